/** Writes the values of binary formats as JSON text, with nothing lost. */
import { isUtf8 } from 'node:buffer';
import type { ByteWriter } from '../../values/byte-writer.js';
import { POWERS_OF_TEN, writeScaled } from '../../values/digits.js';
import { BACKSLASH, QUOTE } from '../../values/json-syntax.js';
import { InvalidRecord } from '../invalid-record.js';

export function writeString(bytes: Buffer, start: number, end: number, out: ByteWriter): void {
  out.reserve(end - start + 2);
  const target = out.bytes;
  let to = out.length;
  let high = 0;
  target[to++] = QUOTE;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte < 0x20 || byte === QUOTE || byte === BACKSLASH) {
      checkUtf8(bytes, start, end);
      out.text(JSON.stringify(bytes.toString('utf8', start, end)));
      return;
    }
    high |= byte;
    target[to++] = byte;
  }
  if (high >= 0x80) checkUtf8(bytes, start, end);
  target[to++] = QUOTE;
  out.length = to;
}

export function checkUtf8(bytes: Buffer, start: number, end: number): void {
  if (!isUtf8(bytes.subarray(start, end))) throw new InvalidRecord('one of its strings is not UTF-8');
}

export function writeInteger(value: number | bigint, out: ByteWriter): void {
  if (typeof value === 'bigint') out.text(value.toString(), 'latin1');
  else writeScaled(value, 0, out);
}

/** Amounts have few decimal places, and their digits are quicker to find than those of any double. */
export function writeDouble(value: number, out: ByteWriter): void {
  for (let scale = 0; scale <= 4 && Math.abs(value) < 1e10; scale++) {
    const units = Math.round(value * POWERS_OF_TEN[scale]);
    if (units / POWERS_OF_TEN[scale] !== value) continue;
    writeScaled(units, scale, out);
    return;
  }
  out.text(doubleJson(value), 'latin1');
}

/** JSON has no NaN and no infinity, so they become text, as in Protobuf's JSON. */
export function doubleJson(value: number): string {
  return Number.isFinite(value) ? String(value) : `"${value}"`;
}

/** The fewest digits that read back as the same 32-bit float: 0.1, not 0.10000000149011612. */
export function floatJson(value: number): string {
  for (let digits = 6; digits <= 9 && Number.isFinite(value); digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return doubleJson(value);
}

export function uuidText(bytes: Buffer, start: number): string {
  return bytes.toString('hex', start, start + 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export function base64Json(bytes: Buffer, start: number, end: number): string {
  return `"${bytes.toString('base64', start, end)}"`;
}
