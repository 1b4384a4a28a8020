import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { applyEdit } from '../../src/plan/edit.ts';
import { forEachHeldRow } from '../../src/runtime/held-rows.ts';
import { KeyTally } from '../../src/runtime/key-tally.ts';
import { plan as planJob } from '../kit/jobs.ts';
import { forSeeds, Random, SEED } from '../kit/random.ts';
import { drawNames, drawScenario } from './scenario.ts';
import { simulate } from './simulation.ts';

const ms = (count) => `INTERVAL '${count}' MILLISECOND`;
const STREAM = { time: 'ts', watermark: '20ms' };
const TABLE = { ...STREAM, primaryKey: 'pk' };
const ALL_TYPES = ['INNER', 'LEFT', 'RIGHT', 'FULL'];
const EXTRAS = ['l.x', 'l.y', 'l.z', 'r.x', 'r.y', 'r.z'];
const BUDGETS = [1500, 3000, 1e9, 1e9];
const REVISIONS = 5;
const CRASH_CHANCE = 0.05;

/** `at` tells apart the results that one row has in several windows. */
const JOINS = [
  { from: (type) => `a l ${type} JOIN b r ON l.k = r.k AND r.ts BETWEEN l.ts - ${ms(30)} AND l.ts + ${ms(40)}` },
  { from: (type) => `a l ${type} JOIN b r WITHIN TUMBLE(${ms(60)}) ON l.k = r.k` },
  {
    from: (type) => `a l ${type} JOIN b r WITHIN HOP(${ms(30)}, ${ms(60)}) ON l.k = r.k`,
    at: 'window_start',
    asksAgain: true,
  },
  { from: (type) => `a l ${type} JOIN b r WITHIN SESSION(${ms(15)}) ON l.k = r.k` },
  {
    from: (type) => `a l ASOF ${type} JOIN b r ON l.k = r.k AND l.ts >= r.ts`,
    types: ['INNER', 'LEFT'],
    choosesRight: true,
  },
  {
    from: (type) => `a l ${type} JOIN b FOR SYSTEM_TIME AS OF l.ts r ON l.k = r.pk`,
    types: ['INNER', 'LEFT'],
    b: TABLE,
  },
  {
    from: (type) =>
      `a l ${type} JOIN a m ON l.id = m.id AND m.ts = l.ts ${type} JOIN b r ON m.k = r.k AND r.ts BETWEEN l.ts AND l.ts + ${ms(50)}`,
    types: ['INNER', 'LEFT'],
  },
];

const CONDITIONS = [
  { sql: 'l.v > 0', holds: ({ lv }) => lv !== null && lv > 0, side: 'l' },
  { sql: 'l.v <> 2', holds: ({ lv }) => lv !== null && lv !== 2, side: 'l' },
  { sql: 'r.v < 3', holds: ({ rv }) => rv !== null && rv < 3, side: 'r' },
  { sql: 'l.v <= r.v + 1', holds: ({ lv, rv }) => lv !== null && rv !== null && lv <= rv + 1 },
];

function drawInput(random) {
  const rowsOf = (name) => {
    let ts = 0;
    return Array.from({ length: 32 }, (_, i) => {
      ts += random.integer(0, 8);
      const id = `${name}${i}`;
      const [k, pk] = [random.integer(1, 3), random.pick([random.integer(1, 3), random.integer(4, 12)])];
      return { record: { id, k, pk, v: random.integer(0, 3), ts, x: `${id}x`, y: `${id}y`, z: `${id}z` } };
    });
  };
  return { a: [rowsOf('a')], b: [rowsOf('b')] };
}

function selectOf(extras) {
  return extras.map((column) => `, ${column} AS ${column.replace('.', '_')}`).join('');
}

function drawExtras(random) {
  return EXTRAS.filter(() => random.chance(0.5)).sort(() => random.fraction() - 0.5);
}

/** Runs the first job and then, between crashes, the others; and runs `plain` alone for comparison. */
async function compare(random, [job, ...edits], plain, seen, budgets = BUDGETS) {
  const input = drawInput(random);
  const edited = await simulate(random, { job, edits, input, budgets }, CRASH_CHANCE, seen);
  const expected = await simulate(random, { job: plain, input, budgets: [1e9] }, 0);
  return [edited, expected].map(({ rows }) => rows.map((row) => JSON.parse(row)));
}

