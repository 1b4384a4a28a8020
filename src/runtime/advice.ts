/** What to set, given how late records have been and how far apart the rows of matches. */
import type { SourcePlan } from '../plan/plan.js';
import { quantileMs } from '../values/histogram.js';
import { countOf, formatDuration, HOUR_MS, MINUTE_MS, SECOND_MS } from '../values/quantities.js';
import type { Advice, Distribution, MatchDelay } from './status.js';

/** Fewer than this say too little to tighten a setting by. */
const ENOUGH = 100;
const MOST = 0.99;
/** More than a few matches past this share of their bound suggest others just beyond it. */
const NEAR_BOUND = 0.8;
const FEW = 0.05;

const calm = (text: string): Advice => ({ text, urgent: false });

/** Rounded up to what a person would write. */
export function atLeast(ms: number): string {
  const unitMs = ms > HOUR_MS ? MINUTE_MS : ms > SECOND_MS ? SECOND_MS : 1;
  return formatDuration(Math.ceil(ms / unitMs) * unitMs);
}

/** What made rows late, if not their own partition's order. */
function otherCauseOfLateness({ idleMs, location }: SourcePlan, policy: 'min' | 'max'): string | undefined {
  if (policy === 'max') return 'watermarkPolicy: max';
  return idleMs !== null && location.kind === 'topic' ? 'idle' : undefined;
}

/** The least `watermark` under which no row is late for being out of order is the greatest lateness. */
export function cureForLateRows(source: SourcePlan, seen: Distribution, policy: 'min' | 'max'): string {
  const other = otherCauseOfLateness(source, policy);
  if (seen.maxMs <= source.delayMs)
    return `None was further out of order than the watermark allows:  ${other ?? 'an earlier run'}  had moved time on without them.`;
  const setting = `watermark: ${atLeast(seen.maxMs)}`;
  return other
    ? `Setting  ${setting}  on ${source.name} would have kept all but those that  ${other}  made late.`
    : `Setting  ${setting}  on ${source.name} would have kept them all.`;
}

export function adviseOnLateness(source: SourcePlan, seen: Distribution, late: number, policy: 'min' | 'max'): Advice {
  const [allowed, worst] = [formatDuration(source.delayMs), atLeast(seen.maxMs)];
  if (seen.count === 0) return calm('No rows yet.');
  if (late > 0) {
    const mostMs = quantileMs(seen, MOST);
    const nearly =
      mostMs > source.delayMs && mostMs < seen.maxMs
        ? ` One of ${formatDuration(mostMs)} would keep 99% of all rows.`
        : '';
    return {
      text: `${countOf(late, 'row was', 'rows were')} late. ${cureForLateRows(source, seen, policy)}${nearly}`,
      urgent: true,
    };
  }
  if (seen.maxMs > source.delayMs)
    return {
      text: `Changes were up to ${worst} out of order, so some counted from later than their own time. Set  watermark: ${worst}  to wait for them.`,
      urgent: true,
    };
  const found = seen.maxMs === 0 ? 'Every row has been in order' : `No row has been more than ${worst} out of order`;
  const enoughMs = 2 * quantileMs(seen, 1);
  if (seen.count < ENOUGH || 2 * enoughMs >= source.delayMs)
    return calm(`${found}, so the watermark of ${allowed} keeps them all.`);
  const shorter =
    enoughMs === 0
      ? `A watermark shorter than ${allowed}`
      : `If that is typical,  watermark: ${formatDuration(enoughMs)}`;
  return calm(`${found}. ${shorter}${enoughMs === 0 ? ' ' : '  '}would bring waiting rows out sooner, and hold fewer.`);
}

/** Matches beyond a bound cannot be seen, so all that there is to go by is how close to it they come. */
function adviseOnBound(seen: Distribution, boundMs: number | null, all: number, way: string): Advice {
  const worst = atLeast(seen.maxMs);
  if (boundMs === null) return calm(`Matches are up to ${worst} ${way}, and no bound limits that.`);
  const bound = formatDuration(boundMs);
  if (seen.maxMs <= boundMs * NEAR_BOUND) {
    const enoughMs = quantileMs(seen, 1);
    const tighter = all >= ENOUGH && enoughMs > 0 && 2 * enoughMs <= boundMs;
    return calm(
      `No match is more than ${worst} ${way}, within the bound of ${bound}.${tighter ? ` A bound of ${formatDuration(enoughMs)} would have kept them all, and held fewer rows.` : ''}`,
    );
  }
  const near = seen.buckets.filter(({ toMs }) => toMs > boundMs * NEAR_BOUND);
  const share = near.reduce((sum, { count }) => sum + count, 0) / all;
  if (share < FEW && near[0].fromMs > 0)
    return calm(
      `Under ${Math.floor(share * 100) + 1}% of matches are more than ${formatDuration(near[0].fromMs)} ${way}, so the bound of ${bound} probably misses few.`,
    );
  return {
    text: `Matches come as much as ${worst} ${way}, close to the bound of ${bound}, so others probably lie beyond it. If those should match, widen it: try ${formatDuration(2 * boundMs)}.`,
    urgent: all >= ENOUGH,
  };
}

export function adviseOnDelay({ loMs, hiMs, before, after }: Omit<MatchDelay, 'advice'>): Advice {
  const all = before.count + after.count;
  if (all === 0) return calm('No matches yet.');
  const parts = [
    ...(after.maxMs > 0 ? [adviseOnBound(after, hiMs, all, 'later')] : []),
    ...(before.count > 0 ? [adviseOnBound(before, loMs && -loMs, all, 'earlier')] : []),
  ];
  if (parts.length === 0) return calm('The two rows of every match have had the same time.');
  return { text: parts.map(({ text }) => text).join(' '), urgent: parts.some(({ urgent }) => urgent) };
}

/** For a join whose windows fix how far apart rows can be, there is no bound to tune. */
export function describeDelay({ before, after }: Pick<MatchDelay, 'before' | 'after'>): Advice {
  if (before.count + after.count === 0) return calm('No matches yet.');
  const worst = atLeast(Math.max(before.maxMs, after.maxMs));
  return calm(`The rows of a match are up to ${worst} apart. Only rows that share a window can match.`);
}
