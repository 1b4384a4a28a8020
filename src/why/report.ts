/** The rows that `dovetail why` lists, in the shape of its JSON. */
import { formatTimestamp } from '../values/time/timestamp.js';
import { arrivalOf, type Candidate, candidateOf, candidatesOf, ownTimeMs } from './candidate.js';
import type { Fate, Fates, Verdict } from './fates.js';
import type { Misses, Reason } from './misses.js';
import { type Arrival, entriesOf, type Place, type Trace } from './trace.js';

const MAX_MISSES = 20;

export interface Miss extends Place, Pick<Reason, 'cause' | 'byMs' | 'message'> {}

export interface ExplainedRow extends Place {
  time: string | null;
  fate: Fate;
  message: string;
  /** The nearest first. */
  misses: Miss[];
}

function placeOnly({ source, partition, offset, label }: Place): Place {
  return { source, partition, offset, label };
}

/** A row may reach a join many times, once for each window or earlier partner. It missed only what it never met. */
function missesOf(candidates: Candidate[], misses: Misses): Miss[] {
  const met = new Set(candidates.flatMap((own) => [...(arrivalOf(own)?.met ?? [])].map(({ place }) => place)));
  const found = new Map<Place, Reason>();
  for (const own of candidates) {
    for (const other of misses.neighboursOf(own)) {
      const isDelete = (arrivalOf(other)?.count ?? 0) < 0 || ('record' in other.row && other.row.record.deletes);
      const reason = met.has(other.place) || isDelete ? undefined : misses.reasonFor(own, other);
      const earlier = found.get(other.place);
      if (reason && (!earlier || (reason.byMs ?? 0) < (earlier.byMs ?? 0))) found.set(other.place, reason);
    }
  }
  const distanceOf = ({ cause, byMs }: Miss): number => (cause === 'time' ? (byMs as number) : 0);
  return [...found]
    .map(([place, { cause, byMs, message }]) => ({ ...placeOnly(place), cause, byMs, message }))
    .sort((a, b) => distanceOf(a) - distanceOf(b))
    .slice(0, MAX_MISSES);
}

/** In order of time. `sources` has the job's order, which settles ties. */
export function rowsOf(trace: Trace, fates: Fates, misses: Misses, sources: string[]): ExplainedRow[] {
  const rows: (ExplainedRow & { timeMs: number })[] = [];
  const add = (place: Place, timeMs: number, verdict: Verdict, candidates: Candidate[]): void => {
    const time = Number.isFinite(timeMs) ? formatTimestamp(timeMs) : null;
    const order = time === null ? Number.NEGATIVE_INFINITY : timeMs;
    rows.push({ ...placeOnly(place), time, timeMs: order, ...verdict, misses: missesOf(candidates, misses) });
  };
  for (const record of trace.records.values()) {
    const verdict = record.asked && (!record.deletes || record.rejection) ? fates.ofRecord(record) : undefined;
    const entries = record.entries.filter(({ asked }) => asked && verdict?.fate !== 'invalid');
    if (verdict) add(record, record.timeMs, verdict, entries.flatMap(candidatesOf));
  }
  // These have a key that no one record has: groups, rows in Postgres, and those whose key is computed further up.
  const computed = trace.rows.filter((row): row is Arrival => {
    if (!row || 'record' in row || !row.asked || row.count <= 0 || trace.overflowed) return false;
    return !row.parents.some(({ asked }) => asked) && !entriesOf(row).some(({ record }) => record.asked);
  });
  for (const row of computed) add(row.place, ownTimeMs(row), fates.ofArrival(row), [candidateOf(row)]);
  return rows
    .sort(
      (a, b) =>
        a.timeMs - b.timeMs ||
        sources.indexOf(a.source) - sources.indexOf(b.source) ||
        (a.partition ?? 0) - (b.partition ?? 0) ||
        (a.offset ?? 0) - (b.offset ?? 0),
    )
    .map(({ timeMs, ...row }) => row);
}
