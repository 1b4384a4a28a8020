import type { WindowShape } from '../plan/plan.js';
import type { RowBatch } from '../values/row.js';
import { floorTo } from '../values/time/calendar.js';
import type { Operator, Setup, Steps } from './operator.js';

/** The time, which is the end less one, of the last window that holds `timeMs`. */
export function lastWindowMs({ sizeMs, slideMs, offsetMs }: WindowShape, timeMs: number): number {
  return floorTo(timeMs - offsetMs, slideMs) + offsetMs + sizeMs - 1;
}

/** The time of the first window that has not ended by `timeMs`. */
export function firstWindowMs(shape: WindowShape, timeMs: number): number {
  return lastWindowMs(shape, timeMs - shape.sizeMs) + shape.slideMs;
}

/** Hands on each row once for every tumbling or hopping window that holds it. */
export class Windows implements Operator {
  constructor(private readonly setup: Setup<'window'>) {}

  *accept(_input: number, batch: RowBatch): Steps {
    const {
      out,
      plan: { shape },
      rows: [row, window],
    } = this.setup;
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      const lastMs = lastWindowMs(shape, row.timeMs);
      window.timeMs = firstWindowMs(shape, row.timeMs);
      // A row that a join padded may have no time. It passes once, with no window.
      do {
        if (out.emit()) yield* out.flush();
        window.timeMs += shape.slideMs;
      } while (window.timeMs <= lastMs);
    }
    yield* out.flush();
  }
}
