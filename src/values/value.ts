import { Decimal } from './decimal.js';
import { lastRead, POWERS_OF_TEN, readUnits } from './digits.js';

/** An object or array, kept as its JSON text. */
export class Nested {
  constructor(readonly json: string) {}
}

/** A `bigint` is always outside the safe range of `number`. A `number` is always finite. */
export type Numeric = number | bigint | Decimal;

/** Timestamps and intervals are numbers of milliseconds; the plan knows which numbers those are. */
export type Value = null | boolean | string | Numeric | Nested;

/** A value that an operation cannot use, such as text in a sum. */
export class ValueError extends Error {}

const MAX_SHOWN_CHARACTERS = 60;
const WHOLE_NUMBER = /^(-?\d+)(?:\.0+)?$/;

export function isNumeric(value: Value): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint' || value instanceof Decimal;
}

export function integer(value: bigint): number | bigint {
  const small = Number(value);
  return Number.isSafeInteger(small) ? small : value;
}

/** `text` must spell a number. Whole numbers stay exact, as do those too large for a double. */
export function parseNumber(text: string): Numeric | null {
  const value = Number(text);
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  const whole = WHOLE_NUMBER.exec(text);
  if (whole) return BigInt(whole[1]);
  return Number.isFinite(value) ? value : (Decimal.parse(text) ?? null);
}

/** Decodes a span of valid JSON. An empty span is null. */
export function readValue(bytes: Buffer, start: number, end: number): Value {
  if (start === end) return null;
  switch (bytes[start]) {
    case 0x22: {
      const text = bytes.toString('utf8', start + 1, end - 1);
      return text.includes('\\') ? (JSON.parse(`"${text}"`) as string) : text;
    }
    case 0x6e:
      return null;
    case 0x74:
      return true;
    case 0x66:
      return false;
    case 0x5b:
    case 0x7b:
      return new Nested(bytes.toString('utf8', start, end));
    default: {
      const units = readUnits(bytes, start, end);
      // Both are exact, so their quotient is the double nearest to the text.
      return Number.isNaN(units)
        ? parseNumber(bytes.toString('latin1', start, end))
        : units / POWERS_OF_TEN[lastRead.scale];
    }
  }
}

/** As `readValue`, but a number keeps every digit that it was written with. */
export function readExactValue(bytes: Buffer, start: number, end: number): Value {
  const value = readValue(bytes, start, end);
  return isNumeric(value) ? (Decimal.parse(bytes.toString('latin1', start, end)) ?? value) : value;
}

export function fromJson(json: string, read = readValue): Value {
  const bytes = Buffer.from(json);
  return read(bytes, 0, bytes.length);
}

export function toJson(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  return value instanceof Nested ? value.json : String(value);
}

export function toText(value: NonNullable<Value>): string {
  return typeof value === 'string' ? value : toJson(value);
}

/** The value as an error message may quote it. */
export function show(value: Value): string {
  const json = toJson(value);
  return json.length > MAX_SHOWN_CHARACTERS ? `${json.slice(0, MAX_SHOWN_CHARACTERS)}…` : json;
}
