/**
 * Finds the rows in memory by the hash of their key and a range of times.
 *
 * It is a hash table whose buckets are treaps ordered by hash and time, all in two typed arrays. With one row for each
 * key a bucket is one node, so a look-up costs what a plain table's does; with a million rows under one key it costs a
 * logarithm, however they are out of order. A node's priority is a hash of its number, and so takes no space.
 */
import { scramble } from '../values/keys.js';

/** A node is eight words, of which the first two are its time. Node 0 stands for none, and is scratch space. */
const WORDS = 8;
const HASH = 2;
const LEFT = 3;
const RIGHT = 4;
const SLOT = 5;
const OFFSET = 6;
const ORDINAL = 7;
const FIRST_CAPACITY = 64;

/** A node, its share of the buckets, and its number in its block. */
export const INDEX_BYTES_PER_ROW = WORDS * 4 + 8 + 4;

/** Later times first, or earlier. */
export type Direction = 1 | -1;

export class RowIndex {
  private nodes = new Int32Array(FIRST_CAPACITY * WORDS);
  private timesMs = new Float64Array(this.nodes.buffer);
  private buckets = new Int32Array(FIRST_CAPACITY);
  /** A bucket is the top bits of a hash, so that doubling the table cuts each tree in two. */
  private shift = 32 - Math.log2(FIRST_CAPACITY);
  private size = 0;
  private unused = 1;
  private free = 0;

  private readonly path: number[] = [];
  private depth = 0;
  private hash = 0;
  private fromMs = 0;
  private toMs = 0;
  private near = LEFT;
  private far = RIGHT;

  /** `slot`, `offset` and `ordinal` say where the row is, and mean nothing here. Gives the row's node. */
  insert(hash: number, timeMs: number, slot: number, offset: number, ordinal: number): number {
    if (++this.size > this.buckets.length) this.doubleBuckets();
    const node = this.allocate();
    const { nodes, buckets } = this;
    const base = node * WORDS;
    this.timesMs[node * 4] = timeMs;
    nodes[base + HASH] = hash;
    nodes[base + SLOT] = slot;
    nodes[base + OFFSET] = offset;
    nodes[base + ORDINAL] = ordinal;

    const bucket = hash >>> this.shift;
    const priority = scramble(node);
    nodes[RIGHT] = buckets[bucket];
    let link = RIGHT;
    while (nodes[link] !== 0 && scramble(nodes[link]) > priority) {
      link = nodes[link] * WORDS + (this.precedes(node, nodes[link]) ? LEFT : RIGHT);
    }
    let lower = base + LEFT;
    let higher = base + RIGHT;
    for (let rest = nodes[link]; rest !== 0; ) {
      if (this.precedes(rest, node)) {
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
    buckets[bucket] = nodes[RIGHT];
    return node;
  }

  remove(node: number): void {
    const { nodes, buckets } = this;
    const bucket = nodes[node * WORDS + HASH] >>> this.shift;
    nodes[RIGHT] = buckets[bucket];
    let link = RIGHT;
    while (nodes[link] !== node) link = nodes[link] * WORDS + (this.precedes(node, nodes[link]) ? LEFT : RIGHT);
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
    buckets[bucket] = nodes[RIGHT];
    nodes[node * WORDS + LEFT] = this.free;
    this.free = node;
    this.size--;
  }

  /** Reads the nodes at the top of each hash's bucket. Leaves in `found` the one with that hash, or 0. */
  warm(hashes: Int32Array, count: number, found: Int32Array): number {
    const { nodes, buckets, shift } = this;
    let touched = 0;
    for (let i = 0; i < count; i++) found[i] = buckets[hashes[i] >>> shift];
    for (let level = 0; level < 2; level++) {
      for (let i = 0; i < count; i++) touched ^= nodes[found[i] * WORDS + HASH];
      for (let i = 0; i < count; i++) {
        const own = nodes[found[i] * WORDS + HASH];
        if (found[i] !== 0 && own !== hashes[i]) found[i] = nodes[found[i] * WORDS + (own < hashes[i] ? RIGHT : LEFT)];
      }
    }
    return touched & 1;
  }

  /** Starts a walk, which the next `insert` or `remove` ends. Both times are inclusive. */
  seek(hash: number, fromMs: number, toMs: number, direction: Direction): void {
    this.hash = hash;
    this.fromMs = fromMs;
    this.toMs = toMs;
    this.near = direction > 0 ? LEFT : RIGHT;
    this.far = direction > 0 ? RIGHT : LEFT;
    this.depth = 0;
    this.descend(this.buckets[hash >>> this.shift]);
  }

  /** The walk's next node, or 0 at its end. */
  next(): number {
    if (this.depth === 0) return 0;
    const node = this.path[--this.depth];
    this.descend(this.nodes[node * WORDS + this.far]);
    return node;
  }

  timeMsOf(node: number): number {
    return this.timesMs[node * 4];
  }

  slotOf(node: number): number {
    return this.nodes[node * WORDS + SLOT];
  }

  offsetOf(node: number): number {
    return this.nodes[node * WORDS + OFFSET];
  }

  ordinalOf(node: number): number {
    return this.nodes[node * WORDS + ORDINAL];
  }

  /** Stacks the nodes in range on the way down to the first of them. */
  private descend(root: number): void {
    const { nodes, timesMs, hash } = this;
    for (let node = root; node !== 0; ) {
      const base = node * WORDS;
      const own = nodes[base + HASH];
      if (own !== hash) {
        node = nodes[base + (own < hash ? RIGHT : LEFT)];
      } else if (timesMs[node * 4] < this.fromMs) {
        node = nodes[base + RIGHT];
      } else if (timesMs[node * 4] > this.toMs) {
        node = nodes[base + LEFT];
      } else {
        this.path[this.depth++] = node;
        node = nodes[base + this.near];
      }
    }
  }

  private precedes(a: number, b: number): boolean {
    const hashA = this.nodes[a * WORDS + HASH];
    const hashB = this.nodes[b * WORDS + HASH];
    if (hashA !== hashB) return hashA < hashB;
    const timeA = this.timesMs[a * 4];
    const timeB = this.timesMs[b * 4];
    return timeA === timeB ? a < b : timeA < timeB;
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

  private doubleBuckets(): void {
    const { nodes, buckets } = this;
    const doubled = new Int32Array(buckets.length * 2);
    const shift = --this.shift;
    for (let bucket = 0; bucket < buckets.length; bucket++) {
      let lower = LEFT;
      let higher = RIGHT;
      for (let rest = buckets[bucket]; rest !== 0; ) {
        if (((nodes[rest * WORDS + HASH] >>> shift) & 1) === 0) {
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
      doubled[bucket * 2] = nodes[LEFT];
      doubled[bucket * 2 + 1] = nodes[RIGHT];
    }
    this.buckets = doubled;
  }
}
