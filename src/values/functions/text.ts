/** Positions and lengths count code points, from 1. */
import { createHash } from 'node:crypto';
import { type Value, ValueError } from '../value.js';
import { like } from './like.js';
import { type FunctionTable, memoized, type Parameter, type SqlFunction } from './signature.js';

const MAX_BUILT_LENGTH = 16 * 1024 * 1024;

const regex = memoized((source) => {
  const [, flags = '', body] = /^(?:\(\?([ims]+)\))?([\s\S]*)$/.exec(source) ?? [];
  try {
    return new RegExp(body, `g${flags}`);
  } catch (error) {
    throw new ValueError((error as Error).message);
  }
});

function text(parameters: Parameter[], call: SqlFunction['call'], required = parameters.length): SqlFunction {
  return { parameters, required, returns: 'text', call };
}

function test(call: (a: string, b: string, c?: string) => boolean, parameters = 2): SqlFunction {
  return { parameters: Array(parameters).fill('text'), required: 2, returns: 'boolean', call };
}

function checkedLength(length: number): number {
  if (length > MAX_BUILT_LENGTH) throw new ValueError(`text of ${length} characters is too long to build`);
  return Math.max(0, length);
}

function substring(value: string, position: number, length = Number.POSITIVE_INFINITY): string {
  const characters = [...value];
  const start = position > 0 ? position - 1 : position < 0 ? characters.length + position : 0;
  return characters.slice(Math.max(0, start), Math.max(0, start + length)).join('');
}

function trimming(leading: boolean, trailing: boolean): SqlFunction {
  const call = (value: string, unwanted = ' '): string => {
    const characters = [...value];
    let start = 0;
    let end = characters.length;
    while (leading && start < end && unwanted.includes(characters[start])) start++;
    while (trailing && end > start && unwanted.includes(characters[end - 1])) end--;
    return characters.slice(start, end).join('');
  };
  return text(['text', 'text'], call, 1);
}

function padding(side: 'left' | 'right'): SqlFunction {
  const call = (value: string, length: number, filler = ' '): string => {
    const kept = [...value].slice(0, checkedLength(length));
    const fill = [...filler];
    const missing = fill.length === 0 ? 0 : Math.max(0, length - kept.length);
    const pad = Array.from({ length: missing }, (_, i) => fill[i % fill.length]).join('');
    return side === 'left' ? pad + kept.join('') : kept.join('') + pad;
  };
  return text(['text', 'integer', 'text'], call, 2);
}

function locate(needle: string, value: string, from = 1): number {
  const found = from < 1 ? -1 : value.indexOf(needle, substring(value, 1, from - 1).length);
  return found < 0 ? 0 : [...value.slice(0, found)].length + 1;
}

function digest(algorithm: string): SqlFunction {
  return text(['text'], (value: string) => createHash(algorithm).update(value).digest('hex'));
}

const upper = text(['text'], (value: string) => value.toUpperCase());
const lower = text(['text'], (value: string) => value.toLowerCase());
const length: SqlFunction = { parameters: ['text'], returns: 'number', call: (value: string) => [...value].length };
const concat: SqlFunction = { ...text(['text'], (...parts: string[]) => parts.join('')), variadic: true };
const position: SqlFunction = { parameters: ['text', 'text', 'integer'], required: 2, returns: 'number', call: locate };
const matches = test((value, source) => value.search(regex(source)) >= 0);
const startsWith = test((value, prefix) => value.startsWith(prefix));
const endsWith = test((value, suffix) => value.endsWith(suffix));

export const TEXT_FUNCTIONS: FunctionTable = {
  upper,
  ucase: upper,
  lower,
  lcase: lower,
  initcap: text(['text'], (value: string) =>
    value.toLowerCase().replace(/(?<![\p{L}\p{N}])\p{L}/gu, (first) => first.toUpperCase()),
  ),
  length,
  char_length: length,
  character_length: length,
  '||': concat,
  concat,
  concat_ws: {
    ...text(['text', 'text'], (separator: string | null, ...parts: Value[]) =>
      separator === null ? null : parts.filter((part) => part !== null).join(separator),
    ),
    variadic: true,
    takesNull: true,
  },
  substring: text(['text', 'integer', 'integer'], substring, 2),
  substr: text(['text', 'integer', 'integer'], substring, 2),
  left: text(['text', 'integer'], (value: string, count: number) => substring(value, 1, count)),
  right: text(['text', 'integer'], (value: string, count: number) => (count > 0 ? substring(value, -count) : '')),
  trim: trimming(true, true),
  btrim: trimming(true, true),
  ltrim: trimming(true, false),
  rtrim: trimming(false, true),
  lpad: padding('left'),
  rpad: padding('right'),
  replace: text(
    ['text', 'text', 'text'],
    (value: string, from: string, to = '') => (from === '' ? value : value.split(from).join(to)),
    2,
  ),
  reverse: text(['text'], (value: string) => [...value].reverse().join('')),
  repeat: text(['text', 'integer'], (value: string, count: number) =>
    checkedLength(value.length * count) === 0 ? '' : value.repeat(count),
  ),
  split_part: text(['text', 'text', 'integer'], (value: string, separator: string, part: number) =>
    part === 0 ? null : (value.split(separator).at(part > 0 ? part - 1 : part) ?? ''),
  ),
  split_index: text(
    ['text', 'text', 'integer'],
    (value: string, separator: string, index: number) => value.split(separator)[index] ?? null,
  ),
  position,
  locate: position,
  instr: {
    parameters: ['text', 'text'],
    returns: 'number',
    call: (value: string, part: string) => locate(part, value),
  },
  starts_with: startsWith,
  startswith: startsWith,
  ends_with: endsWith,
  endswith: endsWith,
  contains: test((value, part) => value.includes(part)),
  like: test(like, 3),
  ilike: test(
    (value, pattern, escapeCharacter) => like(value.toLowerCase(), pattern.toLowerCase(), escapeCharacter),
    3,
  ),
  regexp: matches,
  regexp_like: matches,
  regexp_replace: text(['text', 'text', 'text'], (value: string, source: string, replacement: string) =>
    value.replace(regex(source), replacement),
  ),
  regexp_extract: text(
    ['text', 'text', 'integer'],
    (value: string, source: string, group?: number) => {
      const [match] = value.matchAll(regex(source));
      return match?.[group ?? Math.min(1, match.length - 1)] ?? null;
    },
    2,
  ),
  md5: digest('md5'),
  sha1: digest('sha1'),
  sha256: digest('sha256'),
};
