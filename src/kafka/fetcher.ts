import { setTimeout as sleep } from 'node:timers/promises';
import { Closed, type Cluster } from './cluster.js';
import { type Address, showAddress } from './connection.js';
import { type Fetched, fetchRequest } from './data-requests.js';
import { BrokerError, Code, isPassing, KafkaFailure } from './errors.js';
import { type FeedOptions, PartitionFeed } from './partition-feed.js';
import { showPartition } from './wire.js';

/**
 * A poll waits for a tenth of the time that nothing has come, within these bounds. A record ends the wait at once, so its
 * length only decides how soon a silence is noticed, and what a job with no input costs.
 */
const LONG_POLL_MS = { least: 200, most: 1000 };
const SILENCE_PER_POLL = 10;
const POLL_SPACING_MS = 10;
/** For polls that cannot wait at the broker. */
const QUICK_POLL_SPACING_MS = 50;
const BACKOFF_MS = 200;
const FETCH_TIMEOUT_MS = 15_000;
/** With its headers, a reply then fits a pooled buffer of 2 MiB. */
const RESPONSE_BYTES = 2000 * 1024;
/** Shared among the feeds. Each fetches its share when it has less than that left, so it may hold twice as much. */
const BUFFER_BYTES = 32 * 1024 * 1024;
const PARTITION_BYTES = { least: 32 * 1024, most: 1024 * 1024 };
/** A broker that has just started may not know a topic yet. */
const MISSING_TOPIC_GRACE_MS = 15_000;

/**
 * Fetches for many feeds at once, with two requests at most under way to each broker: one for partitions with a backlog,
 * which returns at once, and a long poll for those that are caught up, which must not hold the others up.
 */
export class Fetcher {
  /** Why fetches are failing, while they are. */
  trouble: string | undefined;
  /** In the order that they were last served, so that none is starved by the limit on a response. */
  private readonly feeds = new Set<PartitionFeed>();
  private readonly fetching = new Set<PartitionFeed>();
  private readonly busyLanes = new Set<string>();
  private readonly missingSinceMs = new Map<string, number>();
  private scheduled = false;
  private lastRecordsMs = performance.now();

  /** A live load gathers for `pollSpacingMs` between two polls, since a request costs as much as hundreds of records. */
  constructor(
    private readonly cluster: Cluster,
    readonly pollSpacingMs = POLL_SPACING_MS,
  ) {}

  /** The topic must have been described. */
  open(options: FeedOptions): PartitionFeed {
    const feed = new PartitionFeed(
      options,
      () => feed.queuedBytes < this.partitionBytes && !this.fetching.has(feed) && this.schedule(),
    );
    this.feeds.add(feed);
    this.schedule();
    return feed;
  }

  close(feed: PartitionFeed): void {
    this.feeds.delete(feed);
    // No later fetch would clear it, and a member that has lost its tasks would never be ready.
    if (this.feeds.size === 0) this.trouble = undefined;
  }

  private get partitionBytes(): number {
    return Math.max(PARTITION_BYTES.least, Math.min(PARTITION_BYTES.most, Math.floor(BUFFER_BYTES / this.feeds.size)));
  }

