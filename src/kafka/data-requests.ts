/** The requests that act on records. Fetch and Produce carry their batches as plain bytes. */
import { Loan } from './buffer-pool.js';
import type { Request } from './connection.js';
import { byTopic, readPartitions, type TopicPartition, WireReader, WireWriter } from './wire.js';

/** The first version that may carry Zstd. */
const FETCH = { apiKey: 1, apiVersion: 10 };
/** From version 12 on, a broker expects another transaction protocol. */
const PRODUCE = { apiKey: 0, apiVersion: 7 };
const DELETE_RECORDS = { apiKey: 21, apiVersion: 1 };
const READ_COMMITTED = 1;
const ALL_REPLICAS = -1;
const NONE = -1;

export interface AbortedTransaction {
  producerId: number;
  firstOffset: number;
}

export interface Fetched extends TopicPartition {
  errorCode: number;
  highWatermark: number;
  lastStableOffset: number;
  aborted: AbortedTransaction[];
  records: Buffer;
  /** Of the whole reply, which `records` lies in. */
  loan: Loan;
}

export interface Produced extends TopicPartition {
  errorCode: number;
  baseOffset: number;
}

export function fetchRequest(
  wanted: (TopicPartition & { fetchOffset: number })[],
  limits: { waitMs: number; totalBytes: number; partitionBytes: number },
): Request<Fetched[]> {
  const writer = new WireWriter()
    .int32(NONE)
    .int32(limits.waitMs)
    .int32(1)
    .int32(limits.totalBytes)
    .int8(READ_COMMITTED);
  // No fetch session: id 0, epoch -1.
  writer.int32(0).int32(NONE);
  writer.array(byTopic(wanted), ({ topic, partitions }) => {
    writer.string(topic).array(partitions, ({ partition, fetchOffset }) => {
      writer.int32(partition).int32(NONE).int64(fetchOffset).int64(NONE).int32(limits.partitionBytes);
    });
  });
  writer.int32(0);

  const decode = (payload: Buffer): Fetched[] => {
    const loan = new Loan(payload);
    const reader = new WireReader(payload, 10); // after the throttle time, error code and session id
    return readPartitions(reader, () => {
      const [errorCode, highWatermark, lastStableOffset] = [
        reader.int16(),
        reader.int64(),
        reader.int64(),
        reader.int64(),
      ];
      const aborted = reader.array(() => ({ producerId: reader.int64(), firstOffset: reader.int64() }));
      return { errorCode, highWatermark, lastStableOffset, aborted, records: reader.bytes(), loan };
    });
  };
  return { ...FETCH, encode: () => writer.pieces(), decode };
}

export function produceRequest(
  transactionalId: string,
  batches: (TopicPartition & { bytes: Buffer })[],
  timeoutMs: number,
): Request<Produced[]> {
  const writer = new WireWriter().string(transactionalId).int16(ALL_REPLICAS).int32(timeoutMs);
  writer.array(byTopic(batches), ({ topic, partitions }) => {
    writer.string(topic).array(partitions, ({ partition, bytes }) => writer.int32(partition).bytes(bytes));
  });
  const decode = (payload: Buffer): Produced[] => {
    const reader = new WireReader(payload);
    return readPartitions(reader, () => {
      const [errorCode, baseOffset] = [reader.int16(), reader.int64(), reader.int64(), reader.int64()];
      return { errorCode, baseOffset };
    });
  };
  return { ...PRODUCE, encode: () => writer.pieces(), decode };
}

export function deleteRecordsRequest(
  places: (TopicPartition & { offset: number })[],
  timeoutMs: number,
): Request<(TopicPartition & { errorCode: number })[]> {
  const writer = new WireWriter();
  writer.array(byTopic(places), ({ topic, partitions }) => {
    writer.string(topic).array(partitions, ({ partition, offset }) => writer.int32(partition).int64(offset));
  });
  writer.int32(timeoutMs);
  const decode = (payload: Buffer): (TopicPartition & { errorCode: number })[] => {
    const reader = new WireReader(payload, 4); // after the throttle time
    return readPartitions(reader, () => ({ lowWatermark: reader.int64(), errorCode: reader.int16() }));
  };
  return { ...DELETE_RECORDS, encode: () => writer.pieces(), decode };
}
