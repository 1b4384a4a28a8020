import type { Problems } from '../config/problems.js';
import type { Cluster } from '../kafka/cluster.js';
import type { TopicPartition } from '../kafka/wire.js';
import type { Plan } from '../plan/plan.js';

export interface SourcePartition extends TopicPartition {
  source: number;
  /** Of the whole topic. */
  partitions: number;
}

/** The topic partitions that each task reads. A job with files among its streams has one task, which reads those too. */
export type TaskLayout = SourcePartition[][];

export function usesKafka({ sources, sink, deadLetter }: Plan): boolean {
  return (
    sources.some(({ location }) => location.kind === 'topic') ||
    sink.topic !== undefined ||
    deadLetter?.topic !== undefined
  );
}

export function describeMissingTopic(topic: string): string {
  return `topic ${topic} does not exist. Create it, or check its spelling and KAFKA_BROKERS.`;
}

/** Reports to `problems`, and gives nothing, if a topic is missing or the job would need repartitioning. */
export async function layOutTasks(cluster: Cluster, plan: Plan, problems: Problems): Promise<TaskLayout | undefined> {
  const topics = plan.sources.flatMap(({ name, location }, source) =>
    location.kind === 'topic' ? [{ name, topic: location.topic, source }] : [],
  );
  const found = await cluster.describe(topics.map(({ topic }) => topic));
  for (const [i, { name, topic }] of topics.entries()) {
    if (found[i] === undefined) problems.error(['sources', name, 'topic'], describeMissingTopic(topic));
  }
  if (found.includes(undefined)) return undefined;

  const counts = found as number[];
  const all = topics.flatMap(({ topic, source }, i) =>
    Array.from({ length: counts[i] }, (_, partition) => ({ topic, partition, source, partitions: counts[i] })),
  );
  const { placement } = plan;
  if (placement.kind === 'oneTask' || counts.every((count) => count === 1)) return [all];
  const sizes = topics.map(({ topic }, i) => `${topic} has ${counts[i]}`).join(', and ');
  const file = plan.sources.find(({ location }) => location.kind !== 'topic');
  if (file) {
    problems.error(
      ['sources', file.name],
      `a file can only be joined as a stream to topics with one partition, but ${sizes}. Repartitioning is not built yet.\nWithout "time", the file is a static table, which any topic can join.`,
    );
  } else if (placement.kind === 'refused') {
    problems.error(placement.at, `${sizes} partitions, so ${placement.message}`);
  } else if (counts.some((count) => count !== counts[0])) {
    problems.error(
      ['sources', topics[0].name, 'topic'],
      `topics are joined partition by partition, but ${sizes} partitions. Repartitioning is not built yet.\nUse topics with equal partition counts.`,
    );
  } else {
    const mixed = plan.sources.find(({ promise }) => promise?.partitioner !== plan.sources[0].promise?.partitioner);
    if (!mixed)
      return Array.from({ length: counts[0] }, (_, task) => all.filter(({ partition }) => partition === task));
    problems.error(
      ['sources', mixed.name, 'partitioner'],
      'the sources use different partitioners, so equal keys lie in different partitions. Repartitioning is not built yet.',
    );
  }
  return undefined;
}
