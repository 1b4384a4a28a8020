import type { ValueStore } from '../state/value-store.js';
import type { Steps } from './operator.js';

/** A value that may be on disk. Where it nearly always is in memory, try `store.get` first, which is cheaper. */
export function* fetchValue(store: ValueStore, key: string): Steps<string | null> {
  for (;;) {
    const value = store.get(key);
    if (value !== undefined) return value;
    yield 'load';
  }
}
