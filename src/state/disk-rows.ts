import { type ByteWriter, viewOf } from '../values/byte-writer.js';
import { hashKey } from '../values/keys.js';
import type { RowStoreSpec } from '../values/store-spec.js';
import { blockKey, blockOf, Kind, partOf } from './changelog.js';
import { DEFAULT_FAMILY, type Disk, DiskError } from './disk.js';
import { rowKey, segmentKey } from './disk-keys.js';
import { DiskProbe } from './disk-probe.js';
import { KeyFilter } from './key-filter.js';
import { Entry, RowBlock } from './row-block.js';
import type { Direction } from './row-index.js';

const PROBES_IN_FLIGHT = 64;
const PROBE_BYTES = 8 * 1024 * 1024;
const MAX_PAGE_ROWS = 1024;
const BLOCKS_PER_READ = 16;
/** A block's fields and marks, which stay in memory. */
const BLOCK_OVERHEAD_BYTES = 512;

interface Segment {
  number: number;
  keys: KeyFilter;
}

/**
 * The blocks of one store whose rows are in RocksDB. Each is there twice: row by row in the store's own column family,
 * for look-ups, and whole in the default family, for sweeps and restores. The whole copy is written last, so a block
 * without one is not on disk.
 */
export class DiskRows {
  readonly blocks = new Map<number, RowBlock>();
  bytes = 0;
  private rows = 0;
  /** In ascending order. */
  private readonly segments: Segment[] = [];
  private deletedBelow = Number.NEGATIVE_INFINITY;
  private readonly changedMarks = new Set<RowBlock>();
  private dropped: RowBlock[] = [];

  constructor(
    private readonly store: number,
    private readonly spec: RowStoreSpec,
    private readonly disk: Disk,
  ) {}

  get memoryBytes(): number {
    return this.segments.reduce((sum, { keys }) => sum + keys.bytes, this.blocks.size * BLOCK_OVERHEAD_BYTES);
  }

  get hasGarbage(): boolean {
    return this.dropped.length > 0;
  }

  /** Undefined if the disk surely has no such row. */
  probe(
    key: ByteWriter,
    start: number,
    end: number,
    fromMs: number,
    toMs: number,
    direction: Direction,
  ): DiskProbe | undefined {
    const hash = hashKey(key.view, start, end);
    const { segments } = this;
    const last = this.segmentOf(toMs);
    let found: number[] | undefined;
    for (let i = this.placeOf(this.segmentOf(fromMs)); i < segments.length && segments[i].number <= last; i++) {
      if (!segments[i].keys.mayHave(hash)) continue;
      found ??= [];
      found.push(segments[i].number);
    }
    if (!found || fromMs > toMs) return undefined;
    if (direction < 0) found.reverse();
    return new DiskProbe(Buffer.from(key.bytes.subarray(start, end)), found, fromMs, toMs, direction);
  }

  async readPages(probes: DiskProbe[]): Promise<void> {
    const rowBytes = Math.max(1, this.bytes / Math.max(1, this.rows));
    const maxRows = Math.max(1, Math.min(MAX_PAGE_ROWS, Math.floor(PROBE_BYTES / probes.length / rowBytes)));
    const queue = probes.values();
    const readers = Array.from({ length: Math.min(PROBES_IN_FLIGHT, probes.length) }, async () => {
      for (const probe of queue) await probe.readPage(this.disk, this.spec.name, maxRows);
    });
    await Promise.all(readers);
  }

  async readBlock(block: RowBlock): Promise<Buffer> {
    const [bytes] = await this.disk.get(DEFAULT_FAMILY, [this.wholeKey(block)]);
    if (!bytes)
      throw new DiskError('damaged', `The state in ${this.disk.directory} has lost rows of ${this.spec.name}.`);
    return bytes;
  }

  /** The block must be closed and committed. It is the caller's to take out of memory afterwards. */
  async write(block: RowBlock, expiredBeforeMs: number): Promise<void> {
    const { bytes } = block.data as ByteWriter;
    if (this.spec.keyed) {
      await this.disk.write(this.spec.name, (batch) => {
        this.admit(block, expiredBeforeMs, (entry, ordinal) => {
          const key = bytes.subarray(entry.keyStart, entry.keyEnd);
          const place = rowKey(this.segmentOf(entry.timeMs), key, entry.timeMs, block.id, ordinal);
          batch.tryPut(place, bytes.subarray(entry.start, entry.end));
        });
      });
    } else {
      this.admit(block, expiredBeforeMs);
    }
    await this.disk.write(DEFAULT_FAMILY, (batch) => {
      batch.tryPut(this.wholeKey(block), bytes.subarray(0, block.byteLength));
      batch.tryPut(this.marksKey(block), Buffer.from(block.marks));
    });
  }

