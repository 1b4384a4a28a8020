import { changelogTopicOf, progressTopicOf, shapeTopicOf } from '../config/internal-topics.js';
import { Refusal } from '../config/problems.js';
import { ensureTopics, type NewTopic, topicConfig } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import type { Exchange, Plan } from '../plan/plan.js';
import { START_AGAIN } from '../state/changelog.js';
import { TOMBSTONE_RETENTION_MS } from '../state/restore.js';
import { HOUR_MS, MINUTE_MS } from '../values/quantities.js';

/** Kafka's own, for a broker that does not give the setting. */
const DEFAULT_MAX_MESSAGE_BYTES = 1_048_588;
const LARGE_RECORDS = { 'max.message.bytes': String(8 * 1024 * 1024) };
const CHANGELOG_CONFIG = {
  'cleanup.policy': 'compact',
  'delete.retention.ms': String(TOMBSTONE_RETENTION_MS),
  // Only closed segments are compacted, so their size bounds what a restore reads for nothing.
  'segment.bytes': String(64 * 1024 * 1024),
  ...LARGE_RECORDS,
};
const REPARTITION_CONFIG = {
  'cleanup.policy': 'delete',
  // Its records are deleted once they have been read, never by age or size.
  'retention.ms': '-1',
  'retention.bytes': '-1',
  'segment.bytes': String(32 * 1024 * 1024),
  ...LARGE_RECORDS,
};
const PROGRESS_CONFIG = { 'cleanup.policy': 'compact', 'segment.bytes': String(1024 * 1024) };
const SHAPE_CONFIG = { ...PROGRESS_CONFIG, ...LARGE_RECORDS };

/** Whether a topic has the settings that Dovetail gives one of its own. */
export async function looksInternal(cluster: Cluster, topic: string): Promise<boolean> {
  const config = await topicConfig(cluster, topic);
  return [CHANGELOG_CONFIG, REPARTITION_CONFIG, PROGRESS_CONFIG].some((own) =>
    Object.entries(own).every(([key, value]) => config.get(key) === value),
  );
}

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
  shape: OutputTopic;
  /** For each stage but the last. */
  exchanges: OutputTopic[];
  progress: OutputTopic | undefined;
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
      `Topic ${name} has ${partitions} partitions, and the job has ${tasks} tasks: its query or its inputs have changed, or the name is another job's.\n${START_AGAIN}`,
    );
  }
  const { cleanup = 'compact' } = await describe(cluster, name);
  if (cleanup !== 'compact') {
    throw new Refusal(
      `Topic ${name} has cleanup.policy=${cleanup}, so the job's state would be deleted by age.\nSet it to "compact", or give the job another name.`,
    );
  }
}

/** Creates those of the job's topics that are missing. The sink gets a partition for each task that writes to it. */
export async function prepareOutputTopics(cluster: Cluster, plan: Plan, tasks: number): Promise<OutputTopics> {
  const plain = (topic: string | undefined, config = {}): NewTopic | undefined =>
    topic ? { topic, partitions: plan.tasks, config } : undefined;
  const exchanges = plan.upstream.map(({ exchange }) => ({ ...(exchange as Exchange), config: REPARTITION_CONFIG }));
  // Before the changelog, since a changelog with no progress topic is taken for that of a job with one stage.
  const progressTopic =
    exchanges.length > 0 ? { topic: progressTopicOf(plan), partitions: 1, config: PROGRESS_CONFIG } : undefined;
  if (progressTopic) await ensureTopics(cluster, [progressTopic]);
  const wanted = [
    { topic: changelogTopicOf(plan), partitions: tasks, config: CHANGELOG_CONFIG },
    { topic: shapeTopicOf(plan), partitions: 1, config: SHAPE_CONFIG },
    progressTopic,
    plain(plan.sink.topic),
    // A dead letter is a whole record and more, or a result that was too large for the sink.
    plain(plan.deadLetter?.topic, LARGE_RECORDS),
    ...exchanges,
  ];
  await ensureTopics(
    cluster,
    wanted.filter((topic) => topic !== undefined),
  );
  const [changelog, shape, progress, sink, deadLetter, ...rest] = await Promise.all(
    wanted.map((each) => each && describe(cluster, each.topic)),
  );
  const odd = exchanges.find(({ partitions }, i) => rest[i]?.partitions !== partitions);
  if (odd)
    throw new Refusal(
      `Topic ${odd.topic} should have ${odd.partitions} partitions, so it is another job's, or is left from an earlier one.\n${START_AGAIN}`,
    );
  return {
    changelog: changelog as OutputTopic,
    shape: shape as OutputTopic,
    progress,
    sink,
    deadLetter,
    exchanges: rest as OutputTopic[],
  };
}
