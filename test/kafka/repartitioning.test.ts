import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { finalRows } from '../kit/cases.ts';
import { eventually, failure } from '../kit/cli.ts';
import { jsonLines } from '../kit/folder.ts';
import {
  admin,
  BROKERS,
  createTopic,
  endOffsets,
  into,
  jobOnKafka,
  keyed,
  leftJoin,
  readRows,
  readTopic,
  rowsAppear,
  send,
  topicsOf,
  uniqueName,
} from '../kit/kafka.ts';
import { forSeeds } from '../kit/random.ts';
import { batchResult } from '../property/oracle.ts';
import { drawScenario, OPERATORS } from '../property/scenario.ts';

const UNKEYED = { partitions: 3, source: { partitionedBy: undefined } };
const byId = (rows) => rows.sort((a, b) => a.id - b.id);

async function agreesOnKafka(random, names) {
  const scenario = drawScenario(random, names, { partitions: { a: 3, b: 5, c: 2 }, scale: 12 });
  const expected = await batchResult(scenario);
  const name = uniqueName();
  const [sources, files, halves] = [{}, {}, [[], []]];
  for (const [source, config] of Object.entries(scenario.job.sources)) {
    const partitions = scenario.input[source].map((rows) => rows.map(({ record }) => record));
    sources[source] = config.file
      ? config
      : { ...config, topic: await createTopic(`${name}-${source}`, partitions.length) };
    if (config.file) files[config.file] = jsonLines(partitions.flat());
    for (const [i, half] of config.file ? [] : halves.entries()) {
      half.push([
        sources[source].topic,
        partitions.flatMap((rows, p) => into(p, ...(i === 0 ? rows.slice(0, 5) : rows.slice(5)))),
      ]);
    }
  }
  const sink = { ...scenario.job.sink, topic: `${name}-out` };
  const { run } = jobOnKafka({ ...scenario.job, name, sources, sink }, files);
  for (const [i, flag] of ['--until-caught-up', '--drain'].entries()) {
    for (const [topic, messages] of halves[i]) await send(topic, messages);
    const { status, stderr } = await run([
      flag,
      '--threads',
      random.pick(['1', '2']),
      '--memory',
      random.pick(['16KB', '512MB']),
    ]);
    expect(status, stderr).toBe(0);
  }
  const records = (await readTopic(sink.topic)).map(({ key, value }) => [key, value]);
  expect(finalRows(sink.mode, records).sort(), scenario.job.query).toEqual(expected.sort());
}

describe.skipIf(!BROKERS)('unkeyed topics of unequal sizes, with late rows, agree with DuckDB', () => {
  const names = Object.keys(OPERATORS);
  test.each(names)('%s', (name) => forSeeds(name, 1, (random) => agreesOnKafka(random, [name])), 0);
  test('chains', { timeout: 0 }, () =>
    forSeeds('chains', 5, (random) => agreesOnKafka(random, [random.pick(names), random.pick(names)])),
  );
});

