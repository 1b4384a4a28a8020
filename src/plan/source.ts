/** A source as a query sees it: its columns, its time and its metadata. */

import type { Source } from '../config/job-schema.js';
import { type Name, SqlError } from '../sql/syntax.js';
import { type DataType, typeAt } from '../values/data-type.js';
import type { StaticType } from '../values/functions/signature.js';
import { didYouMean, looseName } from '../values/nearest-name.js';
import { type ColumnRef, columnRefOf, METADATA, nameOf } from '../values/record.js';
import type { SqlType } from '../values/sql-type.js';
import { PLAIN_TIMES } from '../values/time/timestamp.js';
import type { Context } from './context.js';
import { keepLatest } from './deduplicate.js';
import type { Node } from './node.js';
import type { SourcePlan } from './plan.js';
import type { Relation, Scope } from './scope.js';
import { declaredRef, sourcePlanOf } from './source-plan.js';
import { coalesce, type Slot, slotsOf, slotTerm, type Term, timeOfRow } from './term.js';

const STATIC_TYPES: Partial<Record<SqlType['name'], StaticType>> = {
  text: 'text',
  date: 'text',
  boolean: 'boolean',
  integer: 'number',
  decimal: 'decimal',
  double: 'double',
};

function isExact(type: DataType | undefined): boolean {
  return type?.kind === 'decimal' || (type?.kind === 'unknown' && type.exact === true);
}

/** One mention of a source in the query. Its columns come into being as they are named. */
class SourceRelation implements Relation {
  readonly node: Node;
  /** A table's late change is held under its watermark, so there the clock is not the time that a query reads. */
  readonly clock: Slot | undefined;
  private readonly slots = new Map<string, Slot>();

  constructor(
    private readonly context: Context,
    readonly alias: string,
    private readonly source: Source,
    private readonly plan: SourcePlan,
  ) {
    this.node = {
      inputs: [],
      needs: [],
      uses: [],
      operator: ({ number }) => ({ kind: 'scan', source: number }),
      explanation: null,
      filters: [],
      clocks: [],
      resultTime: undefined,
      updating: undefined,
      key: [],
      origins: [],
      source: plan,
    };
    const { node } = this;
    this.clock = plan.time
      ? context.slot(node, `${plan.name}.$time`, 'timestamp', { definition: timeOfRow(0) })
      : undefined;
    node.clocks = [this.clock];
    node.resultTime = this.clock && this.eventTime(this.clock);
    node.placedBy = source.partitionedBy ? slotsOf(this.raw(columnRefOf(source.partitionedBy)))[0] : undefined;
    const [partition, offset] = ['$partition', '$offset'].map((name) => this.read(columnRefOf(name)));
    node.origins = [{ source: plan.name, partition, offset }];
  }

  column(path: Name[]): Term {
    const [{ at, text, quoted }] = path;
    const texts = path.map((name) => name.text);
    if (quoted || !text.startsWith('$')) {
      if (declaredRef(this.source, texts.join('.')).type?.name === 'proctime') {
        throw new SqlError(
          at,
          `${text} is the processing time, which differs on every run. It can only follow FOR SYSTEM_TIME AS OF, or order ROW_NUMBER().`,
        );
      }
      this.checkSpelling(path[0]);
      return this.read({ part: 'value', path: texts });
    }
    if (text === '$time') {
      if (this.node.resultTime) return this.node.resultTime;
      throw new SqlError(at, `${this.plan.name} has no event time. Name its column with "time".`);
    }
    const part = METADATA.find((name) => `$${name}` === text);
    if (!part) {
      const advice = didYouMean(
        text,
        [...METADATA, 'time'].map((name) => `$${name}`),
      );
      throw new SqlError(
        at,
        `${text} is not a part of a record.${advice} For a field of that name, quote it: \`${text}\`.`,
      );
    }
    if (part === 'source' && this.plan.format !== 'debezium')
      throw new SqlError(at, '$source is for the debezium format.');
    return this.read({ part, path: texts.slice(1) });
  }

  presence({ text, quoted }: Name): ReturnType<Relation['presence']> {
    const { columns, time, primaryKey = [], partitionedBy } = this.source;
    const among = (names: (string | undefined)[]): boolean => names.some((name) => name?.split('.')[0] === text);
    if (among(Object.keys(columns)) || (text.startsWith('$') && !quoted)) return 'declared';
    if (among([time, partitionedBy, ...primaryKey]) || this.sample?.has(text)) return 'seen';
    const isMeant = (name: string): boolean => looseName(name) === looseName(text);
    if (this.plan.format === 'csv' && [...(this.sample ?? [])].some(isMeant)) return 'seen';
    return this.sample === undefined ? 'unknown' : this.sample.size === 0 ? 'empty' : 'absent';
  }