  marked(block: RowBlock): void {
    this.changedMarks.add(block);
  }

  remove(block: RowBlock): void {
    this.blocks.delete(block.id);
    this.bytes -= block.byteLength;
    this.rows -= block.count;
    this.changedMarks.delete(block);
    this.dropped.push(block);
  }

  /** Writes changed marks and deletes what has expired. All of that must be committed. */
  async tidy(expiredBeforeMs: number): Promise<void> {
    if (this.dropped.length + this.changedMarks.size === 0) return;
    await this.disk.write(DEFAULT_FAMILY, (batch) => {
      for (const block of this.changedMarks) batch.tryPut(this.marksKey(block), Buffer.from(block.marks));
      for (const block of this.dropped) {
        batch.tryDelete(this.wholeKey(block));
        batch.tryDelete(this.marksKey(block));
      }
    });
    this.changedMarks.clear();
    this.dropped = [];
    const firstLive = this.segmentOf(expiredBeforeMs);
    if (this.segments.splice(0, this.placeOf(firstLive)).length === 0) return;
    const [start, end] = [segmentKey(this.deletedBelow), segmentKey(firstLive)];
    await this.disk.write(this.spec.name, (batch) => batch.tryDeleteRange(start, end));
    this.deletedBelow = firstLive;
  }

  /** Learns what an earlier run left on disk. */
  async reopen(): Promise<void> {
    const lt = blockKey(Kind.Rows, this.store + 1, 0);
    for (let after: { gte: Buffer } | { gt: Buffer } = { gte: blockKey(Kind.Rows, this.store, 0) }; ; ) {
      const entries = await this.disk.scan(DEFAULT_FAMILY, { ...after, lt }, BLOCKS_PER_READ);
      if (entries.length === 0) return;
      const blocks = entries.map(({ key, value }) => {
        const block = new RowBlock(blockOf(key), value.length);
        block.appendStored(viewOf(value));
        block.loggedParts = partOf(key);
        this.admit(block, Number.NEGATIVE_INFINITY);
        block.data = undefined;
        return block;
      });
      const marks = await this.disk.get(
        DEFAULT_FAMILY,
        blocks.map((block) => this.marksKey(block)),
      );
      for (const [i, block] of blocks.entries()) block.mergeMarks(marks[i] ?? block.marks);
      after = { gt: entries[entries.length - 1].key };
    }
  }

  private admit(block: RowBlock, expiredBeforeMs: number, visit?: (entry: Entry, ordinal: number) => void): void {
    this.blocks.set(block.id, block);
    this.bytes += block.byteLength;
    this.rows += block.count;
    if (!this.spec.keyed) return;
    const { view } = block.data as ByteWriter;
    const entry = new Entry();
    for (let ordinal = 0; ordinal < block.count; ordinal++) {
      entry.read(view, entry.end);
      if (entry.timeMs < expiredBeforeMs) continue;
      const number = this.segmentOf(entry.timeMs);
      const place = this.placeOf(number);
      if (this.segments[place]?.number !== number) this.segments.splice(place, 0, { number, keys: new KeyFilter() });
      this.segments[place].keys.add(hashKey(view, entry.keyStart, entry.keyEnd));
      visit?.(entry, ordinal);
    }
  }

  private segmentOf(timeMs: number): number {
    return this.spec.segmentMs === null ? 0 : Math.floor(timeMs / this.spec.segmentMs);
  }

  /** The position of the first segment whose number is at least this. */
  private placeOf(number: number): number {
    let low = 0;
    for (let high = this.segments.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.segments[middle].number < number) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** It carries the number of the block's changelog records, which are to be deleted when the block expires. */
  private wholeKey(block: RowBlock): Buffer {
    return blockKey(Kind.Rows, this.store, block.id, block.loggedParts);
  }

  private marksKey(block: RowBlock): Buffer {
    return blockKey(Kind.Marks, this.store, block.id);
  }
}