function expectOwnValues(rows, always, seen) {
  for (const row of rows) {
    for (const column of EXTRAS) {
      const [side, name] = column.split('.');
      const [id, value] = [row[`${side}id`], row[`${side}_${name}`]];
      if (value === null && id !== null && !always.includes(column)) seen.add('null');
      else if (value !== undefined) expect(value, JSON.stringify(row)).toBe(id && id + name);
      if (value && !always.includes(column)) seen.add('value');
    }
  }
}

const idsOf = (rows) => rows.map(({ lid, rid, at }) => `${lid} ${rid} ${at}`).sort();

function drawJoin(random) {
  const join = random.pick(JOINS);
  const type = random.pick(join.types ?? ALL_TYPES);
  const jobOf = (select, rest = '') => ({
    sources: { a: STREAM, b: join.b ?? STREAM },
    query: `SELECT l.id AS lid, r.id AS rid, ${join.at ?? 0} AS at${select} FROM ${join.from(type)} ${rest}`,
  });
  return { ...join, type, jobOf };
}

test('edits of the select list change no match, and show a column its own value or null', async () => {
  const seen = new Set();
  await forSeeds('select lists', 20, async (random) => {
    const { jobOf } = drawJoin(random);
    const lists = Array.from({ length: REVISIONS }, () => drawExtras(random));
    const [rows, expected] = await compare(
      random,
      lists.map((list) => jobOf(selectOf(list))),
      jobOf(''),
      seen,
    );
    expect(idsOf(rows), jobOf('').query).toEqual(idsOf(expected));
    expectOwnValues(
      rows,
      EXTRAS.filter((column) => lists.every((list) => list.includes(column))),
      seen,
    );
  });
  expect([...seen]).toEqual(expect.arrayContaining(['null', 'value', 'spilled', 'wiped', 'restored onto disk']));
}, 0);

test('an edited filter holds for all that is written after it, and costs no row that passes every one', async () => {
  await forSeeds('filters', 25, async (random) => {
    const { jobOf, type, asksAgain, choosesRight } = drawJoin(random);
    const isOuterHop = asksAgain && type !== 'INNER';
    const clause = isOuterHop ? 'WHERE' : random.pick(['WHERE', 'AND']);
    const possible = CONDITIONS.filter(({ side }) =>
      choosesRight ? side === 'l' : !isOuterHop || (side && type !== 'FULL'),
    );
    const conditions = Array.from({ length: REVISIONS }, () => random.pick([undefined, ...possible]));
    const select = (revision) => `, l.v AS lv, r.v AS rv, ${revision} AS revision`;
    const jobs = conditions.map((each, i) => jobOf(select(i), each && `${clause} ${each.sql}`));
    const [rows, plain] = await compare(random, jobs, jobOf(select(0)), new Set());
    const queries = jobs.map(({ query }) => query).join('\n');
    const isPair = ({ lid, rid }) => lid !== null && rid !== null;
    const passesAll = (row) => isPair(row) && conditions.every((each) => !each || each.holds(row));
    expect(idsOf(rows.filter(passesAll)), queries).toEqual(idsOf(plain.filter(passesAll)));
    const tested = rows.filter((row) => clause === 'WHERE' || isPair(row));
    expect(
      tested.filter((row) => conditions[row.revision]?.holds(row) === false),
      queries,
    ).toEqual([]);
    for (const id of ['lid', 'rid']) {
      const placeOf = (row) => `${row[id]} ${row.at}`;
      const paired = new Set(rows.filter(isPair).map(placeOf));
      const padded = rows.filter((row) => !isPair(row) && row[id] !== null).map(placeOf);
      expect(
        padded.filter((place, i) => paired.has(place) || padded.indexOf(place) < i),
        queries,
      ).toEqual([]);
      if (clause === 'AND' && ['FULL', id === 'lid' ? 'LEFT' : 'RIGHT'].includes(type))
        expect(new Set([...paired, ...padded]), queries).toEqual(
          new Set(plain.filter((row) => row[id] !== null).map(placeOf)),
        );
    }
  });
}, 0);

