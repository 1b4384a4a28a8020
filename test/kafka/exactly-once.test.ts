import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { eventually } from '../kit/cli.ts';
import { admin, BROKERS, endOffsets, HAS_JAVA, kafkaTool, keyed, leftJoin, readRows, send } from '../kit/kafka.ts';
import { Random, SEED } from '../kit/random.ts';

const FAST = {
  DOVETAIL_SESSION_TIMEOUT: process.env.TEST_KAFKA_BROKERS ? '6s' : '2s',
  DOVETAIL_COMMIT_INTERVAL: '30ms',
};

/** Sends rounds of rows, of which a quarter never find a partner, and knows the result that they must give. */
function workload({ l, r }, perRound) {
  const expected = [];
  return {
    async sendRound() {
      const ids = Array.from({ length: perRound }, (_, i) => expected.length + i);
      for (const id of ids) expected.push(`${id} ${id % 4 === 0 ? null : `r${id}`}`);
      await send(l, keyed(ids.map((id) => ({ id, k: `key${id}`, ts: id }))));
      await send(
        r,
        keyed(ids.filter((id) => id % 4 !== 0).map((id) => ({ id: `r${id}`, k: `key${id}`, ts: id + 500 }))),
      );
    },
    check(rows) {
      const actual = rows.map(({ id, partner }) => `${id} ${partner}`);
      expect(actual.length - new Set(actual).size, 'doubled rows').toBe(0);
      expect(actual.length, 'rows').toBe(expected.length);
      expect(actual.sort().join() === expected.toSorted().join(), 'the right rows').toBe(true);
    },
  };
}

const hasCommitted = (running) =>
  eventually(
    async () => (await running.metric('dovetail_records_read_total')) > 0,
    () => running.stderr,
  );

describe.skipIf(!BROKERS)('exactly once', () => {
  test('ten SIGKILLs during a run lose and double nothing, with the disk kept or wiped', {
    timeout: 400_000,
  }, async () => {
    console.log(`kills: TEST_SEED=${SEED}`);
    const random = new Random(SEED);
    const joined = await leftJoin({ partitions: 3, source: { watermark: '3s' } });
    const load = workload(joined, 4000);
    const env = { ...FAST, DOVETAIL_MEMORY: '200KB' };
    const stateDirectory = join(joined.folder.path, '.dovetail');
    let spilled = false;
    for (let kill = 0; kill < 10; kill++) {
      await load.sendRound();
      const running = joined.start([], env);
      await hasCommitted(running);
      const sending = load.sendRound();
      await sleep(random.integer(0, 250));
      expect((await running.stop('SIGKILL')).status, running.stderr).toBeNull();
      await sending;
      spilled ||= existsSync(stateDirectory);
      if (random.chance(0.3)) rmSync(stateDirectory, { recursive: true, force: true });
    }
    const { status, stderr } = await joined.run(['--drain'], env);
    expect(status, stderr).toBe(0);
    expect(spilled).toBe(true);
    load.check(await readRows(joined.out));
    if (!HAS_JAVA) return;
    const args = [
      '--topic',
      joined.out,
      '--from-beginning',
      '--isolation-level',
      'read_committed',
      '--timeout-ms',
      '8000',
    ];
    const lines = (await kafkaTool('consumer.ConsoleConsumer', args))
      .split('\n')
      .filter((line) => line.startsWith('{'));
    load.check(lines.map((line) => JSON.parse(line)));
  });

  test('instances share the tasks, and take over from one that leaves or is frozen', async () => {
    const joined = await leftJoin({ partitions: 4 });
    const load = workload(joined, 2000);
    const launch = (directory) => joined.start([], { ...FAST, DOVETAIL_STATE_DIR: directory, DOVETAIL_THREADS: '1' });
    await load.sendRound();
    const first = launch('first');
    await hasCommitted(first);
    const second = launch('second');
    await second.logged(/Running tasks \d, \d of 4/);
    await first.logged(/Running tasks \d, \d of 4/);
    await load.sendRound();
    await hasCommitted(second);
    expect(first.stderr).not.toMatch(/restored/);

    first.child.kill('SIGSTOP');
    await load.sendRound();
    await second.logged(/Running tasks 0, 1, 2, 3 of 4/);
    await load.sendRound();
    first.child.kill('SIGCONT');
    await load.sendRound();
    await eventually(() => first.stderr.match(/Running tasks \d, \d of 4/g).length > 1);
    expect((await second.stop()).status).toBe(0);
    await load.sendRound();
    expect((await first.stop()).status, first.stderr).toBe(0);

    expect((await joined.run(['--drain'], FAST)).status).toBe(0);
    load.check(await readRows(joined.out));
  });

  test('--until-caught-up keeps state, and goes on from its checkpoint even if the group has lost its offsets', async () => {
    const joined = await leftJoin({ partitions: 2 });
    await send(
      joined.l,
      keyed([
        { id: 1, k: 'a', ts: 0 },
        { id: 2, k: 'b', ts: 0 },
      ]),
    );
    await send(joined.r, keyed([{ id: 'x', k: 'a', ts: 5 }]));
    expect((await joined.run(['--until-caught-up'])).status).toBe(0);
    expect(await readRows(joined.out)).toEqual([{ id: 1, partner: 'x' }]);
    const [{ partitions }] = await admin.fetchOffsets({ groupId: joined.name, topics: [joined.l] });
    expect(partitions.sort((a, b) => a.partition - b.partition).map(({ offset }) => Number(offset))).toEqual(
      await endOffsets(joined.l),
    );

    await admin.deleteGroups([joined.name]);
    await send(joined.r, keyed([{ id: 'y', k: 'b', ts: 9 }]));
    expect((await joined.run(['--until-caught-up'])).status).toBe(0);
    expect(await readRows(joined.out)).toEqual(expect.arrayContaining([{ id: 2, partner: 'y' }]));
    expect(await readRows(joined.out)).toHaveLength(2);
  });

  test('a drained job stops for good', async () => {
    const joined = await leftJoin();
    await send(joined.l, keyed([{ id: 1, k: 'a', ts: 0 }]));
    expect((await joined.run(['--drain'])).status).toBe(0);
    await send(joined.r, keyed([{ id: 'x', k: 'a', ts: 5 }]));
    expect(await joined.run(['--drain'])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('already reached the end of time'),
    });
    expect(await joined.run([])).toMatchObject({ status: 2, stderr: expect.stringContaining('was drained') });
    expect(await readRows(joined.out)).toEqual([{ id: 1, partner: null }]);
  });

  test('a task with nothing new commits nothing', async () => {
    const joined = await leftJoin();
    await send(joined.l, keyed([{ id: 1, k: 'a', ts: 0 }]));
    const running = joined.start();
    await hasCommitted(running);
    const commits = await running.metric('dovetail_commit_duration_seconds_count');
    await sleep(1500);
    expect(await running.metric('dovetail_commit_duration_seconds_count')).toBe(commits);
    await running.stop();
  });
});
