/**
 * A map from text that keeps the order of insertion, as `Map` does.
 *
 * To find a key, `Map` follows a chain and reads each key on it, and among millions of keys every such step misses the
 * processor's cache. Here the hashes lie side by side in an open-addressed table, so no other key is read.
 */
import { hashText } from '../values/keys.js';

const WORDS = 2;
/** A cell has the place of its entry's value, which is never zero. */
const [HASH, PLACE] = [0, 1];
const EMPTY = 0;
const FIRST_CELLS = 16;
const MAX_LOAD = 0.5;

export class TextMap<Value> {
  size = 0;
  private cells = new Int32Array(FIRST_CELLS * WORDS);
  /** Keys and values in turn. Both are undefined where an entry was deleted. */
  private entries: (string | Value | undefined)[] = [];

  get(key: string): Value | undefined {
    const place = this.cells[this.cellOf(key, hashText(key)) + PLACE];
    return place === EMPTY ? undefined : (this.entries[place] as Value);
  }

  /** Gives the value that it replaces. */
  set(key: string, value: Value): Value | undefined {
    const { cells, entries } = this;
    const hash = hashText(key);
    const cell = this.cellOf(key, hash);
    const place = cells[cell + PLACE];
    if (place !== EMPTY) {
      const earlier = entries[place] as Value;
      entries[place] = value;
      return earlier;
    }
    cells[cell + HASH] = hash;
    cells[cell + PLACE] = entries.push(key, value) - 1;
    if (++this.size * WORDS > cells.length * MAX_LOAD) this.resize(cells.length * 2);
    return undefined;
  }

  /** Gives the value that it removes. */
  delete(key: string): Value | undefined {
    const { entries } = this;
    const cell = this.cellOf(key, hashText(key));
    const place = this.cells[cell + PLACE];
    if (place === EMPTY) return undefined;
    const earlier = entries[place] as Value;
    entries[place - 1] = entries[place] = undefined;
    this.vacate(cell);
    this.size--;
    if (entries.length > 4 * this.size + FIRST_CELLS) this.compact();
    return earlier;
  }

  /** The oldest keys, in order. */
  keys(limit = this.size): string[] {
    const { entries } = this;
    const keys: string[] = [];
    for (let at = 0; at < entries.length && keys.length < limit; at += 2)
      if (entries[at] !== undefined) keys.push(entries[at] as string);
    return keys;
  }

  /** The key's cell, or the empty one where it would go. */
  private cellOf(key: string, hash: number): number {
    const { cells, entries } = this;
    const mask = cells.length - 1;
    for (let cell = (hash << 1) & mask; ; cell = (cell + WORDS) & mask) {
      const place = cells[cell + PLACE];
      if (place === EMPTY || (cells[cell + HASH] === hash && entries[place - 1] === key)) return cell;
    }
  }

  /** Moves back each later cell that the hole would cut off from its first choice. */
  private vacate(cell: number): void {
    const { cells } = this;
    const mask = cells.length - 1;
    let hole = cell;
    for (let next = (hole + WORDS) & mask; cells[next + PLACE] !== EMPTY; next = (next + WORDS) & mask) {
      if (((next - (cells[next + HASH] << 1)) & mask) < ((next - hole) & mask)) continue;
      cells.copyWithin(hole, next, next + WORDS);
      hole = next;
    }
    cells[hole + PLACE] = EMPTY;
  }

  /** Closes the gaps that deleted entries left, and gives back the cells that are no longer needed. */
  private compact(): void {
    const { cells, entries: old } = this;
    const moved = new Int32Array(old.length);
    this.entries = [];
    for (let at = 0; at < old.length; at += 2)
      if (old[at] !== undefined) moved[at + 1] = this.entries.push(old[at], old[at + 1]) - 1;
    for (let cell = 0; cell < cells.length; cell += WORDS) cells[cell + PLACE] = moved[cells[cell + PLACE]];
    let length = FIRST_CELLS * WORDS;
    while (this.size * WORDS > length * MAX_LOAD) length *= 2;
    this.resize(length);
  }

  private resize(length: number): void {
    const old = this.cells;
    const cells = new Int32Array(length);
    for (let from = 0; from < old.length; from += WORDS) {
      if (old[from + PLACE] === EMPTY) continue;
      let cell = (old[from + HASH] << 1) & (length - 1);
      while (cells[cell + PLACE] !== EMPTY) cell = (cell + WORDS) & (length - 1);
      cells[cell + HASH] = old[from + HASH];
      cells[cell + PLACE] = old[from + PLACE];
    }
    this.cells = cells;
  }
}
