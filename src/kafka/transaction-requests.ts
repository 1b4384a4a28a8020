/**
 * The four requests that every commit makes. Under a live load, kafkajs's encoders took a fourteenth of the CPU time.
 * Each is at version 1, and each reply starts with a throttle time.
 */
import type { Request } from './connection.js';
import { byTopic, readPartitions, type TopicPartition, WireReader, WireWriter } from './wire.js';

const [ADD_PARTITIONS, ADD_OFFSETS, END_TRANSACTION, COMMIT_OFFSETS] = [24, 25, 26, 28];
const NULL_STRING = -1;

export interface ProducerIdentity {
  transactionalId: string;
  producerId: number;
  producerEpoch: number;
}

export type PartitionOutcome = TopicPartition & { errorCode: number };

function requestOf<Response>(
  apiKey: number,
  writer: WireWriter,
  read: (reader: WireReader) => Response,
): Request<Response> {
  return {
    apiKey,
    apiVersion: 1,
    encode: () => writer.pieces(),
    decode: (payload) => read(new WireReader(payload, 4)),
  };
}

function readOutcome(reader: WireReader): { errorCode: number } {
  return { errorCode: reader.int16() };
}

function readOutcomes(reader: WireReader): PartitionOutcome[] {
  return readPartitions(reader, () => readOutcome(reader));
}

function writerFor({ transactionalId, producerId, producerEpoch }: ProducerIdentity): WireWriter {
  return new WireWriter().string(transactionalId).int64(producerId).int16(producerEpoch);
}

export function addPartitionsRequest(
  identity: ProducerIdentity,
  places: readonly TopicPartition[],
): Request<PartitionOutcome[]> {
  const writer = writerFor(identity);
  writer.array(byTopic(places), ({ topic, partitions }) => {
    writer.string(topic).array(partitions, ({ partition }) => writer.int32(partition));
  });
  return requestOf(ADD_PARTITIONS, writer, readOutcomes);
}

export function addOffsetsRequest(identity: ProducerIdentity, groupId: string): Request<{ errorCode: number }> {
  return requestOf(ADD_OFFSETS, writerFor(identity).string(groupId), readOutcome);
}

export function commitOffsetsRequest(
  { transactionalId, producerId, producerEpoch }: ProducerIdentity,
  groupId: string,
  positions: readonly (TopicPartition & { offset: number })[],
): Request<PartitionOutcome[]> {
  const writer = new WireWriter().string(transactionalId).string(groupId).int64(producerId).int16(producerEpoch);
  writer.array(byTopic(positions), ({ topic, partitions }) => {
    writer
      .string(topic)
      .array(partitions, ({ partition, offset }) => writer.int32(partition).int64(offset).int16(NULL_STRING));
  });
  return requestOf(COMMIT_OFFSETS, writer, readOutcomes);
}

export function endTransactionRequest(identity: ProducerIdentity, commits: boolean): Request<{ errorCode: number }> {
  return requestOf(END_TRANSACTION, writerFor(identity).int8(commits ? 1 : 0), readOutcome);
}
