import type { ValueStore } from '../state/value-store.js';
import { KeyBatch } from '../values/keys.js';
import { Change, Row, type RowBatch } from '../values/row.js';
import { fetchValue } from './expiry.js';
import type { Operator, Setup, Steps } from './operator.js';
import { compareColumns } from './row-order.js';

const PRESENT = '+';
/** Where rows are ordered, a delete is kept, so that a change with an earlier time cannot bring the key back. */
const DELETED = '-';

/** Takes rows that replace or delete the last one with their key, and says which rows that removes and adds. */
export class Latest implements Operator {
  private readonly rows: ValueStore;
  private readonly keys: KeyBatch;
  private readonly earlier: Row;

  constructor(private readonly setup: Setup<'latest'>) {
    this.rows = setup.state.values(setup.plan.rows);
    this.keys = new KeyBatch(setup.layouts[0].keys);
    this.earlier = new Row(setup.layouts[0].width);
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
      if (stored?.[0] === PRESENT) {
        row.unpack(stored.slice(1), Number.NaN);
        if (out.emit(Change.Remove)) yield* out.flush();
        batch.read(i, row);
      }
      if (!deleted && out.emit(Change.Add)) yield* out.flush();
    }
    yield* out.flush();
  }
}
