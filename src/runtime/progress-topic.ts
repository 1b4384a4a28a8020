/** In a job with several stages, each commit also says how far its task has come, in one small compacted topic. */
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import { readRange } from '../kafka/read-range.js';
import type { RecordReader } from '../kafka/record-reader.js';
import { payloadOf, versioned } from '../state/changelog.js';
import type { TaskReport } from './destination.js';

export interface Standing {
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

export function encodeStanding(
  place: Pick<Standing, 'task' | 'stage' | 'partitions'>,
  { readMs, sourcesMs, backlog, idle }: TaskReport,
): Buffer {
  const standing: Standing = { ...place, readMs: String(readMs), sourcesMs: String(sourcesMs), backlog, idle };
  return versioned(Buffer.from(JSON.stringify(standing)));
}

export function decodeStanding(
  { bytes, valueStart, valueEnd }: Pick<RecordReader, 'bytes' | 'valueStart' | 'valueEnd'>,
  topic: string,
): Standing {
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
