import type { PartitionClock } from '../engine/watermarks.js';
import type { SourcePlan } from '../plan/plan.js';
import type { RowBatch } from '../values/row.js';
import type { Input, InputState } from './input.js';

/** Makes rows and a watermark of one partition's records: those of a source, or those that an earlier stage sent. */
export interface Reader {
  readonly plan: SourcePlan;
  readonly input: Input;
  readonly clock: PartitionClock;
  readonly state: InputState;
  /** It is well short of the end, and not just behind by what a live load brings between two fetches. */
  readonly farBehind: boolean;
  /** What a checkpoint must hold besides the position and the clock. */
  readonly saved?: unknown;
  /** Fills `batch` from at most `limit` records, stopping early once event time has passed `untilMs`. */
  read(batch: RowBatch, nowMs: number, limit: number, untilMs: number): void;
}

const LIVE_LAG_RECORDS = 2000;

export function isFarBehind(input: Input): boolean {
  const { state } = input;
  return (
    (state === 'ready' || state === 'fetching') &&
    (input.progress().lagRecords ?? Number.POSITIVE_INFINITY) > LIVE_LAG_RECORDS
  );
}
