/** A source's keys in the job file, as the plain data that reading it needs. */
import { formatOf } from '../config/job-rules.js';
import type { Source } from '../config/job-schema.js';
import { type ColumnRef, columnRefOf } from '../values/record.js';
import type { SourcePlan } from './plan.js';

export function declaredRef(source: Source, dotted: string): ColumnRef {
  const type = Object.hasOwn(source.columns, dotted) ? source.columns[dotted] : undefined;
  // The time column keeps its spelling, and is read by the source's time settings.
  return type && dotted !== source.time ? { ...columnRefOf(dotted), type } : columnRefOf(dotted);
}

function locationOf({ topic, start, file, postgres, cache }: Source): SourcePlan['location'] {
  if (topic) return { kind: 'topic', topic, start };
  if (file) return { kind: 'file', patterns: file };
  if (!postgres) return { kind: 'none' };
  return { kind: 'postgres', url: postgres.url, table: postgres.table, cacheMs: postgres.cache ?? cache ?? 0 };
}

export function sourcePlanOf(name: string, source: Source, hasDeadLetter: boolean): SourcePlan {
  const declared = Object.keys(source.columns).map((column) => declaredRef(source, column));
  const timeType = Object.entries(source.columns).find(([column]) => column === source.time)?.[1];
  return {
    name,
    location: locationOf(source),
    format: formatOf(source),
    columns: [],
    declared: declared.filter(({ type }) => type && type.name !== 'proctime'),
    time: source.time === undefined ? null : columnRefOf(source.time),
    declaredTime: timeType && { ...columnRefOf(source.time as string), type: timeType },
    spelling: { unit: source.timeUnit, zone: source.timeZone, format: source.timeFormat },
    delayMs: source.watermark,
    idleMs: source.idle ?? null,
    maxFutureMs: source.maxFuture,
    primaryKey: source.primaryKey?.map((column) => declaredRef(source, column)) ?? null,
    promise: null,
    readFirst: false,
    broadcast: source.broadcast === true,
    copy: false,
    onLate: source.onLate ?? (hasDeadLetter ? 'deadLetter' : 'drop'),
    onInvalid: source.onInvalid ?? (hasDeadLetter ? 'deadLetter' : 'fail'),
  };
}
