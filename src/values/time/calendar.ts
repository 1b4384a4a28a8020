import { DAY_MS } from '../quantities.js';

/** The range of a JavaScript `Date`, less a margin for zone offsets. */
export const MAX_TIME_MS = 8.64e15 - 2 * DAY_MS;

const MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const FOUR_CENTURIES_MS = 146_097 * DAY_MS;

function daysInMonth(year: number, month: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 && leap ? 29 : MONTH_DAYS[month - 1];
}

/** Midnight UTC of a day, with months from 1. NaN if there is no such day. */
export function dateMs(year: number, month: number, day: number): number {
  if (!(month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month))) return Number.NaN;
  // Date.UTC reads years 0 to 99 as 1900 to 1999; the calendar repeats every 400 years.
  return Date.UTC(year + 400, month - 1, day) - FOUR_CENTURIES_MS;
}

/** NaN if there is no such time of day. A leap second reads as the next minute's first. */
export function clockMs(hour: number, minute: number, second: number): number {
  const valid = hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second <= 60;
  return valid ? ((hour * 60 + minute) * 60 + second) * 1000 : Number.NaN;
}

export function floorTo(timeMs: number, stepMs: number): number {
  return timeMs - (((timeMs % stepMs) + stepMs) % stepMs);
}

/** The 31st of January plus one month is the last day of February. */
export function addMonths(timeMs: number, months: number): number {
  const date = new Date(timeMs);
  const total = date.getUTCFullYear() * 12 + date.getUTCMonth() + months;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  const day = Math.min(date.getUTCDate(), daysInMonth(year, month));
  return dateMs(year, month, day) + timeMs - floorTo(timeMs, DAY_MS);
}
