import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, failure } from '../kit/cli.ts';
import {
  admin,
  BROKERS,
  createTopic,
  endOffsets,
  keyed,
  leftJoin,
  readRows,
  readTopic,
  rowsAppear,
  send,
  topicsOf,
} from '../kit/kafka.ts';

const ONE_THREAD = { DOVETAIL_THREADS: '1' };
const range = (count, rowOf) => Array.from({ length: count }, (_, i) => rowOf(i));
const byId = (rows) => rows.sort((a, b) => a.id - b.id);
const queryOf = (select, seconds = 1, rest = '') =>
  `SELECT ${select} FROM l a LEFT JOIN r b ON a.k = b.k AND b.ts BETWEEN a.ts AND a.ts + INTERVAL '${seconds}' SECOND ${rest}`;

async function ran(joined, flag = '--until-caught-up', env = ONE_THREAD) {
  const { status, stderr } = await joined.run([flag], env);
  expect(status, stderr).toBe(0);
  return stderr;
}

async function stateOf(joined, ...flags) {
  const { status, stdout, stderr } = await joined.cli(['state', 'job.yaml', '--json', ...flags]);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout).sides;
}

describe.skipIf(!BROKERS)('editing a job', () => {
  test('columns, a filter, the bound and the sink change in turn, over rows on disk in a job that repartitions', async () => {
    const query = queryOf('a.id, a.x, b.id AS partner');
    const joined = await leftJoin({ partitions: 2, source: { partitionedBy: undefined, watermark: '1h' }, query });
    const small = { DOVETAIL_MEMORY: '12KB', DOVETAIL_THREADS: '2' };
    const lefts = (from) =>
      range(400, (i) => ({ id: from + i, k: `k${from + i}`, ts: i, x: `x${from + i}`, y: `y${from + i}` }));
    await send(joined.l, keyed(lefts(0)));
    await ran(joined, '--until-caught-up', small);
    expect(existsSync(join(joined.folder.path, '.dovetail', joined.name, 'task-4'))).toBe(true);

    joined.edit({ query: queryOf('a.y, a.id, b.id AS partner', 600) });
    expect((await joined.cli(['validate', 'job.yaml'])).stderr).toContain(
      'l.y is newly needed, and null in the rows of l',
    );
    await send(joined.l, keyed(lefts(400)));
    expect(await ran(joined, '--until-caught-up', small)).toContain('l.y is newly needed');

    const sink = { topic: `${joined.name}-other`, key: 'id' };
    joined.edit({ query: queryOf('a.id, a.x, a.y, b.id AS partner', 600, 'WHERE a.id % 3 <> 0'), sink });
    await send(joined.r, keyed(range(400, (i) => ({ id: 2 * i, k: `k${2 * i}`, ts: 300_000 }))));
    await ran(joined, '--drain', small);
    const expected = range(800, (id) => ({
      id,
      x: id < 400 ? `x${id}` : null,
      y: id < 400 ? null : `y${id}`,
      partner: id % 2 === 0 ? id : null,
    }));
    expect(byId(await readRows(sink.topic))).toEqual(expected.filter(({ id }) => id % 3 !== 0));
    expect(await readRows(joined.out)).toEqual([]);
  });

  test('in a rolling update, old and new instances share the tasks and neither loses a column of its own', async () => {
    const query = queryOf('a.id, a.x, b.id AS partner');
    const joined = await leftJoin({ partitions: 2, source: { partitionedBy: undefined, watermark: '1h' }, query });
    const lefts = (from) => keyed(range(50, (i) => ({ id: from + i, k: `k${from + i}`, ts: 0, x: 'x', y: 'y' })));
    const rights = (from) => keyed(range(50, (i) => ({ id: from + i, k: `k${from + i}`, ts: 1 })));
    const old = await joined.start([], ONE_THREAD).ready();
    await send(joined.l, lefts(0));
    await eventually(async () => (await stateOf(joined, '--side', 'l'))[0]?.rowCount === 50);
    joined.edit({ query: queryOf('a.id, a.y, b.id AS partner') });
    const young = await joined.start([], { ...ONE_THREAD, DOVETAIL_STATE_DIR: 'young' }).ready();
    await young.logged(/Running task/);
    await send(joined.l, lefts(50));
    await send(joined.r, rights(50));
    const mixed = await rowsAppear(joined.out, 50);
    expect(mixed.filter((row) => 'x' in row && row.x !== 'x')).toEqual([]);
    expect(new Set(mixed.map((row) => 'x' in row)).size).toBe(2);
    expect((await old.stop()).status).toBe(0);
    await send(joined.r, rights(0));
    const rows = byId(await rowsAppear(joined.out, 100));
    expect(rows.map(({ id, partner }) => [id, partner])).toEqual(range(100, (id) => [id, id]));
    expect(rows.slice(0, 50)).toEqual(range(50, (id) => ({ id, y: null, partner: id })));
    expect((await young.stop()).status).toBe(0);
  });

  test('a change of key, type or source is refused before anything is written, and the running job goes on', async () => {
    const joined = await leftJoin({ partitions: 2 });
    const running = await joined.start([], ONE_THREAD).ready();
    const other = await createTopic(`${joined.name}-r2`, 2);
    await eventually(async () => (await endOffsets(`${joined.name}-changelog`, 'stable')).every((end) => end > 0));
    const written = async () => [await topicsOf(joined.name), await endOffsets(`${joined.name}-shape`)];
    const before = await written();
    const { query, sources } = joined.job;
    const edits = [
      [
        'run',
        { query: query.replace('l.k = r.k', 'l.id = r.k') },
        'the key of the join of l and r changed from l.k = r.k to l.id = r.k',
      ],
      ['validate', { query: query.replace('LEFT', 'INNER') }, 'changed from LEFT JOIN to INNER JOIN'],
      [
        'run',
        { sources: { ...sources, r: { ...sources.r, topic: other } } },
        `source r changed from ${joined.r} to ${other}`,
      ],
    ];
    for (const [command, changes, message] of edits) {
      joined.edit({ ...changes, sink: { topic: `${joined.name}-new` } });
      const { status, stderr } = await joined.cli([command, 'job.yaml']);
      expect(stderr).toContain(message);
      expect(stderr).toMatch(/Undo the change.*new name.*dovetail reset/s);
      expect(status).toBe(2);
    }
    expect(await written()).toEqual(before);
    await send(joined.l, keyed([{ id: 1, k: 'a', ts: 0 }]));
    await send(joined.r, keyed([{ id: 2, k: 'a', ts: 0 }]));
    expect(await rowsAppear(joined.out, 1)).toEqual([{ id: 1, partner: 2 }]);
    expect((await running.stop()).stderr).not.toContain('start again');
  });

  test('a column is added to a revised result once every instance has stopped', async () => {
    const joined = await leftJoin({
      source: { time: undefined, primaryKey: 'k' },
      query: 'SELECT l.k, r.id FROM l JOIN r ON l.k = r.k',
    });
    const sink = { topic: joined.out, mode: 'upsert', key: 'k' };
    joined.edit({ sink });
    await send(
      joined.l,
      keyed([
        { k: 'a', x: 1 },
        { k: 'b', x: 2 },
      ]),
    );
    await send(
      joined.r,
      keyed([
        { k: 'a', id: 1 },
        { k: 'b', id: 2 },
      ]),
    );
    const running = joined.start();
    await rowsAppear(joined.out, 2);
    joined.edit({ sink, query: 'SELECT l.k, r.id, l.x FROM l JOIN r ON l.k = r.k' });
    const edited = joined.start(['--until-caught-up']);
    await edited.logged(/every instance must stop first/);
    expect(await readTopic(`${joined.name}-shape`)).toHaveLength(1);
    await running.stop();
    expect((await edited.done).status).toBe(0);
    await send(joined.l, [...keyed([{ k: 'a', x: 3 }]), { key: 'b', value: null }]);
    await ran(joined);
    const latest = Object.fromEntries((await readTopic(joined.out)).map(({ key, value }) => [key, JSON.parse(value)]));
    expect(latest).toEqual({ a: { k: 'a', id: 1, x: 3 }, b: null });
  });
});

