/**
 * Gathers rows into sessions by key. With one input it hands on each row with its session; with two it joins them.
 *
 * Each row sets a timer for its time plus the gap. If its key has no later row by then, a session ends with that row, and
 * its start is found by going back a gap at a time. So a row costs a few look-ups, however long its session.
 */

import type { RowStore } from '../state/row-store.js';
import type { ValueStore } from '../state/value-store.js';
import { isPreserved } from '../values/join-type.js';
import { KeyBatch } from '../values/keys.js';
import { Row, RowBatch } from '../values/row.js';
import { expire } from './expiry.js';
import { fetchValue } from './fetch-value.js';
import { JoinKeys } from './join-keys.js';
import { givesPairs, type Operator, type Setup, type Steps } from './operator.js';
import {
  addOldRow,
  deleteOldRows,
  nameOfOldRows,
  readOldRows,
  type Session,
  SessionSide,
  WRAPPING,
} from './session-rows.js';

function keysFrom(first: number, width: number): KeyBatch {
  return new KeyBatch(Array.from({ length: width }, (_, i) => ({ column: first + i, nullSafe: true })));
}

export class Sessions implements Operator {
  private readonly sides: SessionSide[];
  private readonly oldRows: ValueStore;
  /** Each holds a key, under the time of a row. */
  private readonly timers: RowStore;
  private readonly keys: JoinKeys;
  private readonly timerKeys: KeyBatch;
  private readonly wrappedKeys: KeyBatch;
  private readonly timer: Row;
  private readonly due = new RowBatch();
  private readonly matches: () => boolean;
  private readonly gapMs: number;
  /** For each right row of the session being joined, in the order of a walk. */
  private rightMatched: boolean[] = [];

  constructor(private readonly setup: Setup<'session'>) {
    const { plan, state, layouts, rows } = setup;
    const keyWidth = layouts[0].keys.length;
    this.oldRows = state.values(plan.oldRows);
    this.timers = state.rows(plan.timers);
    this.sides = plan.rows.map(
      (store, side) => new SessionSide(state.rows(store), rows[side], side, this.oldRows, keyWidth),
    );
    this.keys = new JoinKeys(setup);
    this.timerKeys = keysFrom(0, keyWidth);
    this.wrappedKeys = keysFrom(WRAPPING, keyWidth);
    this.timer = new Row(keyWidth);
    this.matches = setup.test(plan.residual);
    this.gapMs = plan.gapMs;
  }

  *accept(input: number, batch: RowBatch): Steps {
    const { timers, timer } = this;
    const side = this.sides[input];
    const { held } = this.setup.layouts[input];
    const keys = this.keys.read(input, batch);
    side.recent.expectRows(keys);
    for (let i = 0; i < batch.count; i++) {
      const timeMs = batch.timesMs[i];
      // Only a row let in by `onLate: join` can be behind, and it must not reopen a session.
      if (!(timeMs >= timers.expiredBeforeMs + this.gapMs)) continue;
      batch.read(i, side.row);
      side.add(keys, i, held);
      timer.load(keys.data.bytes, keys.data.view, keys.offsets[i], keys.offsets[i + 1], timeMs);
      timers.addTimer(timer, timer.width, timeMs);
    }
    yield* this.setup.out.flush();
  }

  /** Rows stay recent for two gaps, so a session that is no longer than one never has old rows. */
  *advance(watermarksMs: number[]): Steps {
    const beforeMs = Math.min(...watermarksMs) - this.gapMs;
    yield* expire(this.timers, beforeMs, this.due, (batch) => this.checkEnds(batch));
    for (const [index, { recent }] of this.sides.entries())
      yield* expire(recent, beforeMs - this.gapMs, this.due, (batch) => this.makeOld(index, batch));
  }

  /** A session that is still open ends no earlier than the watermark, and its time is its end less one. */
  clock(_index: number, watermarksMs: number[]): number {
    return Math.min(...watermarksMs) - 1;
  }

  private *makeOld(side: number, batch: RowBatch): Steps {
    const { wrappedKeys: keys, oldRows } = this;
    const { wrapped } = this.sides[side];
    keys.fill(batch, wrapped);
    this.expectOldRows(keys);
    for (let i = 0; i < batch.count; i++) {
      const stored = yield* fetchValue(oldRows, nameOfOldRows(keys.text(i)));
      batch.read(i, wrapped);
      addOldRow(oldRows, keys.text(i), stored, side, wrapped);
    }
  }

  private expectOldRows(keys: KeyBatch): void {
    if (this.oldRows.partial) for (let i = 0; i < keys.count; i++) this.oldRows.expect(nameOfOldRows(keys.text(i)));
  }

