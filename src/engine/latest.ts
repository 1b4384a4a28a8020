import type { ValueStore } from '../state/value-store.js';
import { KeyBatch } from '../values/keys.js';
import { Change, Row, type RowBatch } from '../values/row.js';
import { fetchValue } from './fetch-value.js';
import type { Operator, Setup, Steps } from './operator.js';
import { compareColumns } from './row-order.js';
import { type Timer, Timers } from './timers.js';

const PRESENT = '+';
/** Where rows are ordered, a delete is kept, so that a change with an earlier time cannot bring the key back. */
const DELETED = '-';

/** Takes rows that replace or delete the last one with their key, and says which rows that removes and adds. */
export class Latest implements Operator {
  private readonly rows: ValueStore;
  private readonly keys: KeyBatch;
  private readonly earlier: Row;
  private readonly windowEnds: Timers | undefined;

  constructor(private readonly setup: Setup<'latest'>) {
    this.rows = setup.state.values(setup.plan.rows);
    this.keys = new KeyBatch(setup.layouts[0].keys);
    this.earlier = new Row(setup.layouts[0].width);
    this.windowEnds = setup.plan.timers === null ? undefined : new Timers(setup.state.rows(setup.plan.timers));
  }

  *accept(_input: number, batch: RowBatch): Steps {
    const { keys, earlier } = this;
    const {
      out,
      rows: [row],
      layouts: [{ leading, held }],
    } = this.setup;
    keys.fill(batch, row);
    if (this.rows.partial) for (let i = 0; i < batch.count; i++) this.rows.expect(keys.text(i));
    for (let i = 0; i < batch.count; i++) {
      // A row let in by `onLate: join` must not reopen a window.
      if (this.windowEnds && batch.timesMs[i] < this.windowEnds.firedBeforeMs) continue;
      const key = keys.text(i);
      const stored = yield* fetchValue(this.rows, key);
      batch.read(i, row);
      const deleted = row.change === Change.Remove;
      const replacement = deleted && leading === 0 ? null : (deleted ? DELETED : PRESENT) + row.pack(held);
      if (replacement === stored) continue;
      if (stored !== null && leading > 0) {
        earlier.unpack(stored.slice(1), Number.NaN);
        if (compareColumns(row, earlier, 0, leading) < 0) continue;
      }
      this.rows.set(key, replacement);
      if (this.windowEnds) {
        if (stored === null) this.windowEnds.set(key, row.timeMs);
        continue;
      }
      if (stored?.[0] === PRESENT) {
        row.unpack(stored.slice(1), Number.NaN);
        if (out.emit(Change.Remove)) yield* out.flush();
        batch.read(i, row);
      }
      if (!deleted && out.emit(Change.Add)) yield* out.flush();
    }
    yield* out.flush();
  }

  *advance([watermarkMs]: number[]): Steps {
    if (this.windowEnds) yield* this.windowEnds.fire(watermarkMs, (timers) => this.close(timers));
  }

  private *close(timers: Timer[]): Steps {
    const {
      out,
      rows: [row],
    } = this.setup;
    if (this.rows.partial) for (const { name } of timers) this.rows.expect(name);
    for (const { name, timeMs } of timers) {
      row.unpack(((yield* fetchValue(this.rows, name)) as string).slice(1), timeMs);
      this.rows.set(name, null);
      if (out.emit()) yield* out.flush();
    }
    yield* out.flush();
  }
}
