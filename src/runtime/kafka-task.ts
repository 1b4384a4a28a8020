import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SchemaEncoders } from '../formats/record-encoder.js';
import { isRecoverable } from '../kafka/errors.js';
import type { GroupMember } from '../kafka/group.js';
import { Producer } from '../kafka/producer.js';
import { TransactionStream } from '../kafka/transaction-stream.js';
import { Disk, DiskError } from '../state/disk.js';
import { restore } from '../state/restore.js';
import type { Budget } from '../state/store.js';
import { formatCount, MINUTE_MS } from '../values/quantities.js';
import { Bell } from './bell.js';
import type { Progress } from './committer.js';
import type { Destination } from './destination.js';
import type { Input } from './input.js';
import { KafkaDestination } from './kafka-destination.js';
import { type InputSurroundings, openInputs } from './kafka-inputs.js';
import type { OutputTopics } from './output-topics.js';
import type { Peers } from './peers.js';
import { Task } from './task.js';
import type { TaskPlace } from './task-layout.js';
import { openChangelog } from './topic-changelog.js';
import { PartitionsAdded, Upkeep } from './upkeep.js';

const PRODUCER_LANES = 4;
const BACKOFF_MS = { first: 100, most: 5000 };
const MAX_REBUILDS = 3;

export interface TaskSurroundings extends InputSurroundings {
  group: GroupMember;
  layout: TaskPlace[];
  peers: Peers | undefined;
  topics: OutputTopics;
  files: Destination;
  encoders: SchemaEncoders;
  budget: Budget;
}

export function directoryOf({ settings, plan }: Pick<TaskSurroundings, 'settings' | 'plan'>, task: number): string {
  return join(settings.stateDir, plan.name, `task-${task}`);
}

/**
 * One task of a job on Kafka, for as long as this member owns it. There is one way to recover from anything whose outcome
 * is unknown: drop all that is in memory, confirm that the task is still ours, and start it again.
 */
export class KafkaTask {
  private notReady: string | undefined;
  private readonly directory: string;

  constructor(
    private readonly id: number,
    private readonly around: TaskSurroundings,
    private readonly stop: AbortSignal,
  ) {
    this.directory = directoryOf(around, id);
  }

  /** True if it reached the end of its inputs; false if it was stopped, or is no longer ours. */
  async run(): Promise<boolean> {
    const { id, stop } = this;
    const { monitor, group } = this.around;
    const readiness = (): string | undefined => this.notReady;
    monitor.readiness.add(readiness);
    try {
      for (
        let backoffMs = BACKOFF_MS.first, rebuilds = 0;
        !stop.aborted;
        backoffMs = Math.min(BACKOFF_MS.most, backoffMs * 2)
      ) {
        const startMs = Date.now();
        try {
          await this.attempt();
          return !stop.aborted;
        } catch (error) {
          const damaged = error instanceof DiskError && error.kind === 'damaged' && rebuilds++ < MAX_REBUILDS;
          if (error === stop.reason) break;
          const isLocked = error instanceof DiskError && error.kind === 'locked';
          if (!damaged && !isRecoverable(error) && !isLocked && !(error instanceof PartitionsAdded)) throw error;
          if (damaged) await new Disk(this.directory, []).erase();
          this.notReady = `task ${id} is starting again. ${(error as Error).message}`;
          if (!stop.aborted)
            monitor.log.warn(`Task ${id} will start again from its last commit. ${(error as Error).message}`);
        }
        if (Date.now() - startMs > MINUTE_MS) [backoffMs, rebuilds] = [BACKOFF_MS.first, 0];
        await sleep(backoffMs, undefined, { signal: stop }).catch(() => {});
        if (!(await group.owns(id, stop))) break;
      }
      return false;
    } finally {
      monitor.readiness.delete(readiness);
    }
  }

  private async attempt(): Promise<void> {
    const { id, stop, around } = this;
    const { plan, cluster, topics, layout, counts, peers, settings, monitor, tables, functions } = around;
    const place = layout[id];
    this.notReady ??= `task ${id} is starting`;
    const timeoutMs = MINUTE_MS + settings.commitInterval;
    // Fence first. Only then is the changelog sure not to grow under the restore.
    const producer = await Producer.fence(cluster, {
      transactionalId: `${plan.name}-${id}`,
      groupId: plan.name,
      timeoutMs,
      lane: `produce-${id % PRODUCER_LANES}`,
    });
    const { state, progress, changelogEnd } = await this.restore();
    const stream = new TransactionStream(producer);
    const bell = new Bell();
    let inputs: Input[] = [];
    try {
      peers?.listeners.add(bell.ring);
      // The last owner may have known of partitions that this member has not heard of.
      await cluster.describe([]);
      inputs = await openInputs(around, place, progress, bell);
      const destination = new KafkaDestination({
        plan,
        task: id,
        place,
        counts,
        topics,
        stream,
        files: around.files,
        encoders: around.encoders,
        changelogEnd,
        monitor,
      });
      if (id === 0 && !progress) for (const letter of tables.deadLetters) destination.reject(letter);
      const isLast = place.stage.exchange === null;
      const task = new Task({
        pipeline: place.stage,
        inputs,
        bell,
        destination,
        state,
        progress,
        tables: tables.forTask(),
        functions,
        monitor,
        commitIntervalMs: settings.commitInterval,
        pollSpacingMs: around.fetcher.pollSpacingMs,
        nowMs: Date.now,
        watermarkPolicy: plan.watermarkPolicy,
        peers: peers?.viewFor(id),
        keepsInStep: !isLast,
        countsOutput: isLast,
      });
      this.notReady = undefined;
      await new Upkeep(around, place, inputs, destination).during(stop, (signal) => task.run(signal));
    } catch (error) {
      await stream.abandon();
      throw error;
    } finally {
      peers?.listeners.delete(bell.ring);
      for (const input of inputs) input.close();
      await state.disk.close();
    }
  }

  private async restore(): Promise<Awaited<ReturnType<typeof restore<Progress>>> & { changelogEnd: number }> {
    const { id, stop, directory } = this;
    const { plan, layout, cluster, fetcher, topics, monitor, budget } = this.around;
    const onProgress = (remaining: number): void => {
      monitor.restoring.set(id, remaining);
      this.notReady = `task ${id} is restoring, with ${formatCount(remaining)} changelog records to go`;
    };
    const startMs = Date.now();
    try {
      const changelog = await openChangelog({
        cluster,
        fetcher,
        place: { topic: topics.changelog.name, partition: id },
        stop,
        onProgress,
      });
      const restored = await restore<Progress>(
        { specs: layout[id].stage.stores, fingerprint: plan.fingerprint, directory, budget },
        changelog,
        startMs,
      );
      if (restored.discarded)
        monitor.log.warn(`Task ${id} rebuilt its files from the changelog. ${restored.discarded}`);
      if (restored.progress)
        monitor.log.info(
          `Task ${id} restored ${formatCount(restored.state.heldRows)} rows in ${Date.now() - startMs} ms.`,
        );
      return { ...restored, changelogEnd: changelog.end };
    } finally {
      monitor.restoring.delete(id);
    }
  }
}
