import { type Expression, SqlError } from '../sql/syntax.js';
import { parseDuration, unitMs } from '../values/quantities.js';
import type { Term } from './term.js';

/** `'1 02:30' DAY TO MINUTE`, once its quotes are gone. */
const RANGE = /^([+-]?)([\d :.]+?) (day|hour|minute)s? to (hour|minute|second)s?$/i;
const RANGE_UNITS = ['day', 'hour', 'minute', 'second'];

function readRange(text: string): number | undefined {
  const [, sign, amounts, from, to] = RANGE.exec(text) ?? [];
  if (!amounts) return undefined;
  const units = RANGE_UNITS.slice(RANGE_UNITS.indexOf(from.toLowerCase()), RANGE_UNITS.indexOf(to.toLowerCase()) + 1);
  const parts = amounts.split(/[ :]/);
  if (parts.length !== units.length) return undefined;
  return parseDuration(parts.map((part, i) => `${sign}${part} ${units[i]}`).join(' '));
}

/** The length of an interval, or of text such as `'10 minutes'`. */
export function intervalMs(expression: Expression): number {
  const { at } = expression;
  if (expression.kind !== 'interval' && !(expression.kind === 'literal' && expression.type === 'text')) {
    throw new SqlError(at, "this must be a fixed interval, such as INTERVAL '10' MINUTE.");
  }
  const text = expression.text
    .trim()
    .replace(/^interval\s+/i, '')
    .replace(/^--/, '');
  const ms = parseDuration(text) ?? readRange(text);
  if (ms !== undefined) return ms;
  if (/month|quarter|year/i.test(text)) {
    throw new SqlError(
      at,
      "months and years vary in length, so an interval cannot be in them. Use days: INTERVAL '30' DAY.",
    );
  }
  throw new SqlError(
    at,
    `"${text}" is not an interval of whole milliseconds. Write it like INTERVAL '10' MINUTE, in milliseconds to weeks.`,
  );
}

export function positiveIntervalMs(expression: Expression, what: string): number {
  const ms = intervalMs(expression);
  if (ms <= 0) throw new SqlError(expression.at, `${what} must be longer than zero.`);
  return ms;
}

/** The length of a function's unit argument, unless it is months or longer. */
export function fixedUnitMs(unit: Term): number | undefined {
  return unit.kind === 'literal' ? unitMs(String(JSON.parse(unit.json))) : undefined;
}
