import { Refusal } from '../config/problems.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { BrokerError, Code } from '../kafka/errors.js';
import type { Fetcher } from '../kafka/fetcher.js';
import { topicIdOf } from '../kafka/topic-id.js';
import { showPartition } from '../kafka/wire.js';
import { START_AGAIN, StateRefused } from '../state/changelog.js';
import type { Bell } from './bell.js';
import { type Progress, savedInput } from './committer.js';
import { RunFailure } from './failures.js';
import { openFiles } from './file-list.js';
import type { Input } from './input.js';
import type { PartitionCounts } from './partition-counts.js';
import { withSchemas } from './registry-input.js';
import type { RunOptions } from './run-options.js';
import { partitionsOf, type SourcePartition, type TaskPlace, topicOf } from './task-layout.js';
import { TopicInput } from './topic-input.js';

export interface InputSurroundings extends RunOptions {
  cluster: Cluster;
  fetcher: Fetcher;
  counts: PartitionCounts;
  /** Where each partition ended when this run began, by its label. Empty for a run that goes on until it is stopped. */
  ends: ReadonlyMap<string, number>;
}

type Saved = Progress['inputs'][number];

function hasEnded(saved: Saved | undefined): boolean {
  return saved?.watermarkMs === 'Infinity';
}

export function madeAgain(topic: string): RunFailure {
  return new RunFailure(
    `Topic ${topic} was deleted and made again, so the job's positions in it mean nothing.\n${START_AGAIN}`,
  );
}

/**
 * A topic may have been deleted, or a broker that has just started may not know all of it yet. A task that went on without
 * those partitions would take them for ended, and release every row that waits for them. It starts again instead.
 */
function checkListed({ stage }: TaskPlace, progress: Progress | undefined, cluster: Cluster): void {
  for (const source of stage.sources) {
    const topic = topicOf(source);
    const read = progress?.inputs.filter((saved) => saved.source === source.name) ?? [];
    const partition = Math.max(0, ...read.map((saved) => saved.partition));
    if (topic && partition >= (cluster.partitionCount(topic) ?? 0))
      throw new BrokerError(Code.UnknownTopicOrPartition, `find ${showPartition({ topic, partition })}`);
  }
}

async function openTopic(
  around: InputSurroundings,
  task: TaskPlace,
  place: SourcePartition,
  progress: Progress | undefined,
  bell: Bell,
): Promise<Input> {
  const { plan, cluster, fetcher, counts, ends, until } = around;
  const { name, location } = task.stage.sources[place.source];
  const saved = savedInput(progress, name, place.partition);
  if (location.kind === 'topic' && until !== 'drained' && hasEnded(saved)) {
    throw new Refusal(
      `${plan.name} was drained, and its time has ended for good.\nTo finish a drain that was cut short, run with --drain.\n${START_AGAIN}`,
    );
  }
  const id = await topicIdOf(cluster, place.topic);
  if (saved?.topicId && id && saved.topicId !== id) throw madeAgain(place.topic);
  // A partition that was added after the first run is read from its beginning.
  const start = location.kind === 'topic' && !progress ? location.start : 'earliest';
  const offset = saved?.position ?? (await listOffsets(cluster, [place], start === 'latest' ? 'stable' : start))[0];
  const end = until === 'stopped' ? undefined : (ends.get(showPartition(place)) ?? offset);
  const bounds =
    location.kind === 'exchange'
      ? { runStart: until === 'caughtUp' ? end : undefined, endsAtLimit: false }
      : { limit: hasEnded(saved) ? offset : end, endsAtLimit: until === 'drained' };
  const partitions = cluster.partitionCount(place.topic) === counts.get(name) ? counts.get(name) : undefined;
  const input = new TopicInput(fetcher, { ...place, ...bounds, id, partitions, offset, onChange: bell.ring });
  return withSchemas(input, task.stage.sources[place.source], around, bell.ring);
}

/** Opens one task's inputs where its checkpoint left them or, on the first run, where the job says to start. */
export async function openInputs(
  around: InputSurroundings,
  task: TaskPlace,
  progress: Progress | undefined,
  bell: Bell,
): Promise<Input[]> {
  const { plan, cluster, monitor } = around;
  const inputs: Input[] = [];
  try {
    for (const [index, source] of task.stage.sources.entries()) {
      const positionOf = (partition: number): number => savedInput(progress, source.name, partition)?.position ?? 0;
      inputs.push(...(await openFiles(source, index, plan.directory, bell.ring, positionOf)));
    }
    const files = (list: readonly { label: string }[]): string =>
      list.flatMap(({ label }) => (label.startsWith('file ') ? label : [])).join(', ');
    if (progress && files(inputs) !== files(progress.inputs)) {
      throw new StateRefused(
        `The job's inputs have changed since it last ran, from ${files(progress.inputs)} to ${files(inputs)}.\n${START_AGAIN}`,
      );
    }
    checkListed(task, progress, cluster);
    for (const place of partitionsOf(task, cluster)) inputs.push(await openTopic(around, task, place, progress, bell));
  } catch (error) {
    for (const input of inputs) input.close();
    throw error;
  }
  if (progress?.inputs.every(hasEnded) && task.stageNumber === 0 && task.index === 0) {
    monitor.warnOnce(
      'ended',
      `${plan.name} has already reached the end of time, so nothing more is read. ${START_AGAIN}`,
    );
  }
  return inputs;
}
