/** The protocol's plain types, for the requests and the group messages that are encoded here. */

const WORD = 2 ** 32;
const LARGE_PART_BYTES = 4096;

export function readInt64(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * WORD + bytes.readUInt32BE(at + 4);
}

export function writeInt64(bytes: Buffer, at: number, value: number): void {
  const high = Math.floor(value / WORD);
  bytes.writeInt32BE(high, at);
  bytes.writeUInt32BE(value - high * WORD, at + 4);
}

export class WireWriter {
  private readonly parts: Buffer[] = [];

  int8(value: number): this {
    return this.fixed(1, (bytes) => bytes.writeInt8(value));
  }

  int16(value: number): this {
    return this.fixed(2, (bytes) => bytes.writeInt16BE(value));
  }

  int32(value: number): this {
    return this.fixed(4, (bytes) => bytes.writeInt32BE(value));
  }

  int64(value: number): this {
    return this.fixed(8, (bytes) => writeInt64(bytes, 0, value));
  }

  string(value: string): this {
    const bytes = Buffer.from(value);
    this.int16(bytes.length).parts.push(bytes);
    return this;
  }

  bytes(value: Buffer): this {
    this.int32(value.length).parts.push(value);
    return this;
  }

  array<T>(items: readonly T[], write: (item: T) => void): this {
    this.int32(items.length);
    for (const item of items) write(item);
    return this;
  }

  /** The message, with small parts joined and large ones left where they are. */
  pieces(): Buffer[] {
    const pieces: Buffer[][] = [[]];
    for (const part of this.parts) {
      if (part.length < LARGE_PART_BYTES) pieces[pieces.length - 1].push(part);
      else pieces.push([part], []);
    }
    return pieces.map((parts) => (parts.length === 1 ? parts[0] : Buffer.concat(parts)));
  }

  finish(): Buffer {
    return Buffer.concat(this.parts);
  }

  private fixed(size: number, write: (bytes: Buffer) => void): this {
    const bytes = Buffer.allocUnsafe(size);
    write(bytes);
    this.parts.push(bytes);
    return this;
  }
}

export class WireReader {
  private at = 0;

  constructor(private readonly source: Buffer) {}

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

export function showPartition({ topic, partition }: TopicPartition): string {
  return `topic ${topic} partition ${partition}`;
}
