/** Durations and sizes, as job files, settings and SQL spell them. */
import { Decimal } from './decimal.js';

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;
export const WEEK_MS = 7 * DAY_MS;

const TIME_UNITS: [name: string, ms: number, spellings: RegExp][] = [
  ['week', WEEK_MS, /^(w|weeks?)$/],
  ['day', DAY_MS, /^(d|days?)$/],
  ['hour', HOUR_MS, /^(h|hrs?|hours?)$/],
  ['minute', MINUTE_MS, /^(m|mins?|minutes?)$/],
  ['second', SECOND_MS, /^(s|secs?|seconds?)$/],
  ['millisecond', 1, /^(ms|msecs?|millis?|milliseconds?)$/],
];
const TERM = /\s*([+-]?(?:\d+(?:\.\d+)?|\.\d+))\s*([a-z]+)\s*/y;

export function unitMs(unit: string): number | undefined {
  return TIME_UNITS.find(([, , spellings]) => spellings.test(unit.toLowerCase()))?.[1];
}

/** Reads `10s`, `1.5 hours` or `1 hour 30 minutes`. Undefined unless it is a whole number of milliseconds. */
export function parseDuration(text: string): number | undefined {
  const lower = text.toLowerCase();
  let total = Decimal.of(0);
  TERM.lastIndex = 0;
  do {
    const term = TERM.exec(lower);
    const amount = term && Decimal.parse(term[1]);
    const ms = term && unitMs(term[2]);
    if (!amount || !ms) return undefined;
    total = total.plus(amount.times(Decimal.of(ms)));
  } while (TERM.lastIndex < lower.length);
  return total.trimmed().scale === 0 && Number.isSafeInteger(total.toNumber()) ? total.toNumber() : undefined;
}

/** In words that `parseDuration` reads back: `1 hour 30 minutes`. */
export function formatDuration(ms: number): string {
  let rest = Math.abs(Math.round(ms));
  const terms: string[] = [];
  for (const [name, unit] of TIME_UNITS.slice(1)) {
    const count = Math.floor(rest / unit);
    rest -= count * unit;
    if (count > 0) terms.push(`${count} ${name}${count === 1 ? '' : 's'}`);
  }
  return terms.join(' ') || '0 seconds';
}

/** Reads `512MB` (powers of 1000) or `2GiB` (powers of 1024) as bytes. */
export function parseSize(text: string): number | undefined {
  const match = /^\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*$/i.exec(text);
  if (!match) return undefined;
  const power = match[2] ? 'kmgt'.indexOf(match[2].toLowerCase()) + 1 : 0;
  return Math.round(Number(match[1]) * (match[3] ? 1024 : 1000) ** power);
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function countOf(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}