describe.skipIf(!BROKERS)('dovetail state', () => {
  test('lists rows by side and key, and the largest keys, of a running job and of a stopped one', async () => {
    const joined = await leftJoin({
      partitions: 2,
      source: { watermark: '1h' },
      query: queryOf('a.id, a.note, b.id AS partner'),
    });
    expect((await joined.cli(['state', 'job.yaml'])).stdout).toContain('has no state');
    const running = await joined.start([], ONE_THREAD).ready();
    const hot = range(30, (i) => ({ id: i, k: 'hot', ts: 1000 + i }));
    await send(joined.l, keyed([...hot, ...range(3000, (i) => ({ id: i, k: `k${i}`, ts: 5000 + i }))]));
    await send(joined.l, [{ key: '7', value: '{"id":12345678901234567890,"k":7,"ts":0,"note":"\\u001b[2J\u009b"}' }]);
    await send(joined.r, keyed([{ id: 9, k: 'k1', ts: 5500 }]));
    const [left, right] = await eventually(async () => {
      const sides = await stateOf(joined, '--limit', '2');
      return sides[0]?.rowCount === 3031 && sides[1].rowCount === 1 && sides;
    });
    expect(left).toMatchObject({ side: 'l', aliases: ['a'], keyColumns: ['k'], keyCount: 3002 });
    expect(left.largestKeys).toMatchObject([{ key: 'hot', rows: 30 }, { rows: 1 }]);
    expect(left.rows.map(({ key }) => key)).toEqual([7, 'hot']);
    expect(right.rows).toMatchObject([{ key: 'k1', time: '1970-01-01T00:00:05.500Z', columns: { id: 9 } }]);
    expect((await running.stop()).stderr).not.toContain('start again');

    joined.edit({ query: 'SELECT nonsense' });
    const [one] = await stateOf(joined, '--side', 'A', '--key', 'a.k=k1', '--memory', '16KB');
    expect(one).toMatchObject({ rowCount: 1, rows: [{ matched: true, columns: { id: 1, k: 'k1', note: null } }] });
    const { stdout } = await joined.cli(['state', 'job.yaml', '--key', '7']);
    expect(stdout).toMatch(/7 +1970-01-01T00:00:00.000Z +no +12345678901234567890 +7 +"\\u001b\[2J\\u009b"/);
    expect(await joined.cli(['state', 'job.yaml', '--side', 'nobody'])).toMatchObject(
      failure(2, 'Its sides are l, a, r, b'),
    );
  });
});

