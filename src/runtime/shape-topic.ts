/** Keeps the shape of a job's state in a compacted topic of one record, which `run` alone writes. */
import { setTimeout as sleep } from 'node:timers/promises';
import { changelogTopicOf, shapeTopicOf } from '../config/internal-topics.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { isRecoverable } from '../kafka/errors.js';
import { Fetcher } from '../kafka/fetcher.js';
import { Producer } from '../kafka/producer.js';
import { readRange } from '../kafka/read-range.js';
import { TopicWriter, TransactionStream } from '../kafka/transaction-stream.js';
import type { TopicPartition } from '../kafka/wire.js';
import type { Shape } from '../plan/shape.js';
import { payloadOf, START_AGAIN, StateRefused, versioned } from '../state/changelog.js';
import { viewOf } from '../values/byte-writer.js';
import type { OutputTopic } from './output-topics.js';

const KEY = Buffer.from('shape');
/** Short, since readers wait for the transaction of a writer that has died. */
const TRANSACTION_TIMEOUT_MS = 10_000;
const MAX_ATTEMPTS = 20;
const BACKOFF_MS = 200;

interface Job {
  name: string;
}

/** The committed values of a partition, once the transactions that are open now have ended. */
async function* valuesIn(cluster: Cluster, place: TopicPartition): AsyncGenerator<Buffer> {
  const [[start], [end]] = await Promise.all([
    listOffsets(cluster, [place], 'earliest'),
    listOffsets(cluster, [place], 'end'),
  ]);
  for await (const feed of readRange(new Fetcher(cluster), place, start, end)) {
    while (feed.next()) {
      const { bytes, valueStart, valueEnd } = feed.record;
      if (valueStart >= 0) yield bytes.subarray(valueStart, valueEnd);
    }
  }
}

export function encodeShape(shape: Shape): Buffer {
  return versioned(Buffer.from(JSON.stringify(shape)));
}

export function decodeShape(value: Buffer, topic: string): Shape {
  const payload = payloadOf(value, `Topic ${topic}`);
  try {
    const shape: Shape = JSON.parse(payload.toString());
    if (Array.isArray(shape.steps) && Array.isArray(shape.stages) && shape.sources) return shape;
  } catch {
    // Reported below, with where it was.
  }
  throw new StateRefused(`Topic ${topic} holds a record that Dovetail did not write. Give the job another name.`);
}

export async function readShape(cluster: Cluster, job: Job): Promise<Shape | undefined> {
  const topic = shapeTopicOf(job);
  if ((await cluster.describe([topic]))[0] === undefined) return undefined;
  let last: Buffer | undefined;
  for await (const value of valuesIn(cluster, { topic, partition: 0 })) last = value;
  return last && decodeShape(last, topic);
}

export interface StoredJob {
  shape: Shape | undefined;
  /** Its changelog has records. */
  hasState: boolean;
}

/** It writes nothing and fences nobody. */
export async function readStoredJob(cluster: Cluster, job: Job): Promise<StoredJob> {
  const topic = changelogTopicOf(job);
  const [partitions = 0] = await cluster.describe([topic]);
  const places = Array.from({ length: partitions }, (_, partition) => ({ topic, partition }));
  // In this order, since a job that is just starting writes its shape first.
  const written = (await listOffsets(cluster, places, 'end')).findIndex((end) => end > 0);
  const shape = await readShape(cluster, job);
  if (shape || written < 0) return { shape, hasState: written >= 0 };
  // A newer release may keep its shape elsewhere, and then its format version is the better thing to report.
  for await (const value of valuesIn(cluster, places[written])) {
    payloadOf(value, `Topic ${topic}`);
    break;
  }
  throw new StateRefused(
    `Topic ${topic} has records, and ${shapeTopicOf(job)}, which says what they hold, is missing or empty.\n${START_AGAIN}`,
  );
}

/**
 * Stores the shape that `decide` gives, unless it says that this is stored already. Writers fence each other, so what it
 * has read is still the latest when its own commit succeeds.
 */
export async function updateShape<Decision extends { shape: Shape; isStored: boolean }>(
  cluster: Cluster,
  job: Job,
  { name, maxMessageBytes }: OutputTopic,
  decide: () => Promise<Decision>,
): Promise<Decision> {
  const options = { transactionalId: name, groupId: job.name, timeoutMs: TRANSACTION_TIMEOUT_MS, lane: 'shape' };
  for (let attempt = 1; ; attempt++) {
    let stream: TransactionStream | undefined;
    try {
      stream = new TransactionStream(await Producer.fence(cluster, options));
      const decision = await decide();
      if (decision.isStored) return decision;
      const record = Buffer.concat([KEY, encodeShape(decision.shape)]);
      const writer = new TopicWriter(name, 1, maxMessageBytes);
      stream.append(writer, 0, viewOf(record), KEY.length, record.length - KEY.length, Date.now());
      await stream.commit([], Promise.resolve());
      return decision;
    } catch (error) {
      await stream?.abandon();
      if (!isRecoverable(error) || attempt === MAX_ATTEMPTS) throw error;
    }
    await sleep(Math.random() * BACKOFF_MS * attempt);
  }
}
