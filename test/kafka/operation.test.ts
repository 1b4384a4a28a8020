import { describe, expect, test } from 'vitest';
import { eventually, failure } from '../kit/cli.ts';
import { parseLines } from '../kit/folder.ts';
import {
  admin,
  BROKERS,
  createTopic,
  HAS_JAVA,
  jobOnKafka,
  kafkaTool,
  keyed,
  leftJoin,
  readRows,
  readTopic,
  rowsAppear,
  send,
  topicsOf,
  uniqueName,
} from '../kit/kafka.ts';

describe.skipIf(!BROKERS).concurrent('running on Kafka', () => {
  test('it serves health and metrics, shows in the group, and leaves it on SIGTERM', async () => {
    const joined = await leftJoin({ partitions: 2 });
    await send(
      joined.l,
      keyed([
        { id: 1, k: 'a', ts: 1000 },
        { id: 2, k: 'a', ts: 0 },
      ]),
    );
    await send(joined.r, keyed([{ id: 'x', k: 'a', ts: 1000 }]));
    const running = joined.start();
    await eventually(async () => (await running.metric('dovetail_records_written_total')) === 1);
    await running.ready();
    expect((await running.get('/health')).status).toBe(200);
    expect(await running.metric('dovetail_records_rejected_total{source="l",reason="late"}')).toBe(1);
    expect(await running.metric('dovetail_watermark_timestamp_seconds{source="l"')).toBe(1);
    expect(await running.metric('dovetail_state_rows')).toBe(2);
    if (HAS_JAVA) {
      const described = await kafkaTool('consumer.group.ConsumerGroupCommand', ['--describe', '--group', joined.name]);
      expect(described).toMatch(new RegExp(`${joined.l} +\\d +2 +2 +0 +dovetail-`));
    }
    const { status, stderr } = await running.stop();
    expect(status).toBe(0);
    expect(parseLines(stderr).map(({ level }) => level)).toContain('warn');
    expect((await admin.describeGroups([joined.name])).groups[0].members).toEqual([]);
  });

  test('results are keyed by the join key, placed by murmur2, and stamped with a time that the broker takes', async () => {
    const joined = await leftJoin({ partitions: 3, source: { maxFuture: 'off' } });
    const rows = [-5, 7, 1.7e12, 4e12].flatMap((ts) => ['a', 'é"', 12].map((k) => ({ id: ts, k, ts })));
    await send(joined.l, keyed(rows));
    expect((await joined.run(['--drain'])).status).toBe(0);
    const placesOf = async (topic) =>
      (await readTopic(topic)).map(({ key, partition }) => `${key} ${partition}`).sort();
    expect(await placesOf(joined.out)).toEqual(await placesOf(joined.l));
    const times = [
      ...new Set((await readTopic(joined.out)).filter(({ key }) => key === 'a').map(({ timestampMs }) => timestampMs)),
    ].sort((a, b) => a - b);
    expect(times.slice(0, 3)).toEqual([0, 7, 1.7e12]);
    expect(times[3]).toBeLessThan(Date.now() + 3_600_000);
  });

  test('a dead letter keeps its bytes and gains headers; without a place for it, the job stops and says where', async () => {
    const joined = await leftJoin();
    await send(joined.l, [
      ...keyed([{ id: 1, k: 'a', ts: 9 }]),
      { key: 'b', value: '{oops', headers: { own: 'kept' } },
    ]);
    const failed = await joined.run(['--drain']);
    expect(failed.status).toBe(1);
    expect(failed.stderr).toContain(`topic ${joined.l} partition 0 offset 1 is invalid`);
    expect(failed.stderr).not.toMatch(/\n\s+at /);

    joined.edit({ deadLetter: { topic: `${joined.name}-dead` } });
    expect((await joined.run(['--drain'])).status).toBe(0);
    expect(await readRows(joined.out)).toEqual([{ id: 1, partner: null }]);
    const origin = {
      '__connect.errors.topic': joined.l,
      '__connect.errors.partition': '0',
      '__connect.errors.offset': '1',
    };
    expect(await readTopic(`${joined.name}-dead`)).toMatchObject([
      { key: 'b', value: '{oops', headers: { ...origin, own: 'kept', 'dovetail.reason': 'invalid' } },
    ]);
  });

  test.each([
    [
      'a missing topic',
      (job) => Object.assign(job.sources.r, { topic: 'dovetail-test-missing' }),
      /job\.yaml:\d+:\d+: topic dovetail-test-missing does not exist/,
    ],
    [
      'a wrong query',
      (job) => Object.assign(job, { query: 'SELECT l.id FROM l JOIN x ON TRUE' }),
      /there is no source "x"/,
    ],
  ])('%s exits 2 before anything is created', async (_, spoil, message) => {
    const joined = await leftJoin({ partitions: 2 });
    spoil(joined.job);
    joined.folder.write('job.yaml', joined.job);
    for (const command of ['run', 'validate']) {
      expect(await joined.cli([command, 'job.yaml'])).toMatchObject(failure(2, message));
    }
    expect(await topicsOf(joined.name)).toEqual([joined.l, joined.r]);
  });

  test('a join with no key brings every partition to one task', async () => {
    const joined = await leftJoin({
      partitions: 3,
      query: 'SELECT l.id, r.id AS partner FROM l JOIN r ON l.ts = r.ts',
    });
    await send(joined.l, keyed(['a', 'b', 'c', 'd'].map((k, id) => ({ id, k, ts: 1 }))));
    await send(joined.r, keyed([{ id: 'x', k: 'z', ts: 1 }]));
    expect((await joined.run(['--drain'])).stderr).toContain('runs on one task');
    expect(await readRows(joined.out)).toHaveLength(4);
  });

  test('a changed select list keeps the state, and a changed key is refused', async () => {
    const joined = await leftJoin();
    await send(joined.l, keyed([{ id: 1, k: 'a', ts: 0 }]));
    expect((await joined.run(['--until-caught-up'])).status).toBe(0);
    const edit = (from, to) => joined.edit({ query: joined.job.query.replace(from, to) });
    edit('l.k = r.k', 'l.id = r.k');
    expect(await joined.run(['--drain'])).toMatchObject(failure(2, 'changed from l.k = r.k to l.id = r.k'));
    edit('l.id,', 'l.id * 2 AS doubled,');
    expect((await joined.run(['--drain'])).status).toBe(0);
    expect(await readRows(joined.out)).toEqual([{ doubled: 2, partner: null }]);
  });

  test('a changelog in a newer format is refused', async () => {
    const joined = await leftJoin();
    await createTopic(`${joined.name}-changelog`, 1, { 'cleanup.policy': 'compact' });
    await send(`${joined.name}-changelog`, [{ key: Buffer.alloc(3), value: Buffer.of(200, 1, 2) }]);
    expect(await joined.run(['--drain'])).toMatchObject(failure(2, 'format version 200'));
  });

  test('a row too large for the sink stops the job and commits nothing, or is a dead letter', async () => {
    const joined = await leftJoin();
    await createTopic(joined.out, 1, { 'max.message.bytes': '2000' });
    await send(joined.l, keyed([{ id: 'x'.repeat(3000), k: 'a', ts: 0 }]));
    expect(await joined.run(['--drain'])).toMatchObject(failure(1, 'max.message.bytes'));
    joined.edit({ deadLetter: { topic: `${joined.name}-dead` } });
    expect((await joined.run(['--drain'])).status).toBe(0);
    expect(await readRows(joined.out)).toEqual([]);
    expect(await readRows(`${joined.name}-dead`)).toEqual([{ id: 'x'.repeat(3000), partner: null }]);
  });

  test('a function that throws stops the job, naming itself and the record, and commits nothing', async () => {
    const joined = await leftJoin({ functions: 'own.mjs', query: 'SELECT check(l.id) AS id FROM l' });
    joined.folder.write(
      'own.mjs',
      'export function check(id) { if (id === 2) throw new Error("not two"); return id; }',
    );
    await send(joined.l, keyed([1, 2].map((id) => ({ id, k: 'a', ts: 0 }))));
    expect(await joined.run(['--drain'])).toMatchObject(failure(1, 'check failed on l partition 0 offset 1: not two'));
    expect(await readRows(joined.out)).toEqual([]);
  });

  test('topics can be joined to standard output, and files to a topic', async () => {
    const joined = await leftJoin({ sink: {} });
    await send(joined.l, [{ value: '{\n  "id": {\n "a": 1},\n  "k": "a", "ts": 0\n}' }]);
    expect(parseLines((await joined.run(['--drain'])).stdout)).toEqual([{ id: { a: 1 }, partner: null }]);

    const name = uniqueName();
    const job = {
      ...joined.job,
      name,
      sources: { l: { file: 'l.jsonl', time: 'ts' }, r: { file: 'r.jsonl', time: 'ts' } },
      sink: { topic: `${name}-out` },
    };
    const { run } = jobOnKafka(job, { 'l.jsonl': [{ id: 1, k: 'a', ts: 0 }], 'r.jsonl': [{ id: 2, k: 'a', ts: 0 }] });
    for (let time = 0; time < 2; time++) expect((await run([])).status).toBe(0);
    expect(await readRows(job.sink.topic)).toEqual([{ id: 1, partner: 2 }]);
  });

  test('a static table is reloaded, and a broken version leaves the old one in use', async () => {
    const joined = await leftJoin();
    const sources = { l: joined.job.sources.l, names: { file: 'names.csv', reload: '50ms' } };
    const { folder, start } = jobOnKafka(
      { ...joined.job, sources, query: 'SELECT n.name FROM l JOIN names n ON l.k = n.k' },
      { 'names.csv': 'k,name\na,first\n' },
    );
    const running = start();
    const probe = async (count) => {
      await send(joined.l, keyed([{ k: 'a', ts: count }]));
      return (await rowsAppear(joined.out, count)).at(-1).name;
    };
    expect(await probe(1)).toBe('first');
    folder.write('names.csv', 'k,name\na,half\nb');
    await running.logged(/cannot be used, so the old one stays.*line 3/);
    expect(await probe(2)).toBe('first');
    folder.write('names.csv', 'k,name\na,second\n');
    await running.logged(/Loaded a new version of names/);
    expect(await probe(3)).toBe('second');
    expect((await running.stop()).status).toBe(0);
  });
});