test('edits of the bound and the watermark lose no pair that every bound allows', async () => {
  const seen = new Set();
  await forSeeds('bounds', 8, async (random) => {
    const type = random.pick(ALL_TYPES);
    const jobOf = (hiMs, watermark = '0ms') => ({
      sources: { a: { ...STREAM, watermark }, b: { ...STREAM, watermark } },
      query: `SELECT l.id AS lid, r.id AS rid, UNIX_MILLIS(r.ts) - UNIX_MILLIS(l.ts) AS gap, ${hiMs} AS most
        FROM a l ${type} JOIN b r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + ${ms(hiMs)}`,
    });
    const jobs = Array.from({ length: REVISIONS }, () =>
      jobOf(random.pick([20, 60, 500_000, 9e6]), random.pick(['0ms', '50ms'])),
    );
    const [rows, plain] = await compare(random, jobs, jobOf(20), seen, [300]);
    const near = ({ gap }) => gap !== null && gap <= 20;
    expect(idsOf(rows.filter(near))).toEqual(idsOf(plain.filter(near)));
    expect(rows.filter(({ gap, most }) => gap > most)).toEqual([]);
    expect(new Set(idsOf(rows)).size).toBe(rows.length);
  });
  expect([...seen]).toEqual(expect.arrayContaining(['kept', 'restored onto disk']));
}, 0);

test('a revised result that gains columns still takes back every row that goes', async () => {
  const seen = new Set();
  await forSeeds('revised results', 10, async (random) => {
    const type = random.pick(ALL_TYPES);
    const key = random.pick([['lid', 'rid'], ['lid']]);
    const third = random.pick(['', ' LEFT JOIN a m ON r.v = m.pk']);
    const jobOf = (extras) => ({
      sources: { a: TABLE, b: TABLE },
      sink: { mode: 'upsert', key },
      query: `SELECT l.id AS lid, r.id AS rid${selectOf(extras)} FROM a l ${type} JOIN b r ON l.k = r.k${third}`,
    });
    const order = drawExtras(random);
    const jobs = Array.from({ length: REVISIONS }, (_, i) => jobOf(order.slice(0, i)));
    const [rows, plain] = await compare(
      random,
      jobs,
      { ...jobOf([]), sink: { mode: 'upsert', key: ['lid', 'rid'] } },
      seen,
    );
    const keysOf = (list) => new Set(list.map((row) => key.map((name) => row[name]).join()));
    expect(keysOf(rows), jobs[0].query).toEqual(keysOf(plain));
    expect(idsOf(plain)).toEqual(expect.arrayContaining(idsOf(rows)));
    expectOwnValues(rows, [], seen);
  });
  expect([...seen]).toEqual(expect.arrayContaining(['null', 'value']));
}, 0);

const NEAR = `r.ts BETWEEN l.ts AND l.ts + ${ms(60)}`;
const SCALED = (factor) =>
  `SELECT l.id, r.id AS rid, l.v, l.d - l.v * ${factor} AS zero, l.d IS NULL AS padded FROM (SELECT *, COALESCE(v, 0) * ${factor} AS d FROM a) l FULL JOIN b r ON l.k = r.k AND ${NEAR}`;
const TOTALS = (list) =>
  `SELECT k, ${list} FROM TABLE(TUMBLE(TABLE a, DESCRIPTOR(ts), ${ms(100)})) GROUP BY k, window_start, window_end`;

test.each([
  ["a subquery's expression over held columns", SCALED(2), SCALED(3)],
  [
    'columns in place of *',
    `SELECT l.*, r.id AS rid FROM a l RIGHT JOIN b r ON l.k = r.k AND ${NEAR}`,
    `SELECT l.x, l.id, r.id AS rid FROM a l RIGHT JOIN b r ON l.k = r.k AND ${NEAR}`,
  ],
  [
    'keys in another order, and other aliases',
    `SELECT l.id, r.id AS rid FROM a l LEFT JOIN b r ON l.k = r.k AND l.v = r.v AND ${NEAR}`,
    `SELECT p.id, q.id AS rid FROM a p LEFT JOIN b q ON q.v = p.v AND q.k = p.k AND q.ts BETWEEN p.ts AND p.ts + ${ms(60)}`,
  ],
  [
    'totals in another order',
    TOTALS('SUM(v) AS s, COUNT(DISTINCT v) AS n'),
    TOTALS('COUNT(DISTINCT v) AS n, SUM(v) AS s'),
  ],
])(
  'the result is that of the edited job alone: %s',
  async (name, ...queries) => {
    await forSeeds(name, 3, async (random) => {
      const jobs = queries.map((query) => ({ sources: { a: STREAM, b: STREAM }, query }));
      const [rows, plain] = await compare(random, jobs, jobs[1], new Set());
      const shown = (list) =>
        list
          .map((row) =>
            Object.keys(plain[0])
              .map((column) => row[column] ?? null)
              .join(),
          )
          .sort();
      expect(shown(rows)).toEqual(shown(plain));
    });
  },
  0,
);

