import type { Layout } from '../plan/plan.js';
import { KeyBatch } from '../values/keys.js';
import type { Row, RowBatch } from '../values/row.js';
import type { Warn } from './operator.js';

const TRUE_STARTS_WITH = 0x74;
const SAMPLED_ROWS = 32;

function kindOf(firstByte: number): string {
  if (firstByte === 0x22) return 'text';
  return firstByte <= 0x39
    ? 'a number'
    : firstByte === 0x74 || firstByte === 0x66
      ? 'true or false'
      : 'an object or array';
}

/** Reads the keys of both sides of a join, and notices when their types mean that nothing can match. */
export class JoinKeys {
  private readonly batches: KeyBatch[];
  /** For each key that has not yet been seen to agree: the kinds of value on each side. */
  private readonly doubts = new Map<number, Set<string>[]>();

  constructor(private readonly setup: { layouts: Layout[]; rows: Row[]; title: string; warn: Warn }) {
    this.batches = setup.layouts.map(({ keys }) => new KeyBatch(keys));
    if (setup.layouts.length === 2)
      for (const key of setup.layouts[0].keys.keys()) this.doubts.set(key, [new Set(), new Set()]);
  }

  /** A row that fails a condition on its own side is marked unusable, as is one with a null key. */
  read(side: number, batch: RowBatch): KeyBatch {
    const keys = this.batches[side];
    const row = this.setup.rows[side];
    const { matchable } = this.setup.layouts[side];
    keys.clear();
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      keys.add(row);
      if (matchable !== null && (row.isNull(matchable) || row.bytes[row.starts[matchable]] !== TRUE_STARTS_WITH))
        keys.usable[i] = 0;
      if (i < SAMPLED_ROWS && this.doubts.size > 0) this.sample(side);
    }
    if (this.doubts.size > 0) this.report();
    return keys;
  }

  /** Notes the kinds of the keys in the current row of a side. */
  sample(side: number): void {
    const row = this.setup.rows[side];
    for (const [key, kinds] of this.doubts) {
      const { column } = this.setup.layouts[side].keys[key];
      if (row.isNull(column)) continue;
      const kind = kindOf(row.bytes[row.starts[column]]);
      if (kinds[1 - side].has(kind)) this.doubts.delete(key);
      kinds[side].add(kind);
    }
  }

  private report(): void {
    const { title, warn } = this.setup;
    for (const [key, [[left], [right]]] of this.doubts) {
      if (!left || !right) continue;
      warn(
        `${title} ${key}`,
        `${title}: key ${key + 1} is ${left} on the left and ${right} on the right, and keys of different types never match. Use CAST(… AS STRING) on one side, or declare the type under "columns".`,
      );
      this.doubts.delete(key);
    }
  }
}
