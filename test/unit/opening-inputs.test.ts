import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { runJob } from '../../src/api/index.ts';
import { isRecoverable } from '../../src/kafka/errors.ts';
import { Bell } from '../../src/runtime/bell.ts';
import { openInputs } from '../../src/runtime/kafka-inputs.ts';
import { tasksOf } from '../../src/runtime/task-layout.ts';
import { folderWith } from '../kit/folder.ts';
import { plan as planJob } from '../kit/jobs.ts';

test.each([
  ['a topic', undefined, undefined],
  ['a partition that it has read', 1, { inputs: [{ source: 'a', partition: 1, label: 'topic a partition 1' }] }],
])('a task does not start while the cluster fails to list %s', async (_, listed, progress) => {
  const job = { sources: { a: { topic: 'a', time: 'ts' } }, query: 'SELECT DISTINCT k FROM a', sink: { topic: 'out' } };
  const { plan } = await planJob(job, { partitions: new Map([['a', 2]]) });
  const around = { plan, cluster: { partitionCount: () => listed } };
  const error = await openInputs(around, tasksOf(plan)[1], progress, new Bell()).catch((thrown) => thrown);
  expect(error.message).toMatch(/could not find topic a partition \d/);
  expect(isRecoverable(error)).toBe(true);
});

test.runIf(existsSync('/proc/self/fd'))('a run whose sink cannot be written leaves no input open', async () => {
  const { path } = folderWith({
    'a.jsonl': '{"k":"0123456789"}\n'.repeat(500_000),
    'job.yaml': { name: 'leak', sources: { a: { file: 'a.jsonl' } }, query: 'SELECT k FROM a' },
  });
  const { done } = runJob(join(path, 'job.yaml'), { output: join(path, 'job.yaml/out.jsonl'), environment: {} });
  await expect(done).rejects.toThrow(/Cannot write/);
  const isInput = (link) => existsSync(link) && readlinkSync(link).endsWith('a.jsonl');
  // The file is opened in the background, so it must be given the time.
  await new Promise((resolve) => setTimeout(resolve, 200));
  await vi.waitFor(() =>
    expect(readdirSync('/proc/self/fd').filter((fd) => isInput(`/proc/self/fd/${fd}`))).toEqual([]),
  );
});
