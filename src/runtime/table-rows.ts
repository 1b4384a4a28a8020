import type { Layout } from '../plan/plan.js';
import { KeyBatch } from '../values/keys.js';
import { Change, Row, type RowBatch } from '../values/row.js';

export const NO_ROWS: readonly string[] = [];

/** A table's rows by key, packed, as the look-up join takes them. */
export class TableRows {
  readonly byKey = new Map<string, string[]>();
  sample: string | undefined;
  private readonly keys: KeyBatch;
  private readonly row: Row;

  constructor(private readonly layout: Layout) {
    this.keys = new KeyBatch(layout.keys);
    this.row = new Row(layout.width);
  }

  apply(batch: RowBatch): void {
    const { keys, row, byKey, layout } = this;
    keys.fill(batch, row);
    for (let i = 0; i < batch.count; i++) {
      if (!keys.usable[i]) continue;
      batch.read(i, row);
      this.sample ??= row.pack(layout.width);
      const packed = row.pack(layout.held);
      const rows = byKey.get(keys.text(i));
      if (row.change === Change.Add && !rows?.push(packed)) byKey.set(keys.text(i), [packed]);
      if (row.change === Change.Remove && rows?.includes(packed)) rows.splice(rows.lastIndexOf(packed), 1);
    }
  }
}
