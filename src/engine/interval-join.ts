/**
 * Joins rows with equal keys for which `left + lo <= right <= left + hi`.
 *
 * A row meets the other side's held rows as it arrives, and is then held itself until the other side's watermark passes
 * the last time that could match it. Then, if it is preserved and bears no mark of a match, it is padded.
 * One routine serves both sides, with the bounds mirrored.
 */

import type { RowStore } from '../state/row-store.js';
import { isPreserved } from '../values/join-type.js';
import { NO_TIMES, type Row, RowBatch } from '../values/row.js';
import { expire } from './expiry.js';
import { JoinKeys } from './join-keys.js';
import { givesPairs, type Operator, type Setup, type Steps } from './operator.js';
import { countDelay } from './operator-counts.js';

interface Side {
  row: Row;
  held: RowStore;
  heldColumns: number;
  /** A row at `t` matches the other side from `t + fromMs` to `t + toMs`. */
  fromMs: number;
  toMs: number;
  preserved: boolean;
  /** Its matches are marked. */
  marks: boolean;
  /** The left of a semi or anti join: its first match settles a row. */
  once: boolean;
}

export class IntervalJoin implements Operator {
  private readonly sides: Side[];
  private readonly keys: JoinKeys;
  private readonly matches: () => boolean;
  private readonly timed: boolean;
  private readonly expired = new RowBatch();

  constructor(private readonly setup: Setup<'intervalJoin'>) {
    const { plan, rows, layouts, state } = setup;
    const loMs = plan.loMs ?? Number.NEGATIVE_INFINITY;
    const hiMs = plan.hiMs ?? Number.POSITIVE_INFINITY;
    this.sides = [0, 1].map((side) => ({
      row: rows[side],
      held: state.rows(plan.rows[side]),
      heldColumns: layouts[side].held,
      fromMs: side === 0 ? loMs : -hiMs,
      toMs: side === 0 ? hiMs : -loMs,
      preserved: isPreserved(plan.type, side),
      marks: plan.marks[side],
      once: side === 0 && !givesPairs(plan.type),
    }));
    this.keys = new JoinKeys(setup);
    this.matches = setup.test(plan.residual);
    this.timed = plan.loMs !== null || plan.hiMs !== null;
  }

  *accept(input: number, batch: RowBatch): Steps {
    const { out, counts, plan } = this.setup;
    const own = this.sides[input];
    const other = this.sides[1 - input];
    const keys = this.keys.read(input, batch);
    const timesMs = this.timed ? batch.timesMs : NO_TIMES;
    const emitsMatches = plan.type !== 'anti';
    if (other.held.expect(keys, timesMs, own.fromMs, own.toMs, 1)) yield 'load';
    own.held.expectRows(keys);
    if (input === 0) counts.tried += batch.count;
    // In a join on windows, the rows' times are those of their window.
    const hasDelays = plan.loMs !== plan.hiMs;

    for (let i = 0; i < batch.count; i++) {
      batch.read(i, own.row);
      const timeMs = timesMs[i];
      const usable = keys.usable[i] === 1 && !Number.isNaN(timeMs);
      let matched = false;
      if (usable) {
        const partners = other.held.find(keys, i, timeMs + own.fromMs, timeMs + own.toMs, 1);
        while (partners.next(other.row)) {
          if ((other.once && partners.marked) || !this.matches()) continue;
          matched = true;
          if (other.marks || other.once) partners.mark();
          if (hasDelays) countDelay(counts, input === 0 ? other.row.timeMs - timeMs : timeMs - other.row.timeMs);
          if (emitsMatches) {
            counts.matched++;
            if (out.emit()) yield* out.flush();
          } else counts.excluded++;
          if (own.once) break;
        }
      }
      if (matched && own.once) continue;
      if (usable && timeMs >= own.held.expiredBeforeMs) {
        own.held.add(keys, i, own.row, own.heldColumns, timeMs, matched && own.marks);
      } else if (own.preserved && !matched && this.pad(other)) {
        yield* out.flush();
      }
    }
    yield* out.flush();
  }

  *advance(watermarksMs: number[]): Steps {
    for (let side = 0; side < 2; side++) {
      const { held, toMs } = this.sides[side];
      const beforeMs = watermarksMs[1 - side] - toMs;
      if (held.expiredBeforeMs < beforeMs)
        yield* expire(held, beforeMs, this.expired, (batch) => this.padAll(side, batch));
    }
  }

  clock(index: number, [leftMs, rightMs]: number[]): number {
    const left = Math.min(leftMs, rightMs - this.sides[0].toMs);
    const right = Math.min(rightMs, leftMs - this.sides[1].toMs);
    return index === 0 ? left : index === 1 ? right : Math.min(left, right);
  }

  private *padAll(side: number, batch: RowBatch): Steps {
    const { out } = this.setup;
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, this.sides[side].row);
      if (this.pad(this.sides[1 - side])) yield* out.flush();
    }
    yield* out.flush();
  }

  private pad(missing: Side): boolean {
    missing.row.clear();
    this.setup.counts.padded++;
    return this.setup.out.emit();
  }
}
