/**
 * Trees of rows in order of time, for keys that have several. They are treaps, all in one typed array, so a million rows
 * under one key cost a logarithm however they are out of order. A node's priority is a hash of its number.
 */
import { scramble } from '../values/keys.js';

/** A node is eight words, of which the first two are its time. Node 0 stands for none, and is scratch space. */
const WORDS = 8;
const [LEFT, RIGHT, SLOT, OFFSET, ORDINAL] = [2, 3, 4, 5, 6];
const FIRST_CAPACITY = 16;

/** 1 for earlier times first, -1 for later. */
export type Direction = 1 | -1;

/** A row's time, and where it is: its block's slot, and its offset and number in the block. */
export class RowPlace {
  timeMs = Number.NaN;
  slot = 0;
  offset = 0;
  ordinal = 0;
}

export class TimeTrees {
  private nodes = new Int32Array(FIRST_CAPACITY * WORDS);
  private timesMs = new Float64Array(this.nodes.buffer);
  private unused = 1;
  private free = 0;

  private readonly path: number[] = [];
  private depth = 0;
  private fromMs = 0;
  private toMs = 0;
  private near = LEFT;
  private far = RIGHT;

  /** Gives the tree's new root. An empty tree's is 0. */
  insert(root: number, row: RowPlace): number {
    const node = this.allocate();
    const { nodes } = this;
    const base = node * WORDS;
    this.timesMs[node * 4] = row.timeMs;
    nodes[base + SLOT] = row.slot;
    nodes[base + OFFSET] = row.offset;
    nodes[base + ORDINAL] = row.ordinal;

    const priority = scramble(node);
    nodes[RIGHT] = root;
    let link = RIGHT;
    while (nodes[link] !== 0 && scramble(nodes[link]) > priority)
      link = nodes[link] * WORDS + (this.compare(row, nodes[link]) < 0 ? LEFT : RIGHT);
    let lower = base + LEFT;
    let higher = base + RIGHT;
    for (let rest = nodes[link]; rest !== 0; ) {
      if (this.compare(row, rest) > 0) {
        nodes[lower] = rest;
        lower = rest * WORDS + RIGHT;
        rest = nodes[lower];
      } else {
        nodes[higher] = rest;
        higher = rest * WORDS + LEFT;
        rest = nodes[higher];
      }
    }
    nodes[lower] = 0;
    nodes[higher] = 0;
    nodes[link] = node;
    return nodes[RIGHT];
  }

  /** The tree must have the row. Gives its new root. */
  remove(root: number, row: RowPlace): number {
    const { nodes } = this;
    nodes[RIGHT] = root;
    let link = RIGHT;
    for (let order = this.compare(row, root); order !== 0; order = this.compare(row, nodes[link]))
      link = nodes[link] * WORDS + (order < 0 ? LEFT : RIGHT);
    const node = nodes[link];
    let lower = nodes[node * WORDS + LEFT];
    let higher = nodes[node * WORDS + RIGHT];
    while (lower !== 0 && higher !== 0) {
      if (scramble(lower) > scramble(higher)) {
        nodes[link] = lower;
        link = lower * WORDS + RIGHT;
        lower = nodes[link];
      } else {
        nodes[link] = higher;
        link = higher * WORDS + LEFT;
        higher = nodes[link];
      }
    }
    nodes[link] = lower | higher;
    nodes[node * WORDS + LEFT] = this.free;
    this.free = node;
    return nodes[RIGHT];
  }

  /** Starts a walk, which the next `insert` or `remove` ends. Both times are inclusive. */
  seek(root: number, fromMs: number, toMs: number, direction: Direction): void {
    this.fromMs = fromMs;
    this.toMs = toMs;
    this.near = direction > 0 ? LEFT : RIGHT;
    this.far = direction > 0 ? RIGHT : LEFT;
    this.depth = 0;
    this.descend(root);
  }

  /** False at the walk's end. */
  next(row: RowPlace): boolean {
    if (this.depth === 0) return false;
    const { nodes } = this;
    const node = this.path[--this.depth];
    row.timeMs = this.timesMs[node * 4];
    row.slot = nodes[node * WORDS + SLOT];
    row.offset = nodes[node * WORDS + OFFSET];
    row.ordinal = nodes[node * WORDS + ORDINAL];
    this.descend(nodes[node * WORDS + this.far]);
    return true;
  }

  /** Stacks the nodes in range on the way down to the first of them. */
  private descend(root: number): void {
    const { nodes, timesMs } = this;
    for (let node = root; node !== 0; ) {
      const base = node * WORDS;
      if (timesMs[node * 4] < this.fromMs) {
        node = nodes[base + RIGHT];
      } else if (timesMs[node * 4] > this.toMs) {
        node = nodes[base + LEFT];
      } else {
        this.path[this.depth++] = node;
        node = nodes[base + this.near];
      }
    }
  }

  private compare(row: RowPlace, node: number): number {
    const { nodes } = this;
    return (
      row.timeMs - this.timesMs[node * 4] ||
      row.slot - nodes[node * WORDS + SLOT] ||
      row.ordinal - nodes[node * WORDS + ORDINAL]
    );
  }

  private allocate(): number {
    const reused = this.free;
    if (reused !== 0) {
      this.free = this.nodes[reused * WORDS + LEFT];
      return reused;
    }
    if (this.unused * WORDS === this.nodes.length) {
      const larger = new Int32Array(this.nodes.length * 2);
      larger.set(this.nodes);
      this.nodes = larger;
      this.timesMs = new Float64Array(larger.buffer);
    }
    return this.unused++;
  }
}
