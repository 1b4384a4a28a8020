/** How far the job itself has taken event time. `idle` and `--drain` take it further than any record does. */
import { changelogTopicOf } from '../config/internal-topics.js';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import type { TopicPartition } from '../kafka/wire.js';
import type { SourcePlan } from '../plan/plan.js';
import type { Progress } from '../runtime/committer.js';
import type { Input } from '../runtime/input.js';
import { openChangelog } from '../runtime/topic-changelog.js';
import { CHECKPOINT_KEY, payloadOf } from '../state/changelog.js';
import type { Checkpoint } from '../state/task-state.js';

/** A commit ends in its checkpoint and a marker, so the first look is nearly always enough. */
const FIRST_LOOK_RECORDS = 4;

export type CommittedInputs = Progress['inputs'];

async function lastCommitOf(cluster: Cluster, place: TopicPartition, stop: AbortSignal): Promise<CommittedInputs> {
  const fetcher = new Fetcher(cluster);
  const changelog = await openChangelog({ cluster, fetcher, place, stop, until: 'stable', onProgress() {} });
  for (let back = FIRST_LOOK_RECORDS; ; back *= 16) {
    let last: Checkpoint<Progress> | undefined;
    for await (const records of changelog.read(changelog.end - back)) {
      const value = records.findLast(({ key }) => key?.equals(CHECKPOINT_KEY))?.value;
      if (value) last = JSON.parse(payloadOf(value, changelog.name).toString());
    }
    if (last || back >= changelog.end) return last?.progress.inputs ?? [];
  }
}

/** From each task's last commit. It fences nobody, and gives none for a job that has not run. */
export async function committedInputsOf(cluster: Cluster, name: string, stop: AbortSignal): Promise<CommittedInputs> {
  const topic = changelogTopicOf({ name });
  const [tasks = 0] = await cluster.describe([topic]);
  const inputs: CommittedInputs = [];
  for (let partition = 0; partition < tasks; partition++)
    inputs.push(...(await lastCommitOf(cluster, { topic, partition }, stop)));
  return inputs;
}

/**
 * The job's watermark in a partition that the replay has read to its end. It counts only where the records cannot explain it,
 * so that a copy of the job with a longer `watermark` is judged by its own.
 */
export function jobWatermarkMs(committed: CommittedInputs, plan: SourcePlan, input: Input): number {
  const own = committed.filter(({ source, label }) => source === plan.name && label === input.label);
  const watermarksMs = own.map(({ watermarkMs, position }) => {
    const isDrained = watermarkMs === 'Infinity';
    // A drained job never reads what came later. One that is ahead of the replay read another topic of this name.
    const counts = isDrained ? position === input.position : plan.idleMs !== null && position <= input.position;
    return counts && input.topic ? Number(watermarkMs) : Number.NEGATIVE_INFINITY;
  });
  return own.length > 0 ? Math.min(...watermarksMs) : Number.NEGATIVE_INFINITY;
}
