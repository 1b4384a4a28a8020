/** Puts a job's figures beside its plan. Each field is picked by hand, since a plan also holds database addresses. */
import type { OperatorCounts } from '../engine/operator-counts.js';
import type { OperatorPlan, Plan, SourcePlan } from '../plan/plan.js';
import { allSourcesOf, stagesOf } from '../plan/stages.js';
import { distributionOf } from '../values/histogram.js';
import { adviseOnDelay, adviseOnLateness, describeDelay } from './advice.js';
import { holdingBack } from './holding-back.js';
import { latenessOf, operatorCountsOf } from './measures.js';
import { describeLocation, isJoin, type OutlinedOperator, outlineOf } from './outline.js';
import { growthOf, rateOf } from './recent-totals.js';
import type { JobStatus, MatchDelay, OperatorOverview, Overview, SourceOverview, Totals } from './status.js';

function describeSource(
  plan: Plan,
  source: SourcePlan,
  { counts, measures }: Totals,
  seconds: Totals[],
): SourceOverview {
  const { name, time, delayMs } = source;
  const seen = distributionOf(latenessOf(measures, name));
  const advice = adviseOnLateness(source, seen, counts.sources[name].late, plan.watermarkPolicy);
  return {
    name,
    from: describeLocation(source),
    readPerSecond: rateOf(seconds, (totals) => totals.counts.sources[name].read),
    lateness: time && { allowedMs: delayMs, seen, advice },
  };
}

function delayOf(operator: OperatorPlan, counts: OperatorCounts): MatchDelay | null {
  const seen = { before: distributionOf(counts.before), after: distributionOf(counts.after) };
  if (operator.kind === 'hopJoin')
    return { loMs: -operator.shape.sizeMs, hiMs: operator.shape.sizeMs, ...seen, advice: describeDelay(seen) };
  const bounds =
    operator.kind === 'temporalJoin'
      ? { loMs: operator.maxAgeMs && -operator.maxAgeMs, hiMs: 0 }
      : operator.kind === 'intervalJoin' &&
        operator.loMs !== operator.hiMs && { loMs: operator.loMs, hiMs: operator.hiMs };
  return bounds ? { ...bounds, ...seen, advice: adviseOnDelay({ ...bounds, ...seen }) } : null;
}

/** An inner or semi join never learns that a row has gone unmatched, so its matches are set against the rows of its left. */
function matchRateOf(operator: OperatorPlan, now: OperatorCounts, earlier?: OperatorCounts): number | null {
  const grown = (total: 'matched' | 'excluded' | 'padded' | 'tried'): number => now[total] - (earlier?.[total] ?? 0);
  const found = grown('matched') + grown('excluded');
  const pads = 'type' in operator && operator.type !== 'inner' && operator.type !== 'semi';
  const chances = pads ? found + grown('padded') : grown('tried');
  if (chances > 0) return Math.min(1, found / chances);
  return earlier ? matchRateOf(operator, now) : null;
}

function describeOperator(outlined: OutlinedOperator, now: Totals, seconds: Totals[]): OperatorOverview {
  const { name, node, title, holds, emits, inputs } = outlined;
  const countsIn = ({ measures }: Totals): OperatorCounts => operatorCountsOf(measures, name);
  const counts = countsIn(now);
  const { left, right, given, matched, padded } = counts;
  const matchRate = matchRateOf(node.operator, counts, countsIn(seconds[0]));
  return {
    title,
    holds,
    emits,
    inputs,
    rowsIn: [left, right].slice(0, node.inputs.length),
    rowsOut: given,
    rowsOutPerSecond: rateOf(seconds, (totals) => countsIn(totals).given),
    join: isJoin(node) ? { matched, padded, matchRate, delay: delayOf(node.operator, counts) } : null,
  };
}

/** `seconds` has the totals at the start of each recent second. Without a plan there are only the figures. */
export function overviewOf(plan: Plan | undefined, status: JobStatus, seconds: Totals[], uptimeMs: number): Overview {
  const { measures, ...figures } = status;
  const read = ({ counts }: Totals): number => Object.values(counts.sources).reduce((sum, each) => sum + each.read, 0);
  const written = ({ counts }: Totals): number => counts.written;
  const lags = status.tasks.flatMap(({ inputs }) => inputs.flatMap(({ lagRecords }) => lagRecords ?? []));
  const operators = plan ? outlineOf(plan).map((each) => describeOperator(each, status, seconds)) : [];
  const matchRates = operators.flatMap(({ join }) => join?.matchRate ?? []);
  const sources = new Map(plan && allSourcesOf(plan).map((source) => [source.name, source]));
  return {
    version: 1,
    ...figures,
    uptimeMs: Math.round(uptimeMs),
    taskCount: plan ? stagesOf(plan).reduce((sum, { tasks }) => sum + tasks, 0) : 0,
    rates: { readPerSecond: rateOf(seconds, read), writtenPerSecond: rateOf(seconds, written) },
    history: { read: growthOf(seconds, read), written: growthOf(seconds, written) },
    matchRate: matchRates.length > 0 ? Math.min(...matchRates) : null,
    lagRecords: lags.length > 0 ? lags.reduce((sum, lag) => sum + lag) : null,
    heldRows: status.tasks.reduce((sum, { heldRows }) => sum + heldRows, 0),
    holdingBack: plan ? holdingBack(plan, status.tasks) : null,
    sources: plan ? [...sources.values()].map((source) => describeSource(plan, source, status, seconds)) : [],
    operators,
    sink: plan?.sink.topic ? `topic ${plan.sink.topic}` : (plan?.sink.file ?? 'standard output'),
  };
}
