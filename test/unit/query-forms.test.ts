import { describe, expect, test } from 'vitest';
import { folderWith } from '../kit/folder.ts';
import { at, both, passes, plan } from '../kit/jobs.ts';

describe('the select list', () => {
  const input = { l: [at(1, 'a', { n: '5' }), at(2, 'b', { n: '6' })], r: [at(1, 'a', { m: 1 })] };
  const sources = { l: { time: 'ts', columns: { n: 'INT' } }, r: { time: 'ts' } };
  test.each([
    ['l.*, r.m FROM l LEFT JOIN', [at(1, 'a', { n: 5, m: 1 }), at(2, 'b', { n: 6 })]],
    ['* FROM l ANTI JOIN', [at(2, 'b', { n: 6 })]],
    ['l AS whole, m + n FROM l JOIN', [{ whole: at(1, 'a', { n: 5 }), 'm + n': 6 }]],
  ])('%s', (start, output) =>
    passes({ sources, query: `SELECT ${start} r WITHIN 1 SECOND USING (k)` }, { input, output }),
  );

  test('a constant in a subquery is null where that is padded', () =>
    passes(
      {
        sources,
        query: 'SELECT l.k, x.one FROM l LEFT JOIN (SELECT k, ts, 1 AS one FROM r) x ON l.k = x.k AND l.ts = x.ts',
      },
      { input, output: [{ k: 'a', one: 1 }, { k: 'b' }] },
    ));
});

describe('queries as the manuals spell them', () => {
  const input = { l: [at(1000, 'a', { v: 1 }), at(2000, 'a', { v: 2 }), at(61_000, 'a', { v: 4 })], r: [at(1500)] };
  test.each([
    [
      "SELECT k, TUMBLE_END(ts, INTERVAL '1' MINUTE) AS e, SUM(v) AS s FROM l GROUP BY k, TUMBLE(ts, INTERVAL '1' MINUTE) HAVING s > 3",
      [{ k: 'a', e: '1970-01-01 00:02:00', s: 4 }],
    ],
    [
      "SELECT window(ts, '1 minute'), COUNT(*) FILTER (WHERE v = 1) AS n FROM l WHERE v < 4 GROUP BY 1",
      [{ window: { start: '1970-01-01 00:00:00', end: '1970-01-01 00:01:00' }, n: 1 }],
    ],
    [
      "SELECT l.v FROM l JOIN r ON window(l.ts, '1 minute') = window(r.ts, '1 minute') AND l.k = r.k",
      [{ v: 1 }, { v: 2 }],
    ],
    [
      `SELECT L.v FROM (SELECT * FROM TABLE(TUMBLE(DATA => TABLE l, TIMECOL => DESCRIPTOR(ts), SIZE => INTERVAL '1' MINUTES))) L WHERE L.k NOT IN (
         SELECT k FROM (SELECT * FROM TABLE(TUMBLE(TABLE r, DESCRIPTOR(ts), INTERVAL '1' MINUTES))) R
         WHERE L.window_start = R.window_start AND L.window_end = R.window_end);`,
      [{ v: 4 }],
    ],
    [
      `SELECT v FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY window_start, window_end ORDER BY ts DESC) AS n
         FROM TABLE(TUMBLE(TABLE l, DESCRIPTOR(ts), INTERVAL '1' MINUTE))) WHERE n <= 1`,
      [{ v: 2 }, { v: 4 }],
    ],
    ['SELECT v FROM l WHERE k IN (SELECT k FROM r WHERE r.ts > l.ts)', [{ v: 1 }]],
    ['SELECT l.v FROM l INNER JOIN r WITHIN 600 MILLISECONDS ON l.k = r.k EMIT CHANGES;', [{ v: 1 }, { v: 2 }]],
  ])('%s', (query, output) => passes({ sources: both(), query }, { input, output }));
});

