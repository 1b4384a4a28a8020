import type { ChangelogRecord } from '../state/changelog.js';
import type { TaskState } from '../state/task-state.js';
import type { Destination } from './destination.js';
import type { Intake } from './intake.js';
import { type Monitor, moveCounts, noCounts } from './monitor.js';
import type { Counts } from './status.js';

/** A task's part of a checkpoint. Times are text, since JSON has no infinity. */
export interface Progress {
  inputs: {
    source: string;
    partition: number;
    label: string;
    position: number;
    maxTimeMs: string;
    watermarkMs: string;
  }[];
}

export interface CommitterOptions {
  state: TaskState;
  intakes: readonly Intake[];
  destination: Destination;
  counts: Counts;
  monitor: Monitor;
  commitIntervalMs: number;
  /** There is no checkpoint yet. The first is made at once, since it fixes where `start: latest` was. */
  firstRun: boolean;
  nowMs(): number;
  /** A commit in the background has ended. */
  onSettled(): void;
}

/** Commits one task's work. A commit runs in the background, unless the disk is waiting for it. */
export class Committer {
  private underWay: Promise<void> | undefined;
  private failure: { error: unknown } | undefined;
  private lastStartMs = Number.NEGATIVE_INFINITY;
  private committedPlaces: string | undefined;

  constructor(private readonly options: CommitterOptions) {
    this.committedPlaces = options.firstRun ? undefined : this.places();
  }

  /** Infinite when there is nothing to commit, or `onSettled` will say when to ask again. */
  get dueInMs(): number {
    if (this.underWay) return Number.POSITIVE_INFINITY;
    const waitMs = this.lastStartMs + this.options.commitIntervalMs - this.options.nowMs();
    return this.hasNews ? Math.min(waitMs, this.options.commitIntervalMs) : Number.POSITIVE_INFINITY;
  }

  /** Only when no row is between operators. */
  async commitIfDue(): Promise<void> {
    if (this.failure) throw this.failure.error;
    const { state, nowMs, commitIntervalMs } = this.options;
    // The clock may have been set back.
    const isTime = !this.underWay && Math.abs(nowMs() - this.lastStartMs) >= commitIntervalMs;
    if (state.overBudget || (isTime && state.needsDisk)) await this.commit();
    else if (isTime && this.hasNews) this.start();
  }

  /** Commits everything so far, and waits for it. */
  async commit(): Promise<void> {
    const { state, nowMs } = this.options;
    await this.settle();
    if (this.hasNews) this.start();
    await this.settle();
    // Only now: the disk must never be ahead of the changelog.
    if (state.needsDisk) await state.spill(nowMs());
  }

  private get hasNews(): boolean {
    const { state, counts } = this.options;
    return counts.written > 0 || state.changed || this.places() !== this.committedPlaces;
  }

  /** Watermarks are left out: one that has moved with no effect is not worth a transaction. */
  private places(): string {
    return this.options.intakes.map(({ input, clock }) => (clock.ended ? 'ended' : input.position)).join();
  }

  private async settle(): Promise<void> {
    await this.underWay;
    if (this.failure) throw this.failure.error;
  }

  private start(): void {
    const { state, intakes, destination, counts, monitor, nowMs, onSettled } = this.options;
    const startMs = performance.now();
    this.lastStartMs = nowMs();
    this.committedPlaces = this.places();
    const inputs = intakes.map(({ plan, input: { partition, label, position }, clock }) => ({
      source: plan.name,
      partition,
      label,
      position,
      maxTimeMs: String(clock.maxTimeMs),
      watermarkMs: String(clock.watermarkMs),
    }));
    const records: ChangelogRecord[] = [];
    const epoch = state.seal<Progress>({ inputs }, destination.hasChangelog ? records : undefined);
    const sealed = noCounts(Object.keys(counts.sources));
    moveCounts(counts, sealed);
    this.underWay = destination
      .commit(
        records,
        intakes.map(({ input }) => input),
      )
      .then((firstOffset) => {
        epoch.firstOffset = firstOffset;
        monitor.committed(sealed, performance.now() - startMs);
      })
      .catch((error) => {
        this.failure = { error };
      })
      .finally(() => {
        this.underWay = undefined;
        onSettled();
      });
  }
}
