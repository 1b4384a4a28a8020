import type { Arrival, Entry, Facts, Place, Traced } from './trace.js';

/** A row at one side of a join: one that arrived, or one that was kept from it on the way. */
export interface Candidate extends Facts {
  place: Place;
  row: Traced;
}

export function arrivalOf({ row }: Candidate): Arrival | undefined {
  return 'record' in row ? undefined : row;
}

export function candidateOf(row: Arrival): Candidate {
  return { side: row.side, key: row.key, timesMs: row.timesMs, values: row.values, place: row.place, row };
}

/** A row, and all that it became at the joins above. */
export function onward(row: Traced): Traced[] {
  return [row, ...row.next.flatMap(onward)];
}

/** An entry at each join: as it arrived there, or else as it would have. */
export function candidatesOf(entry: Entry): Candidate[] {
  const arrived = (onward(entry).slice(1) as Arrival[]).map(candidateOf);
  const absent = entry.prospects.filter(({ side }) => !arrived.some((each) => each.side === side));
  return [...arrived, ...absent.map((facts) => ({ ...facts, place: entry.record, row: entry }))];
}

/** The row's own time, where the operator goes by another. */
export function ownTimeMs({ timesMs }: Facts): number {
  return timesMs.at(-1) ?? Number.NaN;
}

export function canMatch({ side, key }: Facts): boolean {
  return key.every((json, i) => json !== undefined && (json !== 'null' || side.site.nullSafe[i]));
}

/** It takes no part in the join, whatever its time and its other columns are. */
export function isInvalid({ row }: Candidate): boolean {
  return 'record' in row && row.record.rejection !== undefined && row.record.rejection.reason !== 'late';
}
