import type { Loan } from './buffer-pool.js';
import { type Batch, committedBatches } from './committed-batches.js';
import type { Fetched } from './data-requests.js';
import { KafkaFailure } from './errors.js';
import { RecordReader } from './record-reader.js';
import { showPartition, type TopicPartition } from './wire.js';

export interface FeedOptions extends TopicPartition {
  offset: number;
  /** Nothing from this offset on is read. */
  limit?: number | undefined;
  /** The reader keeps no record's bytes once it has moved on, so their buffer can be used again. */
  releases?: boolean;
  /** Records have come, or the feed has learned something else. */
  onChange(): void;
}

/** The committed records of one partition, in order. A `Fetcher` keeps it supplied. */
export class PartitionFeed implements TopicPartition {
  readonly topic: string;
  readonly partition: number;
  readonly record = new RecordReader();
  /** The offset to start from, to go on after the records that `next` has given. */
  position: number;
  fetchOffset: number;
  /** As of the last fetch; infinite before the first. */
  stableEnd = Number.POSITIVE_INFINITY;
  /** When a fetch last showed nothing more to come and no open transaction. Undefined if the last one did not. */
  quietAtMs: number | undefined;
  queuedBytes = 0;
  private readonly limit: number;
  /** The last batch of each reply has its loan. */
  private queue: (Batch & { loan?: Loan })[] = [];
  private loan: Loan | undefined;
  private head = 0;
  private batchEnd = 0;
  private failure: Error | undefined;

  constructor(
    private readonly options: FeedOptions,
    private readonly onConsumed: () => void,
  ) {
    this.topic = options.topic;
    this.partition = options.partition;
    this.position = this.fetchOffset = options.offset;
    this.limit = options.limit ?? Number.POSITIVE_INFINITY;
  }

  /** True if `next` has something to give, to skip or to throw. */
  get ready(): boolean {
    return this.record.remaining > 0 || this.head < this.queue.length || this.failure !== undefined;
  }

  get finished(): boolean {
    return this.position >= this.limit;
  }

  /** The broker has records that have not been fetched. */
  get behind(): boolean {
    return this.fetchOffset < this.stableEnd;
  }

  get wantsFetch(): boolean {
    return this.fetchOffset < this.limit && this.failure === undefined;
  }

  /** Moves `record` on. False if nothing more has been fetched. */
  next(): boolean {
    const { record } = this;
    try {
      while (record.remaining > 0 || this.openBatch()) {
        record.advance();
        // A fetch starts at the beginning of a batch, which may be before the offset asked for.
        const wanted = record.offset >= this.position;
        if (record.remaining === 0) this.position = this.batchEnd;
        else if (wanted) this.position = record.offset + 1;
        if (wanted) return true;
      }
    } catch (error) {
      this.failure = this.unreadable(error);
    }
    if (this.failure) throw this.failure;
    return false;
  }

  /** Only after a `next` that gave a record. */
  preview(into: Parameters<RecordReader['preview']>[0], limit: number): number {
    return this.record.preview(into, limit);
  }

  /** As `count` calls of `next`, for records that were previewed. */
  skip(count: number): void {
    this.record.skip(count - 1);
    this.next();
  }

  receive({ records, loan, aborted, highWatermark, lastStableOffset }: Fetched, nowMs: number): void {
    try {
      const batches = committedBatches(records, aborted).filter(({ nextOffset }) => nextOffset > this.fetchOffset);
      this.queue = this.queue.slice(this.head);
      this.head = 0;
      for (const batch of batches) {
        const wanted = batch.baseOffset < this.limit;
        this.fetchOffset = wanted ? batch.nextOffset : this.limit;
        this.queue.push(wanted ? batch : { ...batch, bytes: undefined, nextOffset: this.limit });
        if (!wanted) break;
        this.queuedBytes += batch.bytes?.length ?? 0;
      }
      if (batches.length > 0) this.queue[this.queue.length - 1].loan = loan.hold();
      this.stableEnd = lastStableOffset;
      this.quietAtMs = this.fetchOffset >= highWatermark ? nowMs : undefined;
    } catch (error) {
      this.failure = this.unreadable(error);
    }
    this.options.onChange();
  }

  fail(failure: Error): void {
    this.failure = failure;
    this.options.onChange();
  }

  private openBatch(): boolean {
    while (this.head < this.queue.length) {
      const { bytes, nextOffset, loan } = this.queue[this.head++];
      if (this.options.releases) this.loan?.release();
      this.loan = loan;
      if (bytes) {
        this.record.open(bytes);
        this.queuedBytes -= bytes.length;
        this.onConsumed();
      }
      this.batchEnd = nextOffset;
      if (this.record.remaining > 0) return true;
      this.position = nextOffset;
    }
    return false;
  }

  private unreadable(error: unknown): KafkaFailure {
    return new KafkaFailure(
      `Cannot read ${showPartition(this)} after offset ${this.position}: ${(error as Error).message}.`,
    );
  }
}
