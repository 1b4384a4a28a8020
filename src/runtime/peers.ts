/** Every member follows the progress topic. Tasks use it to keep in step, and idle partitions to follow those that other tasks read. */
import type { OtherTasks } from '../engine/watermarks.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import type { Fetcher } from '../kafka/fetcher.js';
import { readRange } from '../kafka/read-range.js';
import { decodeStanding, type Standing } from './progress-topic.js';

/** The other tasks, as one task sees them. */
export interface PeerView {
  /** The least watermark among the tasks of its stage that have a backlog. */
  slowestMs(): number;
  others(): OtherTasks;
}

export class Peers {
  /** Each is called when a task has reported. */
  readonly listeners = new Set<() => void>();
  private readonly standings: Omit<Standing, 'partitions'>[];

  /** `stageOfTask` has the stage's number for each task. Until a task has reported, it counts as furthest behind. */
  constructor(stageOfTask: readonly number[]) {
    this.standings = stageOfTask.map((stage, task) => ({
      task,
      stage,
      readMs: '-Infinity',
      sourcesMs: '-Infinity',
      backlog: true,
      idle: false,
    }));
  }

  async follow(cluster: Cluster, fetcher: Fetcher, topic: string, stop: AbortSignal): Promise<void> {
    const place = { topic, partition: 0 };
    const [start] = await listOffsets(cluster, [place], 'earliest');
    for await (const feed of readRange(fetcher, place, start, Number.POSITIVE_INFINITY, stop)) {
      while (feed.next()) {
        const standing = decodeStanding(feed.record, topic);
        this.standings[standing.task] = standing;
      }
      for (const listener of this.listeners) listener();
    }
  }

  viewFor(task: number): PeerView {
    const { standings } = this;
    const timesOf = (some: typeof standings): number[] => some.map(({ sourcesMs }) => Number(sourcesMs));
    return {
      slowestMs() {
        const behind = standings.filter(
          (each) => each.task !== task && each.stage === standings[task].stage && each.backlog,
        );
        return Math.min(...behind.map(({ readMs }) => Number(readMs)));
      },
      others() {
        const running = standings.filter(({ sourcesMs }) => sourcesMs !== 'Infinity');
        const rest = running.filter((each) => each.task !== task);
        const stages = [...new Set(running.map(({ stage }) => stage))];
        return {
          leastActiveMs: Math.min(...timesOf(rest.filter(({ idle }) => !idle))),
          greatestMs: Math.max(...timesOf(rest)),
          furthestSourceMs: Math.max(
            ...stages.map((stage) => Math.min(...timesOf(running.filter((each) => each.stage === stage)))),
          ),
        };
      },
    };
  }
}