describe.skipIf(!BROKERS).concurrent('repartitioning', () => {
  test('--until-caught-up finishes every stage, and what has been read is deleted', async () => {
    const joined = await leftJoin(UNKEYED);
    for (const id of [1, 2]) {
      await send(joined.l, into(id, { id, k: id, ts: 0, unused: 'not needed' }));
      await send(joined.r, into(0, { id: 'x', k: id, ts: 0 }));
      expect((await joined.run(['--until-caught-up'])).status).toBe(0);
      expect(await readRows(joined.out)).toHaveLength(id);
    }
    const topics = await topicsOf(`${joined.name}-repartition`);
    expect(topics).toHaveLength(2);
    for (const topic of topics) expect(Math.min(...(await endOffsets(topic, 'earliest')))).toBeGreaterThan(0);
  });

  test.each(['murmur2', 'crc32'])('a side placed by %s stays, and the other is brought to it', async (partitioner) => {
    const joined = await leftJoin({ partitions: 5, source: { partitioner } });
    const r = await createTopic(`${joined.name}-small`, 2);
    joined.edit({ sources: { l: joined.job.sources.l, r: { topic: r, time: 'ts' } } });
    const [message] = keyed([{ id: 1, k: 'a', ts: 0 }]);
    await send(joined.l, [partitioner === 'crc32' ? { ...message, partition: 2 } : message]);
    await send(r, into(1, { id: 'x', k: 'a', ts: 0 }));
    expect((await joined.run(['--drain'])).status).toBe(0);
    expect(await readRows(joined.out)).toEqual([{ id: 1, partner: 'x' }]);
    expect(await topicsOf(`${joined.name}-repartition`)).toHaveLength(1);
  });

  test('idle partitions follow those of other tasks, and then the clock', async () => {
    const joined = await leftJoin({ partitions: 3, source: { partitionedBy: undefined, idle: '500ms' } });
    await send(joined.l, into(1, { id: 1, k: 'a', ts: 1e12 }));
    const running = joined.start();
    expect(await rowsAppear(joined.out, 1)).toEqual([{ id: 1, partner: null }]);
    expect((await running.stop()).status).toBe(0);
  });

  test('with no input, the stages commit nothing; each thread is a member, and the metrics cover them all', async () => {
    const joined = await leftJoin(UNKEYED);
    for (const partition of [0, 1, 2]) await send(joined.l, into(partition, { id: partition, k: partition, ts: 0 }));
    const running = joined.start(['--threads', '2']);
    await eventually(
      async () =>
        (await running.metric('dovetail_records_read_total')) === 3 &&
        (await running.metric('dovetail_state_rows')) === 3,
    );
    expect((await admin.describeGroups([joined.name])).groups[0].members).toHaveLength(2);
    await eventually(async () => JSON.parse((await running.get('/status')).body).tasks.length === 9);
    await eventually(async () => {
      const commits = await running.metric('dovetail_commit_duration_seconds_count');
      await sleep(1500);
      return commits === (await running.metric('dovetail_commit_duration_seconds_count'));
    });
    expect((await running.stop()).status).toBe(0);
  });

  test.each([true, false])(
    'a table is read to its end before the first probe, with broadcast: %s',
    async (broadcast) => {
      const joined = await leftJoin(UNKEYED);
      const sources = { l: { topic: joined.l }, r: { topic: joined.r, primaryKey: 'k', broadcast } };
      const query = 'SELECT l.id, r.v FROM l LEFT JOIN r FOR SYSTEM_TIME AS OF PROCTIME() ON l.k = r.k';
      joined.edit({ sources, query, deadLetter: { topic: `${joined.name}-dead` } });
      await send(joined.r, [
        ...keyed(Array.from({ length: 30_000 }, (_, v) => ({ k: v % 3, v }))),
        { value: 'broken' },
      ]);
      for (const id of [0, 1, 2]) await send(joined.l, into(id, { id, k: id }));
      expect((await joined.run(['--until-caught-up'])).stderr).toContain('30,004 rows read');
      expect(byId(await readRows(joined.out))).toEqual([0, 1, 2].map((id) => ({ id, v: 29_997 + id })));
      expect(await readTopic(`${joined.name}-dead`)).toHaveLength(1);
      expect((await topicsOf(`${joined.name}-repartition`)).length === 0).toBe(broadcast);
    },
  );

  test('an upsert key whose row moves to another task keeps its row', async () => {
    const joined = await leftJoin(UNKEYED);
    const sources = { l: { topic: joined.l, primaryKey: 'k' }, r: { topic: joined.r, primaryKey: 'k' } };
    const sink = { topic: joined.out, mode: 'upsert', key: 'id' };
    joined.edit({ sources, sink, query: 'SELECT l.k AS id, r.k AS target FROM l JOIN r ON l.target = r.k' });
    const ids = [...Array(40).keys()];
    await send(joined.r, keyed(ids.map((k) => ({ k }))));
    for (const shift of [0, 7]) {
      await send(joined.l, keyed(ids.map((k) => ({ k, target: (k + shift) % 40 }))));
      expect((await joined.run(['--until-caught-up'])).status).toBe(0);
      const table = finalRows(
        'upsert',
        (await readTopic(joined.out)).map(({ key, value }) => [key, value]),
      );
      expect(byId(table.map((row) => JSON.parse(row)))).toEqual(ids.map((id) => ({ id, target: (id + shift) % 40 })));
    }
  });
});

describe.skipIf(!BROKERS).concurrent('a topic that changes', () => {
  async function grow(topic, count) {
    await admin.createPartitions({ topicPartitions: [{ topic, count }] });
    // The broker shows them a little later, and kafkajs silently drops a record for a partition that it has not seen.
    await eventually(async () => (await endOffsets(topic)).length === count);
  }

  test.each([1, 3])(
    'partitions added to %i are taken in, where no promise rests on their number',
    async (partitions) => {
      const joined = await leftJoin({ ...UNKEYED, partitions });
      await send(joined.l, into(0, { id: 1, k: 'a', ts: 0 }, { id: 2, k: 'b', ts: 0 }));
      const running = joined.start();
      await eventually(async () => (await running.metric('dovetail_records_read_total')) === 2);
      await grow(joined.r, 5);
      await send(joined.r, into(4, { id: 'x', k: 'a', ts: 0 }));
      expect(await endOffsets(joined.r)).toEqual([0, 0, 0, 0, 1]);
      await rowsAppear(joined.out, 1);
      expect((await running.stop()).status).toBe(0);
      expect((await joined.run(['--drain'])).status).toBe(0);
      expect(byId(await readRows(joined.out))).toEqual([
        { id: 1, partner: 'x' },
        { id: 2, partner: null },
      ]);
    },
  );

  test('partitions added under a promise stop the job, and keep it from starting', async () => {
    const joined = await leftJoin({ partitions: 2 });
    const running = joined.start();
    await running.ready();
    await grow(joined.l, 3);
    const stderr = expect.stringMatching(/had 2 partitions when the job first ran, and now has 3/);
    expect(await running.done).toMatchObject({ status: 1, stderr });
    expect(await joined.run([])).toMatchObject({ status: 2, stderr });
  });

  test('a topic that was deleted and made again stops the job', async () => {
    const joined = await leftJoin();
    await send(joined.l, keyed([{ id: 1, k: 'a', ts: 0 }]));
    expect((await joined.run(['--until-caught-up'])).status).toBe(0);
    await admin.deleteTopics({ topics: [joined.l] });
    await eventually(async () => !(await admin.listTopics()).includes(joined.l));
    await createTopic(joined.l);
    await send(joined.l, keyed([2, 3].map((id) => ({ id, k: 'a', ts: 0 }))));
    expect(await joined.run(['--drain'])).toMatchObject(failure(1, 'deleted and made again'));
    expect(await readRows(joined.out)).toEqual([]);
  });

  test('a second, different job under the same name is refused while the first runs', async () => {
    const joined = await leftJoin();
    const running = joined.start();
    await running.ready();
    const other = jobOnKafka({ ...joined.job, query: joined.job.query.replace('LEFT', 'FULL') });
    expect(await other.run([])).toMatchObject(failure(2, 'from LEFT JOIN to FULL JOIN'));
    expect((await running.stop()).status).toBe(0);
  });
});