test("a table's row that is held with other columns is still replaced by its next version", async () => {
  const seen = new Set();
  await forSeeds('processing time', 8, async (random) => {
    const jobOf = (extras) => ({
      sources: { a: STREAM, b: TABLE },
      query: `SELECT l.id AS lid, r.id AS rid${selectOf(extras)} FROM a l LEFT JOIN b FOR SYSTEM_TIME AS OF PROCTIME() r ON l.k = r.k`,
    });
    const [job, ...edits] = Array.from({ length: REVISIONS }, () => jobOf(drawExtras(random)));
    const input = drawInput(random);
    const { rows, state, shape } = await simulate(random, { job, edits, input, budgets: BUDGETS }, CRASH_CHANCE);
    expectOwnValues(
      rows.map((row) => JSON.parse(row)),
      [],
      seen,
    );
    let held = 0;
    await forEachHeldRow(state, shape.steps[1], 1, ({ copies }) => (held += copies));
    await state.disk.close();
    expect(held).toBe(new Set(input.b[0].map(({ record }) => record.pk)).size);
  });
  expect([...seen]).toContain('value');
}, 0);

test('a job that was never edited keeps its plan as it was made', async () => {
  await forSeeds('unedited plans', 60, async (random) => {
    const { job } = drawScenario(random, drawNames(random), { scale: 0 });
    const partitions = new Map(['a', 'b', 'c'].map((name) => [name, random.integer(1, 3)]));
    const { plan } = await planJob(job, { samples: { a: ['id', 'k', 'v'] }, partitions });
    const stored = JSON.stringify(applyEdit(plan, undefined, false).shape);
    const again = applyEdit(plan, JSON.parse(stored), false);
    expect(JSON.stringify(again.shape), job.query).toBe(stored);
    expect(isDeepStrictEqual(again.plan, plan), job.query).toBe(true);
  });
});

test('before time ends, every row that was read is listed as held, under its key, by each kind of join', async () => {
  const random = new Random(SEED);
  const sources = { a: { time: 'ts', watermark: '1h' }, b: { time: 'ts', watermark: '1h' } };
  const semi = `a l SEMI JOIN b r WITHIN HOP(${ms(30)}, ${ms(60)}) ON l.k = r.k`;
  const froms = [...JOINS.slice(0, 5).map(({ from }) => from('LEFT')), semi, 'a l FULL JOIN b r ON l.k = r.k'];
  for (const from of froms) {
    const input = drawInput(random);
    const job = { sources, sink: { mode: 'debezium' }, query: `SELECT l.id FROM ${from}` };
    const { state, shape } = await simulate(random, { job, input, budgets: [3000], endless: true }, 0);
    for (const [side, [rows]] of [input.a, input.b].entries()) {
      const keys = [];
      await forEachHeldRow(state, shape.steps[0], side, ({ key, copies }) =>
        keys.push(...Array(copies).fill(key.slice(1))),
      );
      expect(keys.sort(), `${from}, TEST_SEED=${SEED}`).toEqual(rows.map(({ record }) => String(record.k)).sort());
    }
    await state.disk.close();
  }
}, 0);

test('a tally that is too small for all keys still finds the large ones', () => {
  const tally = new KeyTally(10_000);
  for (let i = 0; i < 50_000; i++) tally.add(i % 20 === 0 ? 'hot' : `key${i}`, 1);
  expect(tally.counts.size).toBeLessThan(110);
  expect([tally.isWhole, tally.counts.has('hot')]).toEqual([false, true]);
});
