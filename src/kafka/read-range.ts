import type { Fetcher } from './fetcher.js';
import type { PartitionFeed } from './partition-feed.js';
import type { TopicPartition } from './wire.js';

/** Yields the feed whenever it has records, until it has passed `to`. The caller reads them with `next`. */
export async function* readRange(
  fetcher: Fetcher,
  place: TopicPartition,
  from: number,
  to: number,
  signal?: AbortSignal,
): AsyncGenerator<PartitionFeed> {
  let wake = (): void => {};
  const onChange = (): void => wake();
  const feed = fetcher.open({ topic: place.topic, partition: place.partition, offset: from, limit: to, onChange });
  signal?.addEventListener('abort', onChange);
  try {
    while (!feed.finished) {
      signal?.throwIfAborted();
      if (feed.ready) yield feed;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    signal?.removeEventListener('abort', onChange);
    fetcher.close(feed);
  }
}
