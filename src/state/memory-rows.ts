import { randomInt } from 'node:crypto';
import type { ByteWriter } from '../values/byte-writer.js';
import { hashBytes } from '../values/keys.js';
import { Entry, type RowBlock } from './row-block.js';
import { INDEX_BYTES_PER_ROW, RowIndex } from './row-index.js';

const SEED = randomInt(2 ** 31);

/** Never stored: it differs in each process. */
export function hashKey(view: DataView, start: number, end: number): number {
  return hashBytes(view, start, end, SEED);
}

/** The blocks of one store whose rows are in memory, oldest first. */
export class MemoryRows {
  readonly blocks = new Map<number, RowBlock>();
  readonly index = new RowIndex();
  private readonly slots: (RowBlock | undefined)[] = [];
  private readonly freeSlots: number[] = [];
  private readonly rowOverheadBytes: number;
  bytes = 0;

  constructor(private readonly keyed: boolean) {
    this.rowOverheadBytes = keyed ? INDEX_BYTES_PER_ROW : 0;
  }

  get oldest(): RowBlock | undefined {
    return this.blocks.values().next().value;
  }

  blockOf(node: number): RowBlock {
    return this.slots[this.index.slotOf(node)] as RowBlock;
  }

  addBlock(block: RowBlock): void {
    block.slot = this.freeSlots.pop() ?? this.slots.length;
    this.slots[block.slot] = block;
    this.blocks.set(block.id, block);
  }

  /** Counts rows that were just appended to a block. */
  grew(rows: number, bytes: number): void {
    this.bytes += bytes + rows * this.rowOverheadBytes;
  }

  /** Indexes the last row of a block. */
  indexRow(block: RowBlock, hash: number, timeMs: number, offset: number): void {
    block.nodes.push(this.index.insert(hash, timeMs, block.slot, offset, block.nodes.length));
  }

  indexRestored(block: RowBlock): void {
    if (!this.keyed) return;
    const { view } = block.data as ByteWriter;
    const entry = new Entry();
    for (let offset = 0; offset < block.byteLength; offset = entry.end) {
      entry.read(view, offset);
      this.indexRow(block, hashKey(view, entry.keyStart, entry.keyEnd), entry.timeMs, offset);
    }
  }

  removeBlock(block: RowBlock): void {
    const { nodes } = block;
    for (let i = 0; i < nodes.length; i++) this.index.remove(nodes[i]);
    this.grew(-block.count, -block.byteLength);
    this.slots[block.slot] = undefined;
    this.freeSlots.push(block.slot);
    this.blocks.delete(block.id);
    block.nodes = [];
    block.data = undefined;
  }
}
