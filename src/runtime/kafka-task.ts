import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isRecoverable } from '../kafka/errors.js';
import type { GroupMember } from '../kafka/group.js';
import { Producer } from '../kafka/producer.js';
import { TransactionStream } from '../kafka/transaction-stream.js';
import { Disk, DiskError } from '../state/disk.js';
import { restore } from '../state/restore.js';
import type { Budget } from '../state/store.js';
import { formatCount, MINUTE_MS } from '../values/quantities.js';
import type { Progress } from './committer.js';
import type { Destination } from './destination.js';
import { Bell, type Input } from './input.js';
import { KafkaDestination } from './kafka-destination.js';
import { type InputSurroundings, openInputs } from './kafka-inputs.js';
import type { OutputTopics } from './output-topics.js';
import { Task } from './task.js';
import type { TaskLayout } from './task-layout.js';
import { openChangelog } from './topic-changelog.js';

const PRODUCER_LANES = 4;
const BACKOFF_MS = { first: 100, most: 5000 };
const MAX_REBUILDS = 3;

export interface TaskSurroundings extends InputSurroundings {
  group: GroupMember;
  layout: TaskLayout;
  topics: OutputTopics;
  files: Destination;
  budget: Budget;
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
    this.directory = join(around.settings.stateDir, around.plan.name, `task-${id}`);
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
          if (!damaged && !isRecoverable(error) && !(error instanceof DiskError && error.kind === 'locked'))
            throw error;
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
    const { plan, cluster, topics, layout, settings, monitor, tables, functions } = around;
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
      inputs = await openInputs(around, layout[id], progress, bell);
      const destination = new KafkaDestination({
        plan,
        task: id,
        topics,
        stream,
        files: around.files,
        changelogEnd,
        monitor,
      });
      if (id === 0 && !progress) for (const letter of tables.deadLetters) destination.reject(letter);
      const pace = {
        commitIntervalMs: settings.commitInterval,
        nowMs: Date.now,
        watermarkPolicy: plan.watermarkPolicy,
        placed: layout.length > 1,
      };
      this.notReady = undefined;
      await new Task({
        pipeline: plan,
        inputs,
        bell,
        destination,
        state,
        progress,
        tables: tables.forTask(),
        functions,
        monitor,
        ...pace,
      }).run(stop);
    } catch (error) {
      await stream.abandon();
      throw error;
    } finally {
      for (const input of inputs) input.close();
      await state.disk.close();
    }
  }

  private async restore(): Promise<Awaited<ReturnType<typeof restore<Progress>>> & { changelogEnd: number }> {
    const { id, stop, directory } = this;
    const { plan, cluster, fetcher, topics, monitor, budget } = this.around;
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
        { specs: plan.stores, fingerprint: plan.fingerprint, directory, budget },
        changelog,
        startMs,
      );
      if (restored.discarded)
        monitor.log.warn(`Task ${id} rebuilt its files from the changelog. ${restored.discarded}`);
      if (restored.progress)
        monitor.log.info(
          `Task ${id} restored ${formatCount(restored.state.total('size'))} rows in ${Date.now() - startMs} ms.`,
        );
      return { ...restored, changelogEnd: changelog.end };
    } finally {
      monitor.restoring.delete(id);
    }
  }
}