describe('composition', () => {
  const sources = { ...both(), c: { time: 'ts' } };
  const windowed = (name) => `TABLE(TUMBLE(TABLE ${name}, DESCRIPTOR(ts), INTERVAL '10' SECOND))`;
  const input = { l: [at(11_000)], r: [at(11_000), at(31_000, 'b')], c: [at(11_000), at(21_000)] };
  const hop = 'WITHIN HOP(5 SECONDS, 10 SECONDS)';
  test.each([
    [`SELECT c.ts FROM l JOIN r ${hop} ON l.k = r.k JOIN c ${hop} ON l.k = c.k`, [{ ts: 11_000 }, { ts: 11_000 }]],
    [`SELECT c.ts FROM ${windowed('l')} x JOIN c WITHIN 2 SECONDS ON x.k = c.k`, [{ ts: 11_000 }]],
    [
      `SELECT COUNT(*) AS n FROM ${windowed('l')} x FULL JOIN ${windowed('r')} y ON x.k = y.k AND x.window_end = y.window_end
       GROUP BY COALESCE(x.window_start, y.window_start), COALESCE(x.window_end, y.window_end)`,
      [{ n: 1 }, { n: 1 }],
    ],
    [
      "SELECT SUM(n) AS n FROM (SELECT window(ts, '10 seconds') AS w, COUNT(*) AS n FROM c GROUP BY 1) GROUP BY window(window_time(w), '1 minute')",
      [{ n: 2 }],
    ],
    ['SELECT c.ts FROM r ASOF JOIN c USING (ts)', [{ ts: 11_000 }, { ts: 21_000 }]],
    ['SELECT ts FROM c QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY proctime) = 1', [{ ts: 11_000 }]],
    ['SELECT c.ts FROM l LEFT JOIN c ON l.k = c.k AND ABS(TIMESTAMPDIFF(SECOND, l.ts, c.ts)) < 10', [{ ts: 11_000 }]],
  ])('%s', (query, output) => passes({ sources, query }, { input, output }));

  test.each([
    ['SELECT COUNT(*) AS n FROM l LEFT JOIN r WITHIN 1 SECOND ON l.k = r.k GROUP BY r.ts', 'that group never closes'],
    [
      'SELECT l.k FROM l JOIN r WITHIN SESSION(5 SECONDS) ON l.k = r.k JOIN c WITHIN SESSION(5 SECONDS) ON l.k = c.k',
      'already have a window',
    ],
  ])('%s is refused', (query, error) => passes({ sources, query }, { error }));

  test('comparing text with a number draws a warning', async () => {
    expect(
      await passes(
        { sources: { l: {} }, query: 'SELECT k FROM l WHERE k > 0' },
        { input: { l: [{ k: '1' }] }, output: [] },
      ),
    ).toMatch(/"1" is compared with 0/);
  });

  test('a TIMESTAMP literal is read in the zone of the source that it is compared with', () =>
    passes(
      {
        sources: { l: { time: 'ts', timeZone: 'Asia/Tokyo' } },
        query: "SELECT k FROM l WHERE ts = TIMESTAMP '2025-01-01 08:30:00'",
      },
      { input: { l: [at('2025-01-01 08:30:00')] }, output: [{ k: 'a' }] },
    ));
});

test("a user's function of one side can be a join's key", async () => {
  const { path } = folderWith({ 'f.mjs': 'export const tidy = (text) => text.trim();' });
  const job = {
    functions: `${path}/f.mjs`,
    sources: both(),
    query: 'SELECT r.k FROM l JOIN r WITHIN 1 SECOND ON tidy(l.k) = r.k',
  };
  expect((await plan(job)).plan.root.layouts.map(({ keys }) => keys.length)).toEqual([1, 1]);
  const input = { l: [{ k: ' a ', ts: 0 }], r: [{ k: 'a', ts: 0 }] };
  await passes(job, { input, output: [{ k: 'a' }] });
});