describe.skipIf(!BROKERS)('dovetail reset', () => {
  test("lists, needs --yes, refuses while the job runs, deletes only the job's own, and lets it start cleanly", async () => {
    const joined = await leftJoin({ partitions: 2, source: { partitionedBy: undefined } });
    const { name } = joined;
    joined.edit({ deadLetter: { topic: `${name}-dead` } });
    await Promise.all(
      ['eu-changelog', 'repartition-2', 'repartition-0-changelog'].map((end) => createTopic(`${name}-${end}`)),
    );
    await send(joined.l, keyed([{ id: 1, k: 'a', ts: 0 }]));
    await send(joined.r, keyed([{ id: 2, k: 'a', ts: 0 }]));
    const running = joined.start([], { ...ONE_THREAD, DOVETAIL_MEMORY: '1B' });
    await rowsAppear(joined.out, 1);
    const all = await topicsOf(joined.name);
    expect(await joined.cli(['reset', 'job.yaml', '--yes'])).toMatchObject(failure(2, 'is running'));
    await running.stop();

    const folder = join(joined.folder.path, '.dovetail', name);
    mkdirSync(join(folder, 'task-0'), { recursive: true });
    writeFileSync(join(folder, 'notes.txt'), 'mine');
    const sources = Object.fromEntries(
      Object.entries(joined.job.sources).map(([key, each]) => [key, { ...each, partitionedBy: 'k' }]),
    );
    joined.edit({ sources, query: joined.job.query.replace('LEFT', 'INNER') });
    const own = ['changelog', 'progress', 'repartition-0', 'repartition-1', 'shape'].map((end) => `${name}-${end}`);
    const listed = await joined.cli(['reset', 'job.yaml']);
    expect(listed).toMatchObject({ status: 2, stderr: expect.stringContaining('--yes') });
    expect([...listed.stdout.matchAll(/^ {2}topic (.*)/gm)].map(([, topic]) => topic).sort()).toEqual(own);
    expect(listed.stdout).toContain(`consumer group ${name}`);
    expect(listed.stdout).toContain(`${name}-repartition-2 was not made by`);
    expect(await topicsOf(joined.name)).toEqual(all);

    expect((await joined.cli(['reset', 'job.yaml', '--yes'])).status).toBe(0);
    expect(await topicsOf(joined.name)).toEqual(all.filter((topic) => !own.includes(topic)));
    expect((await admin.listGroups()).groups.map(({ groupId }) => groupId)).not.toContain(name);
    expect(['task-0', 'notes.txt'].map((each) => existsSync(join(folder, each)))).toEqual([false, true]);
    expect((await joined.cli(['reset', 'job.yaml'])).stdout).toContain('nothing to delete');
    expect(await ran(joined)).not.toContain('"warn"');
    expect(await readRows(joined.out)).toEqual(Array(2).fill({ id: 1, partner: 2 }));
  });

  test('state whose shape has been deleted is refused until it is reset', async () => {
    const joined = await leftJoin();
    await ran(joined);
    await admin.deleteTopics({ topics: [`${joined.name}-shape`] });
    await eventually(async () => !(await topicsOf(joined.name)).includes(`${joined.name}-shape`));
    expect(await joined.run(['--drain'])).toMatchObject(failure(2, 'dovetail reset'));
    expect((await joined.cli(['reset', 'job.yaml', '--yes'])).stdout).toContain(`topic ${joined.name}-changelog`);
    await ran(joined);
  });
});
