/**
 * Finds the rows in memory by the hash of their key and a range of times.
 *
 * It is an open-addressed table with a cell for each hash. Most keys have one row, and then the cell itself says where
 * that is, so a look-up touches one cache line before the row. The cell of a hash with more rows has the root of a tree.
 */
import { type Direction, RowPlace, TimeTrees } from './time-trees.js';

export type { Direction };

const WORDS = 4;
/** In the cell of a tree, the offset is its root. */
const [HASH, SLOT, OFFSET, ORDINAL] = [0, 1, 2, 3];
const [EMPTY, TREE] = [0, -1];
const FIRST_CELLS = 64;
const MAX_LOAD = 0.5;

/** A cell and its share of the empty ones, or a node of a tree; and the hash that the row's block keeps. */
export const INDEX_BYTES_PER_ROW = 48;

export interface IndexedBlocks {
  /** Slots count from 1. */
  timeMsAt(slot: number, offset: number): number;
}

export class RowIndex {
  /** Where a walk is. */
  readonly current = new RowPlace();
  private cells = new Int32Array(FIRST_CELLS * WORDS);
  private shift = 32 - Math.log2(FIRST_CELLS);
  private used = 0;
  private readonly trees = new TimeTrees();
  private readonly other = new RowPlace();
  private isInTree = false;

  constructor(private readonly blocks: IndexedBlocks) {}

  insert(hash: number, slot: number, offset: number, ordinal: number): void {
    const { cells } = this;
    const cell = this.cellOf(hash);
    if (cells[cell + SLOT] !== EMPTY) {
      const root =
        cells[cell + SLOT] === TREE ? cells[cell + OFFSET] : this.trees.insert(0, this.placeIn(cell, this.other));
      cells[cell + SLOT] = TREE;
      cells[cell + OFFSET] = this.trees.insert(root, this.place(slot, offset, ordinal, this.other));
      return;
    }
    cells[cell + HASH] = hash;
    cells[cell + SLOT] = slot;
    cells[cell + OFFSET] = offset;
    cells[cell + ORDINAL] = ordinal;
    if (++this.used * WORDS > cells.length * MAX_LOAD) this.grow();
  }

  /** Removes a hash's only row. False if it has a tree, and `removeFromTree` must do it. */
  removeLone(hash: number): boolean {
    const cell = this.cellOf(hash);
    if (this.cells[cell + SLOT] === TREE) return false;
    this.vacate(cell);
    return true;
  }

  removeFromTree(hash: number, slot: number, offset: number, ordinal: number): void {
    const cell = this.cellOf(hash);
    const root = this.trees.remove(this.cells[cell + OFFSET], this.place(slot, offset, ordinal, this.other));
    if (root === 0) this.vacate(cell);
    else this.cells[cell + OFFSET] = root;
  }

  /** Reads each hash's first cell in a loop with no branch, so that the processor waits for many at once. */
  warm(hashes: Int32Array, count: number): number {
    const { cells, shift } = this;
    let touched = 0;
    for (let i = 0; i < count; i++) touched ^= cells[(hashes[i] >>> shift) * WORDS + SLOT];
    return touched & 1;
  }

  /** Leaves the slot and the offset of each lone row in `found`, in turn, and gives how many words that is. */
  findLone(hashes: Int32Array, count: number, found: Int32Array): number {
    const { cells } = this;
    let length = 0;
    for (let i = 0; i < count; i++) {
      const cell = this.cellOf(hashes[i]);
      if (cells[cell + SLOT] <= EMPTY) continue;
      found[length++] = cells[cell + SLOT];
      found[length++] = cells[cell + OFFSET];
    }
    return length;
  }

  /** Starts a walk, which the next change ends. Both times are inclusive. False if it has no row. */
  seek(hash: number, fromMs: number, toMs: number, direction: Direction): boolean {
    const cell = this.cellOf(hash);
    const slot = this.cells[cell + SLOT];
    this.isInTree = slot === TREE;
    if (slot === EMPTY) return false;
    if (slot === TREE) {
      this.trees.seek(this.cells[cell + OFFSET], fromMs, toMs, direction);
      return this.advance();
    }
    const { timeMs } = this.placeIn(cell, this.current);
    return timeMs >= fromMs && timeMs <= toMs;
  }

  advance(): boolean {
    return this.isInTree && this.trees.next(this.current);
  }

  /** The hash's cell, or the empty one where it would go. */
  private cellOf(hash: number): number {
    const { cells } = this;
    let cell = (hash >>> this.shift) * WORDS;
    while (cells[cell + HASH] !== hash && cells[cell + SLOT] !== EMPTY) cell = (cell + WORDS) & (cells.length - 1);
    return cell;
  }

  private place(slot: number, offset: number, ordinal: number, row: RowPlace): RowPlace {
    // A damaged changelog can give a time of NaN, which would have no place in a tree.
    row.timeMs = this.blocks.timeMsAt(slot, offset) || 0;
    row.slot = slot;
    row.offset = offset;
    row.ordinal = ordinal;
    return row;
  }

  private placeIn(cell: number, row: RowPlace): RowPlace {
    const { cells } = this;
    return this.place(cells[cell + SLOT], cells[cell + OFFSET], cells[cell + ORDINAL], row);
  }

  /** Moves back each later cell that the hole would cut off from its first choice. */
  private vacate(cell: number): void {
    const { cells, shift } = this;
    const mask = cells.length - 1;
    let hole = cell;
    for (let next = (hole + WORDS) & mask; cells[next + SLOT] !== EMPTY; next = (next + WORDS) & mask) {
      const home = (cells[next + HASH] >>> shift) * WORDS;
      if (((next - home) & mask) < ((next - hole) & mask)) continue;
      for (let word = 0; word < WORDS; word++) cells[hole + word] = cells[next + word];
      hole = next;
    }
    cells[hole + SLOT] = EMPTY;
    this.used--;
  }

  private grow(): void {
    const old = this.cells;
    this.cells = new Int32Array(old.length * 2);
    this.shift--;
    for (let from = 0; from < old.length; from += WORDS) {
      if (old[from + SLOT] === EMPTY) continue;
      const cell = this.cellOf(old[from + HASH]);
      for (let word = 0; word < WORDS; word++) this.cells[cell + word] = old[from + word];
    }
  }
}
