import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { failure } from '../kit/cli.ts';
import { jsonLines, parseLines, ROOT } from '../kit/folder.ts';
import {
  admin,
  BROKERS,
  createTopic,
  HAS_JAVA,
  jobOnKafka,
  kafkaTool,
  keyed,
  leftJoin,
  producer,
  readRows,
  readTopic,
  rowsAppear,
  send,
  uniqueName,
} from '../kit/kafka.ts';
import { Random, SEED } from '../kit/random.ts';

const idsOf = (rows) => rows.map(({ id }) => id).sort((a, b) => a - b);

describe.skipIf(!BROKERS).concurrent('reading topics', () => {
  test('aborted transactions are never seen, with several producers interleaved', async () => {
    console.log(`aborts: TEST_SEED=${SEED}`);
    const random = new Random(SEED);
    const joined = await leftJoin();
    const writers = await Promise.all(
      [0, 1, 2, 3].map(async (i) => ({
        client: await producer({ transactionalId: `${joined.name}-writer-${i}` }),
        ids: [],
      })),
    );
    const committed = [];
    const end = async (writer) => {
      const commits = random.chance(0.5);
      await (commits ? writer.transaction.commit() : writer.transaction.abort());
      if (commits) committed.push(...writer.ids);
      Object.assign(writer, { transaction: undefined, ids: [] });
    };
    for (let id = 0; id < 120; id++) {
      const writer = random.pick(writers);
      writer.transaction ??= await writer.client.transaction();
      // A key of four zero bytes is what an abort marker has.
      const value = JSON.stringify({ id, k: id, ts: 0, filler: 'x'.repeat(random.pick([0, 90_000])) });
      await writer.transaction.send({ topic: joined.l, messages: [{ key: Buffer.alloc(4), value }] });
      writer.ids.push(id);
      if (random.chance(0.3)) await end(writer);
    }
    for (const writer of writers.filter(({ transaction }) => transaction)) await end(writer);

    expect((await joined.run(['--drain'])).status).toBe(0);
    expect(committed.length).toBeGreaterThan(10);
    expect(committed.length).toBeLessThan(110);
    expect(idsOf(await readRows(joined.out))).toEqual(committed.sort((a, b) => a - b));
  });

  test('an open transaction is not silence, and a silent partition is', async () => {
    const joined = await leftJoin({ source: { idle: '200ms' } });
    const transaction = await (await producer({ transactionalId: `${joined.name}-writer` })).transaction();
    await transaction.send({ topic: joined.r, messages: keyed([{ id: 'x', k: 'a', ts: 10 }]) });
    await send(
      joined.l,
      keyed([
        { id: 1, k: 'a', ts: 0 },
        { id: 2, k: 'b', ts: 0 },
      ]),
    );
    const running = joined.start();
    await running.logged(/Running task/);
    await sleep(3000);
    expect(await readRows(joined.out)).toEqual([]);
    await transaction.commit();
    expect(await rowsAppear(joined.out, 2)).toEqual([
      { id: 1, partner: 'x' },
      { id: 2, partner: null },
    ]);
    await running.stop();
  });

  test.skipIf(!HAS_JAVA).each(['gzip', 'snappy', 'lz4', 'zstd'])(
    "batches that Java's producer packed with %s",
    async (codec) => {
      const joined = await leftJoin();
      const rows = Array.from({ length: 3000 }, (_, id) => ({
        id,
        k: `key${id}`,
        ts: id,
        filler: `row ${id} `.repeat(20),
      }));
      await kafkaTool(
        'ConsoleProducer',
        ['--topic', joined.l, '--compression-codec', codec, '--batch-size', '200000'],
        jsonLines(rows),
      );
      expect((await joined.run(['--drain'])).status).toBe(0);
      expect(idsOf(await readRows(joined.out))).toEqual(idsOf(rows));
    },
  );

  test('the flights give 3,375 rows, 2,416 of them matched', async () => {
    const read = (file) => readFileSync(join(ROOT, 'examples/flights', file), 'utf8');
    const name = uniqueName();
    const job = { ...parse(read('job.yaml')), name, sink: { topic: `${name}-out` } };
    for (const [source, { file, time }] of Object.entries(job.sources)) {
      job.sources[source] = { topic: await createTopic(`${name}-${source}`, 3), time, partitionedBy: 'flight' };
      await send(
        job.sources[source].topic,
        parseLines(read(file)).map((row) => ({ key: row.flight, value: JSON.stringify(row) })),
      );
    }
    expect((await jobOnKafka(job).run(['--drain'])).stderr).toContain(
      '5,855 rows read, 3,375 written, 2,416 matched, 959 padded',
    );
    const rows = await readRows(job.sink.topic);
    expect(rows).toHaveLength(3375);
    expect(rows.filter(({ departed }) => departed !== null)).toHaveLength(2416);
    expect(rows.reduce((sum, row) => sum + row.delay_minutes, 0)).toBe(18_772);
  });

  test('metadata columns, $timestamp as event time, and unqualified columns', async () => {
    const query =
      'SELECT l.$key, l.$timestamp, l.$partition, l.$offset, l.$headers.trace AS trace, own, other FROM l JOIN r WITHIN 1 SECOND ON l.$key = r.$key';
    const joined = await leftJoin({ source: { time: '$timestamp' }, query });
    await send(joined.l, [
      { key: 'a', value: null },
      { key: 'a', value: '{"own":1}', timestamp: '5000', headers: { trace: 't-1' } },
    ]);
    await send(joined.r, [{ key: 'a', value: '{"other":2}', timestamp: '5900' }]);
    expect((await joined.run(['--drain'])).status).toBe(0);
    const [record, ...others] = await readTopic(joined.out);
    expect(others).toEqual([]);
    expect(record).toMatchObject({ key: 'a', timestampMs: 5900 });
    expect(JSON.parse(record.value)).toEqual({
      $key: 'a',
      $timestamp: '1970-01-01T00:00:05.000Z',
      $partition: 0,
      $offset: 1,
      trace: 't-1',
      own: 1,
      other: 2,
    });
  });

  test.each([
    ['latest', [3]],
    ['1970-01-01T00:00:02Z', [2, 3]],
  ])('start: %s applies to the first run only', async (start, ids) => {
    const joined = await leftJoin({ source: { start } });
    const messageOf = (id) => ({ ...keyed([{ id, k: 'a', ts: id }])[0], timestamp: String(id * 1000) });
    await send(joined.l, [1, 2].map(messageOf));
    expect((await joined.run(['--until-caught-up'])).status).toBe(0);
    await send(joined.l, [messageOf(3)]);
    expect((await joined.run(['--drain'])).status).toBe(0);
    expect(idsOf(await readRows(joined.out))).toEqual(ids);
  });

  test('records that were deleted before they were read stop the job', async () => {
    const joined = await leftJoin();
    expect((await joined.run(['--until-caught-up'])).status).toBe(0);
    await send(joined.l, keyed([1, 2, 3].map((id) => ({ id, k: 'a', ts: id }))));
    await admin.fetchTopicOffsets(joined.l);
    await admin.deleteTopicRecords({ topic: joined.l, partitions: [{ partition: 0, offset: '2' }] });
    expect(await joined.run(['--drain'])).toMatchObject(failure(1, 'deleted before they were read'));
  });

  test('a misplaced row stops the job, naming the partitioner that fits', async () => {
    const joined = await leftJoin({ partitions: 5 });
    // Of five partitions, CRC-32 puts "a" in 2, and murmur2 does not.
    await send(joined.l, [{ ...keyed([{ id: 1, k: 'a', ts: 0 }])[0], partition: 2 }]);
    const { status, stderr } = await joined.run(['--drain']);
    expect(stderr).toContain(`topic ${joined.l} partition 2 offset 0`);
    expect(stderr).toContain('partitioner: crc32');
    expect(status).toBe(1);
    expect(await readRows(joined.out)).toEqual([]);
  });

  test('a table follows its tombstones', async () => {
    const name = uniqueName();
    const topic = await createTopic(`${name}-prices`);
    await send(topic, [
      ...keyed([
        { k: 1, v: 10 },
        { k: 2, v: 20 },
        { k: 'x', v: 5 },
        { k: 2, v: 25 },
      ]),
      { key: '1', value: null },
    ]);
    const job = {
      name,
      sources: { t: { topic, primaryKey: 'k' } },
      query: 'SELECT k, v FROM t',
      sink: { topic: `${name}-out`, mode: 'upsert' },
    };
    const { run } = jobOnKafka(job);
    expect((await run(['--until-caught-up'])).status).toBe(0);
    await send(topic, [{ key: 'x', value: null }]);
    expect((await run(['--until-caught-up'])).status).toBe(0);
    const records = (await readTopic(job.sink.topic)).map(({ key, value }) => [key, value]);
    expect(records).toEqual([
      ['2', '{"k":2,"v":25}'],
      ['x', '{"k":"x","v":5}'],
      ['x', null],
    ]);
  });
});
