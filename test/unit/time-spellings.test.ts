import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PLAIN_TIMES, TimeReader } from '../../src/values/time/timestamp.ts';
import { ROOT } from '../kit/folder.ts';

const timeOf = (value, spelling) => new Date(new TimeReader({ ...PLAIN_TIMES, ...spelling }).read(value)).toISOString();

test.each([
  '2024/1/5 13:05',
  '2024-01-05 01:05:00 PM',
  '2024-01-05 14:05:00 +0100 CET',
  '2024-01-05 14:05 Europe/Berlin',
  '2024-01-05T14:05[Europe/Berlin]',
  '2024-01-05T14:05+01:00[Europe/Berlin]',
  '05.01.2024 13:05',
  '5-Jan-2024 13:05',
  'January 5th, 2024 at 1:05\u202fp.m.',
  'Fri, 05 Jan 2024 08:05:00 EST',
  'Fri Jan  5 13:05:00 UTC 2024',
  'Fri Jan 05 2024 14:05:00 GMT+0100 (Central European Standard Time)',
  '05/Jan/2024:13:05:00 +0000',
])('%s needs no timeFormat', (text) => {
  expect(timeOf(text)).toBe('2024-01-05T13:05:00.000Z');
});

test.each([
  ['01/02/2024 1:05 PM', 'dd/MM/yyyy h:mm a', '2024-02-01T13:05:00.000Z'],
  ['01-31-24 13:05:00.250+01:00', 'MM-dd-yy HH:mm:ss.SSSXXX', '2024-01-31T12:05:00.250Z'],
  ['7-Feb-13', 'd-MMM-yy', '2013-02-07T00:00:00.000Z'],
])('%s is refused with a timeFormat that reads it', (text, format, iso) => {
  expect(() => timeOf(text)).toThrow(`Set timeFormat to "${format}"`);
  expect(timeOf(text, { format })).toBe(iso);
});

test.each([
  ['30 Feb 2024', undefined],
  ['2024-01-05 13:05 CST', undefined],
  ['2024-01-05T13:05[Mars/Olympus]', undefined],
  ['2024111', 'yyyyMMdd'],
  [20241345, 'yyyyMMdd'],
])('%j is no time', (value, format) => {
  expect(() => timeOf(value, { format })).toThrow(/is not a time/);
});

test('every example in the manual is read as it says', () => {
  const manual = readFileSync(join(ROOT, 'docs/files.md'), 'utf8');
  const codeIn = (table) => [...table.exec(manual)[1].matchAll(/`(.*?)`/g)].map(([, code]) => code);
  const examples = codeIn(/\| Spelling \|(.*?)\n\n/s);
  expect(new Set(examples.map((text) => timeOf(text).slice(0, 10)))).toEqual(new Set(['2025-03-01']));
  const [zone, repeated, first, skipped, later] = codeIn(/\| When the clocks \|(.*?)\n\n/s);
  expect([repeated, skipped].map((text) => timeOf(text, { zone }))).toEqual([first, later].map((text) => timeOf(text)));
});

test('PM counts beside HH, and brackets mark what may be left out', () => {
  expect(timeOf('2024 01 05 01:05 PM', { format: 'yyyy MM dd HH:mm a' })).toBe('2024-01-05T13:05:00.000Z');
  expect(timeOf('5/1/2024', { format: 'd/M/yyyy[ HH:mm]' })).toBe('2024-01-05T00:00:00.000Z');
});

test.each([
  ['America/New_York', '2024-11-03 01:30', '2024-11-03T05:30:00.000Z'],
  ['America/New_York', '2024-03-10 02:30', '2024-03-10T07:30:00.000Z'],
  ['Australia/Lord_Howe', '2024-10-06 02:15', '2024-10-05T15:45:00.000Z'],
  ['Pacific/Apia', '2011-12-30 12:00', '2011-12-30T22:00:00.000Z'],
  ['America/New_York', '2024-11-03 01:30-05:00', '2024-11-03T06:30:00.000Z'],
])('in %s, %s is %s', (zone, text, iso) => {
  expect(timeOf(text, { zone })).toBe(iso);
});
