import type { TaskState } from '../state/task-state.js';
import type { Destination, TaskReport } from './destination.js';
import { type Measures, takeMeasures } from './measures.js';
import { type Monitor, takeCounts } from './monitor.js';
import type { Reader } from './reader.js';
import type { Counts } from './status.js';

const RECENT_COMMITS = 3;
/** A task's first results, and the last of a backlog, are awaited, so their commits come this many times sooner. */
const HURRY = 4;
const HURRIED_FIRST_COMMITS = 3;

/** A task's part of a checkpoint. Times are text, since JSON has no infinity. */
export interface Progress {
  inputs: {
    source: string;
    partition: number;
    label: string;
    topicId?: string | undefined;
    position: number;
    maxTimeMs: string;
    watermarkMs: string;
    /** For a repartition topic: what each sender last reported. */
    senders?: unknown;
  }[];
}

export function savedInput(
  progress: Progress | undefined,
  source: string,
  partition: number,
): Progress['inputs'][number] | undefined {
  return progress?.inputs.find((each) => each.source === source && each.partition === partition);
}

export interface CommitterOptions {
  state: TaskState;
  readers: readonly Reader[];
  destination: Destination;
  counts: Counts;
  measures: Measures;
  monitor: Monitor;
  commitIntervalMs: number;
  /** The time between two polls of a live input. */
  pollSpacingMs?: number;
  /** There is no checkpoint yet. The first is made at once, since it fixes where `start: latest` was. */
  firstRun: boolean;
  /** Undefined in a job with one stage, where nobody needs one. */
  report(): TaskReport | undefined;
  nowMs(): number;
  /** A commit in the background has ended. */
  onSettled(): void;
}

/** Commits one task's work. A commit runs in the background, unless the disk is waiting for it. */
export class Committer {
  /** How far the task had read at each of its last few commits, oldest first. */
  readonly recentMs: number[] = Array(RECENT_COMMITS).fill(Number.NEGATIVE_INFINITY);
  private underWay: Promise<void> | undefined;
  private failure: { error: unknown } | undefined;
  private lastStartMs = Number.NEGATIVE_INFINITY;
  private commits = 0;
  private hadBacklog = false;
  private committedPlaces: string | undefined;

  constructor(private readonly options: CommitterOptions) {
    this.committedPlaces = options.firstRun || options.report() ? undefined : this.places();
  }

  /** Infinite when there is nothing to commit, or `onSettled` will say when to ask again. */
  get dueInMs(): number {
    if (this.underWay) return Number.POSITIVE_INFINITY;
    const waitMs = this.lastStartMs + this.intervalMs - this.options.nowMs();
    return this.hasNews ? Math.min(waitMs, this.options.commitIntervalMs) + this.graceMs : Number.POSITIVE_INFINITY;
  }

  /** Only when no row is between operators. */
  async commitIfDue(): Promise<void> {
    if (this.failure) throw this.failure.error;
    const { state, readers, nowMs } = this.options;
    const hasUnread = readers.some((reader) => reader.state === 'ready');
    const waitMs = this.intervalMs + (hasUnread ? this.graceMs : 0);
    // The clock may have been set back.
    const isTime = !this.underWay && Math.abs(nowMs() - this.lastStartMs) >= waitMs;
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

  private get hasBacklog(): boolean {
    return this.options.readers.some(({ farBehind }) => farBehind);
  }

  private get intervalMs(): number {
    const isAwaited = this.commits < HURRIED_FIRST_COMMITS || (this.hadBacklog && !this.hasBacklog);
    return this.options.commitIntervalMs / (isAwaited ? HURRY : 1);
  }

  /**
   * How long a commit that is due waits for the next poll, and for that to be read. Records that lie at the broker would
   * otherwise just miss it, and wait a whole interval more.
   */
  private get graceMs(): number {
    return this.hasBacklog ? 0 : (this.options.pollSpacingMs ?? 0);
  }

  private get hasNews(): boolean {
    const { state, counts } = this.options;
    return counts.written > 0 || state.changed || this.places() !== this.committedPlaces;
  }

  /** A watermark that has moved with no effect is worth a transaction only if a later stage waits for it. */
  private places(): string {
    const { readers, report } = this.options;
    const { watermarkMs, backlog, idle, stopped } = report() ?? {};
    return [
      watermarkMs,
      backlog,
      idle,
      stopped,
      ...readers.map(({ input, clock }) => (clock.ended ? 'ended' : input.position)),
    ].join();
  }

  private async settle(): Promise<void> {
    await this.underWay;
    if (this.failure) throw this.failure.error;
  }

  private start(): void {
    const { state, readers, destination, counts, monitor, nowMs, onSettled } = this.options;
    const startMs = performance.now();
    this.lastStartMs = nowMs();
    this.commits++;
    this.hadBacklog = this.hasBacklog;
    this.committedPlaces = this.places();
    const inputs = readers.map(({ plan, input: { partition, label, position, topic }, clock, saved }) => ({
      source: plan.name,
      partition,
      label,
      position,
      maxTimeMs: String(clock.maxTimeMs),
      watermarkMs: String(clock.watermarkMs),
      topicId: topic?.id,
      senders: saved,
    }));
    const report = this.options.report();
    if (report) this.recentMs.splice(0, RECENT_COMMITS, ...this.recentMs.slice(1), report.readMs);
    const epoch = state.seal<Progress>({ inputs }, destination.changelog);
    const sealed = takeCounts(counts);
    const measured = takeMeasures(this.options.measures);
    this.underWay = destination
      .commit(
        readers.map(({ input }) => input),
        report,
      )
      .then((firstOffset) => {
        epoch.firstOffset = firstOffset;
        monitor.committed(sealed, measured, performance.now() - startMs);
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
