import { randomInt } from 'node:crypto';
import { ByteWriter } from './byte-writer.js';
import { canonicalJson, isCanonical } from './canonical.js';
import { BATCH_ROWS, type Row, type RowBatch, writeColumn, writeJsonColumn } from './row.js';

const SEED = randomInt(2 ** 30);

export interface KeyColumn {
  column: number;
  /** Null equals null, as with `<=>` and in `GROUP BY`. */
  nullSafe: boolean;
}

/** The keys of a batch's rows, each as a row of canonical values. */
export class KeyBatch {
  readonly data = new ByteWriter(1024);
  /** Key `i` lies from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets = new Int32Array(BATCH_ROWS + 1);
  /** Zero where the row can match nothing. */
  readonly usable = new Uint8Array(BATCH_ROWS);
  readonly hashes = new Int32Array(BATCH_ROWS);
  count = 0;

  constructor(private readonly columns: readonly KeyColumn[]) {}

  /** Replaces the keys with those of `batch`. `row` is scratch space. */
  fill(batch: RowBatch, row: Row): void {
    this.clear();
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      this.add(row);
    }
  }

  clear(): void {
    this.count = 0;
    this.data.length = 0;
  }

  add(row: Row): void {
    const { data, columns } = this;
    let usable = 1;
    for (let i = 0; i < columns.length; i++) {
      const { column, nullSafe } = columns[i];
      const start = row.starts[column];
      const end = row.ends[column];
      if (start === end && !nullSafe) usable = 0;
      if (isCanonical(row.bytes, start, end)) writeColumn(data, row.view, start, end);
      else writeJsonColumn(data, canonicalJson(row.json(column)));
    }
    this.usable[this.count] = usable;
    this.hashes[this.count] = hashKey(data.view, this.offsets[this.count], data.length);
    this.offsets[++this.count] = data.length;
  }

  /** The key as a string of one character for each byte. No key is the start of another of its width. */
  text(index: number): string {
    return this.data.bytes.toString('latin1', this.offsets[index], this.offsets[index + 1]);
  }
}

/**
 * A 32-bit multiply-and-shift hash. Its seed enters every round, so collisions cannot be prepared in advance.
 * It differs in each process, and is never stored.
 */
export function hashKey(view: DataView, start: number, end: number): number {
  let hash = SEED ^ (end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    hash = Math.imul(hash ^ view.getInt32(at, true), 0x9e3779b1);
    hash = Math.imul(((hash ^ (hash >>> 15)) + SEED) | 0, 0x85ebca6b | 0);
    hash ^= hash >>> 13;
  }
  for (; at < end; at++) hash = Math.imul(hash ^ view.getUint8(at), 0x01000193);
  return scramble(hash);
}

/** As `hashKey`, for a key that is held as text. */
export function hashText(text: string): number {
  let hash = SEED ^ text.length;
  for (let at = 0; at < text.length; at++) {
    hash = Math.imul(hash ^ text.charCodeAt(at), 0x9e3779b1);
    hash = ((hash ^ (hash >>> 15)) + SEED) | 0;
  }
  return scramble(hash);
}

/** Spreads every bit of `value` over the result. */
export function scramble(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}
