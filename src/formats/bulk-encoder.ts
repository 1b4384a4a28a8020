import type { ByteWriter } from '../values/byte-writer.js';
import type { RowBatch } from '../values/row.js';
import { type Kernel, loadKernel, uint16 } from './kernel.js';
import { prefixesOf } from './row-encoder.js';

/** A record's framing at its longest, or a line's end. */
const ROW_OVERHEAD_BYTES = 32;
const NULL_BYTES = 4;
const [COUNT, FIRST_TIME, MAX_TIME, LENGTH, BATCH_WIDTH] = [0, 1, 2, 3, 4];

/** The state of a Kafka batch that is being built. The times mean nothing while `count` is zero. */
export interface OpenBatch {
  count: number;
  baseTimestampMs: number;
  maxTimestampMs: number;
}

/** Records in Kafka's format that continue a partition's batch, and its state once it has them. */
export interface RecordRun extends OpenBatch {
  partition: number;
  bytes: Uint8Array;
}

/** Writes what `RowEncoder` would, for a whole batch at once. If it cannot, it says so and has written nothing. */
export class BulkEncoder {
  private readonly columns: number;
  private readonly names: Buffer;
  private readonly namesBytes: number;

  private constructor(
    private readonly kernel: Kernel,
    prefixes: Buffer[],
  ) {
    this.columns = prefixes.length;
    this.names = Buffer.concat(prefixes.flatMap((prefix) => [uint16(prefix.length), prefix]));
    this.namesBytes = this.names.length - 2 * this.columns;
  }

  /** Undefined if a `*` must be spread. */
  static of(names: readonly (string | null)[]): BulkEncoder | undefined {
    const kernel = names.includes(null) ? undefined : loadKernel();
    const encoder = kernel && new BulkEncoder(kernel, prefixesOf(names));
    return encoder && encoder.names.length <= encoder.kernel.names.length ? encoder : undefined;
  }

  /** Each row is an object and a line feed. */
  lines(batch: RowBatch, out: ByteWriter): boolean {
    if (!this.take(batch)) return false;
    const { routines, output } = this.kernel;
    out.copyFrom(output, routines.encodeLines(batch.count, this.columns));
    return true;
  }

  /**
   * Deals the rows to partitions by the murmur2 of their keys, and those with none to `keyless`.
   * The bytes last until the kernel's next use.
   */
  records(
    batch: RowBatch,
    timestampsMs: Float64Array,
    open: readonly OpenBatch[],
    keyless: number,
  ): RecordRun[] | undefined {
    const { routines, output, flags, timesMs, batches } = this.kernel;
    if (open.length * BATCH_WIDTH > batches.length || !this.take(batch)) return undefined;
    flags.set(batch.changes.subarray(0, batch.count));
    timesMs.set(timestampsMs.subarray(0, batch.count));
    for (let partition = 0, at = 0; partition < open.length; partition++, at += BATCH_WIDTH) {
      batches[at + COUNT] = open[partition].count;
      batches[at + FIRST_TIME] = open[partition].baseTimestampMs;
      batches[at + MAX_TIME] = open[partition].maxTimestampMs;
    }
    if (!routines.encodeRecords(batch.count, this.columns, this.namesBytes, open.length, keyless)) return undefined;
    const runs: RecordRun[] = [];
    for (let partition = 0, at = 0, start = 0; partition < open.length; partition++, at += BATCH_WIDTH) {
      const length = batches[at + LENGTH] | 0;
      if (length === 0) continue;
      runs.push({
        partition,
        bytes: output.subarray(start, start + length),
        count: batches[at + COUNT] | 0,
        baseTimestampMs: batches[at + FIRST_TIME],
        maxTimestampMs: batches[at + MAX_TIME],
      });
      start += length;
    }
    return runs;
  }

  private take({ data, offsets, count }: RowBatch): boolean {
    const { input, output, names } = this.kernel;
    const mostBytes = data.length + count * (this.namesBytes + NULL_BYTES * this.columns + ROW_OVERHEAD_BYTES);
    if (data.length > input.length || mostBytes > output.length) return false;
    input.set(data.written());
    this.kernel.offsets.set(offsets.subarray(0, count + 1));
    names.set(this.names);
    return true;
  }
}
