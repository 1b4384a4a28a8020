import { describe, test } from 'vitest';
import { at, both, passes } from '../kit/jobs.ts';

describe('revised results', () => {
  const tables = { l: { primaryKey: 'k' }, r: { primaryKey: 'k' } };
  test('a total has its row before any input, and again when all is deleted', () =>
    passes(
      {
        sources: { l: tables.l },
        query: 'SELECT COUNT(*) AS n, MAX(v) AS top, AVG(v) AS mean FROM l',
        sink: { mode: 'debezium' },
      },
      {
        steps: [
          { output: [{ n: 0 }] },
          {
            input: {
              l: [
                { k: 1, v: 1 },
                { k: 2, v: 4 },
              ],
            },
            output: [{ n: 2, top: 4, mean: 2.5 }],
          },
          { input: { l: [{ $key: 2, $value: null }] }, output: [{ n: 1, top: 1, mean: 1 }] },
          { input: { l: [{ $key: { k: 1 }, $value: null }] }, output: [{ n: 0 }] },
        ],
      },
    ));

  test('a tombstone hides its key from its timestamp on, until a later row brings it back', () =>
    passes(
      {
        sources: { l: { time: 'ts' }, r: { time: 'ts', primaryKey: 'k' } },
        query: 'SELECT l.k, l.ts, r.v FROM l JOIN r FOR SYSTEM_TIME AS OF l.ts ON l.k = r.k',
      },
      {
        input: {
          r: [
            at(1, 'a', { v: 1 }),
            at(1, 'b', { v: 1 }),
            ...['a', 'b'].map(($key) => ({ $key, $value: null, $timestamp: 1000 })),
            at(5, 'b', { v: 2 }),
          ],
          l: [at(999, 'a'), at(1000, 'a'), at(2000, 'b')],
        },
        output: [at(999, 'a', { v: 1 }), at(2000, 'b', { v: 2 })],
      },
    ));

  test('where rows share an upsert key, the earlier comes back when the later goes', () =>
    passes(
      { sources: { l: tables.l }, query: 'SELECT k, v FROM l', sink: { mode: 'upsert', key: 'v' } },
      {
        steps: [
          {
            input: {
              l: [
                { k: 1, v: 'x' },
                { k: 2, v: 'x' },
              ],
            },
            output: [{ k: 2, v: 'x' }],
          },
          {
            input: { l: [{ k: 2, v: 'y' }] },
            output: [
              { k: 1, v: 'x' },
              { k: 2, v: 'y' },
            ],
          },
          { input: { l: [{ k: 1, v: 'y' }] }, output: [{ k: 1, v: 'y' }] },
        ],
      },
    ));
});

describe('stateTtl', () => {
  const input = { l: [at(0), at(5), at(100)], r: [at(8), at(200)] };
  test.each([
    [
      'SELECT l.ts, r.ts AS r_ts FROM l JOIN r ON l.k = r.k',
      'append',
      [
        { ts: 0, r_ts: 8 },
        { ts: 5, r_ts: 8 },
      ],
    ],
    [
      'SELECT l.ts, r.ts AS r_ts FROM l LEFT JOIN r ON l.k = r.k',
      'debezium',
      [{ ts: 0, r_ts: 8 }, { ts: 5, r_ts: 8 }, { ts: 100 }],
    ],
    ['SELECT ts FROM l QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY ts) = 1', 'append', [{ ts: 0 }, { ts: 100 }]],
    ['SELECT k, COUNT(*) AS n FROM l GROUP BY k', 'upsert', [{ k: 'a', n: 1 }]],
  ])('%s', (query, mode, output) =>
    passes({ sources: both(), query, stateTtl: '10ms', sink: { mode } }, { input, output }),
  );
});

describe('Debezium', () => {
  const sources = { l: { time: 'ts' }, r: { time: 'ts', format: 'debezium', primaryKey: 'k' } };
  const query = 'SELECT l.k, l.ts FROM l JOIN r FOR SYSTEM_TIME AS OF l.ts ON l.k = r.k';

  test.each([at(500), { k: 'a' }, at(0)])('a delete of %j counts from when it happened', (before) =>
    passes(
      { sources, query },
      {
        input: {
          r: [
            { op: 'c', after: at(500) },
            { op: 'd', before, source: { ts_ms: 5000 } },
          ],
          l: [at(4999), at(5000)],
        },
        output: [at(4999)],
      },
    ),
  );

  test('an update that changes the key deletes the old one', () =>
    passes(
      { sources, query },
      {
        input: {
          r: [
            { op: 'c', after: at(1) },
            { op: 'u', before: at(1), after: at(5, 'b') },
          ],
          l: [at(4), at(5), at(5, 'b')],
        },
        output: [at(4), at(5, 'b')],
      },
    ));
});
