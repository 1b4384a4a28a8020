/** All that is guessed of two samples. */
import { basename, dirname, resolve } from 'node:path';
import { isJson } from '../values/json-syntax.js';
import { guessKey, type KeyPart, keysOf, overlapOf } from './guess-key.js';
import { type Bound, gapsBetween, guessBound } from './guess-spans.js';
import { guessTimes, type TimeGuess } from './guess-time.js';
import { type Column, dottedName, payloadFieldsOf, type Sample } from './sample.js';

export interface ProposedSource {
  name: string;
  sample: Sample;
  /** Undefined for a table. */
  time: TimeGuess | undefined;
  otherTimes: Column[];
  /** Set for a table of changes. */
  primaryKey: string[] | undefined;
}

export interface Proposal {
  sources: ProposedSource[];
  key: KeyPart[];
  overlap: ReturnType<typeof overlapOf>;
  /** Set if both sources are streams. */
  bound: Bound | undefined;
}

function nameOf({ input, kind }: Sample): string {
  const stem = kind === 'topic' ? input : basename(input).replace(/(\.[a-z]+)?(\.gz)?$/i, '');
  const plain = (text: string): string =>
    (
      text
        .normalize('NFKD')
        .replace(/\p{M}/gu, '')
        .match(/[a-z\d]+/gi) ?? []
    )
      .join('_')
      .toLowerCase()
      .slice(0, 60);
  const name = plain(stem) || (stem.includes('*') && plain(basename(dirname(resolve(input))))) || 'input';
  return /^\d/.test(name) ? `_${name}` : name;
}

/** Debezium puts it in the record's key. A file has none, so there it is `id`, or else the first column. */
function primaryKeyOf({ rows, columns }: Sample): string[] {
  const bytes = Buffer.from(rows[0].key ?? '');
  const inKey = payloadFieldsOf(isJson(bytes, 0, bytes.length) ? bytes.toString() : '');
  const names = columns.flatMap((column) => dottedName(column) ?? []);
  const known = [...inKey.keys()].filter((name) => names.includes(name));
  return known.length > 0 ? known : [names.find((name) => name.toLowerCase() === 'id') ?? names[0]];
}

function sourceOf(sample: Sample, name: string): ProposedSource {
  const [time, ...others] = guessTimes(sample);
  const otherTimes = others.flatMap(({ column }) => column ?? []);
  return sample.format === 'debezium'
    ? { name, sample, time: undefined, otherTimes, primaryKey: primaryKeyOf(sample) }
    : { name, sample, time, otherTimes, primaryKey: undefined };
}

/** A file with one row for each key, whose times are in no order, holds facts about things and not events. */
function isTable(
  { sample, time }: ProposedSource,
  keys: (string | undefined)[],
  otherKeys: (string | undefined)[],
): boolean {
  if (sample.kind !== 'file' || !time) return false;
  const backward = time.timesMs.filter((timeMs, i) => timeMs < time.timesMs[i - 1]).length;
  const isUnique = new Set(keys).size === keys.length;
  const isShared = new Set(otherKeys).size * 2 <= otherKeys.length;
  return isUnique && isShared && keys.length >= 10 && backward > keys.length / 3;
}

export function propose(samples: Sample[], givenKey: string | undefined): Proposal {
  const names = samples.map(nameOf);
  const sources = samples.map((sample, i) =>
    sourceOf(sample, names[0] === names[1] ? `${names[i]}${i + 1}` : names[i]),
  );
  const sides = sources.map(({ name, sample, time, otherTimes }) => ({
    name,
    sample,
    columns: sample.columns.filter((column) => column !== time?.column && !otherTimes.includes(column)),
  }));
  const key = guessKey(sides, givenKey);
  const keys = samples.map((sample, side) => keysOf(key, side, sample));
  const [left, right] = sources.map(
    ({ sample, time }, side) => time && { keys: keys[side], timesMs: time.timesMs, whole: sample.whole },
  );
  const table = left && right ? sources.find((source, side) => isTable(source, keys[side], keys[1 - side])) : undefined;
  if (table) table.time = undefined;
  const bound = left && right && !table ? guessBound(gapsBetween(left, right)) : undefined;

  // The side that moves goes on the left, where its rows are kept.
  const [first, second] = sources.map(({ time, primaryKey }) => (time ? 2 : primaryKey ? 1 : 0));
  if (first < second) for (const list of [sources, ...key.map(({ columns }) => columns)]) list.reverse();
  return { sources, key, overlap: overlapOf(key, sources), bound };
}
