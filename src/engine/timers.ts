import type { RowStore } from '../state/row-store.js';
import { ByteWriter } from '../values/byte-writer.js';
import { Row, RowBatch, writeColumn } from '../values/row.js';
import { expire } from './expiry.js';
import type { Steps } from './operator.js';

export interface Timer {
  name: string;
  timeMs: number;
}

/** Names that come back when the watermark passes their time. A name is one character for each byte. */
export class Timers {
  private readonly row = new Row(1);
  private readonly name = new ByteWriter();
  private readonly column = new ByteWriter();
  private readonly scratch = new RowBatch();

  constructor(private readonly store: RowStore) {}

  /** Every timer before this time has fired. */
  get firedBeforeMs(): number {
    return this.store.expiredBeforeMs;
  }

  set(name: string, timeMs: number): void {
    const { row, column } = this;
    this.name.length = 0;
    this.name.text(name, 'latin1');
    column.length = 0;
    writeColumn(column, this.name.view, 0, this.name.length);
    row.load(column.bytes, column.view, 0, column.length, timeMs);
    this.store.addTimer(row, 1, Math.max(timeMs, this.firedBeforeMs));
  }

  /** Timers come in no particular order. */
  fire(beforeMs: number, handle: (timers: Timer[]) => Steps): Steps {
    return expire(this.store, beforeMs, this.scratch, (batch) => {
      const { row } = this;
      const timers = Array.from({ length: batch.count }, (_, i) => {
        batch.read(i, row);
        return { name: row.bytes.toString('latin1', row.starts[0], row.ends[0]), timeMs: row.timeMs };
      });
      return handle(timers);
    });
  }
}
