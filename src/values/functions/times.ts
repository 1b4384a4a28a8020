/** Calendar fields are those of UTC. */
import { toDouble } from '../arithmetic.js';
import { DAY_MS, SECOND_MS, unitMs, WEEK_MS } from '../quantities.js';
import { addMonths, dateMs, floorTo } from '../time/calendar.js';
import { TimePattern } from '../time/time-pattern.js';
import { TimeZone } from '../time/time-zone.js';
import { checkedTime, formatDate, PLAIN_TIMES, TimeReader } from '../time/timestamp.js';
import { type Numeric, type Value, ValueError } from '../value.js';
import { type FunctionTable, memoized, type Parameter, type SqlFunction } from './signature.js';

const UNIT_MONTHS = new Map([
  ['month', 1],
  ['quarter', 3],
  ['year', 12],
]);
/** The epoch was a Thursday; weeks start on Monday. */
const MONDAY_MS = -3 * DAY_MS;

const patternOf = memoized((pattern) => new TimePattern(pattern));
const readerOf = memoized((format) => new TimeReader({ ...PLAIN_TIMES, format: format || undefined }));
const zoneOf = memoized((name) => {
  try {
    return new TimeZone(name);
  } catch {
    throw new ValueError(`"${name}" is not a time zone`);
  }
});
const secondsReader = new TimeReader({ ...PLAIN_TIMES, unit: 's' });

function monthsOf(unit: string): number | undefined {
  return UNIT_MONTHS.get(unit.replace(/s$/, ''));
}

function lengthMs(unit: string): number {
  const ms = unitMs(unit);
  if (ms === undefined) throw new ValueError(`${unit.toUpperCase()} is not a unit of time`);
  return ms;
}

function truncate(unit: string, timeMs: number): number {
  const months = monthsOf(unit);
  if (months === undefined) {
    const stepMs = lengthMs(unit);
    return stepMs === WEEK_MS ? floorTo(timeMs - MONDAY_MS, stepMs) + MONDAY_MS : floorTo(timeMs, stepMs);
  }
  const date = new Date(timeMs);
  return dateMs(date.getUTCFullYear(), floorTo(date.getUTCMonth(), months) + 1, 1);
}

function addUnits(unit: string, count: number, timeMs: number): number {
  const months = monthsOf(unit);
  return checkedTime(months === undefined ? timeMs + count * lengthMs(unit) : addMonths(timeMs, count * months));
}

/** Whole units from one time to another, rounded toward zero. */
function difference(unit: string, fromMs: number, toMs: number): number {
  const perUnit = monthsOf(unit);
  if (perUnit === undefined) return Math.trunc((toMs - fromMs) / lengthMs(unit)) + 0;
  if (toMs < fromMs) return 0 - difference(unit, toMs, fromMs);
  const [from, to] = [new Date(fromMs), new Date(toMs)];
  const months = (to.getUTCFullYear() - from.getUTCFullYear()) * 12 + to.getUTCMonth() - from.getUTCMonth();
  return Math.trunc((addMonths(fromMs, months) > toMs ? months - 1 : months) / perUnit);
}

function dayOfYear(date: Date): number {
  return difference('day', truncate('year', date.getTime()), date.getTime()) + 1;
}

/** An ISO week belongs to the year of its Thursday. */
function isoWeek(date: Date): number {
  return Math.ceil(dayOfYear(new Date(truncate('week', date.getTime()) + 3 * DAY_MS)) / 7);
}

const FIELDS = new Map<string, (date: Date) => number>([
  ['year', (date) => date.getUTCFullYear()],
  ['quarter', (date) => Math.floor(date.getUTCMonth() / 3) + 1],
  ['month', (date) => date.getUTCMonth() + 1],
  ['week', isoWeek],
  ['weekofyear', isoWeek],
  ['day', (date) => date.getUTCDate()],
  ['dayofmonth', (date) => date.getUTCDate()],
  ['dayofweek', (date) => date.getUTCDay() + 1],
  ['dow', (date) => date.getUTCDay() + 1],
  ['dayofyear', dayOfYear],
  ['doy', dayOfYear],
  ['hour', (date) => date.getUTCHours()],
  ['minute', (date) => date.getUTCMinutes()],
  ['second', (date) => date.getUTCSeconds()],
  ['millisecond', (date) => date.getUTCMilliseconds()],
  ['epoch', (date) => Math.floor(date.getTime() / SECOND_MS)],
]);

function extract(field: string, timeMs: number): number {
  const read = FIELDS.get(field) ?? FIELDS.get(field.replace(/s$/, ''));
  if (!read) throw new ValueError(`${field.toUpperCase()} is not a part of a time`);
  return read(new Date(timeMs));
}

function giving(returns: SqlFunction['returns']) {
  return (parameters: Parameter[], call: SqlFunction['call'], required = parameters.length): SqlFunction => ({
    parameters,
    required,
    returns,
    call,
  });
}
const number = giving('number');
const timestamp = giving('timestamp');
const text = giving('text');

export const TIME_FUNCTIONS: FunctionTable = {
  ...Object.fromEntries(
    [...FIELDS.keys()].map((field) => [field, number(['time'], (ms: number) => extract(field, ms))]),
  ),
  extract: number(['unit', 'time'], extract),
  date_part: number(['unit', 'time'], extract),
  date_trunc: timestamp(['unit', 'time'], truncate),
  date_ceil: timestamp(['unit', 'time'], (unit: string, ms: number) => addUnits(unit, 1, truncate(unit, ms - 1))),
  timestampadd: timestamp(['unit', 'integer', 'time'], addUnits),
  timestampdiff: number(['unit', 'time', 'time'], difference),
  datediff: number(['time', 'time'], (toMs: number, fromMs: number) =>
    difference('day', floorTo(fromMs, DAY_MS), floorTo(toMs, DAY_MS)),
  ),
  date_add: text(['time', 'integer'], (ms: number, days: number) => formatDate(ms + days * DAY_MS)),
  date_sub: text(['time', 'integer'], (ms: number, days: number) => formatDate(ms - days * DAY_MS)),
  to_date: text(['time'], formatDate),
  date: text(['time'], formatDate),
  date_format: text(['time', 'text'], (ms: number, pattern: string) => patternOf(pattern).format(ms)),
  unix_timestamp: number(['time'], (ms: number) => Math.floor(ms / SECOND_MS)),
  unix_seconds: number(['time'], (ms: number) => Math.floor(ms / SECOND_MS)),
  unix_millis: number(['time'], (ms: number) => ms),
  from_unixtime: text(
    ['number', 'text'],
    (seconds: Numeric, pattern = 'yyyy-MM-dd HH:mm:ss') => patternOf(pattern).format(secondsReader.read(seconds)),
    1,
  ),
  to_timestamp: timestamp(
    ['any', 'text'],
    (value: Value, format = '') => (typeof value === 'string' || format ? readerOf(format) : secondsReader).read(value),
    1,
  ),
  to_timestamp_ltz: timestamp(
    ['number', 'integer'],
    (value: Numeric, precision = 3) => checkedTime(Math.floor(toDouble(value) * 10 ** (3 - precision))),
    1,
  ),
  timestamp_seconds: timestamp(['number'], (seconds: Numeric) => secondsReader.read(seconds)),
  timestamp_millis: timestamp(['number'], (ms: Numeric) => readerOf('').read(ms)),
  from_utc_timestamp: timestamp(['time', 'text'], (ms: number, zone: string) => ms + zoneOf(zone).offsetMs(ms)),
  to_utc_timestamp: timestamp(['time', 'text'], (ms: number, zone: string) => zoneOf(zone).toInstant(ms)),
};
