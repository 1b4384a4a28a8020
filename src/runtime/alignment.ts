import type { Reader } from './reader.js';

export function hasBacklog({ state, clock }: Reader): boolean {
  return !clock.ended && (state === 'ready' || state === 'fetching');
}

/**
 * Chooses the partition to read next: the one furthest behind in event time, so that a replay holds no more than a live
 * run. One that is ahead waits only while one that is behind has a backlog. Undefined if there is nothing to do now.
 * `turn` shares the reading among partitions that have no event time.
 */
export function chooseReader(readers: readonly Reader[], turn: number, tablesLoaded: boolean): Reader | undefined {
  const backlog = readers.filter(hasBacklog);
  const isReady = ({ state }: Reader): boolean => state === 'ready';
  const tables = backlog.filter(({ plan }) => plan.readFirst);
  if (tables.some(isReady) || (tables.length > 0 && !tablesLoaded)) return tables.find(isReady);

  const timed = backlog.filter(({ plan }) => plan.time !== null);
  const leastMs = Math.min(...timed.map(({ clock }) => clock.maxTimeMs));
  const behind = timed.find((reader) => reader.clock.maxTimeMs === leastMs && isReady(reader));
  const candidates = [
    ...(behind ? [behind] : []),
    ...backlog.filter((reader) => reader.plan.time === null && isReady(reader)),
  ];
  return candidates[turn % candidates.length];
}

/** The event time of the partition that would be read after `chosen`. */
export function nextBehindMs(readers: readonly Reader[], chosen: Reader): number {
  return Math.min(
    ...readers
      .filter((each) => each !== chosen && each.plan.time && hasBacklog(each))
      .map(({ clock }) => clock.maxTimeMs),
  );
}

export function areTablesLoaded(readers: readonly Reader[]): boolean {
  return !readers.some((reader) => reader.plan.readFirst && hasBacklog(reader));
}
