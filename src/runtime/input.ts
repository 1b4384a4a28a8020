import type { Preview, SourceRecord } from '../values/record.js';
import type { InputStatus } from './status.js';

/**
 * - `ready`: `next` has something to do.
 * - `fetching`: there are records, but they have not arrived.
 * - `waiting`: everything there is has been read.
 * - `stopped`: this run reads no further, though a later one may.
 * - `ended`: the end of time.
 */
export type InputState = 'ready' | 'fetching' | 'waiting' | 'stopped' | 'ended';

/** The records that follow an input's current one in the same bytes, up to the first that has no value or has a fault. */
export interface RecordsAhead {
  /** Gives how many it has put in `into`. The input stays where it is. */
  preview(into: Preview, limit: number): number;
  /** As that many calls of `next`, for records that were previewed. */
  skip(count: number): void;
}

/** One partition of a source: of a topic, a file, or a test's rows. */
export interface Input {
  /** An index into the pipeline's sources. */
  readonly source: number;
  readonly partition: number;
  /** As messages and checkpoints name it. */
  readonly label: string;
  /** Set for a topic. `partitions` is left out once their number has changed. See `SourcePartition` for `copy`. */
  readonly topic?: { name: string; id: string | undefined; partitions: number | undefined; copy: boolean };
  /** For a repartition topic in a run that stops when it has caught up: where it ended when the run began. */
  readonly runStart?: number | undefined;
  readonly state: InputState;
  readonly record: SourceRecord;
  /** Without it, records are read only one by one. */
  ahead?: RecordsAhead | undefined;
  /** Where a later run would start. */
  readonly position: number;
  /** When it was last known to be fully read, with no open transaction. */
  readonly quietAtMs: number | undefined;
  /** Moves `record` on. False if there is nothing more for now. */
  next(): boolean;
  progress(): Pick<InputStatus, 'lagRecords' | 'bytes'>;
  close(): void;
}

export function placeOf(input: Input): string {
  return `${input.label} ${input.label.startsWith('file ') ? 'line' : 'offset'} ${input.record.offset}`;
}
