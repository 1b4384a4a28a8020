import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { listOffsets } from '../../src/kafka/admin.ts';
import { useBrokers } from '../kit/own-brokers.ts';
import { Trial } from '../kit/trial.ts';
import { expectSameRows, VARIANTS } from '../kit/workload.ts';
import { startBroker } from '../servers/start-broker.mjs';

const HELD_ROWS = 1_000_000;
const ROWS_PER_SEND = 20_000;
const NOTE = 'x'.repeat(400);
/** The notes alone come to this, so a job that kept all the held rows, or all the results, in memory would be over it. */
const MAX_RESIDENT_BYTES = HELD_ROWS * NOTE.length;
const FULL_DISK = /The state in .*state-0.* is unwritable: .*\nFree some space there/;

const own = useBrokers(() => startBroker({ small: true }));

function peakResidentBytes({ pid }) {
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
}

async function stopsForFullDisk(trial, running) {
  const { status, stderr } = await trial.when('the job stopped', running.done);
  expect([status, stderr]).toEqual([1, expect.stringMatching(FULL_DISK)]);
}

describe.each(VARIANTS)('repartitioned: $repartitioned', (variant) => {
  test('one row matches a million held rows, in bounded memory and with no time-out', async () => {
    const query = `SELECT l.id, r.id AS partner, r.note FROM l JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL '1' HOUR`;
    const env = { DOVETAIL_MEMORY: '32MB', DOVETAIL_SESSION_TIMEOUT: '6s', DOVETAIL_COMMIT_INTERVAL: '100ms' };
    const trial = await Trial.begin(own.kafka, { ...variant, query, watermark: '1h' }, env);
    const { load, kafka } = trial;
    const running = trial.start();
    for (let first = 0; first < HELD_ROWS; first += ROWS_PER_SEND) {
      const ids = Array.from({ length: ROWS_PER_SEND }, (_, i) => first + i);
      await load.send(
        'r',
        ids.map((id) => ({ id, k: 'hot', ts: id, note: NOTE })),
      );
    }
    await trial.until('all rows were held', async () => (await running.metric('dovetail_state_rows')) >= HELD_ROWS);
    const rebalances = await running.metric('dovetail_rebalances_total');

    const startMs = Date.now();
    await load.send('l', [{ id: 'one', k: 'hot', ts: 0 }]);
    await trial.until(
      'all matches were committed',
      async () => (await running.metric('dovetail_records_written_total')) >= HELD_ROWS,
    );
    const peakBytes = peakResidentBytes(running.child);
    console.log(
      `The matches took ${Date.now() - startMs} ms. Resident memory peaked at ${Math.round(peakBytes / 1e6)} MB.`,
    );
    expect(peakBytes).toBeLessThan(MAX_RESIDENT_BYTES);
    expect(await running.metric('dovetail_rebalances_total')).toBe(rebalances);
    await trial.stop(0);

    // An aborted transaction would have left its records behind. A committed one adds only a marker.
    const ends = await listOffsets(kafka.cluster, await kafka.placesOf(load.topics.out), 'end');
    expect(ends.reduce((sum, end) => sum + end)).toBeLessThan(HELD_ROWS + 1000);
    expectSameRows(
      await kafka.readWithJava(load.topics.out, ({ id, partner, note }) => `${id} ${partner} ${note === NOTE}`),
      Array.from({ length: HELD_ROWS }, (_, id) => `one ${id} true`),
    );
  });

  test('a limit on file size stops the job, which goes on once it is lifted', async () => {
    const trial = await Trial.begin(own.kafka, variant);
    trial.start();
    const running = trial.release(0);
    execFileSync('prlimit', ['--pid', String(running.child.pid), '--fsize=200000']);
    trial.startLoad();
    await stopsForFullDisk(trial, running);
    trial.start();
    await trial.goesOn();
    await trial.finish();
  });

  test('a full disk stops the job, and again on a restart, until there is room', async ({ skip }) => {
    const trial = await Trial.begin(own.kafka, { ...variant, watermark: '1h' });
    const directory = trial.stateDirectory(0);
    mkdirSync(directory);
    const mounted = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', directory]).status === 0;
    skip(!mounted, 'this user may not mount a tmpfs');
    try {
      trial.startLoad();
      for (let run = 0; run < 2; run++) {
        trial.start();
        await stopsForFullDisk(trial, trial.release(0));
      }
      execFileSync('mount', ['-o', 'remount,size=512m', directory]);
      trial.start();
      await trial.goesOn();
      await trial.finish();
    } finally {
      execFileSync('umount', ['--lazy', directory]);
    }
  });
});
