import { deleteRecords } from '../kafka/admin.js';
import { Closed } from '../kafka/cluster.js';
import { BrokerError, Code, isPassing } from '../kafka/errors.js';
import { topicIdOf } from '../kafka/topic-id.js';
import { RunFailure } from './failures.js';
import type { Input } from './input.js';
import type { KafkaDestination } from './kafka-destination.js';
import { type InputSurroundings, madeAgain } from './kafka-inputs.js';
import { unsafeGrowthOf } from './partition-counts.js';
import { partitionsOf, type TaskPlace } from './task-layout.js';

const INTERVAL_MS = 5000;

/** A task has more partitions to read than it started with, and starts again to take them in. */
export class PartitionsAdded extends Error {}

/** What is done now and then for a running task: its topics are checked, and the rows it has been sent are deleted. */
export class Upkeep {
  private purged = '';

  constructor(
    private readonly around: InputSurroundings,
    private readonly place: TaskPlace,
    private readonly inputs: readonly Input[],
    private readonly destination: KafkaDestination,
  ) {}

  /** Runs the task, and ends it early, with the reason as the error, if one of its topics changes. */
  async during(stop: AbortSignal, run: (stop: AbortSignal) => Promise<void>): Promise<void> {
    const changed = new AbortController();
    const relay = (): void => changed.abort(stop.reason);
    let busy = false;
    const timer = setInterval(async () => {
      if (busy) return;
      busy = true;
      await this.checkTopics()
        .then(() => this.purge())
        .catch((error) => isPassing(error) || changed.abort(error));
      busy = false;
    }, INTERVAL_MS);
    stop.addEventListener('abort', relay);
    try {
      if (stop.aborted) relay();
      await run(changed.signal);
    } finally {
      clearInterval(timer);
      stop.removeEventListener('abort', relay);
    }
    await this.purge();
    if (!stop.aborted) changed.signal.throwIfAborted();
  }

  private async checkTopics(): Promise<void> {
    const { plan, counts, cluster } = this.around;
    const topics = this.inputs.flatMap(({ topic }) => topic ?? []);
    await cluster.refresh();
    for (const [name, id] of new Map(topics.map((topic) => [topic.name, topic.id]))) {
      if (((await topicIdOf(cluster, name)) ?? id) !== id) throw madeAgain(name);
    }
    const growth = unsafeGrowthOf(plan, counts, cluster);
    if (growth) throw new RunFailure(`The job cannot go on: ${growth.message}`);
    if (partitionsOf(this.place, cluster).length > topics.length)
      throw new PartitionsAdded('Partitions were added to its topics.');
  }

  /** A failure costs only disk space on the broker, so only a missing ACL, which will not pass, stops the job. */
  private async purge(): Promise<void> {
    const { plan, cluster, monitor } = this.around;
    const read = this.destination.committed.filter(({ topic }) =>
      plan.upstream.some(({ exchange }) => exchange?.topic === topic),
    );
    if (JSON.stringify(read) === this.purged) return;
    try {
      await deleteRecords(cluster, read);
      this.purged = JSON.stringify(read);
    } catch (error) {
      if (error instanceof BrokerError && error.code === Code.TopicAuthorizationFailed) throw error;
      if (!isPassing(error) && !(error instanceof Closed))
        monitor.warnOnce('purge', `${(error as Error).message} The topic will keep growing.`);
    }
  }
}
