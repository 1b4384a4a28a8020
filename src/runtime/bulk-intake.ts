import type { PartitionClock } from '../engine/watermarks.js';
import { BulkDecoder } from '../formats/bulk-decoder.js';
import type { SourcePlan } from '../plan/plan.js';
import { addDuration, type Histogram } from '../values/histogram.js';
import { BATCH_ROWS, type RowBatch } from '../values/row.js';
import type { Input } from './input.js';

/** A run that is cut shorter than this has cost more than it saved, so the next few records go one by one. */
const WORTHWHILE_RUN = 8;
const PAUSE_RECORDS = 64;

interface Surroundings {
  plan: SourcePlan;
  input: Input;
  clock: PartitionClock;
}

/** Takes in a run of records that are valid and on time, as `Intake` would one by one. It leaves any other to that. */
export class BulkIntake {
  /** How far to look ahead. What lies beyond a record that ends the run is decoded in vain. */
  private reach = BATCH_ROWS;
  private pause = 0;

  private constructor(
    private readonly decoder: BulkDecoder,
    private readonly around: Surroundings,
    private readonly lateness: Histogram,
  ) {}

  static of(around: Surroundings, seen: Uint8Array, lateness: Histogram): BulkIntake | undefined {
    const { plan, input } = around;
    const partitions = input.topic?.partitions ?? 1;
    const promise = partitions > 1 ? plan.promise : null;
    if (!input.ahead || (promise && promise.partitioner !== 'murmur2')) return undefined;
    const placement = promise ? { column: promise.column, partitions } : undefined;
    const decoder = BulkDecoder.of(plan, input.partition, seen, placement);
    return decoder && new BulkIntake(decoder, around, lateness);
  }

  /** Gives how many records it took, from the one after the input's current record. */
  take(batch: RowBatch, limit: number, latestMs: number): number {
    if (this.pause > 0) {
      this.pause--;
      return 0;
    }
    const { decoder } = this;
    const { input, plan } = this.around;
    const ahead = input.ahead as NonNullable<Input['ahead']>;
    const previewed = ahead.preview(decoder.preview, Math.min(limit, this.reach));
    const made = decoder.decode(input.record.bytes, previewed);
    const taken = plan.time === null ? made : this.observeOnTime(made, latestMs);
    if (taken > 0) {
      decoder.addTo(batch, taken);
      ahead.skip(taken);
    }
    const wasCut = taken < previewed;
    this.reach = Math.min(BATCH_ROWS, 2 * (wasCut ? Math.max(taken, WORTHWHILE_RUN) : this.reach));
    if (wasCut && taken < WORTHWHILE_RUN) this.pause = PAUSE_RECORDS;
    return taken;
  }

  private observeOnTime(count: number, latestMs: number): number {
    const { timesMs } = this.decoder;
    const { clock } = this.around;
    let row = 0;
    for (; row < count && timesMs[row] >= clock.watermarkMs && timesMs[row] <= latestMs; row++) {
      addDuration(this.lateness, clock.maxTimeMs - timesMs[row]);
      clock.observe(timesMs[row]);
    }
    return row;
  }
}
