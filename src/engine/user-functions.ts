/** Values on their way into and out of the job's own JavaScript functions. */
import { Decimal } from '../values/decimal.js';
import type { StaticType } from '../values/functions/signature.js';
import { objectOf } from '../values/json-object.js';
import { integer, Nested, type Value } from '../values/value.js';

export type UserFunction = (...values: unknown[]) => unknown;
export type UserFunctions = ReadonlyMap<string, UserFunction>;

/** A user's function threw, or gave something that no row can hold. */
export class UserFunctionFailed extends Error {}

const LONG_INTEGER_OR_TEXT = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** As `JSON.parse`, but an integer beyond 2^53 becomes a bigint. Every text gets a prefix, to tell it from those. */
function parseExactly(json: string): unknown {
  if (!/\d{16}/.test(json)) return JSON.parse(json);
  const tagged = json.replace(LONG_INTEGER_OR_TEXT, (token: string, at: number) => {
    if (token[0] !== '"') return /^-?\d{16,}$/.test(token) ? `"n${token}"` : token;
    return /^\s*:/.test(json.slice(at + token.length, at + token.length + 64)) ? token : `"s${token.slice(1)}`;
  });
  return JSON.parse(tagged, (_, value) => {
    if (typeof value !== 'string') return value;
    return value[0] === 'n' ? integer(BigInt(value.slice(1))) : value.slice(1);
  });
}

export function toJavaScript(value: Value, type: StaticType): unknown {
  if (value instanceof Nested) return parseExactly(value.json);
  if (type === 'timestamp' && value !== null) return new Date(value as number);
  if (!(value instanceof Decimal)) return value;
  const number = value.toNumber();
  return Number.isFinite(number) && Decimal.of(number).compare(value) === 0 ? number : value.toString();
}

export function javaScriptToJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  if (value instanceof Promise) {
    value.catch(() => {});
    throw new Error('it gave a promise. Functions must be synchronous');
  }
  if ('toJSON' in value && typeof value.toJSON === 'function') return javaScriptToJson(value.toJSON());
  if (Array.isArray(value) || value instanceof Set) return `[${Array.from(value, javaScriptToJson).join(',')}]`;
  const entries = value instanceof Map ? [...value] : Object.entries(value);
  return objectOf(
    entries.filter(([, field]) => field !== undefined).map(([name, field]) => [String(name), javaScriptToJson(field)]),
  );
}
