import { setTimeout as sleep } from 'node:timers/promises';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import { GroupMember } from '../kafka/group.js';
import { showPartition } from '../kafka/wire.js';
import { RunFailure } from './failures.js';
import { FileDestination } from './file-destination.js';
import { Bell } from './input.js';
import { KafkaTask, type TaskSurroundings } from './kafka-task.js';
import { prepareOutputTopics } from './output-topics.js';
import type { RunOptions } from './run-options.js';
import type { TaskLayout } from './task-layout.js';

/** How long a last commit may take when the brokers do not answer. Giving it up loses nothing. */
const STOP_TIMEOUT_MS = 10_000;
const QUIET_TROUBLE_MS = 5000;
const METADATA_CHECK_MS = 10_000;

interface Running {
  stop: AbortController;
  ended: Promise<void>;
  outcome?: 'finished' | 'lost';
}

/** The tasks that the group has dealt to this member. */
class Member {
  failure: { error: unknown } | undefined;
  readonly bell = new Bell();
  private readonly running = new Map<number, Running>();
  private assigned: number[] | undefined;

  get taskCount(): number {
    return Math.max(1, this.assigned?.length ?? 1);
  }

  get joined(): boolean {
    return this.assigned !== undefined;
  }

  get finished(): boolean {
    return this.assigned?.every((id) => this.running.get(id)?.outcome === 'finished') ?? false;
  }

  readonly fail = (error: unknown): void => {
    this.failure ??= { error };
    this.bell.ring();
  };

  /** Tasks that stay are left as they are, with their memory. */
  assign(tasks: number[], around: TaskSurroundings): void {
    this.assigned = tasks;
    for (const [id, { stop }] of this.running) if (!tasks.includes(id)) stop.abort();
    for (const id of tasks) {
      const earlier = this.running.get(id);
      if (earlier && !earlier.stop.signal.aborted && earlier.outcome !== 'lost') continue;
      const stop = new AbortController();
      const run = async (): Promise<void> => {
        await earlier?.ended;
        running.outcome = (await new KafkaTask(id, around, stop.signal).run()) ? 'finished' : 'lost';
      };
      const running: Running = { stop, ended: run().catch(this.fail).finally(this.bell.ring) };
      this.running.set(id, running);
    }
    this.bell.ring();
  }

  async stopAll(): Promise<void> {
    for (const { stop } of this.running.values()) stop.abort();
    await Promise.all([...this.running.values()].map(({ ended }) => ended));
  }
}

/** A drain waits for open transactions: what they commit was written before the end, and no later run could read it. */
async function limitsOf(
  cluster: Cluster,
  layout: TaskLayout,
  { until, monitor }: RunOptions,
): Promise<Map<string, number>> {
  if (until === 'stopped') return new Map();
  const places = layout.flat();
  const stable = await listOffsets(cluster, places, 'stable');
  const ends = until === 'drained' ? await listOffsets(cluster, places, 'end') : stable;
  const open = places.filter((_, i) => ends[i] > stable[i]);
  if (open.length > 0)
    monitor.log.info(`The drain will wait for any transaction that is open in ${open.map(showPartition).join(', ')}.`);
  return new Map(places.map((place, i) => [showPartition(place), ends[i]]));
}

async function checkPartitionCounts(cluster: Cluster, layout: TaskLayout): Promise<void> {
  await cluster.refresh().catch(() => {});
  const grown = layout.flat().find(({ topic, partitions }) => (cluster.partitionCount(topic) ?? 0) > partitions);
  if (!grown) return;
  throw new RunFailure(
    `Topic ${grown.topic} has grown from ${grown.partitions} to ${cluster.partitionCount(grown.topic)} partitions, so rows with one key no longer meet.\nGive the job a new name to start again.`,
  );
}

/** Runs this process's share of a job, as one member of its consumer group. */
export async function runOnKafka(options: RunOptions, cluster: Cluster, layout: TaskLayout): Promise<void> {
  const { plan, settings, monitor, until, stop } = options;
  const files = new FileDestination(plan, 'append', monitor);
  const [topics, limits] = await Promise.all([
    prepareOutputTopics(cluster, plan, layout.length),
    limitsOf(cluster, layout, options),
  ]);
  const member = new Member();
  const fetcher = new Fetcher(cluster);
  let groupTrouble: string | undefined;
  let lastInTouchMs = Date.now();
  const group: GroupMember = new GroupMember(cluster, {
    groupId: plan.name,
    protocol: `dovetail-${plan.fingerprint.slice(0, 12)}-${layout.length}`,
    tasks: layout,
    sessionTimeoutMs: settings.sessionTimeout,
    onAssignment(tasks) {
      if (stopping) return;
      monitor.rebalances++;
      monitor.log.info(
        tasks.length > 0
          ? `Running task${tasks.length > 1 ? 's' : ''} ${tasks.join(', ')} of ${layout.length}.`
          : 'Standing by: other instances have all the tasks.',
      );
      member.assign(tasks, around);
    },
    onTrouble(reason) {
      groupTrouble = reason;
      if (!reason) lastInTouchMs = Date.now();
      // A new cluster takes a moment to set its coordinators up.
      else if (Date.now() - lastInTouchMs > QUIET_TROUBLE_MS)
        monitor.warnSparingly('group', () => `${reason} Trying again.`);
    },
  });
  const budget = {
    get bytes(): number {
      return settings.memory / member.taskCount;
    },
  };
  const around: TaskSurroundings = { ...options, cluster, fetcher, limits, group, layout, topics, files, budget };
  let stopping = false;
  monitor.readiness.add(() =>
    stopping ? 'stopping' : (groupTrouble ?? fetcher.trouble ?? (member.joined ? undefined : 'joining the group')),
  );

  stop.addEventListener('abort', member.bell.ring);
  group.run().catch(member.fail);
  const checks = setInterval(() => checkPartitionCounts(cluster, layout).catch(member.fail), METADATA_CHECK_MS);
  const endsByItself = until !== 'stopped' || layout[0].length === 0;
  while (!stop.aborted && !member.failure && !(endsByItself && member.finished))
    await member.bell.wait(METADATA_CHECK_MS);
  clearInterval(checks);

  stopping = true;
  const { failure } = member;
  const stopped = await Promise.race([
    member.stopAll().then(() => true),
    sleep(STOP_TIMEOUT_MS, false, { ref: false }),
  ]);
  if (stopped) await group.leave();
  else monitor.log.warn('Kafka did not take the last commit in time. The next run goes on from the one before.');
  const outcome = stopped ? member.failure : failure;
  await files.close('whole');
  if (outcome && (outcome.error as Error).name !== 'AbortError') throw outcome.error;
}
