import { describe, expect, test } from 'vitest';
import { at, both, passes, plan } from '../kit/jobs.ts';

const LEFT_JOIN =
  'SELECT l.ts, r.ts AS r_ts FROM l LEFT JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL 10 MILLISECONDS';

describe('time bounds', () => {
  test.each([
    ["r.ts BETWEEN l.ts - INTERVAL '4' HOUR AND l.ts + INTERVAL 1 MINUTE", -14_400_000, 60_000],
    ['l.ts BETWEEN r.ts - interval 5 minutes AND r.ts + interval 5 min', -300_000, 300_000],
    ["r.ts > l.ts AND l.ts + INTERVAL '1 hour' > r.ts", 1, 3_599_999],
    ["r.ts - INTERVAL '0.002' SECOND = l.ts", 2, 2],
    ["r.ts - l.ts BETWEEN INTERVAL '-1' DAY AND INTERVAL 2 WEEKS", -86_400_000, 1_209_600_000],
    [
      "r.ts + INTERVAL 1 SECOND >= l.ts - INTERVAL 1 SECOND AND r.$time <= INTERVAL '10' MINUTE(3) + l.$time",
      -2000,
      600_000,
    ],
    ['r.ts <= l.ts + INTERVAL 9 SECONDS AND r.ts <= TIMESTAMPADD(SECOND, 3, l.ts)', null, 3000],
    ['(r.ts >= l.ts AND (r.ts >= l.ts + INTERVAL 1 HOUR 30 MINUTES))', 5_400_000, null],
    ['TIMESTAMPDIFF(MINUTE, l.ts, r.ts) BETWEEN 0 AND 10', -59_999, 659_999],
    ['-2 > TIMESTAMPDIFF(SECOND, r.ts, l.ts)', 3000, null],
    ['(r.ts >= l.ts OR l.k = 1)', null, null],
  ])('%s', async (condition, loMs, hiMs) => {
    const { plan: planned } = await plan({
      sources: both(),
      query: `SELECT l.k FROM l JOIN r ON l.k = r.k AND ${condition}`,
    });
    expect(planned.root.operator).toMatchObject({ kind: 'intervalJoin', loMs, hiMs });
  });
});

describe('event time', () => {
  test('onLate: join meets what is still held, and pads at once what no longer is', () =>
    passes(
      { sources: both({ onLate: 'join' }), query: LEFT_JOIN },
      {
        steps: [
          { input: { l: [at(0), at(95, 'b')], r: [at(100, 'z')] }, output: [{ ts: 0 }] },
          { input: { r: [at(5), at(96, 'b')] }, output: [{ ts: 95, r_ts: 96 }] },
          { input: { l: [at(1, 'c')] }, output: [{ ts: 1 }] },
          { end: true, output: [] },
        ],
      },
    ));

  test('onLate: fail stops the job', () =>
    passes(
      { sources: both({ onLate: 'fail' }), query: LEFT_JOIN },
      { input: { l: [at(5), at(4)] }, error: 'l partition 0 offset 1 is late' },
    ));

  test('watermarkPolicy: max pads without the slower input, whose rows are then late', () =>
    passes(
      { sources: both(), query: LEFT_JOIN, watermarkPolicy: 'max' },
      {
        steps: [
          { input: { l: [at(0), at(50, 'b')] }, output: [{ ts: 0 }] },
          { input: { r: [at(5)] }, output: [] },
        ],
        deadLetters: { late: 1 },
      },
    ));

  test('a row behind a watermark that idleness moved is late', () =>
    passes(
      { sources: both({ idle: '1s' }), query: LEFT_JOIN },
      {
        steps: [
          { input: { l: [at(0)] } },
          { wait: '2s', output: [{ ts: 0 }] },
          { input: { r: [at(999), at(1000)] }, output: [] },
        ],
        deadLetters: { late: 1 },
      },
    ));

  test('without idle, silence holds time for ever', () =>
    passes(
      { sources: both(), query: LEFT_JOIN },
      { steps: [{ input: { l: [at(0), at(99)] } }, { wait: '9d', output: [] }] },
    ));

  test('a filtered row moves the watermark, and a tombstone is skipped', () =>
    passes(
      { sources: both(), query: `${LEFT_JOIN} AND r.keep` },
      { steps: [{ input: { l: [at(0)], r: [null, at(11, 'a', { keep: false })] }, output: [{ ts: 0 }] }] },
    ));

  test.each([
    [{ timeUnit: 'ns' }, '1740824430400999999', '2025-03-01T10:20:30.400Z'],
    [{ timeUnit: 's' }, '1.001', '1970-01-01T00:00:01.001Z'],
    [{ timeUnit: 'us' }, '"-1"', '1969-12-31T23:59:59.999Z'],
    [{ timeZone: 'Europe/Berlin' }, '"2025-10-26 02:30:00"', '2025-10-26T00:30:00Z'],
    [{ timeZone: 'Europe/Berlin' }, '"2025-03-30 02:30:00"', '2025-03-30T01:30:00Z'],
    [{ timeFormat: 'MMM d, yyyy h:mm a XXX' }, '"Feb 7, 2013 12:05 AM -05:00"', '2013-02-07T05:05:00Z'],
  ])('%j reads %s', (settings, json, instant) =>
    passes(
      { sources: { l: { time: 'ts', ...settings } }, query: 'SELECT $time AS t FROM l' },
      { input: { l: [`{"ts":${json}}`] }, output: [{ t: instant }] },
    ),
  );

  test('times that are not in the calendar are invalid', () =>
    passes(
      { sources: both(), query: LEFT_JOIN },
      {
        input: { l: ['2025-02-29 00:00:00', '2025-01-01 24:00:00', true, 1e300, ''].map((ts) => at(ts)) },
        output: [],
        deadLetters: { invalid: 5 },
      },
    ));
});

describe('warnings of silent mistakes', () => {
  test.each([
    [{ l: [at(1, 42)], r: [at(1, '42')] }, /a number on the left and text on the right.*CAST/],
    [{ l: [at(1.7e9)] }, /timeUnit: s/],
    [{ l: [{ K: 'a', ts: 1 }] }, /column "k".*Did you mean "K"/],
  ])('%j', async (input, warning) => {
    expect(await passes({ sources: both(), query: LEFT_JOIN }, { input, output: [{ ts: input.l[0].ts }] })).toMatch(
      warning,
    );
  });
});
