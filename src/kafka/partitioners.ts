import { crc32 } from '@node-rs/crc32';

/** Gives the partition of the key that lies from `start` to `end`. */
export type Partitioner = (key: DataView, start: number, end: number, partitions: number) => number;

const MURMUR_SEED = 0x9747b28c;
const MURMUR_FACTOR = 0x5bd1e995;

/** MurmurHash2, as Java's producer applies it. */
const murmur2: Partitioner = (key, start, end, partitions) => {
  let hash = MURMUR_SEED ^ (end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = Math.imul(key.getInt32(at, true), MURMUR_FACTOR);
    hash = Math.imul(hash, MURMUR_FACTOR) ^ Math.imul(word ^ (word >>> 24), MURMUR_FACTOR);
  }
  if (at < end) {
    for (let shift = 0; at < end; shift += 8) hash ^= key.getUint8(at++) << shift;
    hash = Math.imul(hash, MURMUR_FACTOR);
  }
  hash = Math.imul(hash ^ (hash >>> 13), MURMUR_FACTOR);
  return ((hash ^ (hash >>> 15)) & 0x7fffffff) % partitions;
};

export const PARTITIONERS = {
  murmur2,
  /** librdkafka's default. */
  crc32: (key, start, end, partitions) =>
    crc32(new Uint8Array(key.buffer, key.byteOffset + start, end - start)) % partitions,
} satisfies Record<string, Partitioner>;
