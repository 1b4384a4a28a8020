/** The rows that a job's tests give, as records. */
import type { TestCase, TestStep } from '../config/job-schema.js';
import { objectOf } from '../values/json-object.js';
import { PLAIN_TIMES, TimeReader } from '../values/time/timestamp.js';
import { fromJson, Nested } from '../values/value.js';
import type { PlainRecord } from './memory-input.js';

/** As `JSON.stringify`, but a number keeps the digits that the job file gave it. */
export function jsonOf(value: unknown): string {
  if (value instanceof Nested) return value.json;
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(',')}]`;
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null';
  return objectOf(Object.entries(value).map(([name, field]) => [name, jsonOf(field)]));
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : jsonOf(value);
}

/** A string is a raw record and null a tombstone. `$key`, `$timestamp`, `$headers` and `$value` set those parts. */
function recordOf(row: unknown): PlainRecord {
  if (row === null) return { value: null };
  if (typeof row !== 'object' || Array.isArray(row) || row instanceof Nested) return { value: textOf(row) };
  const { $key, $timestamp, $headers, $value, ...fields } = row as Record<string, unknown>;
  return {
    value: $value === null ? null : textOf($value ?? fields),
    key: $key === undefined || $key === null ? undefined : textOf($key),
    timestampMs: $timestamp === undefined ? undefined : new TimeReader(PLAIN_TIMES).read(fromJson(jsonOf($timestamp))),
    headers: Object.entries($headers ?? {}).map(([name, value]) => ({
      name,
      value: value === null ? null : Buffer.from(textOf(value)),
    })),
  };
}

/** A test with plain `input` is one step that reaches the end of time. */
export function stepsOf({ steps, input, output }: TestCase): TestStep[] {
  return steps ?? [{ input, output, end: true }];
}

/** What a step gives to one source, by partition. */
export function partitionsOf({ input = {} }: TestStep, source: string): PlainRecord[][] {
  const rows = Object.entries(input).find(([name]) => name.toLowerCase() === source.toLowerCase())?.[1] ?? [];
  const partitions = rows.length > 0 && rows.every(Array.isArray) ? (rows as unknown[][]) : [rows];
  return partitions.map((partition) => partition.map(recordOf));
}

export function testRecordsOf(test: TestCase, source: string): PlainRecord[] {
  return stepsOf(test).flatMap((step) => partitionsOf(step, source).flat());
}
