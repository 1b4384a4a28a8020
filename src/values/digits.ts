/** Numbers of up to 15 digits, which a double holds exactly, to and from their text without a string in between. */
import type { ByteWriter } from './byte-writer.js';

const [MINUS, POINT, ZERO] = Buffer.from('-.0');
const BILLION = 1e9;
export const MAX_DIGITS = 15;
export const POWERS_OF_TEN = Float64Array.from({ length: MAX_DIGITS + 2 }, (_, exponent) => Number(`1e${exponent}`));

/** Puts exactly `count` digits of the whole part of a number below 2³¹. */
export function putDigits(value: number, count: number, target: Buffer, at: number): number {
  for (let rest = value | 0, i = at + count - 1; i >= at; i--) {
    const tens = (rest / 10) | 0;
    target[i] = ZERO + rest - tens * 10;
    rest = tens;
  }
  return at + count;
}

/** Writes `units / 10^scale`, with exactly `scale` decimal places. `units` is a safe integer, and `scale` at most 15. */
export function writeScaled(units: number, scale: number, out: ByteWriter): void {
  out.reserve(MAX_DIGITS + 4);
  const { bytes } = out;
  let at = out.length;
  if (units < 0) bytes[at++] = MINUS;
  const size = Math.abs(units);
  let count = scale + 1;
  while (size >= POWERS_OF_TEN[count]) count++;
  if (count > 9) {
    const high = Math.floor(size / BILLION);
    at = putDigits(size - high * BILLION, 9, bytes, putDigits(high, count - 9, bytes, at));
  } else {
    at = putDigits(size, count, bytes, at);
  }
  if (scale > 0) {
    for (let i = at; i > at - scale; i--) bytes[i] = bytes[i - 1];
    bytes[at++ - scale] = POINT;
  }
  out.length = at;
}

/** How many decimal places the number that `readUnits` last read had. */
export const lastRead = { scale: 0 };

/** The digits of a JSON number as one integer. NaN if it has an exponent or too many digits, or is something else. */
export function readUnits(bytes: Uint8Array, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (end - first > MAX_DIGITS || first >= end) return Number.NaN;
  let units = 0;
  lastRead.scale = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >>> 0 <= 9) units = units * 10 + digit;
    else if (bytes[at] === POINT) lastRead.scale = end - at - 1;
    else return Number.NaN;
  }
  return first > start ? -units : units;
}

/** As `readUnits`, for digits alone, and -1 for anything else. It stands apart because it reads every record's time. */
export function readSmallInteger(bytes: Uint8Array, start: number, end: number): number {
  if (end - start > 15 || start === end) return -1;
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}
