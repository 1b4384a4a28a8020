/** Mistakes that only show in the totals of all a job's tasks. */
import type { Plan, PlanNode } from '../plan/plan.js';
import { streamsOf } from '../plan/stages.js';
import { distributionOf } from '../values/histogram.js';
import { countOf, formatCount, formatDuration } from '../values/quantities.js';
import { cureForLateRows } from './advice.js';
import { latenessOf, operatorCountsOf } from './measures.js';
import type { Monitor } from './monitor.js';
import { isJoin, outlineOf } from './outline.js';
import type { Totals } from './status.js';

/** So many rows without a match are no longer chance. */
const ROWS_WITHOUT_MATCH = 1000;
const REVIEW_INTERVAL_MS = 1000;
/** One side's rows may reach a join a little before the other's. */
const PATIENCE_MS = 3000;
const FATES = { drop: 'were dropped', deadLetter: 'are dead letters', join: 'met only what was still held', fail: '' };

function suspectsOf({ operator }: PlanNode): string {
  const timed =
    operator.kind === 'intervalJoin'
      ? operator.loMs !== null || operator.hiMs !== null
      : !['lookupJoin', 'updatingJoin'].includes(operator.kind);
  const times = timed ? ", that the two sides' times overlap (timeUnit, timeZone, the bound)" : '';
  return `Check that the keys agree in type, letter case and spaces${times}, and any other condition in ON.  dovetail why JOB --key KEY  says what became of one key.`;
}

/** For each join that has had many rows and no match: its name in the measures, its title, and a warning. */
function barrenJoins(plan: Plan, { measures }: Totals): { name: string; title: string; message: string }[] {
  return outlineOf(plan).flatMap(({ name, node, title, inputs }) => {
    const { left, tried, right, matched, excluded } = operatorCountsOf(measures, name);
    // Until rows of the left have had their chance, those of the right say little, unless there are no others.
    const rows = tried + (tried > 0 || left === 0 ? right : 0);
    if (!isJoin(node) || matched + excluded > 0 || rows < ROWS_WITHOUT_MATCH) return [];
    const sides = node.operator.kind === 'lookupJoin' ? [tried] : [tried, right];
    const seen = sides.map((count, side) => `${countOf(count, 'row')} of ${inputs[side]}`).join(' and ');
    const advice = sides.includes(0)
      ? `Check that ${inputs[sides.indexOf(0)]} has records, and that they are not all late, invalid or filtered out.`
      : suspectsOf(node);
    return { name, title, message: `${title}: it has matched nothing in ${seen}. ${advice}` };
  });
}

/** For the end of a run: how many rows of each source were late, and the `watermark` that would have kept them. */
function lateRowWarnings(plan: Plan, { counts, measures }: Totals): string[] {
  return streamsOf(plan).flatMap((source) => {
    const { name, location, delayMs, onLate } = source;
    const { late, read } = counts.sources[name];
    if (late === 0) return [];
    const seen = distributionOf(latenessOf(measures, name));
    const place = location.kind === 'file' ? `${name} (${location.patterns.join(', ')})` : name;
    const disorder =
      seen.maxMs > delayMs
        ? `${place} is not in time order, and its watermark is ${formatDuration(delayMs)}`
        : `In ${place}`;
    const fate = late === 1 ? 'was late' : `were late, and ${FATES[onLate]}`;
    return `${disorder}: ${formatCount(late)} of ${countOf(read, 'row')} ${fate}. ${cureForLateRows(source, seen, plan.watermarkPolicy)}`;
  });
}

export class TotalsWatch {
  /** Joins that have matched nothing, by name. `message` is set once that has lasted. */
  private readonly barren = new Map<string, { title: string; sinceMs: number; message?: string }>();
  private reviewedMs = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly monitor: Pick<Monitor, 'log' | 'warnOnce'>,
    private readonly totals: () => Totals,
  ) {}

  /** Those that are still true. */
  get warnings(): string[] {
    return [...this.barren.values()].flatMap(({ message }) => message ?? []);
  }

  review(plan: Plan, nowMs: number): void {
    if (nowMs - this.reviewedMs < REVIEW_INTERVAL_MS) return;
    this.reviewedMs = nowMs;
    for (const { name, title, message } of this.stillBarren(plan)) {
      const suspect = this.barren.get(name) ?? { title, sinceMs: nowMs };
      this.barren.set(name, suspect);
      if (nowMs - suspect.sinceMs < PATIENCE_MS) continue;
      suspect.message = message;
      this.monitor.warnOnce(`barren ${name}`, message);
    }
  }

  conclude(plan: Plan): void {
    for (const { name, message } of this.stillBarren(plan)) this.monitor.warnOnce(`barren ${name}`, message);
    for (const message of lateRowWarnings(plan, this.totals())) this.monitor.warnOnce(message, message);
  }

  private stillBarren(plan: Plan): ReturnType<typeof barrenJoins> {
    const joins = barrenJoins(plan, this.totals());
    for (const [name, { title, message }] of this.barren) {
      if (joins.some((join) => join.name === name)) continue;
      if (message) this.monitor.log.info(`${title}: it has begun to match.`);
      this.barren.delete(name);
    }
    return joins;
  }
}