  private *checkEnds(batch: RowBatch): Steps {
    const { timerKeys: keys, oldRows, gapMs, sides } = this;
    const { out, rows } = this.setup;
    keys.fill(batch, this.timer);
    this.expectOldRows(keys);
    for (const { recent } of sides) if (recent.expect(keys, batch.timesMs, 0, gapMs, -1)) yield 'load';
    for (let index = 0; index < batch.count; index++) {
      const lastMs = batch.timesMs[index];
      if (!this.endsAt(index, lastMs)) continue;
      const session: Session = { keys, index, lastMs, firstMs: this.startOf(index, lastMs), old: undefined };
      if (oldRows.size > 0 || oldRows.partial) yield* this.findOldRows(session);
      rows[sides.length].assign([String(session.firstMs)], lastMs + gapMs - 1);
      yield* sides.length === 1 ? this.emitRows(session) : this.join(session);
      if (session.old) deleteOldRows(oldRows, keys.text(index), session.old);
    }
    yield* out.flush();
  }

  /** The rows of a session that has ended are marked, which tells the timers of other rows with the same time. */
  private endsAt(index: number, timeMs: number): boolean {
    for (const { recent, wrapped } of this.sides) {
      const latest = recent.find(this.timerKeys, index, timeMs, timeMs + this.gapMs, -1);
      if (latest.next(wrapped) && (wrapped.timeMs > timeMs || latest.marked)) return false;
    }
    return true;
  }

  /** How far back the recent rows carry a session that has a row at this time. */
  private startOf(index: number, timeMs: number): number {
    for (let startMs = timeMs; ; ) {
      const knownMs = startMs;
      for (const { recent, wrapped } of this.sides)
        if (recent.find(this.timerKeys, index, startMs - this.gapMs, startMs - 1, 1).next(wrapped))
          startMs = wrapped.timeMs;
      if (startMs === knownMs) return startMs;
    }
  }

  private *findOldRows(session: Session): Steps {
    const stored = yield* fetchValue(this.oldRows, nameOfOldRows(session.keys.text(session.index)));
    const old = stored === null ? undefined : readOldRows(stored);
    if (!old || old.lastMs + this.gapMs < session.firstMs) return;
    session.old = old;
    // A crash may have come between the expiry of one side and that of the other.
    session.firstMs = this.startOf(session.index, Math.min(old.firstMs, session.firstMs));
  }

  private *emitRows(session: Session): Steps {
    const { out } = this.setup;
    const [side] = this.sides;
    side.startWalk(session);
    for (let step = side.next(); step !== 'end'; step = side.next()) {
      if (step === 'load') yield step;
      else if (out.emit()) yield* out.flush();
    }
  }

  private *join(session: Session): Steps {
    const { out, counts, plan } = this.setup;
    const [left, right] = this.sides;
    const [pairs, padsRight] = [givesPairs(plan.type), isPreserved(plan.type, 1)];
    if (padsRight) this.rightMatched = [];
    left.startWalk(session);
    right.startWalk(session);
    for (let leftStep = left.next(), lefts = 0; leftStep !== 'end'; leftStep = left.next()) {
      if (leftStep === 'load') {
        yield leftStep;
        continue;
      }
      counts.tried++;
      let matched = false;
      if (lefts++ > 0) right.startWalk(session);
      for (let position = 0; left.usable && (pairs || !matched); ) {
        const step = right.next();
        if (step === 'end') break;
        if (step === 'load') {
          yield step;
          continue;
        }
        position++;
        if (!right.usable || !this.matches()) continue;
        matched = true;
        if (padsRight) this.rightMatched[position] = true;
        if (plan.type === 'anti') counts.excluded++;
        else counts.matched++;
        if (plan.type !== 'anti' && out.emit()) yield* out.flush();
      }
      if (!matched && isPreserved(plan.type, 0) && this.pad(right)) yield* out.flush();
    }
    if (padsRight) yield* this.padRights(session);
    else right.finishWalk();
  }

  private *padRights(session: Session): Steps {
    const [left, right] = this.sides;
    right.startWalk(session);
    for (let step = right.next(), position = 0; step !== 'end'; step = right.next()) {
      if (step === 'load') yield step;
      else if (!this.rightMatched[++position] && this.pad(left)) yield* this.setup.out.flush();
    }
  }

  private pad(missing: SessionSide): boolean {
    missing.row.clear();
    this.setup.counts.padded++;
    return this.setup.out.emit();
  }
}
