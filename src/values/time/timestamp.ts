import { spellsNumber } from '../arithmetic.js';
import { Decimal } from '../decimal.js';
import { readSmallInteger } from '../digits.js';
import { isNumeric, type Numeric, readValue, show, type Value, ValueError } from '../value.js';
import { clockMs, dateMs, MAX_TIME_MS } from './calendar.js';
import { describeUnclearDate, parseEverydayTime } from './everyday-time.js';
import { readIsoJson } from './iso-bytes.js';
import { type ParsedTime, TimePattern } from './time-pattern.js';
import { parseOffsetMs, TimeZone } from './time-zone.js';

export const TIME_UNITS = ['ms', 's', 'us', 'ns'] as const;

/** How a source spells its times. */
export interface TimeSpelling {
  unit: (typeof TIME_UNITS)[number];
  zone: string;
  format?: string | undefined;
}

export const PLAIN_TIMES: TimeSpelling = { unit: 'ms', zone: 'UTC' };

const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,3})\d*)?)? ?(?:([^\d\s[][^[\s]*)(?:\[[\w/+-]+\])?)?)?$/;
const ISO_BASIC = /^(\d{4})(\d\d)(\d\d)[Tt](\d\d)(\d\d)(?:(\d\d)(?:[.,](\d{1,3})\d*)?)?([^\d\s]\S*)?$/;
const MS_PER_UNIT = { s: Decimal.of(1000), ms: Decimal.of(1), us: new Decimal(1n, 3), ns: new Decimal(1n, 6) };

/** Reads ISO 8601, with a space allowed for the `T`. */
export function parseIso(text: string): ParsedTime | undefined {
  const match = ISO.exec(text) ?? ISO_BASIC.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = '0', minute = '0', second = '0', fraction, zone] = match;
  const localMs =
    dateMs(Number(year), Number(month), Number(day)) +
    clockMs(Number(hour), Number(minute), Number(second)) +
    (fraction === undefined ? 0 : Number(fraction.padEnd(3, '0')));
  const offsetMs = zone === undefined ? undefined : zone === 'Z' ? 0 : parseOffsetMs(zone);
  return Number.isNaN(localMs + (offsetMs ?? 0)) ? undefined : { localMs, offsetMs };
}

export function checkedTime(timeMs: number): number {
  if (!(Math.abs(timeMs) <= MAX_TIME_MS)) throw new ValueError('the time is outside the calendar');
  return timeMs;
}

export function formatTimestamp(timeMs: number): string {
  return new Date(checkedTime(timeMs)).toISOString();
}

export function formatDate(timeMs: number): string {
  return formatTimestamp(timeMs).split('T')[0];
}

/** Turns numbers and text into whole epoch milliseconds, rounding down. Throws a `ValueError` if it cannot. */
export class TimeReader {
  private readonly zone: TimeZone;
  private readonly pattern: TimePattern | undefined;

  constructor(private readonly spelling: TimeSpelling) {
    this.zone = new TimeZone(spelling.zone);
    this.pattern = spelling.format === undefined ? undefined : new TimePattern(spelling.format);
  }

  get takesIntegersAsTheyAre(): boolean {
    return this.spelling.unit === 'ms' && !this.pattern;
  }

  /** Reads a span of JSON. */
  readSpan(bytes: Buffer, start: number, end: number): number {
    if (this.takesIntegersAsTheyAre) {
      const timeMs = readSmallInteger(bytes, start, end);
      if (timeMs >= 0) return timeMs;
    }
    const isoMs = this.pattern ? Number.NaN : readIsoJson(bytes, start, end);
    return Number.isNaN(isoMs) ? this.read(readValue(bytes, start, end)) : isoMs;
  }

  read(value: Value): number {
    const parsed = this.parse(value);
    if (typeof parsed === 'number') return parsed;
    return parsed.offsetMs === undefined ? this.zone.toInstant(parsed.localMs) : parsed.localMs - parsed.offsetMs;
  }

  /** The time as its text shows it, whatever its zone. */
  readLocal(value: Value): number {
    const parsed = this.parse(value);
    return typeof parsed === 'number' ? parsed : parsed.localMs;
  }

  private parse(value: Value): ParsedTime | number {
    const { pattern } = this;
    if (isNumeric(value) && !pattern?.hasShapeOf(String(value))) return this.fromNumber(value);
    const text = typeof value === 'string' ? value.trim() : isNumeric(value) ? String(value) : '';
    const parsed = pattern?.parse(text) ?? parseIso(text);
    if (parsed) return parsed;
    if (pattern) throw new ValueError(`${show(value)} is not a time in the format ${this.spelling.format}`);
    const number = spellsNumber(text) ? Decimal.parse(text) : undefined;
    if (number) return this.fromNumber(number);
    const everyday = parseEverydayTime(text);
    if (everyday) return everyday;
    throw new ValueError(`${show(value)} ${describeUnclearDate(text) ?? 'is not a time'}`);
  }

  private fromNumber(value: Numeric): number {
    const { unit } = this.spelling;
    const timeMs =
      typeof value === 'number' && Number.isInteger(value) && (unit === 'ms' || unit === 's')
        ? value * MS_PER_UNIT[unit].toNumber()
        : Decimal.of(value).times(MS_PER_UNIT[unit]).rounded(0, 'floor').toNumber();
    if (Math.abs(timeMs) > MAX_TIME_MS) throw new ValueError(`${show(value)} is too large for a time in ${unit}`);
    // Adding zero turns -0 into 0.
    return timeMs + 0;
  }
}
