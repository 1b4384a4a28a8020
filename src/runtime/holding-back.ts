/** Which partition holds event time back, and what to do about it. */
import type { Plan, SourcePlan } from '../plan/plan.js';
import { countOf, formatDuration, MINUTE_MS, SECOND_MS } from '../values/quantities.js';
import { clockedSourcesOf } from './outline.js';
import type { HoldingBack, InputStatus, TaskStatus } from './status.js';

type Verdict = Pick<HoldingBack, 'stalled' | 'message' | 'cure'>;

function roughly(ms: number): string {
  const unitMs = ms >= 5 * MINUTE_MS ? MINUTE_MS : SECOND_MS;
  return formatDuration(ms < SECOND_MS ? ms : Math.round(ms / unitMs) * unitMs);
}

function judgeSilence(input: InputStatus, source: SourcePlan, all: InputStatus[]): Verdict {
  const { label, silentMs, latestMs } = input;
  const silence = Number.isFinite(latestMs) ? `has been silent for ${roughly(silentMs)}` : 'has had no rows';
  const others =
    all.length > 1 && all.every(({ state }) => state === 'silent') ? ' All the others are silent too.' : '';
  const message = `Event time is held back by ${label}, which ${silence}.${others} Rows that wait for time to pass can neither come out nor be dropped.`;
  if (source.idleMs === null)
    return { stalled: true, message, cure: `To go on without a silent partition, set  idle: 1m  on ${source.name}.` };
  const leftMs = Math.max(SECOND_MS, source.idleMs - silentMs);
  return {
    stalled: true,
    message,
    cure: `Time goes on without it in ${roughly(leftMs)}. To wait less, shorten  idle  on ${source.name}.`,
  };
}

function judge(input: InputStatus, source: SourcePlan, all: InputStatus[]): Verdict {
  const { label, state, lagRecords } = input;
  if (state === 'blocked')
    return {
      stalled: true,
      message: `Event time is held back by ${label}, which has given nothing for ${roughly(input.silentMs)}, and may have more behind an open transaction.`,
      cure: 'Make its producer commit or abort, or wait for the transaction to time out. If the job is not ready, look at Kafka first.',
    };
  if (state === 'behind' && lagRecords)
    return {
      stalled: false,
      message: `Event time follows ${label}, which has ${countOf(lagRecords, 'record')} left to read.`,
      cure: 'If the lag does not shrink, add threads or instances, up to one for each task.',
    };
  if (source.location.kind === 'exchange')
    return {
      stalled: state === 'silent',
      message: `Event time follows ${label}, which carries the watermark of the tasks of an earlier stage.`,
      cure: 'The instances that run those tasks name the partition that they wait for.',
    };
  if (state === 'silent') return judgeSilence(input, source, all);
  const gapMs = Math.max(...all.map(({ latestMs }) => latestMs)) - input.latestMs;
  if (state === 'live' && Number.isFinite(gapMs) && gapMs > Math.max(MINUTE_MS, source.delayMs))
    return {
      stalled: false,
      message: `Event time follows ${label}, whose newest row is ${roughly(gapMs)} older than the newest of any partition.`,
      cure: 'If that is not as it should be, look at how far behind its producer is, and at its clock and timeZone.',
    };
  return {
    stalled: false,
    message: `Event time follows ${label}, which is furthest behind.`,
    cure:
      source.delayMs > 0
        ? `Nothing is stuck: time runs ${formatDuration(source.delayMs)} behind its newest row, as the  watermark  of ${source.name} asks.`
        : 'Nothing is stuck.',
  };
}

/** Null if nothing waits for the time of any partition that is read here, or all are idle and time runs with the clock. */
export function holdingBack(plan: Plan, tasks: TaskStatus[]): HoldingBack | null {
  const sources = new Map(clockedSourcesOf(plan).map((source) => [source.name, source]));
  const sourceOf = ({ source }: InputStatus): SourcePlan => sources.get(source) as SourcePlan;
  const timed = tasks
    .flatMap(({ inputs }) => inputs)
    .filter((input) => sourceOf(input)?.time && input.state !== 'ended');
  // A repartition topic only passes on what some source has decided, so it is named only where no source is read.
  const own = timed.filter((input) => sourceOf(input).location.kind !== 'exchange');
  const all = own.length > 0 ? own : timed;
  const isPulledAlong = (input: InputStatus): boolean =>
    input.state === 'idle' ||
    (plan.watermarkPolicy === 'max' && own.length > 0 && input.watermarkMs > input.latestMs - sourceOf(input).delayMs);
  const [least] = all
    .filter((input) => !isPulledAlong(input))
    .sort((a, b) => a.watermarkMs - b.watermarkMs || b.silentMs - a.silentMs);
  if (!least) return null;
  const verdict = judge(least, sourceOf(least), all);
  // A later stage's rows may be on another instance.
  const rowsWait = tasks.some(({ heldRows }) => heldRows > 0) || plan.upstream.length > 0;
  return { source: least.source, partition: least.partition, ...verdict, stalled: verdict.stalled && rowsWait };
}