  knownNames(): string[] {
    return [...Object.keys(this.source.columns), ...(this.sample ?? [])];
  }

  star(): ReturnType<Relation['star']> {
    const declared = Object.keys(this.source.columns).filter(
      (name) => !/[.$]/.test(name) && this.source.columns[name].name !== 'proctime',
    );
    const padding = JSON.stringify(Object.fromEntries(declared.map((name) => [name, null])));
    return [
      {
        name: null,
        term:
          declared.length > 0 ? coalesce(this.whole(), { kind: 'literal', type: 'any', json: padding }) : this.whole(),
      },
    ];
  }

  whole(): Term {
    return this.raw({ part: 'value', path: [] });
  }

  read(ref: ColumnRef): Term {
    const { time, spelling } = this.plan;
    const written = this.raw(ref);
    if (time && nameOf(time) === nameOf(ref)) return { ...(this.node.resultTime as Term), written, spelling };
    const isTime = ref.part === 'timestamp' || declaredRef(this.source, nameOf(ref)).type?.name === 'timestamp';
    if (this.schemaTypeOf(ref)?.kind === 'timestamp' && !isTime)
      return { kind: 'toTime', type: 'timestamp', spelling, where: null, args: [written], written };
    if (!isTime) return { ...written, spelling };
    return { kind: 'toTime', type: 'timestamp', spelling: PLAIN_TIMES, where: null, args: [written], written };
  }

  private get sample(): ReadonlySet<string> | undefined {
    return this.context.knowledge.samples.get(this.plan.name);
  }

  /** Undefined for a declared column, which is cast whatever its schema says. */
  private schemaTypeOf(ref: ColumnRef): DataType | undefined {
    const types: Partial<Record<string, DataType>> = this.context.knowledge.types?.get(this.plan.name) ?? {};
    return declaredRef(this.source, nameOf(ref)).type ? undefined : typeAt(types[ref.part], ref.path);
  }

  private checkSpelling(name: Name): void {
    if (this.presence(name) !== 'absent') return;
    const advice = didYouMean(name.text, this.knownNames());
    this.context.problems.warn(
      name.at,
      `none of the first rows of ${this.plan.name} has a column "${name.text}", so it is null.${advice}`,
    );
  }

  private eventTime(clock: Slot): Term {
    const { primaryKey, time, spelling, name } = this.plan;
    if (!primaryKey || !time) return slotTerm(clock);
    const own: Term = { kind: 'toTime', type: 'timestamp', spelling, where: null, args: [this.raw(time)] };
    return this.context.define(this.node, `${name}.$version`, coalesce(own, slotTerm(clock)));
  }

  private raw(ref: ColumnRef): Term {
    const id = JSON.stringify([ref.part, ref.path]);
    let slot = this.slots.get(id);
    if (!slot) {
      const { type } = declaredRef(this.source, nameOf(ref));
      const column = type ? { ...ref, type } : { part: ref.part, path: ref.path };
      slot = this.context.slot(
        this.node,
        `${this.plan.name}.${nameOf(ref)}`,
        (type && STATIC_TYPES[type.name]) ?? (isExact(this.schemaTypeOf(ref)) ? 'decimal' : 'any'),
        { column },
      );
      this.slots.set(id, slot);
    }
    return slotTerm(slot);
  }
}

export function planSource(context: Context, name: string, alias: string, at: number): Scope {
  const source = context.job.sources[name];
  const plan = context.sources.get(name) ?? sourcePlanOf(name, source, context.job.deadLetter !== undefined);
  context.sources.set(name, plan);
  const relation = new SourceRelation(context, alias, source, plan);
  let { node } = relation;
  if (plan.primaryKey) {
    const [{ partition, offset }] = node.origins;
    node = keepLatest(node, {
      at,
      reason: `${name} is a table, whose rows change`,
      keys: plan.primaryKey.map((ref) => ({ name: nameOf(ref), term: relation.read(ref) })),
      time: relation.clock,
      order: node.resultTime ? [node.resultTime, offset, partition] : [],
      deleted: context.define(node, `${name}.$deleted`, { kind: 'deleted', type: 'boolean', row: 0 }),
    });
  }
  return { node, relations: [relation], shared: new Map(), hidden: [] };
}
