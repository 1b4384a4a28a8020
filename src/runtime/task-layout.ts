/** Which tasks a job has on Kafka, and which partitions each reads. */
import type { Cluster } from '../kafka/cluster.js';
import type { TopicPartition } from '../kafka/wire.js';
import type { Plan, SourcePlan, Stage } from '../plan/plan.js';
import { stagesOf, streamsOf } from '../plan/stages.js';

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
