import { SECOND_MS } from '../values/quantities.js';
import type { Totals } from './status.js';

const HISTORY_SECONDS = 60;
const RATE_SECONDS = 10;

/** The totals at the start of each recent second. It needs no timer, since it hears of each change. Times are since the start. */
export class RecentTotals {
  /** Only for the seconds in which they changed, oldest first. */
  private readonly starts: { second: number; totals: Totals }[] = [];

  constructor(private readonly read: () => Totals) {}

  beforeChange(nowMs: number): void {
    const second = Math.floor(nowMs / SECOND_MS);
    if (this.starts.at(-1)?.second === second) return;
    this.starts.push({ second, totals: this.read() });
    while (this.starts[0].second < second - HISTORY_SECONDS) this.starts.shift();
  }

  /** From a minute ago, or from the start, to the second that is under way. */
  bySecond(nowMs: number): Totals[] {
    const [last, now] = [Math.floor(nowMs / SECOND_MS), this.read()];
    const first = Math.max(0, last - HISTORY_SECONDS);
    return Array.from(
      { length: last - first + 1 },
      (_, i) => this.starts.find(({ second }) => second >= first + i)?.totals ?? now,
    );
  }
}

/** How much a figure grew in each second. */
export function growthOf(seconds: Totals[], figure: (totals: Totals) => number): number[] {
  return seconds.slice(1).map((totals, i) => figure(totals) - figure(seconds[i]));
}

export function rateOf(seconds: Totals[], figure: (totals: Totals) => number): number {
  const growth = growthOf(seconds, figure).slice(-RATE_SECONDS);
  return Math.round((100 * growth.reduce((sum, each) => sum + each, 0)) / Math.max(1, growth.length)) / 100;
}
