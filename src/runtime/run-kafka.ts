import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { showPartition } from '../kafka/wire.js';
import { streamsOf } from '../plan/stages.js';
import { settleEdit } from './edited-job.js';
import { type Arrangement, runMember } from './member.js';
import type { PartitionCounts } from './partition-counts.js';
import type { RunOptions } from './run-options.js';
import { registerSinkSubjects } from './sink-subjects.js';
import { partitionsOf, tasksOf, topicOf } from './task-layout.js';
import { WorkerThread } from './worker-thread.js';

/** A drain waits for open transactions: what they commit was written before the end, and no later run could read it. */
async function endsOf(cluster: Cluster, { plan, until, monitor }: RunOptions): Promise<Map<string, number>> {
  if (until === 'stopped') return new Map();
  const places = tasksOf(plan).flatMap((task) => partitionsOf(task, cluster));
  const [stable, ends] = [await listOffsets(cluster, places, 'stable'), await listOffsets(cluster, places, 'end')];
  const isSource = places.map(({ topic }) => streamsOf(plan).some((source) => topicOf(source) === topic));
  const open = places.filter((_, i) => until === 'drained' && isSource[i] && ends[i] > stable[i]);
  if (open.length > 0)
    monitor.log.info(`The drain will wait for any transaction that is open in ${open.map(showPartition).join(', ')}.`);
  return new Map(
    places.map((place, i) => [showPartition(place), until === 'caughtUp' && isSource[i] ? stable[i] : ends[i]]),
  );
}

function threadsFor({ plan, settings }: RunOptions): number {
  // Lines from several threads would be mixed up in one file.
  if (!plan.sink.topic || plan.deadLetter?.file) return 1;
  return Math.min(settings.threads ?? availableParallelism(), tasksOf(plan).length);
}

/** Runs this process's share of a job. Each thread, the main one too, is a member of the job's consumer group. */
export async function runOnKafka(options: RunOptions, cluster: Cluster, counts: PartitionCounts): Promise<void> {
  const { plan, until, stop, monitor } = options;
  const members = threadsFor(options);
  const ending = new AbortController();
  stop.addEventListener('abort', () => ending.abort());
  if (stop.aborted) return;

  const endsByItself = until !== 'stopped' || !streamsOf(plan).some(topicOf);
  const finishedIn: (number | undefined)[] = Array(members).fill(undefined);
  const onFinished = (thread: number) => (generation: number | undefined) => {
    finishedIn[thread] = generation;
    // In the middle of a rebalance, a task may be on its way from one thread to another.
    if (endsByItself && generation !== undefined && finishedIn.every((each) => each === generation)) ending.abort();
  };
  // They load their code while the topics are made.
  const startWorkers = (given: RunOptions): WorkerThread[] =>
    Array.from({ length: members - 1 }, (_, i) => new WorkerThread(i + 1, given, onFinished(i + 1)));
  let workers = startWorkers(options);
  const preparing = (): string => 'creating topics';
  monitor.readiness.add(preparing);
  try {
    const subjects = await registerSinkSubjects(options);
    const { plan: settled, topics } = await settleEdit(cluster, options);
    if (!isDeepStrictEqual(settled, plan)) {
      await Promise.all(workers.map((worker) => worker.close()));
      workers = startWorkers({ ...options, plan: settled });
    }
    const arrangement: Arrangement = {
      counts,
      topics,
      subjects,
      ends: await endsOf(cluster, options),
      process: { id: randomUUID(), members },
    };
    const threads = [
      runMember({ ...options, plan: settled, stop: ending.signal }, cluster, arrangement, onFinished(0)),
      ...workers.map((worker) => worker.run(arrangement, ending.signal)),
    ];
    monitor.readiness.delete(preparing);
    const outcomes = await Promise.allSettled(threads.map((thread) => thread.finally(() => ending.abort())));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  } finally {
    await Promise.all(workers.map((worker) => worker.close()));
  }
}
