import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { EXAMPLE_JOB } from '../../src/init/example.ts';
import { ROOT } from '../kit/folder.ts';
import {
  admin,
  BROKERS,
  cluster,
  createTopic,
  into,
  jobOnKafka,
  keyed,
  leftJoin,
  readRows,
  rowsAppear,
  send,
  topicsOf,
  uniqueName,
} from '../kit/kafka.ts';
import { askWhy } from '../kit/why.ts';

async function rowsOf({ folder }, key, sinceMs = undefined) {
  return (await askWhy(join(folder.path, 'job.yaml'), key, { sinceMs, connect: async () => cluster })).rows;
}

describe.skipIf(!BROKERS).concurrent('why, on topics', () => {
  test('a row waits as the manual shows, and nothing is made on the broker', async () => {
    const name = uniqueName();
    const { sources, query } = parse(EXAMPLE_JOB);
    for (const [source, { file, ...rest }] of Object.entries(sources))
      sources[source] = { ...rest, topic: await createTopic(`${name}-${source}`, 2) };
    await send(sources.orders.topic, into(0, { order_id: 'a', order_time: '2025-03-01T10:00:00Z' }));
    await send(sources.payments.topic, into(0, { order_id: 'b', payment_time: '2025-03-01T11:00:00Z' }));
    const job = jobOnKafka({
      name,
      sources,
      query,
      sink: { topic: `${name}-out` },
      deadLetter: { topic: `${name}-dead` },
    });
    const { stdout } = await job.cli(['why', 'job.yaml', '--key', 'a']);
    const [, shown] = /^```text\n(waiting[^`]*)```/m.exec(readFileSync(join(ROOT, 'docs/troubleshooting.md'), 'utf8'));
    expect(stdout.replaceAll(`${name}-`, '')).toContain(shown);

    await send(sources.payments.topic, into(1, { order_id: 'b', payment_time: '2025-03-01T10:11:00Z' }));
    expect(await rowsOf(job, 'a')).toMatchObject([{ fate: 'waiting' }]);
    await send(sources.payments.topic, into(1, { order_id: 'b', payment_time: '2025-03-01T10:11:00.001Z' }));
    expect(await rowsOf(job, 'a')).toMatchObject([{ fate: 'padded' }]);
    expect(await topicsOf(name)).toHaveLength(2);
    expect((await admin.listGroups()).groups.filter(({ groupId }) => groupId.startsWith(name))).toEqual([]);
  });

  test('fates agree with a repartitioned run that has caught up, and --since leaves older records out', async () => {
    const job = await leftJoin({ partitions: 2, source: { partitionedBy: undefined } });
    const [old, recent] = [Date.now() - 7_200_000, Date.now()].map(String);
    await send(job.l, [
      { ...into(0, { k: 'x', id: 1, ts: 0 })[0], timestamp: old },
      { ...into(1, { k: 'x', id: 2, ts: 2000 })[0], timestamp: old },
      ...into(1, { k: 'x', id: 3, ts: 9000 }, { k: 'x', id: 4, ts: 8000 }).map((each) => ({
        ...each,
        timestamp: recent,
      })),
      ...into(0, { k: 'y', id: 5, ts: 9000 }),
    ]);
    await send(job.r, [...into(1, { k: 'x', id: 6, ts: 5 }, { k: 'z', ts: 9500 }), ...into(0, { k: 'z', ts: 9600 })]);
    expect((await job.run(['--until-caught-up'])).status).toBe(0);
    expect((await readRows(job.out)).sort((a, b) => a.id - b.id)).toEqual([
      { id: 1, partner: 6 },
      { id: 2, partner: null },
    ]);
    const fatesOf = (rows) =>
      rows.map(({ source, partition, offset, fate }) => `${source} ${partition} ${offset} ${fate}`);
    expect(fatesOf(await rowsOf(job, 'x'))).toEqual([
      'l 0 0 matched',
      'r 1 0 matched',
      'l 1 0 padded',
      'l 1 2 late',
      'l 1 1 waiting',
    ]);
    expect(fatesOf(await rowsOf(job, 'x', Date.now() - 3_600_000))).toEqual([
      'r 1 0 unmatched',
      'l 1 2 late',
      'l 1 1 waiting',
    ]);
    // An edit that a run would refuse can still be tried.
    job.edit({ query: job.job.query.replace('l.k = r.k', 'l.id + 5 = r.id') });
    expect(fatesOf(await rowsOf(job, '1'))).toEqual(['l 0 0 matched']);
  });

  test('a row that the job has padded by idle is not said to wait', async () => {
    const job = await leftJoin({ source: { idle: '100ms' } });
    await send(job.l, keyed([{ k: 'x', id: 1, ts: 0 }]));
    expect(await rowsOf(job, 'x')).toMatchObject([{ fate: 'waiting' }]);
    const running = job.start();
    await rowsAppear(job.out, 1);
    expect(await rowsOf(job, 'x')).toMatchObject([{ fate: 'padded' }]);
    await running.stop();
    // A copy that tries another cure is judged by its own settings.
    const { idle, ...r } = job.job.sources.r;
    job.edit({ sources: { ...job.job.sources, r } });
    expect(await rowsOf(job, 'x')).toMatchObject([{ fate: 'waiting' }]);
  });

  test('a drain ends the wait of the rows that it read, in a session too', async () => {
    const query = "SELECT l.id FROM l LEFT JOIN r WITHIN SESSION(INTERVAL '7' SECOND) ON l.k = r.k";
    const job = await leftJoin({ query, source: { partitionedBy: undefined }, partitions: 2 });
    await send(job.l, keyed(['x', 'y'].map((k) => ({ k, ts: 0 }))));
    await send(job.r, keyed([{ k: 'y', ts: 1 }]));
    expect((await job.run(['--drain'])).status).toBe(0);
    expect(await rowsOf(job, 'x')).toMatchObject([{ fate: 'padded' }]);
    expect(await rowsOf(job, 'y')).toMatchObject([{ fate: 'matched' }, { fate: 'matched' }]);
    await send(job.l, keyed([{ k: 'z', ts: 5 }]));
    expect(await rowsOf(job, 'z')).toMatchObject([{ fate: 'waiting' }]);
  });

  test.each([
    // The second join's left watermark trails that of r by the first join's reach.
    [
      "JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL '3' SECOND RIGHT JOIN l m ON m.k = l.k AND m.ts = l.ts - INTERVAL '2' SECOND",
      {},
      '00:00:06.000Z',
    ],
    ["LEFT JOIN r WITHIN TUMBLE(INTERVAL '5' SECOND) ON l.k = r.k", {}, '00:00:04.999Z'],
    ["LEFT JOIN r WITHIN HOP(INTERVAL '5' SECOND, INTERVAL '10' SECOND) ON l.k = r.k", {}, '00:00:09.999Z'],
    ["LEFT JOIN r WITHIN SESSION(INTERVAL '7' SECOND) ON l.k = r.k", {}, '00:00:08.000Z'],
    ['LEFT JOIN r FOR SYSTEM_TIME AS OF l.ts ON l.k = r.k', { primaryKey: 'k' }, '00:00:01.000Z'],
    [
      "JOIN l m ON l.k = m.k AND m.ts = l.ts LEFT JOIN r ON r.k = l.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL '2' SECOND",
      {},
      '00:00:03.000Z',
    ],
  ])('a row of l %s waits', async (clause, table, until) => {
    const { l, r, job } = await leftJoin();
    await send(
      l,
      keyed([
        { k: 'x', ts: 1000 },
        { k: 'y', ts: 60_000 },
      ]),
    );
    await send(r, keyed([{ k: 'y', ts: 500 }]));
    const sources = { ...job.sources, r: { ...job.sources.r, ...table } };
    const [row] = await rowsOf(jobOnKafka({ ...job, sources, query: `SELECT l.k FROM l ${clause}` }), 'x');
    expect(row).toMatchObject({
      fate: 'waiting',
      message: expect.stringContaining(`of r passes 1970-01-01T${until}. Time is held back by topic ${r} partition 0`),
    });
  });
});
