import { compareTotally } from '../values/compare.js';
import type { Row } from '../values/row.js';
import { readValue } from '../values/value.js';

/** Compares two rows by their columns from `from` up to `to`. */
export function compareColumns(a: Row, b: Row, from: number, to: number): number {
  for (let column = from; column < to; column++) {
    const order = compareTotally(columnOf(a, column), columnOf(b, column));
    if (order !== 0) return order;
  }
  return 0;
}

export function columnOf(row: Row, column: number): ReturnType<typeof readValue> {
  return readValue(row.bytes, row.starts[column], row.ends[column]);
}
