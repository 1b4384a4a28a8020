/**
 * Joins two sides whose rows come and go, and revises its output to match.
 *
 * Each side's current rows lie in a bag under their key, each noted with how many rows it matches. A padded row is in
 * the output exactly while that number is zero, and a semi row while it is not.
 */
import { isPreserved } from '../values/join-type.js';
import { Change, type RowBatch } from '../values/row.js';
import { Bags, type Entry } from './bag.js';
import { earlierRow } from './earlier-items.js';
import { JoinKeys } from './join-keys.js';
import { givesPairs, type Operator, type Setup, type Steps } from './operator.js';
import { pack, unpack } from './packing.js';
import { type Timer, Timers } from './timers.js';

export class UpdatingJoin implements Operator {
  private readonly bags: Bags[];
  private readonly timers: Timers | undefined;
  private readonly keys: JoinKeys;
  private readonly matches: () => boolean;
  /** For the row being added or removed: how many it matches. */
  private matched = 0;

  constructor(private readonly setup: Setup<'updatingJoin'>) {
    const { plan, state } = setup;
    this.bags = plan.bags.map((id) => new Bags(state.values(id)));
    this.timers = plan.ttl ? new Timers(state.rows(plan.ttl.timers)) : undefined;
    this.keys = new JoinKeys(setup);
    this.matches = setup.test(plan.residual);
  }

  *accept(side: number, batch: RowBatch): Steps {
    const { out, counts, rows, layouts, plan } = this.setup;
    const row = rows[side];
    const keys = this.keys.read(side, batch);
    const holds = !plan.frozen || side === 1;
    const meets = !plan.frozen || side === 0;
    for (let i = 0; i < batch.count; i++) for (const bags of this.bags) bags.expect(keys.text(i));

    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      const { change } = row;
      const key = keys.text(i);
      const item = holds ? row.pack(layouts[side].held) : '';
      const usable = keys.usable[i] === 1;
      if (usable && holds && change === Change.Remove && !(yield* this.remove(side, key, item))) continue;
      this.matched = 0;
      if (usable && meets) yield* this.bags[1 - side].forEach(key, (entries) => this.meet(side, change, entries));
      if (usable && holds && change === Change.Add) {
        yield* this.bags[side].change(key, item, 1, this.matched);
        if (plan.ttl && plan.timed[side])
          this.timers?.set(pack([String(side), key, item]), row.timeMs + plan.ttl.ageMs);
      }
      if (side === 0 && change === Change.Add) {
        counts.tried++;
        if (plan.type === 'anti' && this.matched > 0) counts.excluded++;
      }
      if (meets && this.standsAlone(side, this.matched)) yield* this.emitAlone(side, change, 1);
    }
    yield* out.flush();
  }

  *advance(watermarksMs: number[]): Steps {
    const beforeMs = Math.min(...watermarksMs.filter((_, side) => this.setup.plan.timed[side]));
    // The end of one stream is no reason to forget its rows while a table can still change.
    if (this.timers && Number.isFinite(beforeMs)) yield* this.timers.fire(beforeMs, (timers) => this.forget(timers));
  }

  /** Only a processing-time join has a clock: that of its probes. */
  clock(_index: number, watermarksMs: number[]): number {
    return watermarksMs[0];
  }

  /** False if the row is not held. One from before an edit is taken back as it was held, since that is what came out. */
  private *remove(side: number, key: string, item: string): Steps<boolean> {
    const bags = this.bags[side];
    if (yield* bags.change(key, item, -1)) return true;
    const [row, { identifying }] = [this.setup.rows[side], this.setup.layouts[side]];
    const earlier = identifying && (yield* earlierRow(bags, key, row, identifying));
    if (earlier === undefined) return false;
    yield* bags.change(key, earlier, -1);
    row.unpack(earlier, row.timeMs);
    return true;
  }

  private *forget(timers: Timer[]): Steps {
    for (const { name } of timers) {
      const [side, key, item] = unpack(name);
      yield* this.bags[Number(side)].change(key, item, -1);
    }
  }

  /** Whether a row with so many matches is in the output by itself. */
  private standsAlone(side: number, matches: number): boolean {
    const { type } = this.setup.plan;
    return type === 'semi' ? side === 0 && matches > 0 : isPreserved(type, side) && matches === 0;
  }

  private *meet(side: number, change: Change, entries: Entry[]): Steps<boolean> {
    const { out, counts, rows, plan } = this.setup;
    const other = 1 - side;
    const tracked = !plan.frozen && (this.standsAlone(other, 0) || this.standsAlone(other, 1));
    for (const entry of entries) {
      rows[other].unpack(entry.item, Number.NaN);
      if (!this.matches()) continue;
      this.matched += entry.count;
      for (let copy = 0; copy < entry.count && givesPairs(plan.type); copy++) {
        if (change === Change.Add) counts.matched++;
        if (out.emit(change)) yield* out.flush();
      }
      if (!tracked) continue;
      const stood = this.standsAlone(other, entry.note);
      if (plan.type === 'anti' && stood) counts.excluded += entry.count;
      entry.note += change === Change.Add ? 1 : -1;
      if (stood !== this.standsAlone(other, entry.note))
        yield* this.emitAlone(other, stood ? Change.Remove : Change.Add, entry.count);
    }
    return true;
  }

  private *emitAlone(side: number, change: Change, copies: number): Steps {
    const { out, counts, rows, plan } = this.setup;
    const missing = rows[1 - side];
    const { bytes, view, start, timeMs } = missing;
    const end = missing.endOf(missing.width);
    missing.clear();
    for (let copy = 0; copy < copies; copy++) {
      if (change === Change.Add) counts[plan.type === 'semi' ? 'matched' : 'padded']++;
      if (out.emit(change)) yield* out.flush();
    }
    missing.load(bytes, view, start, end, timeMs);
  }
}
