import type { RowStore } from '../state/row-store.js';
import type { RowBatch } from '../values/row.js';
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
