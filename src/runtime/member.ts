import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import { GroupMember } from '../kafka/group.js';
import { FileDestination } from './file-destination.js';
import { directoryOf, type TaskSurroundings } from './kafka-task.js';
import type { OutputTopics } from './output-topics.js';
import type { PartitionCounts } from './partition-counts.js';
import { Peers } from './peers.js';
import type { RunOptions } from './run-options.js';
import { encodersFor, type SinkSubjects } from './sink-subjects.js';
import { partitionsOf, tasksOf, topicOf } from './task-layout.js';
import { TaskSet } from './task-set.js';

/** How long a last commit may take when the brokers do not answer. Giving it up loses nothing. */
const STOP_TIMEOUT_MS = 10_000;
/** A new cluster takes a moment to set its coordinators up, which is not worth a warning. */
const QUIET_TROUBLE_MS = 5000;
/** Nobody sees a result before its commit, so polling much more often than committing only costs CPU time. */
const POLLS_PER_COMMIT = 3;
const MAX_POLL_SPACING_MS = 50;

/** What the main thread works out once for all the members of its process. Plain data. */
export interface Arrangement {
  counts: PartitionCounts;
  topics: OutputTopics;
  subjects: SinkSubjects;
  ends: Map<string, number>;
  process: { id: string; members: number };
}

function describeAssignment(tasks: number[], count: number): string {
  if (tasks.length === 0) return 'Standing by: other members have all the tasks.';
  return `Running task${tasks.length > 1 ? 's' : ''} ${tasks.join(', ')} of ${count}.`;
}

/**
 * Runs one thread's share of a job, as one member of its consumer group, until `stop` or a failure.
 * `onFinished` hears the group's generation whenever all its tasks have reached their end, and undefined when not.
 */
export async function runMember(
  options: RunOptions,
  cluster: Cluster,
  arrangement: Arrangement,
  onFinished: (generation: number | undefined) => void,
): Promise<void> {
  const { plan, settings, monitor, stop } = options;
  const { topics, process } = arrangement;
  const layout = tasksOf(plan);
  const read = layout.flatMap(({ stage }) => stage.sources.flatMap((source) => topicOf(source) ?? []));
  await cluster.describe([
    ...new Set([
      ...read,
      ...Object.values(topics)
        .flat()
        .flatMap((topic) => topic?.name ?? []),
    ]),
  ]);

  const encoders = await encodersFor(arrangement.subjects);

  const ending = new AbortController();
  let failure: { error: unknown } | undefined;
  const fail = (error: unknown): void => {
    if ((error as Error).name !== 'AbortError') failure ??= { error };
    ending.abort();
  };
  let generation: number | undefined;
  let trouble: string | undefined;
  let inTouchMs = Date.now();
  const tasks: TaskSet = new TaskSet(() => onFinished(tasks.finished ? generation : undefined), fail);
  const group: GroupMember = new GroupMember(cluster, {
    groupId: plan.name,
    protocol: `dovetail-${plan.fingerprint.slice(0, 12)}-${layout.length}`,
    tasks: layout.map((place) => ({
      stage: place.stageNumber,
      partitions: partitionsOf(place, cluster).filter(({ copy }) => !copy),
    })),
    sessionTimeoutMs: settings.sessionTimeout,
    process,
    storedTasks: () => [...layout.keys()].filter((task) => existsSync(directoryOf(options, task))),
    onAssignment(assigned, generationId) {
      if (ending.signal.aborted) return;
      generation = generationId;
      monitor.rebalances++;
      monitor.log.info(describeAssignment(assigned, layout.length));
      tasks.assign(assigned, around);
    },
    onTrouble(reason) {
      trouble = reason;
      if (!reason) inTouchMs = Date.now();
      else if (Date.now() - inTouchMs > QUIET_TROUBLE_MS)
        monitor.warnSparingly('group', () => `${reason} Trying again.`);
    },
  });
  const budget = {
    get bytes(): number {
      const holding = tasks.assigned?.filter((task) => layout[task].stage.stores.length > 0) ?? [];
      return settings.memory / process.members / Math.max(1, holding.length);
    },
  };
  const fetcher = new Fetcher(cluster, Math.min(MAX_POLL_SPACING_MS, settings.commitInterval / POLLS_PER_COMMIT));
  const files = new FileDestination(plan, 'append', monitor);
  const peers = topics.progress && new Peers(layout.map(({ stageNumber }) => stageNumber));
  const around: TaskSurroundings = {
    ...options,
    ...arrangement,
    cluster,
    fetcher,
    group,
    layout,
    peers,
    files,
    encoders,
    budget,
  };
  monitor.readiness.add(() =>
    ending.signal.aborted
      ? 'stopping'
      : (trouble ?? fetcher.trouble ?? (tasks.assigned ? undefined : 'joining the group')),
  );

  stop.addEventListener('abort', () => ending.abort());
  const endWork = monitor.beginWork();
  if (!stop.aborted) {
    group.run().catch(fail);
    if (topics.progress) peers?.follow(cluster, fetcher, topics.progress.name, ending.signal).catch(fail);
    await once(ending.signal, 'abort');
  }

  const cause = failure;
  const stopped = await Promise.race([tasks.stopAll().then(() => true), sleep(STOP_TIMEOUT_MS, false, { ref: false })]);
  if (stopped) await group.leave();
  else monitor.log.warn('Kafka did not take the last commit in time. The next run goes on from the one before.');
  await files.close('whole');
  endWork();
  const outcome = stopped ? failure : cause;
  if (outcome) throw outcome.error;
}
