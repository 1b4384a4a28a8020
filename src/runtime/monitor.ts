import type { Plan } from '../plan/plan.js';
import { addMeasures, type Measures, noMeasures } from './measures.js';
import { overviewOf } from './overview.js';
import { RecentTotals } from './recent-totals.js';
import { Restores } from './restores.js';
import type { Counts, JobStatus, Overview, SourceCounts, StatusSource, TaskStatus, Totals } from './status.js';
import { TotalsWatch } from './totals-watch.js';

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

function addCounts(from: Counts, to: Counts): void {
  for (const key of ['written', 'matched', 'padded'] as const) to[key] += from[key];
  for (const [name, counts] of Object.entries(from.sources)) {
    for (const key of Object.keys(counts) as (keyof SourceCounts)[]) to.sources[name][key] += counts[key];
  }
}

function copyOf(counts: Counts): Counts {
  const copy = noCounts(Object.keys(counts.sources));
  addCounts(counts, copy);
  return copy;
}

/** Gives a copy of the counts, and sets them back to zero in place. */
export function takeCounts(counts: Counts): Counts {
  const taken = copyOf(counts);
  const { sources, ...totals } = noCounts(Object.keys(counts.sources));
  for (const name of Object.keys(sources)) Object.assign(counts.sources[name], sources[name]);
  Object.assign(counts, totals);
  return taken;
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
  readonly restoring = new Restores();
  /** The last that each worker thread has told of itself. */
  readonly threads = new Map<number, JobStatus>();
  rebalances = 0;
  /** Set only on the main thread, where the whole process is described and judged. */
  plan: Plan | undefined;
  private readonly measures = noMeasures();
  private readonly commitListeners: ((durationMs: number) => void)[] = [];
  private readonly startMs = performance.now();
  private readonly recent = new RecentTotals(() => this.totals());
  private readonly totalsWatch = new TotalsWatch(this, () => this.totals());
  private working = 0;
  private readonly flags = new Map<string, string>();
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

  /** As `warnOnce`, and the status shows it from then on. So it must not quote a row. */
  readonly flag = (topic: string, message: string): void => {
    if (!this.flags.has(topic)) this.flags.set(topic, message);
    this.warnOnce(topic, message);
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

  committed(counts: Counts, measures: Measures, durationMs: number): void {
    if (this.plan) this.recent.beforeChange(this.uptimeMs);
    addCounts(counts, this.counts);
    addMeasures(measures, this.measures);
    for (const { matched, padded } of measures.operators.values()) {
      this.counts.matched += matched;
      this.counts.padded += padded;
    }
    this.timeCommit(durationMs);
    this.review();
  }

  /** Takes what a worker thread has told of itself. */
  heardFrom(thread: number, status: JobStatus): void {
    this.recent.beforeChange(this.uptimeMs);
    this.threads.set(thread, status);
    this.review();
  }

  timeCommit(durationMs: number): void {
    for (const listener of this.commitListeners) listener(durationMs);
  }

  onCommit(listener: (durationMs: number) => void): void {
    this.commitListeners.push(listener);
  }

  /** Looks for mistakes that show in the totals. It may be called as often as is convenient. */
  review(): void {
    if (this.plan) this.totalsWatch.review(this.plan, this.uptimeMs);
  }

  /** Gives a function to call when the work has ended. When all work has, the totals are judged for the last time. */
  beginWork(): () => void {
    this.working++;
    return () => {
      if (--this.working === 0 && this.plan) this.totalsWatch.conclude(this.plan);
    };
  }

  /** This thread's reasons. */
  get notReady(): string[] {
    return [...this.readiness].flatMap((reason) => reason() ?? []);
  }

  status(): JobStatus {
    const others = [...this.threads.values()];
    const sum = (own: number, key: 'restoreRemainingRecords' | 'restoreTotalRecords' | 'rebalances'): number =>
      others.reduce((total, other) => total + other[key], own);
    return {
      name: this.name,
      notReady: [...new Set([...this.notReady, ...others.flatMap((other) => other.notReady)])],
      warnings: [
        ...new Set([
          ...this.flags.values(),
          ...others.flatMap(({ warnings }) => warnings),
          ...this.totalsWatch.warnings,
        ]),
      ],
      ...this.totals(),
      tasks: [...[...this.tasks].map((task) => task.status()), ...others.flatMap(({ tasks }) => tasks)],
      restoreRemainingRecords: sum(this.restoring.sum('remaining'), 'restoreRemainingRecords'),
      restoreTotalRecords: sum(this.restoring.sum('total'), 'restoreTotalRecords'),
      rebalances: sum(this.rebalances, 'rebalances'),
    };
  }

  overview(): Overview {
    const { uptimeMs } = this;
    return overviewOf(this.plan, this.status(), this.recent.bySecond(uptimeMs), uptimeMs);
  }

  private get uptimeMs(): number {
    return performance.now() - this.startMs;
  }

  private totals(): Totals {
    const totals = { counts: copyOf(this.counts), measures: noMeasures() };
    addMeasures(this.measures, totals.measures);
    for (const { counts, measures } of this.threads.values()) {
      addCounts(counts, totals.counts);
      addMeasures(measures, totals.measures);
    }
    return totals;
  }
}
