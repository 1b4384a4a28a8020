/** Writes the integers of seven bits a byte that `Cursor` reads. */
import type { ByteWriter } from '../../values/byte-writer.js';

export function writeUnsigned(value: number | bigint, out: ByteWriter): void {
  out.reserve(10);
  const { bytes } = out;
  let at = out.length;
  let rest = value;
  if (typeof rest === 'bigint') {
    for (; rest > Number.MAX_SAFE_INTEGER; rest >>= 7n) bytes[at++] = Number(rest & 0x7fn) | 0x80;
    rest = Number(rest);
  }
  for (; rest >= 0x80; rest = Math.floor(rest / 128)) bytes[at++] = (rest & 0x7f) | 0x80;
  bytes[at++] = rest;
  out.length = at;
}

export function writeZigzag(value: number | bigint, out: ByteWriter): void {
  if (typeof value === 'number' && Math.abs(value) < 2 ** 52)
    writeUnsigned(value < 0 ? -2 * value - 1 : 2 * value, out);
  else writeUnsigned((BigInt(value) << 1n) ^ (BigInt(value) >> 63n), out);
}
