/**
 * Keeps the first row of each key by event time, with ties to the lower partition and then the lower offset.
 *
 * A row that nothing seen so far precedes waits for the watermark, and comes out if that is still so.
 */
import type { RowStore } from '../state/row-store.js';
import { KeyBatch } from '../values/keys.js';
import { NO_TIMES, Row, RowBatch } from '../values/row.js';
import { expire } from './expiry.js';
import type { Operator, Setup, Steps } from './operator.js';
import { compareColumns } from './row-order.js';

export class KeepFirst implements Operator {
  private readonly seen: RowStore;
  private readonly waiting: RowStore;
  private readonly keys: KeyBatch;
  private readonly rival: Row;
  private readonly spanMs: number;
  private readonly due = new RowBatch();

  constructor(private readonly setup: Setup<'keepFirst'>) {
    const {
      plan,
      state,
      layouts: [layout],
    } = setup;
    this.seen = state.rows(plan.seen);
    this.waiting = state.rows(plan.timers);
    this.keys = new KeyBatch(layout.keys);
    this.rival = new Row(layout.leading);
    this.spanMs = plan.spanMs ?? Number.POSITIVE_INFINITY;
  }

  *accept(_input: number, batch: RowBatch): Steps {
    const { keys, seen, waiting } = this;
    const {
      out,
      plan,
      rows: [row],
      layouts: [{ leading }],
    } = this.setup;
    const timesMs = plan.timed ? batch.timesMs : NO_TIMES;
    keys.fill(batch, row);
    if (seen.expect(keys, timesMs, -this.spanMs, 0, 1)) yield 'load';
    for (let i = 0; i < batch.count; i++) {
      // A row let in by `onLate: join` is too late to be the first.
      if (timesMs[i] < waiting.expiredBeforeMs) continue;
      batch.read(i, row);
      const preceded = this.isPreceded(i, timesMs[i], true);
      if (!preceded || plan.sliding) seen.add(keys, i, row, leading, timesMs[i], false);
      if (preceded) continue;
      if (plan.timed) waiting.addTimer(row, row.width, timesMs[i]);
      else if (out.emit()) yield* out.flush();
    }
    yield* out.flush();
  }

  *advance([watermarkMs]: number[]): Steps {
    if (!this.setup.plan.timed) return;
    yield* expire(this.waiting, watermarkMs, this.due, (batch) => this.release(batch));
    if (Number.isFinite(this.spanMs)) yield* expire(this.seen, watermarkMs - this.spanMs, this.due);
  }

  private *release(batch: RowBatch): Steps {
    const {
      out,
      rows: [row],
    } = this.setup;
    this.keys.fill(batch, row);
    if (this.seen.expect(this.keys, batch.timesMs, -this.spanMs, 0, 1)) yield 'load';
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      if (!this.isPreceded(i, row.timeMs, false) && out.emit()) yield* out.flush();
    }
    yield* out.flush();
  }

  /** A row that has been held meets itself, so only on arrival does an equal count as earlier. */
  private isPreceded(index: number, timeMs: number, byEqual: boolean): boolean {
    const { rival } = this;
    const earlier = this.seen.find(this.keys, index, timeMs - this.spanMs, timeMs, 1);
    while (earlier.next(rival)) {
      const order = rival.timeMs - timeMs || compareColumns(rival, this.setup.rows[0], 0, rival.width);
      if (order < 0 || (order === 0 && byEqual)) return true;
    }
    return false;
  }
}
