/** Figures in the few characters that the page and `top` have for them. */
import type { InputStatus, Overview, SourceCounts } from '../runtime/status.js';

export const NONE = '–';

const WHOLE = { maximumFractionDigits: 0 };
const SPANS: [unit: string, ms: number][] = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['m', 60_000],
  ['s', 1000],
];

export function showCount(count: number | null | undefined): string {
  if (count === null || count === undefined) return NONE;
  return count.toLocaleString('en-US', count < 1e7 ? WHOLE : { notation: 'compact', maximumSignificantDigits: 3 });
}

export function showRate(perSecond: number): string {
  return perSecond > 0 && perSecond < 10 ? Math.max(0.1, perSecond).toFixed(1) : showCount(perSecond);
}

/** Only none is 0%, and only all is 100%. */
export function showShare(share: number | null): string {
  if (share === null) return NONE;
  if (share > 0 && share < 0.001) return '<0.1%';
  return `${share === 1 || share === 0 ? share * 100 : Math.min(99.9, share * 100).toFixed(1)}%`;
}

function showBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** In its two largest units: `1h 30m`. */
export function showSpan(ms: number): string {
  const first = SPANS.findIndex(([, unitMs]) => ms >= unitMs);
  if (first < 0) return ms === 0 ? '0' : `${Math.round(ms)}ms`;
  if (ms < 10_000) return `${Math.floor(ms / 100) / 10}s`;
  const [[unit, unitMs], next] = SPANS.slice(first);
  const rest = next ? Math.floor((ms % unitMs) / next[1]) : 0;
  return `${Math.floor(ms / unitMs)}${unit}${rest > 0 ? ` ${rest}${next[0]}` : ''}`;
}

/** In whole seconds, and never none. */
export function showUptime({ uptimeMs }: Overview): string {
  return `up ${showSpan(Math.max(1000, uptimeMs - (uptimeMs % 1000)))}`;
}

/** In UTC. */
export function showWatermark({ watermarkMs, state }: InputStatus): string {
  const date = new Date(Number.isFinite(watermarkMs) ? watermarkMs : Number.NaN);
  if (Number.isNaN(date.getTime())) return state === 'ended' ? NONE : 'none';
  return date.toISOString().replace('T', ' ').slice(0, -5);
}

export function showState({ state, silentMs }: InputStatus): string {
  return ['silent', 'idle', 'blocked'].includes(state) ? `${state} ${showSpan(silentMs - (silentMs % 1000))}` : state;
}

export function showLag({ lagRecords, bytes }: InputStatus): string {
  return bytes ? showBytes(Math.max(0, bytes.total - bytes.read)) : showCount(lagRecords);
}

export function showRejected({ late, invalid, future }: SourceCounts): string {
  const counts: [number, string][] = [
    [late, 'late'],
    [invalid, 'invalid'],
    [future, 'from the future'],
  ];
  return counts.flatMap(([count, what]) => (count > 0 ? `${showCount(count)} ${what}` : [])).join(', ');
}

export function showStorage({ tasks }: Overview): string {
  const sum = (tier: 'memoryBytes' | 'diskBytes'): number => tasks.reduce((total, task) => total + task[tier], 0);
  return `${showBytes(sum('memoryBytes'))} in memory${sum('diskBytes') > 0 ? `, ${showBytes(sum('diskBytes'))} on disk` : ''}`;
}

/** Says so when other instances have tasks too, since their figures are not here. */
export function showTasks({ tasks, taskCount, restoreRemainingRecords }: Overview): string {
  if (tasks.length >= taskCount) return `${taskCount} task${taskCount === 1 ? '' : 's'}`;
  if (restoreRemainingRecords > 0) return `${tasks.length} of ${taskCount} tasks running here so far`;
  return `${tasks.length} of ${taskCount} tasks; the others are not shown here`;
}

export function conditionOf(overview: Overview): { word: string; tone: 'good' | 'warn' } {
  if (overview.restoreRemainingRecords > 0) return { word: 'Restoring', tone: 'warn' };
  if (overview.notReady.length > 0) return { word: 'Not ready', tone: 'warn' };
  if (overview.holdingBack?.stalled) return { word: 'Time is stalled', tone: 'warn' };
  return { word: overview.tasks.length === 0 ? 'Standing by' : 'Running', tone: 'good' };
}

/** The share of the restore that is done. */
export function restoredShare({ restoreRemainingRecords, restoreTotalRecords }: Overview): number {
  return 1 - restoreRemainingRecords / Math.max(1, restoreRemainingRecords, restoreTotalRecords);
}

export interface Partition extends InputStatus {
  holdsBack: boolean;
  /** How far its watermark is behind the furthest. Null if it has none. */
  behindMs: number | null;
}

/** At most `limit` partitions, in a steady order. The rest are those whose watermarks are furthest on. */
export function partitionsOf({ tasks, holdingBack }: Overview, limit: number): [shown: Partition[], rest: Partition[]] {
  const inputs = tasks.flatMap((task) => task.inputs);
  const furthestMs = Math.max(...inputs.map(({ watermarkMs }) => watermarkMs).filter(Number.isFinite));
  const all = inputs
    .map((input) => ({
      ...input,
      holdsBack: input.source === holdingBack?.source && input.partition === holdingBack.partition,
      behindMs: Number.isFinite(input.watermarkMs) ? furthestMs - input.watermarkMs : null,
    }))
    .sort((a, b) => Number(b.holdsBack) - Number(a.holdsBack) || (b.behindMs ?? 0) - (a.behindMs ?? 0));
  const byName = (a: Partition, b: Partition): number => a.source.localeCompare(b.source) || a.partition - b.partition;
  return [all.slice(0, limit).sort(byName), all.slice(limit).sort(byName)];
}
