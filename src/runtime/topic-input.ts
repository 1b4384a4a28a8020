import type { Fetcher } from '../kafka/fetcher.js';
import type { FeedOptions, PartitionFeed } from '../kafka/partition-feed.js';
import type { RecordReader } from '../kafka/record-reader.js';
import { showPartition } from '../kafka/wire.js';
import type { Input, InputState, RecordsAhead } from './input.js';

export interface TopicOptions extends FeedOptions {
  source: number;
  id: string | undefined;
  partitions: number | undefined;
  copy: boolean;
  runStart?: number | undefined;
  /** The limit is the end of time, not just of this run. */
  endsAtLimit: boolean;
}

export class TopicInput implements Input {
  readonly source: number;
  readonly partition: number;
  readonly label: string;
  readonly topic: NonNullable<Input['topic']>;
  readonly runStart: number | undefined;
  readonly record: RecordReader;
  readonly ahead: RecordsAhead;
  private readonly feed: PartitionFeed;

  constructor(
    private readonly fetcher: Fetcher,
    private readonly options: TopicOptions,
  ) {
    this.source = options.source;
    this.partition = options.partition;
    this.label = showPartition(options);
    this.topic = { name: options.topic, id: options.id, partitions: options.partitions, copy: options.copy };
    this.runStart = options.runStart;
    this.feed = fetcher.open({ ...options, releases: true });
    this.record = this.feed.record;
    this.ahead = this.feed;
  }

  get state(): InputState {
    const { feed } = this;
    if (feed.ready) return 'ready';
    if (feed.finished) return this.options.endsAtLimit ? 'ended' : 'stopped';
    return feed.behind ? 'fetching' : 'waiting';
  }

  get position(): number {
    return this.feed.position;
  }

  get quietAtMs(): number | undefined {
    return this.state === 'waiting' ? this.feed.quietAtMs : undefined;
  }

  next(): boolean {
    return this.feed.next();
  }

  progress(): ReturnType<Input['progress']> {
    const lag = this.feed.stableEnd - this.position;
    return { lagRecords: Number.isFinite(lag) ? Math.max(0, lag) : undefined, bytes: undefined };
  }

  close(): void {
    this.fetcher.close(this.feed);
  }
}
