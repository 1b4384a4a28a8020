/** The protocol's plain types, for the requests and the group messages that are encoded here. */

const WORD = 2 ** 32;
const LARGE_PART_BYTES = 4096;
const FIRST_BYTES = 256;

export function readInt64(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * WORD + bytes.readUInt32BE(at + 4);
}

export function writeInt64(bytes: Buffer, at: number, value: number): void {
  const high = Math.floor(value / WORD);
  bytes.writeInt32BE(high, at);
  bytes.writeUInt32BE(value - high * WORD, at + 4);
}

export class WireWriter {
  /** What comes before the bytes that are being written. */
  private readonly parts: Buffer[] = [];
  private open = Buffer.allocUnsafe(FIRST_BYTES);
  private length = 0;

  int8(value: number): this {
    this.reserve(1);
    this.length = this.open.writeInt8(value, this.length);
    return this;
  }

  int16(value: number): this {
    this.reserve(2);
    this.length = this.open.writeInt16BE(value, this.length);
    return this;
  }

  int32(value: number): this {
    this.reserve(4);
    this.length = this.open.writeInt32BE(value, this.length);
    return this;
  }

  int64(value: number): this {
    this.reserve(8);
    writeInt64(this.open, this.length, value);
    this.length += 8;
    return this;
  }

  string(value: string): this {
    const size = Buffer.byteLength(value);
    this.int16(size).reserve(size);
    this.length += this.open.write(value, this.length);
    return this;
  }

  bytes(value: Buffer): this {
    this.int32(value.length);
    if (value.length < LARGE_PART_BYTES) {
      this.reserve(value.length);
      this.length += value.copy(this.open, this.length);
    } else {
      this.endPart();
      this.parts.push(value);
    }
    return this;
  }

  array<T>(items: readonly T[], write: (item: T) => void): this {
    this.int32(items.length);
    for (const item of items) write(item);
    return this;
  }

  /** The message. Large byte strings are among the pieces as they were given, and not copied. */
  pieces(): Buffer[] {
    this.endPart();
    return this.parts;
  }

  finish(): Buffer {
    return Buffer.concat(this.pieces());
  }

  private reserve(size: number): void {
    if (this.length + size <= this.open.length) return;
    const larger = Buffer.allocUnsafe(Math.max(FIRST_BYTES, 2 * (this.length + size)));
    this.open.copy(larger, 0, 0, this.length);
    this.open = larger;
  }

  private endPart(): void {
    if (this.length === 0) return;
    this.parts.push(this.open.subarray(0, this.length));
    this.open = this.open.subarray(this.length);
    this.length = 0;
  }
}

export class WireReader {
  constructor(
    private readonly source: Buffer,
    private at = 0,
  ) {}

  int16(): number {
    return this.source.readInt16BE(this.take(2));
  }

  int32(): number {
    return this.source.readInt32BE(this.take(4));
  }

  int64(): number {
    return readInt64(this.source, this.take(8));
  }

  string(): string {
    return this.slice(this.int16()).toString();
  }

  /** Not a copy. Null reads as empty. */
  bytes(): Buffer {
    return this.slice(this.int32());
  }

  array<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let count = this.int32(); count > 0; count--) items.push(read());
    return items;
  }

  private slice(length: number): Buffer {
    const start = this.take(Math.max(0, length));
    return this.source.subarray(start, this.at);
  }

  private take(length: number): number {
    this.at += length;
    return this.at - length;
  }
}

export interface TopicPartition {
  topic: string;
  partition: number;
}

export function groupBy<T, Key>(items: Iterable<T>, keyOf: (item: T) => Key): Map<Key, T[]> {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Requests list partitions under their topics. */
export function byTopic<T extends TopicPartition>(items: Iterable<T>): { topic: string; partitions: T[] }[] {
  return [...groupBy(items, ({ topic }) => topic)].map(([topic, partitions]) => ({ topic, partitions }));
}

/** So do replies. `read` takes what follows each partition's number. */
export function readPartitions<T extends object>(reader: WireReader, read: () => T): (TopicPartition & T)[] {
  const partitions: (TopicPartition & T)[] = [];
  reader.array(() => {
    const topic = reader.string();
    reader.array(() => {
      const partition = reader.int32();
      partitions.push(Object.assign(read(), { topic, partition }));
    });
  });
  return partitions;
}

export function showPartition({ topic, partition }: TopicPartition): string {
  return `topic ${topic} partition ${partition}`;
}
