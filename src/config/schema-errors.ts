import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { didYouMean, nearestName } from '../values/nearest-name.js';
import { Nested } from '../values/value.js';
import { KEY, type Problems } from './problems.js';

type Path = (string | number)[];
type Container = Record<string | number, unknown>;

const PROTO = '__proto__';
const DISGUISE = `${PROTO} ${randomUUID()}`;
const KINDS: Record<string, string> = {
  object: 'a set of keys and values',
  record: 'a set of keys and values',
  array: 'a list',
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
};

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, key) => (value as Container | undefined)?.[key], root);
}

function renamed<T>(value: T, from: string, to: string): T {
  if (Array.isArray(value)) return value.map((item) => renamed(item, from, to)) as T;
  if (typeof value !== 'object' || value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key === from ? to : key, renamed(item, from, to)]),
  ) as T;
}

/** zod drops a key named `__proto__` without a word. Here it may name a source or a column, so it goes in disguise. */
function parse<T>(schema: z.ZodType<T>, input: unknown): { data: T } | { issues: z.core.$ZodIssue[] } {
  const result = schema.safeParse(renamed(input, PROTO, DISGUISE));
  if (result.success) return { data: renamed(result.data, DISGUISE, PROTO) };
  const own = <Key>(key: Key): Key | string => (key === DISGUISE ? PROTO : key);
  for (const issue of result.error.issues)
    Object.assign(
      issue,
      { path: issue.path.map(own) },
      issue.code === 'unrecognized_keys' && { keys: issue.keys.map(own) },
    );
  return { issues: result.error.issues };
}

function keysAt(schema: z.core.$ZodType, path: Path): string[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) return keysAt(schema.unwrap(), path);
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, path.slice(1));
  if (!(schema instanceof z.ZodObject)) return [];
  return path.length === 0 ? Object.keys(schema.shape) : keysAt(schema.shape[path[0]], path.slice(1));
}

function describe(issue: z.core.$ZodIssue, name: string, value: unknown): string {
  if (issue.code === 'custom') return `${name}: ${issue.message}.`;
  if (value === undefined) return `${name} is required.`;
  if (value === null || issue.code === 'too_small') return `${name} needs a value.`;
  if (issue.code === 'invalid_type') return `${name} must be ${KINDS[issue.expected] ?? issue.expected}.`;
  if (issue.code === 'invalid_value') {
    const allowed = issue.values.map(String);
    return `${name} must be one of ${allowed.join(', ')}.${typeof value === 'string' ? didYouMean(value, allowed) : ''}`;
  }
  if (value instanceof Nested) return `${name} must be text. Put ${value.json} in quotes, with its unit if it has one.`;
  return `${name} must be ${value === '' ? 'more than empty text' : 'text'}.`;
}

/**
 * Reports every fault of `input`. Then it mends what it can, by taking a misspelled key as meant and leaving out a wrong
 * value, so that the query can be checked in the same pass. Undefined if that was not enough.
 */
export function checkAndMend<T>(
  schema: z.ZodType<T>,
  input: unknown,
  problems: Problems,
  reported: ReadonlySet<string>,
): T | undefined {
  const spoiled = new Set(reported);
  for (let mended = true; mended; ) {
    const result = parse(schema, input);
    if ('data' in result) return result.data;
    mended = false;
    const { issues } = result;
    for (const issue of issues.filter((each) => each.code === 'unrecognized_keys')) {
      const path = issue.path as Path;
      const container = valueAt(input, path) as Container;
      const known = keysAt(schema, path).filter((key) => key !== '$schema');
      for (const key of issue.keys) {
        const meant = nearestName(key, known);
        const advice = meant ? didYouMean(key, known) : ` The keys here are ${known.join(', ')}.`;
        problems.error([...path, key, KEY], `unknown key "${key}".${advice}`);
        if (meant && !(meant in container)) {
          container[meant] = container[key];
          spoiled.add(JSON.stringify([...path, meant]));
        }
        delete container[key];
        mended = true;
      }
    }
    if (mended) continue;
    for (const issue of issues) {
      const path = issue.path as Path;
      const value = valueAt(input, path);
      const name = path.length === 0 ? 'the file' : path.join('.');
      if (!spoiled.has(JSON.stringify(path))) problems.error(path, describe(issue, name, value));
      spoiled.add(JSON.stringify(path));
      const parent = valueAt(input, path.slice(0, -1));
      if (path.length > 0 && value !== undefined && !Array.isArray(parent)) {
        mended = delete (parent as Container)[path[path.length - 1]];
      }
    }
  }
  return undefined;
}
