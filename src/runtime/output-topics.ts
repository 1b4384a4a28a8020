import { changelogTopicOf } from '../config/job-rules.js';
import { Refusal } from '../config/problems.js';
import { ensureTopics, topicConfig } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import type { Plan } from '../plan/plan.js';
import { TOMBSTONE_RETENTION_MS } from '../state/restore.js';
import { HOUR_MS, MINUTE_MS } from '../values/quantities.js';

/** Kafka's own, for a topic whose settings the job may not read. */
const DEFAULT_MAX_MESSAGE_BYTES = 1_048_588;
const CHANGELOG_CONFIG = {
  'cleanup.policy': 'compact',
  'delete.retention.ms': String(TOMBSTONE_RETENTION_MS),
  // Only closed segments are compacted, so their size bounds what a restore reads for nothing.
  'segment.bytes': String(64 * 1024 * 1024),
  'max.message.bytes': String(8 * 1024 * 1024),
};

export interface OutputTopic {
  name: string;
  partitions: number;
  maxMessageBytes: number;
  /** How far from the clock a record's timestamp may be, with a margin for the broker's clock and for the way there. */
  maxAheadMs: number;
  maxBehindMs: number;
}

export interface OutputTopics {
  sink: OutputTopic | undefined;
  deadLetter: OutputTopic | undefined;
  changelog: OutputTopic;
}

async function describe(cluster: Cluster, name: string): Promise<OutputTopic & { cleanup: string | undefined }> {
  const config = await topicConfig(cluster, name);
  const allowedMs = (key: string, fallback: number): number => {
    const limitMs = Number(config.get(key) ?? config.get('message.timestamp.difference.max.ms') ?? fallback);
    return Math.floor(limitMs - Math.min(MINUTE_MS, limitMs / 2));
  };
  return {
    name,
    partitions: cluster.partitionCount(name) as number,
    maxMessageBytes: Number(config.get('max.message.bytes') ?? DEFAULT_MAX_MESSAGE_BYTES),
    maxAheadMs: allowedMs('message.timestamp.after.max.ms', HOUR_MS),
    maxBehindMs: allowedMs('message.timestamp.before.max.ms', Number.MAX_SAFE_INTEGER),
    cleanup: config.get('cleanup.policy'),
  };
}

/** Refuses a changelog that cannot be this job's. It creates nothing. */
export async function checkChangelog(cluster: Cluster, plan: Plan, tasks: number): Promise<void> {
  const name = changelogTopicOf(plan);
  const [partitions] = await cluster.describe([name]);
  if (partitions === undefined) return;
  if (partitions !== tasks) {
    throw new Refusal(
      `Topic ${name} has ${partitions} partitions, and the job has ${tasks} tasks: its inputs' partition count has changed, or the name is another job's.\nGive the job a new name to start again from the beginning.`,
    );
  }
  const { cleanup = 'compact' } = await describe(cluster, name);
  if (cleanup !== 'compact') {
    throw new Refusal(
      `Topic ${name} has cleanup.policy=${cleanup}, so the job's state would be deleted by age.\nSet it to "compact", or give the job another name.`,
    );
  }
}

/** Creates those of the job's topics that are missing, with one partition for each task. */
export async function prepareOutputTopics(cluster: Cluster, plan: Plan, tasks: number): Promise<OutputTopics> {
  const changelog = changelogTopicOf(plan);
  const names = [plan.sink.topic, plan.deadLetter?.topic];
  await ensureTopics(cluster, [
    { topic: changelog, partitions: tasks, config: CHANGELOG_CONFIG },
    ...names.flatMap((topic) => (topic ? [{ topic, partitions: tasks }] : [])),
  ]);
  const [sink, deadLetter] = await Promise.all(names.map((name) => (name ? describe(cluster, name) : undefined)));
  return { sink, deadLetter, changelog: await describe(cluster, changelog) };
}
