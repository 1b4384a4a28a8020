import { expect, test } from 'vitest';
import { Committer } from '../../src/runtime/committer.ts';
import { noMeasures } from '../../src/runtime/measures.ts';
import { noCounts } from '../../src/runtime/monitor.ts';
import { TaskState } from '../../src/state/task-state.ts';

/** A task that is past its first commits, has just made one, and polls every 30 ms. */
async function liveTask(farBehind) {
  const reader = { plan: {}, input: { position: 0 }, clock: {}, state: 'waiting', farBehind };
  let [nowMs, commits] = [0, 0];
  const committer = new Committer({
    state: new TaskState({ specs: [], fingerprint: '', directory: '', budget: { bytes: 1 } }),
    readers: [reader],
    destination: { commit: async () => commits++ },
    counts: noCounts([]),
    measures: noMeasures(),
    monitor: { committed() {} },
    commitIntervalMs: 100,
    pollSpacingMs: 30,
    report() {},
    nowMs: () => nowMs,
    onSettled() {},
  });
  for (; reader.input.position < 5; reader.input.position++) await committer.commit();
  const commitsAt = async (atMs, state) => {
    const before = commits;
    [nowMs, reader.state] = [atMs, state];
    await committer.commitIfDue();
    return commits > before;
  };
  return { committer, commitsAt };
}

test('a commit that is due takes in the whole of the next poll', async () => {
  const { committer, commitsAt } = await liveTask(false);
  expect(committer.dueInMs).toBe(130);
  expect(await commitsAt(99, 'waiting')).toBe(false);
  expect(await commitsAt(105, 'ready')).toBe(false);
  expect(await commitsAt(106, 'waiting')).toBe(true);
});

test('records that keep coming delay a commit by one poll at most', async () => {
  const { commitsAt } = await liveTask(false);
  expect(await commitsAt(129, 'ready')).toBe(false);
  expect(await commitsAt(130, 'ready')).toBe(true);
});

test('a backlog is committed on time', async () => {
  const { committer, commitsAt } = await liveTask(true);
  expect(committer.dueInMs).toBe(100);
  expect(await commitsAt(100, 'ready')).toBe(true);
});
