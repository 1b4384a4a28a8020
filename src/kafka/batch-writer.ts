import { crc32c } from '@node-rs/crc32';
import * as at from './batch-format.js';
import { giveBack, takeBuffer } from './buffer-pool.js';
import { type TopicPartition, writeInt64 } from './wire.js';

/** A record's length, attributes, deltas, key and value lengths and header count, at their longest. */
export const RECORD_OVERHEAD_BYTES = 5 + 1 + 10 + 5 + 5 + 5 + 5;
const FIRST_CAPACITY = 1024;
const NATIVE_COPY_BYTES = 256;
const NO_HEADERS = Buffer.of(0);

/** A finished batch, but for the fields that name its producer. */
export interface OutgoingBatch extends TopicPartition {
  bytes: Buffer;
  count: number;
  /** Set once the broker has taken it. */
  baseOffset?: number;
}

/** Records that were encoded elsewhere to continue a partition's batch, with that batch's count and times once it has them. */
export interface EncodedRun {
  partition: number;
  bytes: Uint8Array;
  count: number;
  baseTimestampMs: number;
  maxTimestampMs: number;
}

function zigzag(value: number): number {
  return value < 0 ? -2 * value - 1 : 2 * value;
}

function varintBytes(value: number): number {
  let bytes = 1;
  for (let limit = 128, encoded = zigzag(value); encoded >= limit; limit *= 128) bytes++;
  return bytes;
}

function writeVarint(bytes: Buffer, start: number, value: number): number {
  let position = start;
  let rest = zigzag(value);
  for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) bytes[position++] = (rest % 128) | 0x80;
  for (; rest >= 128; rest >>>= 7) bytes[position++] = rest | 0x80;
  bytes[position++] = rest;
  return position;
}

export function encodeHeaders(headers: readonly at.RecordHeader[]): Buffer {
  const varint = (value: number): Buffer => {
    const bytes = Buffer.allocUnsafe(5);
    return bytes.subarray(0, writeVarint(bytes, 0, value));
  };
  const field = (value: Buffer | null): Buffer[] => (value ? [varint(value.length), value] : [varint(-1)]);
  return Buffer.concat([
    varint(headers.length),
    ...headers.flatMap(({ name, value }) => [...field(Buffer.from(name)), ...field(value)]),
  ]);
}

/** Builds the transactional batches of one partition, one after another. */
export class BatchWriter {
  count = 0;
  length = at.RECORDS;
  baseTimestampMs = 0;
  maxTimestampMs = 0;
  private bytes: Buffer = Buffer.alloc(0);
  private view: DataView = new DataView(this.bytes.buffer, 0, 0);
  private capacityHint = FIRST_CAPACITY;

  constructor(private readonly place: TopicPartition) {}

  /** The key and then the value lie at the start of `source`. A length of -1 is null. */
  append(
    source: DataView,
    keyLength: number,
    valueLength: number,
    timestampMs: number,
    headers: Buffer = NO_HEADERS,
  ): void {
    const keyBytes = Math.max(0, keyLength);
    const valueBytes = Math.max(0, valueLength);
    this.reserve(RECORD_OVERHEAD_BYTES + keyBytes + valueBytes + headers.length);
    if (this.count === 0) this.baseTimestampMs = this.maxTimestampMs = timestampMs;
    if (timestampMs > this.maxTimestampMs) this.maxTimestampMs = timestampMs;
    const deltaMs = timestampMs - this.baseTimestampMs;
    const framing =
      1 + varintBytes(deltaMs) + varintBytes(this.count) + varintBytes(keyLength) + varintBytes(valueLength);
    const { bytes } = this;
    let position = writeVarint(bytes, this.length, framing + keyBytes + valueBytes + headers.length);
    bytes[position++] = 0;
    position = writeVarint(bytes, position, deltaMs);
    position = writeVarint(bytes, position, this.count++);
    position = this.copy(source, 0, keyBytes, writeVarint(bytes, position, keyLength));
    position = this.copy(source, keyBytes, valueBytes, writeVarint(bytes, position, valueLength));
    for (let i = 0; i < headers.length; i++) bytes[position++] = headers[i];
    this.length = position;
  }

  appendRun({ bytes, count, baseTimestampMs, maxTimestampMs }: EncodedRun): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
    this.count = count;
    this.baseTimestampMs = baseTimestampMs;
    this.maxTimestampMs = maxTimestampMs;
  }

  /** Only while `count` is above zero. */
  take(): OutgoingBatch {
    const { count } = this;
    const bytes = this.bytes.subarray(0, this.length);
    writeInt64(bytes, at.BASE_OFFSET, 0);
    bytes.writeInt32BE(bytes.length - at.LEADER_EPOCH, at.LENGTH);
    bytes.writeInt32BE(-1, at.LEADER_EPOCH);
    bytes[at.MAGIC] = 2;
    bytes.writeInt16BE(at.TRANSACTIONAL, at.ATTRIBUTES);
    bytes.writeInt32BE(count - 1, at.LAST_OFFSET_DELTA);
    writeInt64(bytes, at.BASE_TIMESTAMP, this.baseTimestampMs);
    writeInt64(bytes, at.MAX_TIMESTAMP, this.maxTimestampMs);
    bytes.writeInt32BE(count, at.RECORD_COUNT);
    this.capacityHint = this.length + FIRST_CAPACITY;
    this.bytes = Buffer.alloc(0);
    this.count = 0;
    this.length = at.RECORDS;
    return { ...this.place, bytes, count };
  }

  private copy(source: DataView, from: number, length: number, to: number): number {
    const { view } = this;
    if (length > NATIVE_COPY_BYTES) {
      this.bytes.set(new Uint8Array(source.buffer, source.byteOffset + from, length), to);
    } else if (length < 4) {
      for (let i = 0; i < length; i++) view.setUint8(to + i, source.getUint8(from + i));
    } else {
      for (let i = 0; i < length - 4; i += 4) view.setInt32(to + i, source.getInt32(from + i, true), true);
      view.setInt32(to + length - 4, source.getInt32(from + length - 4, true), true);
    }
    return to + length;
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = takeBuffer(Math.max(this.length + count, this.bytes.length * 2, this.capacityHint));
    if (this.count > 0) this.bytes.copy(larger, 0, 0, this.length);
    giveBack(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer, 0, larger.length);
  }
}

export function stampProducer({ bytes }: OutgoingBatch, producerId: number, epoch: number, sequence: number): void {
  writeInt64(bytes, at.PRODUCER_ID, producerId);
  bytes.writeInt16BE(epoch, at.PRODUCER_EPOCH);
  bytes.writeInt32BE(sequence, at.BASE_SEQUENCE);
  bytes.writeUInt32BE(crc32c(bytes.subarray(at.ATTRIBUTES)), at.CRC);
}
