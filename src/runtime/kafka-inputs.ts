import { Refusal } from '../config/problems.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import type { Fetcher } from '../kafka/fetcher.js';
import { showPartition } from '../kafka/wire.js';
import type { SourcePlan } from '../plan/plan.js';
import { StateRefused } from '../state/changelog.js';
import type { Progress } from './committer.js';
import { openFiles } from './file-list.js';
import type { Bell, Input } from './input.js';
import type { RunOptions } from './run-options.js';
import type { SourcePartition } from './task-layout.js';
import { TopicInput } from './topic-input.js';

export interface InputSurroundings extends RunOptions {
  cluster: Cluster;
  fetcher: Fetcher;
  /** Where this run stops in each partition, by its label. Empty for a run that goes on. */
  limits: ReadonlyMap<string, number>;
}

async function startOf(cluster: Cluster, place: SourcePartition, { location }: SourcePlan): Promise<number> {
  const start = location.kind === 'topic' ? location.start : 'earliest';
  const [offset] = await listOffsets(cluster, [place], start === 'latest' ? 'stable' : start);
  return offset;
}

function hasEnded(saved: Progress['inputs'][number] | undefined): boolean {
  return Number(saved?.watermarkMs) === Number.POSITIVE_INFINITY;
}

/** Opens one task's inputs where its checkpoint left them or, on the first run, where the job says to start. */
export async function openInputs(
  around: InputSurroundings,
  places: SourcePartition[],
  progress: Progress | undefined,
  bell: Bell,
): Promise<Input[]> {
  const { plan, cluster, fetcher, limits, until, monitor } = around;
  const savedOf = (source: number, partition: number): Progress['inputs'][number] | undefined =>
    progress?.inputs.find((each) => each.source === plan.sources[source].name && each.partition === partition);
  const offsets = await Promise.all(
    places.map(
      (place) =>
        savedOf(place.source, place.partition)?.position ?? startOf(cluster, place, plan.sources[place.source]),
    ),
  );
  if (until !== 'drained' && places.some(({ source, partition }) => hasEnded(savedOf(source, partition)))) {
    throw new Refusal(
      `${plan.name} was drained, and its time has ended for good.\nGive the job a new name to start again. To finish a drain that was cut short, run with --drain.`,
    );
  }
  if (progress?.inputs.every(hasEnded)) {
    monitor.warnOnce(
      'ended',
      `${plan.name} has already reached the end of time, so nothing more is read. Give the job a new name to start again.`,
    );
  }

  const files = plan.sources.map((source, index) =>
    openFiles(source, index, plan.directory, bell.ring, (partition) => savedOf(index, partition)?.position ?? 0),
  );
  const inputs: Input[] = (await Promise.all(files)).flat();
  places.forEach((place, i) => {
    const limit = hasEnded(savedOf(place.source, place.partition)) ? offsets[i] : limits.get(showPartition(place));
    inputs.push(
      new TopicInput(fetcher, {
        ...place,
        offset: offsets[i],
        limit,
        endsAtLimit: until === 'drained',
        onChange: bell.ring,
      }),
    );
  });

  const [now, then] = [inputs, progress?.inputs ?? inputs].map((list) => list.map(({ label }) => label).join(', '));
  if (now === then) return inputs;
  for (const input of inputs) input.close();
  throw new StateRefused(
    `The job's inputs have changed since it last ran, from ${then} to ${now}.\nGive the job a new name to start again from the beginning.`,
  );
}
