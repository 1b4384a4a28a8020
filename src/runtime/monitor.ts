import type { Counts, JobStatus, SourceCounts, StatusSource, TaskStatus } from './status.js';

const REPEAT_AFTER_MS = 10_000;

export interface Log {
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
}

export function noCounts(sources: readonly string[]): Counts {
  const zeros = (): SourceCounts => ({ read: 0, tombstones: 0, late: 0, invalid: 0, future: 0 });
  return { sources: Object.fromEntries(sources.map((name) => [name, zeros()])), written: 0, matched: 0, padded: 0 };
}

/** Adds `from` to `to` and sets it back to zero. */
export function moveCounts(from: Counts, to: Counts): void {
  const move = <Key extends string>(a: Record<Key, number>, b: Record<Key, number>, keys: Key[]): void => {
    for (const key of keys) [b[key], a[key]] = [b[key] + a[key], 0];
  };
  move(from, to, ['written', 'matched', 'padded']);
  for (const [name, counts] of Object.entries(from.sources))
    move(counts, to.sources[name], Object.keys(counts) as (keyof SourceCounts)[]);
}

export function totalOf({ sources }: Counts, measure: keyof SourceCounts): number {
  return Object.values(sources).reduce((sum, counts) => sum + counts[measure], 0);
}

/** Gathers what the tasks of one job report. */
export class Monitor implements StatusSource {
  readonly counts: Counts;
  readonly tasks = new Set<{ status(): TaskStatus }>();
  /** Each gives a reason that the job is not ready, or undefined. */
  readonly readiness = new Set<() => string | undefined>();
  /** For each task that is restoring, how many changelog offsets it has yet to read. */
  readonly restoring = new Map<number, number>();
  rebalances = 0;
  private readonly commitListeners: ((durationMs: number) => void)[] = [];
  private readonly warned = new Set<string>();
  private readonly repeats = new Map<string, { atMs: number; skipped: number }>();

  constructor(
    private readonly name: string,
    sources: readonly string[],
    readonly log: Log,
  ) {
    this.counts = noCounts(sources);
  }

  /** Logs only the first warning on each topic. */
  readonly warnOnce = (topic: string, message: string): void => {
    if (this.warned.has(topic)) return;
    this.warned.add(topic);
    this.log.warn(message);
  };

  /** Logs a warning on each topic at most every ten seconds, with how many were passed over. */
  warnSparingly(topic: string, message: () => string): void {
    const last = this.repeats.get(topic);
    if (last && Date.now() - last.atMs < REPEAT_AFTER_MS) {
      last.skipped++;
      return;
    }
    this.repeats.set(topic, { atMs: Date.now(), skipped: 0 });
    this.log.warn(last?.skipped ? `${message()} (${last.skipped} more since the last such message)` : message());
  }

  committed(counts: Counts, durationMs: number): void {
    moveCounts(counts, this.counts);
    for (const listener of this.commitListeners) listener(durationMs);
  }

  onCommit(listener: (durationMs: number) => void): void {
    this.commitListeners.push(listener);
  }

  status(): JobStatus {
    return {
      name: this.name,
      notReady: [...this.readiness].flatMap((reason) => reason() ?? []),
      counts: this.counts,
      tasks: [...this.tasks].map((task) => task.status()),
      restoreRemainingRecords: [...this.restoring.values()].reduce((sum, count) => sum + count, 0),
      rebalances: this.rebalances,
    };
  }
}
