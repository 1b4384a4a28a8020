import { RECORDS } from './batch-format.js';
import { BatchWriter, type EncodedRun, type OutgoingBatch, RECORD_OVERHEAD_BYTES } from './batch-writer.js';
import { giveBack } from './buffer-pool.js';
import type { Position, Producer } from './producer.js';

const BATCH_BYTES = 512 * 1024;
/** When the unfinished batches of all partitions come to this, they are sent as they are. */
const OPEN_BYTES = 1024 * 1024;
const QUEUED_BYTES = 4 * 1024 * 1024;

/** The batches being built for one topic. */
export class TopicWriter {
  readonly writers: BatchWriter[];
  /** The most that a record's key, value and headers may come to. */
  readonly maxRecordBytes: number;
  readonly batchBytes: number;

  constructor(
    readonly topic: string,
    partitions: number,
    maxMessageBytes: number,
  ) {
    this.writers = Array.from({ length: partitions }, (_, partition) => new BatchWriter({ topic, partition }));
    this.maxRecordBytes = maxMessageBytes - RECORDS - RECORD_OVERHEAD_BYTES;
    this.batchBytes = Math.min(BATCH_BYTES, maxMessageBytes) - RECORD_OVERHEAD_BYTES;
  }
}

/**
 * A run of transactions that are written in the background, in order, while the caller goes on appending.
 * The first failure fails everything after it.
 */
export class TransactionStream {
  private readonly open = new Set<BatchWriter>();
  private openBytes = 0;
  private queuedBytes = 0;
  /** Batches that the next send will take. A commit starts a new list. */
  private waiting: OutgoingBatch[] | undefined;
  private tail: Promise<void> = Promise.resolve();
  private abandoned = false;

  constructor(private readonly producer: Producer) {}

  get full(): boolean {
    return this.queuedBytes >= QUEUED_BYTES;
  }

  /** The key and then the value lie at the start of `source`. A length of -1 is null. */
  append(
    topic: TopicWriter,
    partition: number,
    source: DataView,
    keyLength: number,
    valueLength: number,
    timestampMs: number,
    headers?: Buffer,
  ): void {
    const writer = topic.writers[partition];
    const bytes = Math.max(0, keyLength) + Math.max(0, valueLength) + (headers === undefined ? 0 : headers.length);
    if (this.openBytes >= OPEN_BYTES || (writer.count > 0 && writer.length + bytes > topic.batchBytes)) this.sendOpen();
    if (writer.count === 0) this.open.add(writer);
    writer.append(source, keyLength, valueLength, timestampMs, headers);
    this.openBytes += bytes;
  }

  /**
   * Appends what `encode` makes to continue the topic's batches as they then are. It may be asked twice.
   * False if it gives up, or its records do not fit even empty batches; then nothing was appended.
   */
  appendRuns(topic: TopicWriter, encode: () => EncodedRun[] | undefined): boolean {
    const { writers, batchBytes } = topic;
    if (this.openBytes >= OPEN_BYTES) this.sendOpen();
    const runs = encode();
    if (!runs || runs.some(({ bytes }) => RECORDS + bytes.length > batchBytes)) return false;
    if (runs.some(({ partition, bytes }) => writers[partition].length + bytes.length > batchBytes)) {
      this.sendOpen();
      return this.appendRuns(topic, encode);
    }
    for (const run of runs) {
      this.open.add(writers[run.partition]);
      writers[run.partition].appendRun(run);
      this.openBytes += run.bytes.length;
    }
    return true;
  }

  /** Queues the unfinished batches, and gives them. */
  sendOpen(): OutgoingBatch[] {
    const batches = Array.from(this.open, (writer) => writer.take());
    this.open.clear();
    this.openBytes = 0;
    for (const { bytes } of batches) this.queuedBytes += bytes.length;
    if (this.waiting) {
      this.waiting.push(...batches);
    } else if (batches.length > 0) {
      const sent = [...batches];
      this.waiting = sent;
      this.enqueue(async () => {
        if (this.waiting === sent) this.waiting = undefined;
        await this.producer.send(sent);
        for (const { bytes } of sent) {
          this.queuedBytes -= bytes.length;
          giveBack(bytes);
        }
      });
    }
    return batches;
  }

  /** Ends the current transaction. `beforeEnd` is awaited when all of it has been written. */
  commit(positions: readonly Position[], beforeEnd: Promise<void>): Promise<void> {
    this.sendOpen();
    this.waiting = undefined;
    beforeEnd.catch(() => {});
    this.enqueue(async () => {
      await this.producer.sendOffsets(positions);
      await beforeEnd;
      await this.producer.commit();
    });
    return this.tail;
  }

  /** Waits until all that is queued has been written. */
  drain(): Promise<void> {
    return this.tail;
  }

  /** Drops what is queued, and aborts what has been written. It never fails. */
  async abandon(): Promise<void> {
    this.abandoned = true;
    await this.tail.catch(() => {});
    await this.producer.abort().catch(() => {});
  }

  private enqueue(step: () => Promise<void>): void {
    this.tail = this.tail.then(() => {
      if (this.abandoned) throw new Error('The transaction was abandoned.');
      return step();
    });
    this.tail.catch(() => {});
  }
}