  private get longPollMs(): number {
    const shareMs = Math.round((performance.now() - this.lastRecordsMs) / SILENCE_PER_POLL);
    return Math.max(LONG_POLL_MS.least, Math.min(LONG_POLL_MS.most, shareMs));
  }

  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.startFetches();
    });
  }

  private startFetches(): void {
    const requests = new Map<string, { leader: Address | Error; feeds: PartitionFeed[] }>();
    for (const feed of this.feeds) {
      if (this.fetching.has(feed) || !feed.wantsFetch || feed.queuedBytes >= this.partitionBytes) continue;
      let leader: Address | Error;
      try {
        leader = this.cluster.leaderOf(feed);
      } catch (error) {
        leader = error as Error;
      }
      const lane =
        leader instanceof Error ? `lost ${feed.topic}` : `${feed.behind ? 'backlog' : 'poll'} ${showAddress(leader)}`;
      if (this.busyLanes.has(lane)) continue;
      if (!requests.get(lane)?.feeds.push(feed)) requests.set(lane, { leader, feeds: [feed] });
    }
    for (const [lane, { leader, feeds }] of requests) void this.occupy(lane, leader, feeds);
  }

  private async occupy(lane: string, leader: Address | Error, feeds: PartitionFeed[]): Promise<void> {
    this.busyLanes.add(lane);
    for (const feed of feeds) this.fetching.add(feed);
    try {
      if (leader instanceof Error) throw leader;
      await this.fetch(leader, feeds);
      this.trouble = undefined;
    } catch (error) {
      await this.recover(error as Error, feeds);
    }
    this.busyLanes.delete(lane);
    for (const feed of feeds) this.fetching.delete(feed);
    this.schedule();
  }

  private async fetch(leader: Address, feeds: PartitionFeed[]): Promise<void> {
    const polling = !feeds[0].behind;
    // Two tasks, or two sources, may read one partition from different offsets, and a request can name it only once.
    const distinct = [...new Map(feeds.toReversed().map((feed) => [showPartition(feed), feed])).values()].reverse();
    const waitMs = polling && distinct.length === feeds.length ? this.longPollMs : 0;
    const request = fetchRequest(distinct, { waitMs, totalBytes: RESPONSE_BYTES, partitionBytes: this.partitionBytes });
    const results = await this.cluster.send(leader, polling ? 'poll' : 'backlog', request, FETCH_TIMEOUT_MS);
    const byPlace = new Map(distinct.map((feed) => [showPartition(feed), feed]));
    let passing: BrokerError | undefined;
    for (const result of results) {
      const feed = byPlace.get(showPartition(result));
      if (feed && this.feeds.has(feed)) passing = this.deliver(feed, result) ?? passing;
    }
    results[0]?.loan.release();
    if (passing) throw passing;
    if (polling) await sleep(waitMs > 0 ? this.pollSpacingMs : QUICK_POLL_SPACING_MS);
  }

  /** Gives the partition's error if it is one that passes. */
  private deliver(feed: PartitionFeed, result: Fetched): BrokerError | undefined {
    if (result.errorCode === Code.None) {
      this.missingSinceMs.delete(feed.topic);
      feed.receive(result, Date.now());
      if (result.records.length > 0) this.lastRecordsMs = performance.now();
      if (result.records.length > 0 || !feed.behind) {
        this.feeds.delete(feed);
        this.feeds.add(feed);
      }
      return undefined;
    }
    const error = new BrokerError(result.errorCode, `read ${showPartition(feed)}`);
    if (isPassing(error)) return error;
    feed.fail(
      result.errorCode === Code.OffsetOutOfRange
        ? new KafkaFailure(
            `Offset ${feed.fetchOffset} of ${showPartition(feed)} no longer exists: records were deleted before they were read, or the topic was made again.\nThe result would be incomplete. To start from what the topic holds now, give the job a new name, or run  dovetail reset\nKeep retention longer than any stop.`,
          )
        : error,
    );
    return undefined;
  }

  private async recover(error: Error, feeds: PartitionFeed[]): Promise<void> {
    for (const feed of feeds) feed.quietAtMs = undefined;
    if (error instanceof Closed || !isPassing(error)) {
      for (const feed of feeds) feed.fail(error);
      return;
    }
    if (this.feeds.size > 0) this.trouble = error.message;
    await sleep(BACKOFF_MS);
    await this.cluster.refresh().catch(() => {});
    for (const feed of feeds.filter(({ topic }) => this.cluster.partitionCount(topic) === undefined)) {
      const sinceMs = this.missingSinceMs.get(feed.topic) ?? Date.now();
      this.missingSinceMs.set(feed.topic, sinceMs);
      if (Date.now() - sinceMs > MISSING_TOPIC_GRACE_MS)
        feed.fail(new KafkaFailure(`Topic ${feed.topic} was deleted while the job was reading it.`));
    }
  }
}
