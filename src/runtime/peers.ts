/**
 * In a job with several stages, each commit also says how far its task has come, in one small compacted topic that
 * every member follows. Tasks use that to keep in step, and idle partitions to follow those that other tasks read.
 */
import type { OtherTasks } from '../engine/watermarks.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import { readRange } from '../kafka/read-range.js';
import type { RecordReader } from '../kafka/record-reader.js';
import { payloadOf, versioned } from '../state/changelog.js';
import type { TaskReport } from './destination.js';

interface Standing {
  task: number;
  stage: number;
  /** Text, since JSON has no infinity. */
  readMs: string;
  sourcesMs: string;
  backlog: boolean;
  idle: boolean;
  /** The partition counts that the job's plan was made for. */
  partitions: [source: string, count: number][];
}

/** The other tasks, as one task sees them. */
export interface PeerView {
  /** The least watermark among the tasks of its stage that have a backlog. */
  slowestMs(): number;
  others(): OtherTasks;
}

export function encodeStanding(
  place: Pick<Standing, 'task' | 'stage' | 'partitions'>,
  { readMs, sourcesMs, backlog, idle }: TaskReport,
): Buffer {
  const standing: Standing = { ...place, readMs: String(readMs), sourcesMs: String(sourcesMs), backlog, idle };
  return versioned(Buffer.from(JSON.stringify(standing)));
}

function decodeStanding({ bytes, valueStart, valueEnd }: RecordReader, topic: string): Standing {
  return JSON.parse(payloadOf(bytes.subarray(valueStart, valueEnd), `Topic ${topic}`).toString());
}

/** The partition counts of the job's first run. Undefined if no task has committed yet. The topic must exist. */
export async function firstPartitionCounts(cluster: Cluster, topic: string): Promise<Map<string, number> | undefined> {
  const place = { topic, partition: 0 };
  const [[start], [end]] = await Promise.all([
    listOffsets(cluster, [place], 'earliest'),
    listOffsets(cluster, [place], 'stable'),
  ]);
  for await (const feed of readRange(new Fetcher(cluster), place, start, end)) {
    if (feed.next()) return new Map(decodeStanding(feed.record, topic).partitions);
  }
  return undefined;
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
