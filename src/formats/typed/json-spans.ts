/** Reads a result's JSON text as the type that the sink's schema gives it. What does not fit throws a `ValueError`. */
import { spellsNumber, toDouble } from '../../values/arithmetic.js';
import type { TypeOf } from '../../values/data-type.js';
import { Decimal } from '../../values/decimal.js';
import { partsOf } from '../../values/json-object.js';
import { NULL_STARTS_WITH, OPEN_ARRAY, OPEN_OBJECT, QUOTE } from '../../values/json-syntax.js';
import { integer, isNumeric, readExactValue, readValue, show, ValueError } from '../../values/value.js';

const NOT_FINITE = ['NaN', 'Infinity', '-Infinity'];

export function isNullSpan(bytes: Buffer, start: number, end: number): boolean {
  return start === end || bytes[start] === NULL_STARTS_WITH;
}

export function notA(what: string, bytes: Buffer, start: number, end: number): ValueError {
  return new ValueError(`${show(readValue(bytes, start, end))} is not ${what}`);
}

export function wholeAt(bytes: Buffer, start: number, end: number, bits: 32 | 64): number | bigint {
  let value = readValue(bytes, start, end);
  if (typeof value === 'number' && !Number.isSafeInteger(value) && Number.isInteger(value))
    value = integer(BigInt(value));
  const fits =
    typeof value === 'bigint'
      ? BigInt.asIntN(bits, value) === value
      : Number.isInteger(value) && (bits === 64 || ((value as number) | 0) === value);
  if (!fits) throw notA(`an integer of ${bits} bits`, bytes, start, end);
  return value as number | bigint;
}

export function doubleAt(bytes: Buffer, start: number, end: number): number {
  const value = readValue(bytes, start, end);
  if (isNumeric(value)) return toDouble(value);
  if (NOT_FINITE.includes(value as string)) return Number(value);
  throw notA('a number', bytes, start, end);
}

export function booleanAt(bytes: Buffer, start: number, end: number): boolean {
  const value = readValue(bytes, start, end);
  if (typeof value !== 'boolean') throw notA('true or false', bytes, start, end);
  return value;
}

export function textAt(bytes: Buffer, start: number, end: number): string {
  if (start === end || bytes[start] !== QUOTE) throw notA('text', bytes, start, end);
  return readValue(bytes, start, end) as string;
}

export function bytesAt(bytes: Buffer, start: number, end: number): Buffer {
  const text = textAt(bytes, start, end);
  const decoded = Buffer.from(text, 'base64');
  if (decoded.toString('base64') !== text) throw notA('base64', bytes, start, end);
  return decoded;
}

export function decimalAt(bytes: Buffer, start: number, end: number, type: TypeOf<'decimal'>): Decimal {
  const value = readExactValue(bytes, start, end);
  const exact = isNumeric(value)
    ? Decimal.of(value)
    : typeof value === 'string' && spellsNumber(value)
      ? Decimal.parse(value)
      : undefined;
  const scaled = exact?.rounded(type.scale, 'halfUp');
  if (!exact || !scaled || scaled.digits > type.precision || (!type.rounded && scaled.compare(exact) !== 0))
    throw notA(`a DECIMAL(${type.precision},${type.scale})`, bytes, start, end);
  return scaled;
}

export function partsAt(kind: 'array' | 'map', bytes: Buffer, start: number, end: number): number[] {
  if (start === end || bytes[start] !== (kind === 'array' ? OPEN_ARRAY : OPEN_OBJECT))
    throw notA(kind === 'array' ? 'an array' : 'an object', bytes, start, end);
  return partsOf(bytes, start, end);
}
