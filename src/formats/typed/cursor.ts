import { type ByteWriter, viewOf } from '../../values/byte-writer.js';
import { integer } from '../../values/value.js';
import { InvalidRecord } from '../invalid-record.js';

const MAX_DEPTH = 256;
/** A few bytes can stand for any amount of JSON, such as an Avro array of a billion nulls. */
const MAX_JSON_BYTES = 64 * 1024 * 1024;
const NO_BYTES: Buffer = Buffer.alloc(0);

/** Writes the value at the cursor as JSON, and moves past it. Throws `InvalidRecord`. */
export type Translate = (cursor: Cursor, out: ByteWriter) => void;

/** A place in an Avro or Protobuf value. No read goes past `end`. */
export class Cursor {
  bytes = NO_BYTES;
  view = viewOf(NO_BYTES);
  at = 0;
  end = 0;
  private depth = 0;

  open(bytes: Buffer, view: DataView, start: number, end: number): this {
    this.bytes = bytes;
    this.view = view;
    this.at = start;
    this.end = end;
    this.depth = 0;
    return this;
  }

  /** Steps over some bytes, and gives where they start. */
  take(count: number | bigint): number {
    const start = this.at;
    if (typeof count !== 'number' || count < 0 || count > this.end - start) throw misfit();
    this.at += count;
    return start;
  }

  unsigned(): number | bigint {
    const { bytes, end } = this;
    let value = 0;
    // Seven bytes hold 49 bits, and an eighth that is small enough keeps the sum exact.
    for (let at = this.at, weight = 1; at < end && weight <= 2 ** 49; weight *= 128) {
      const byte = bytes[at++];
      value += (byte & 0x7f) * weight;
      if (byte >= 0x80) continue;
      if (value > Number.MAX_SAFE_INTEGER) break;
      this.at = at;
      return value;
    }
    return this.longUnsigned();
  }

  zigzag(): number | bigint {
    const value = this.unsigned();
    if (typeof value === 'bigint') return integer((value >> 1n) ^ -(value & 1n));
    return (value & 1) === 0 ? value / 2 : -(value + 1) / 2;
  }

  /** Call it before each value that may hold others, and `leave` after. */
  enter(): void {
    if (++this.depth > MAX_DEPTH) throw new InvalidRecord(`it is nested more than ${MAX_DEPTH} deep`);
  }

  leave(out: ByteWriter): void {
    this.depth--;
    checkSize(out);
  }

  private longUnsigned(): number | bigint {
    let value = 0n;
    for (let shift = 0n; shift < 70n; shift += 7n) {
      const byte = this.bytes[this.take(1)];
      value |= BigInt(byte & 0x7f) << shift;
      if (byte < 0x80) return integer(BigInt.asUintN(64, value));
    }
    throw misfit();
  }
}

export function checkSize(out: ByteWriter): void {
  if (out.length > MAX_JSON_BYTES) throw new InvalidRecord('it is more than 64 MiB as JSON');
}

export function misfit(): InvalidRecord {
  return new InvalidRecord('its bytes do not fit its schema');
}
