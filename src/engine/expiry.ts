import type { RowStore } from '../state/row-store.js';
import type { ValueStore } from '../state/value-store.js';
import { ByteWriter } from '../values/byte-writer.js';
import { Row, RowBatch, writeColumn } from '../values/row.js';
import type { Steps } from './operator.js';

/** Expires a store's rows before a time, giving the unmarked ones to `handle`, which must hand on all that it makes. */
export function* expire(
  store: RowStore,
  beforeMs: number,
  scratch: RowBatch,
  handle?: (batch: RowBatch) => Steps,
): Steps {
  while (store.expiredBeforeMs < beforeMs) {
    const sweep = store.expire(beforeMs);
    for (let step = sweep.fill(scratch); ; step = sweep.fill(scratch)) {
      if (step === 'load') {
        yield 'load';
        continue;
      }
      if (scratch.count > 0 && handle) yield* handle(scratch);
      scratch.clear();
      if (step === 'end') break;
    }
    if (store.expiredBeforeMs < beforeMs) yield 'rest';
  }
}

/** A value that may be on disk. Where it nearly always is in memory, try `store.get` first, which is cheaper. */
export function* fetchValue(store: ValueStore, key: string): Steps<string | null> {
  for (;;) {
    const value = store.get(key);
    if (value !== undefined) return value;
    yield 'load';
  }
}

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
