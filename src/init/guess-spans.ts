/** How far rows are out of order, and how far from their partners: the watermark and the bound. */
import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../values/quantities.js';
import type { Sample } from './sample.js';

const ROUND_MS = [
  ...[1, 2, 5, 10, 30].map((count) => count * SECOND_MS),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE_MS),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR_MS),
  ...[1, 2, 3, 7, 14, 30].map((count) => count * DAY_MS),
];

function roundUp(ms: number): number {
  return ms <= 0 ? 0 : (ROUND_MS.find((round) => round >= ms) ?? Math.ceil(ms / DAY_MS) * DAY_MS);
}

function ascending(numbers: number[]): number[] {
  return numbers.toSorted((a, b) => a - b);
}

export interface Disorder {
  mostMs: number;
  watermarkMs: number;
  /** The sampled rows that would still be late. */
  late: number;
}

export function guessWatermark({ rows, kind, whole }: Sample, timesMs: number[]): Disorder {
  const latestMs = new Map<number, number>();
  const behindMs = ascending(
    rows.flatMap(({ partition }, i) => {
      if (!Number.isFinite(timesMs[i])) return [];
      latestMs.set(partition, Math.max(timesMs[i], latestMs.get(partition) ?? timesMs[i]));
      return (latestMs.get(partition) as number) - timesMs[i];
    }),
  );
  const mostMs = behindMs.at(-1) ?? 0;
  if (kind === 'file' && whole) return { mostMs, watermarkMs: roundUp(mostMs), late: 0 };
  // On a topic every result waits this long, so a stray row or two must not set it.
  const coveredMs = kind === 'file' ? mostMs : (behindMs.at(-1 - Math.floor(behindMs.length / 1000)) ?? 0);
  const watermarkMs = roundUp(Math.max(SECOND_MS, 1.5 * coveredMs));
  return { mostMs, watermarkMs, late: behindMs.filter((ms) => ms > watermarkMs).length };
}

export interface Events {
  keys: (string | undefined)[];
  timesMs: number[];
  whole: boolean;
}

/** `left + loMs <= right <= left + hiMs`. */
export interface Bound {
  loMs: number;
  hiMs: number;
  /** How many rows on the right have a row with their key on the left, and how many of those the bound takes in. */
  pairs: number;
  inside: number;
}

/** Where in `sorted` the first time after `timeMs` is. */
function indexAfter(sorted: number[], timeMs: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= timeMs) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** How long after the nearest left row with its key each right row is. */
export function gapsBetween(left: Events, right: Events): number[] {
  const byKey = new Map<string, number[]>();
  left.keys.forEach((key, i) => {
    if (key !== undefined && Number.isFinite(left.timesMs[i]) && !byKey.get(key)?.push(left.timesMs[i]))
      byKey.set(key, [left.timesMs[i]]);
  });
  for (const times of byKey.values()) times.sort((a, b) => a - b);
  const known = ascending(left.timesMs.filter(Number.isFinite));
  // Beyond the left sample, a key that comes again has a nearer row that was not read.
  const isCut = !left.whole && byKey.size < 0.9 * known.length;
  const gapsMs = right.keys.flatMap((key, i) => {
    const [times, timeMs] = [byKey.get(key as string), right.timesMs[i]];
    if (!times || !Number.isFinite(timeMs) || (isCut && (timeMs < known[0] || timeMs > known[known.length - 1])))
      return [];
    const next = indexAfter(times, timeMs);
    const [since, until] = [timeMs - times[next - 1], times[next] - timeMs];
    return next === times.length || since <= until ? since : -until;
  });
  return ascending(gapsMs);
}

/** Leaves out the furthest half per cent at each end. With nothing to go by, it is an hour either way. */
export function guessBound(gapsMs: number[]): Bound {
  if (gapsMs.length === 0) return { loMs: -HOUR_MS, hiMs: HOUR_MS, pairs: 0, inside: 0 };
  const strays = Math.floor(gapsMs.length / 200);
  const loMs = 0 - roundUp(-gapsMs[strays]);
  const hiMs = roundUp(Math.max(gapsMs[gapsMs.length - 1 - strays], loMs === 0 ? 1 : 0));
  return { loMs, hiMs, pairs: gapsMs.length, inside: gapsMs.filter((ms) => ms >= loMs && ms <= hiMs).length };
}
