/** Which tasks a job has on Kafka, and which partitions each reads. */
import { changelogTopicOf, progressTopicOf } from '../config/internal-topics.js';
import type { Problems } from '../config/problems.js';
import type { Cluster } from '../kafka/cluster.js';
import type { TopicPartition } from '../kafka/wire.js';
import type { Plan, SourcePlan, Stage } from '../plan/plan.js';
import { stagesOf, streamsOf } from '../plan/stages.js';
import { START_AGAIN } from '../state/changelog.js';
import { firstPartitionCounts } from './peers.js';

/** One partition number of one stage. Tasks are numbered through the stages, in order. */
export interface TaskPlace {
  stage: Stage;
  stageNumber: number;
  index: number;
}

export interface SourcePartition extends TopicPartition {
  source: number;
  /** Another task reads it too, and it is that one's position that the group shows. */
  copy: boolean;
}

/** For each source in a topic, its partition count when the job first ran. The plan's stages are made for these. */
export type PartitionCounts = Map<string, number>;

export function usesKafka(plan: Plan): boolean {
  return (
    streamsOf(plan).some(({ location }) => location.kind === 'topic') ||
    plan.sink.topic !== undefined ||
    plan.deadLetter?.topic !== undefined
  );
}

export function topicOf({ location }: SourcePlan): string | undefined {
  return 'topic' in location ? location.topic : undefined;
}

export function describeMissingTopic(topic: string): string {
  return `topic ${topic} does not exist. Create it, or check its spelling and KAFKA_BROKERS.`;
}

export function tasksOf(plan: Plan): TaskPlace[] {
  return stagesOf(plan).flatMap((stage, stageNumber) =>
    Array.from({ length: stage.tasks }, (_, index) => ({ stage, stageNumber, index })),
  );
}

/** By what the cluster last said. Partitions that were added to a topic later are dealt round the stage's tasks. */
export function partitionsOf({ stage, index }: TaskPlace, cluster: Cluster): SourcePartition[] {
  return stage.sources.flatMap((plan, source) => {
    const topic = topicOf(plan);
    const all =
      topic === undefined
        ? []
        : Array.from({ length: cluster.partitionCount(topic) ?? 0 }, (_, partition) => ({ topic, partition, source }));
    const copy = plan.copy || (plan.broadcast && index > 0);
    return all
      .filter(({ partition }) => plan.broadcast || partition % stage.tasks === index)
      .map((place) => ({ ...place, copy }));
  });
}

/** Why the job cannot go on with its topics' present partition counts, if it cannot. */
export function unsafeGrowthOf(
  plan: Plan,
  counts: PartitionCounts,
  cluster: Cluster,
): { source: string; message: string } | undefined {
  for (const source of streamsOf(plan)) {
    const topic = topicOf(source);
    const [first, now] = [counts.get(source.name), topic && cluster.partitionCount(topic)];
    if (!now || now === first || !(source.promise?.relied || (source.primaryKey && !source.time))) continue;
    const why = source.promise?.relied
      ? 'rows with one key no longer lie in one partition'
      : "the order of one key's changes is no longer known";
    const message = `topic ${topic} had ${first} partitions when the job first ran, and now has ${now}, so ${why}.\n${START_AGAIN}`;
    return { source: source.name, message };
  }
  return undefined;
}

/** Reports to `problems`, and gives nothing, if a topic is missing. `plan` may have been made for any counts. */
export async function partitionCountsOf(
  cluster: Cluster,
  plan: Plan,
  problems: Problems,
): Promise<PartitionCounts | undefined> {
  const sources = streamsOf(plan).filter(topicOf);
  const internal = [changelogTopicOf(plan), progressTopicOf(plan)];
  const [tasks, progress, ...found] = await cluster.describe([
    ...internal,
    ...sources.map((source) => topicOf(source) as string),
  ]);
  for (const [i, source] of sources.entries()) {
    if (found[i] === undefined)
      problems.error(['sources', source.name, 'topic'], describeMissingTopic(topicOf(source) as string));
  }
  if (found.includes(undefined)) return undefined;
  // A job with one stage has a changelog partition for each partition that its topics had.
  const most = progress === undefined && tasks !== undefined ? tasks : Number.POSITIVE_INFINITY;
  const present = new Map(
    sources.map(({ name, broadcast }, i) => [
      name,
      Math.min(found[i] as number, broadcast ? Number.POSITIVE_INFINITY : most),
    ]),
  );
  return new Map([...present, ...((progress && (await firstPartitionCounts(cluster, internal[1]))) || [])]);
}
