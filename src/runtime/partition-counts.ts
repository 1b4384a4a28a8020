/** The partition counts that a job is planned for, which stay those of its first run however its topics grow. */
import { changelogTopicOf, progressTopicOf } from '../config/internal-topics.js';
import type { Problems } from '../config/problems.js';
import type { Cluster } from '../kafka/cluster.js';
import type { Plan } from '../plan/plan.js';
import { streamsOf } from '../plan/stages.js';
import { START_AGAIN } from '../state/changelog.js';
import { firstPartitionCounts } from './progress-topic.js';
import { topicOf } from './task-layout.js';

/** By the name of each source that is in a topic. */
export type PartitionCounts = Map<string, number>;

export function describeMissingTopic(topic: string): string {
  return `topic ${topic} does not exist. Create it, or check its spelling and KAFKA_BROKERS.`;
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
