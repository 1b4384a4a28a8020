import { type ByteWriter, viewOf } from '../values/byte-writer.js';
import type { KeyBatch } from '../values/keys.js';
import type { Row } from '../values/row.js';
import type { DiskEntry } from './disk.js';
import { blockIdOf, ordinalOf, timeMsOf } from './disk-keys.js';
import type { DiskProbe } from './disk-probe.js';
import type { DiskRows } from './disk-rows.js';
import type { MemoryRows } from './memory-rows.js';
import { Entry, type RowBlock } from './row-block.js';
import type { Direction } from './row-index.js';

/** `load`: the state must be asked to load, and then the same call made again. */
export type Step = 'row' | 'load' | 'end';

function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  let i = 0;
  for (; i + 4 <= length; i += 4) if (a.getInt32(aStart + i, true) !== b.getInt32(bStart + i, true)) return false;
  for (; i < length; i++) if (a.getUint8(aStart + i) !== b.getUint8(bStart + i)) return false;
  return true;
}

/** Walks one key's rows in order of time, from memory and disk alike. */
export class RowCursor {
  probe: DiskProbe | undefined;
  private readonly entry = new Entry();
  private key!: DataView;
  private keyStart = 0;
  private keyLength = 0;
  private direction: Direction = 1;
  private node = 0;
  private block!: RowBlock;
  private ordinal = 0;

  constructor(
    private readonly memory: MemoryRows,
    private readonly disk: DiskRows,
    private readonly onMark: (block: RowBlock) => void,
  ) {}

  start(keys: KeyBatch, key: number, fromMs: number, toMs: number, direction: Direction): void {
    this.key = keys.data.view;
    this.keyStart = keys.offsets[key];
    this.keyLength = keys.offsets[key + 1] - this.keyStart;
    this.direction = direction;
    const { index } = this.memory;
    index.seek(keys.hashes[key], fromMs, toMs, direction);
    this.node = index.next();
  }

  next(row: Row): Step {
    const { probe } = this;
    for (;;) {
      if (probe !== undefined) {
        if (probe.needsPage) return 'load';
        if (probe.position < probe.page.length && this.precedesMemory(probe.page[probe.position])) {
          if (this.takeFromDisk(probe.page[probe.position++], row)) return 'row';
          continue;
        }
      }
      if (this.node === 0) return 'end';
      if (this.takeFromMemory(row)) return 'row';
    }
  }

  get marked(): boolean {
    return this.block.isMarked(this.ordinal);
  }

  /** Marks the current row, so that a sweep passes it by. */
  mark(): void {
    if (this.marked) return;
    this.block.mark(this.ordinal);
    this.onMark(this.block);
  }

  private precedesMemory({ key }: DiskEntry): boolean {
    return this.node === 0 || (this.memory.index.timeMsOf(this.node) - timeMsOf(key)) * this.direction >= 0;
  }

  private takeFromMemory(row: Row): boolean {
    const { node, entry, memory } = this;
    this.node = memory.index.next();
    this.block = memory.blockOf(node);
    this.ordinal = memory.index.ordinalOf(node);
    const { bytes, view } = this.block.data as ByteWriter;
    entry.read(view, memory.index.offsetOf(node));
    if (entry.keyEnd - entry.keyStart !== this.keyLength) return false;
    if (!sameBytes(view, entry.keyStart, this.key, this.keyStart, this.keyLength)) return false;
    row.load(bytes, view, entry.start, entry.end, entry.timeMs);
    return true;
  }

  private takeFromDisk({ key, value }: DiskEntry, row: Row): boolean {
    const block = this.disk.blocks.get(blockIdOf(key));
    // A crash in the middle of a spill leaves rows of a block that is still in memory.
    if (!block) return false;
    this.block = block;
    this.ordinal = ordinalOf(key);
    row.load(value, viewOf(value), 0, value.length, timeMsOf(key));
    return true;
  }
}
