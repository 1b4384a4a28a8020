import type { Cluster } from './cluster.js';
import type { Request } from './connection.js';
import { Code, check } from './errors.js';

/** The first version with topic ids, from Kafka 2.8. It is in the compact encoding, which kafkajs does not have. */
const METADATA = { apiKey: 3, apiVersion: 10 };
const ID_BYTES = 16;

function metadataRequest(topic: string): Request<{ errorCode: number; id: string }> {
  const name = Buffer.from(topic);
  const length = name.length + 1;
  const lengthBytes = length < 0x80 ? [length] : [(length & 0x7f) | 0x80, length >> 7];
  // No header tags; one topic, with no id and no tags; then no auto-creation, no authorised operations and no tags.
  const body = Buffer.from([0, 2, ...Buffer.alloc(ID_BYTES), ...lengthBytes, ...name, 0, 0, 0, 0, 0]);
  const decode = (payload: Buffer): { errorCode: number; id: string } => {
    let at = 0;
    const varint = (): number => {
      const byte = payload[at++];
      return byte >= 0x80 ? (byte & 0x7f) + 0x80 * varint() : byte;
    };
    const skip = (bytes: number): void => {
      at += Math.max(0, bytes);
    };
    const skipString = (): void => skip(varint() - 1);
    const skipTags = (): void => {
      for (let tags = varint(); tags > 0; tags--) skip([varint(), varint()][1]);
    };
    skipTags();
    skip(4); // throttle time
    for (let brokers = varint() - 1; brokers > 0; brokers--) {
      skip(4); // id
      skipString(); // host
      skip(4); // port
      skipString(); // rack
      skipTags();
    }
    skipString(); // cluster id
    skip(4 + 1); // controller id, and the count of one topic
    const errorCode = payload.readInt16BE(at);
    skip(2);
    skipString(); // name
    return { errorCode, id: payload.toString('base64url', at, at + ID_BYTES) };
  };
  return { ...METADATA, encode: () => [body], decode };
}

/** A topic that is deleted and made again has a new id. Undefined if it does not exist, or the cluster gives no ids. */
export function topicIdOf(cluster: Cluster, topic: string): Promise<string | undefined> {
  return cluster.retry(async () => {
    const { errorCode, id } = await cluster.send(cluster.controller, 'admin', metadataRequest(topic));
    if (errorCode === Code.UnknownTopicOrPartition) return undefined;
    check(errorCode, `describe topic ${topic}`);
    return /^A+$/.test(id) ? undefined : id;
  });
}
