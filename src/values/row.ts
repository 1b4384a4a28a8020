/**
 * A row is a run of columns, each a length and then the JSON text of its value. Length zero is null.
 * The same bytes travel between operators and lie in memory, in the changelog and in RocksDB.
 */
import { ByteWriter, copyBytes, viewOf } from './byte-writer.js';

/** Stands in place of a one-byte length; four bytes of length follow. */
export const LONG_COLUMN = 255;
export const MAX_LENGTH_BYTES = 5;
const NO_BYTES = Buffer.alloc(0);
const NO_VIEW = viewOf(NO_BYTES);

export const BATCH_ROWS = 1024;
export const BATCH_BYTES = 256 * 1024;
/** Stands for a batch's times where time plays no part. */
export const NO_TIMES = new Float64Array(BATCH_ROWS);

/** What a row does to a result that is revised. An update is a `Remove` and then an `Add`. */
export const Change = { Add: 0, Remove: 1 } as const;
export type Change = (typeof Change)[keyof typeof Change];

export function writeNull(out: ByteWriter): void {
  out.byte(0);
}

function writeLength(out: ByteWriter, length: number): void {
  if (length < LONG_COLUMN) {
    out.byte(length);
  } else {
    out.byte(LONG_COLUMN);
    out.uint32(length);
  }
}

export function writeColumn(out: ByteWriter, source: DataView, start: number, end: number): void {
  out.reserve(end - start + MAX_LENGTH_BYTES);
  out.length = putColumn(source, start, end, out.view, out.length);
}

/** As `writeColumn`, where there is known to be room. Gives the position after the column. */
export function putColumn(source: DataView, start: number, end: number, target: DataView, at: number): number {
  if (end - start < LONG_COLUMN) {
    target.setUint8(at, end - start);
    return copyBytes(source, start, end, target, at + 1);
  }
  target.setUint8(at, LONG_COLUMN);
  target.setUint32(at + 1, end - start, true);
  return copyBytes(source, start, end, target, at + MAX_LENGTH_BYTES);
}

export function writeJsonColumn(out: ByteWriter, json: string): void {
  if (json === 'null') {
    writeNull(out);
    return;
  }
  writeLength(out, Buffer.byteLength(json));
  out.text(json);
}

/** A reusable window on one row. It copies nothing, so it is valid only while the bytes under it are. */
export class Row {
  bytes: Buffer = NO_BYTES;
  view: DataView = NO_VIEW;
  /** NaN when the row has no time, as on the padded side of a join. */
  timeMs = Number.NaN;
  /** Set only for a row read from a batch. */
  change: Change = Change.Add;
  start = 0;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  private ownBuffer: ByteWriter | undefined;

  constructor(readonly width: number) {
    this.starts = new Int32Array(width);
    this.ends = new Int32Array(width);
  }

  /** Columns that the bytes lack read as null. */
  load(bytes: Buffer, view: DataView, start: number, end: number, timeMs: number): void {
    this.bytes = bytes;
    this.view = view;
    this.timeMs = timeMs;
    this.start = start;
    const { starts, ends, width } = this;
    let at = start;
    for (let column = 0; column < width; column++) {
      let length = at < end ? bytes[at++] : 0;
      if (length === LONG_COLUMN) {
        length = view.getUint32(at, true);
        at += 4;
      }
      starts[column] = at;
      at += length;
      ends[column] = at;
    }
  }

  /** Makes this the missing side of a padded row. */
  clear(): void {
    this.load(NO_BYTES, NO_VIEW, 0, 0, Number.NaN);
  }

  /** Loads a row of these JSON texts. */
  assign(columns: readonly string[], timeMs: number): void {
    const buffer = this.emptyBuffer();
    for (const json of columns) writeJsonColumn(buffer, json);
    this.load(buffer.bytes, buffer.view, 0, buffer.length, timeMs);
  }

  /** Loads a copy of another row, which outlasts that row's bytes. */
  copy(other: Row, timeMs: number): void {
    const buffer = this.emptyBuffer();
    buffer.copy(other.view, other.start, other.endOf(other.width));
    this.load(buffer.bytes, buffer.view, 0, buffer.length, timeMs);
  }

  /** Loads what `pack` gave. */
  unpack(packed: string, timeMs: number): void {
    const buffer = this.emptyBuffer();
    buffer.text(packed, 'latin1');
    this.load(buffer.bytes, buffer.view, 0, buffer.length, timeMs);
  }

  /** The first `columns` columns as a string of one character for each byte, which can be kept and compared. */
  pack(columns: number): string {
    return this.bytes.toString('latin1', this.start, this.endOf(columns));
  }

  /** Where the first `columns` columns end. */
  endOf(columns: number): number {
    return columns === 0 ? this.start : this.ends[columns - 1];
  }

  /** Writes the columns from `from` up to `to`, with their lengths. */
  writeColumns(out: ByteWriter, from: number, to: number): void {
    const end = this.ends[to - 1];
    // A column that the bytes lack has no length there to copy.
    if (end > this.endOf(to - 1)) out.copy(this.view, this.endOf(from), end);
    else for (let i = from; i < to; i++) writeColumn(out, this.view, this.starts[i], this.ends[i]);
  }

  isNull(column: number): boolean {
    return this.starts[column] === this.ends[column];
  }

  json(column: number): string {
    return this.isNull(column) ? 'null' : this.bytes.toString('utf8', this.starts[column], this.ends[column]);
  }

  private emptyBuffer(): ByteWriter {
    this.ownBuffer ??= new ByteWriter();
    this.ownBuffer.length = 0;
    return this.ownBuffer;
  }
}

/** Rows on their way from one operator to the next. Write a row's columns to `data`, then call `add`. */
export class RowBatch {
  readonly data = new ByteWriter(4096);
  readonly timesMs = new Float64Array(BATCH_ROWS);
  readonly changes = new Uint8Array(BATCH_ROWS);
  /** Row `i` lies from `offsets[i]` to `offsets[i + 1]`. */
  readonly offsets = new Int32Array(BATCH_ROWS + 1);
  count = 0;

  get full(): boolean {
    return this.count === BATCH_ROWS || this.data.length >= BATCH_BYTES;
  }

  add(timeMs: number, change: Change): void {
    this.timesMs[this.count] = timeMs;
    this.changes[this.count] = change;
    this.offsets[++this.count] = this.data.length;
  }

  addCopy(row: Row, timeMs: number): void {
    this.data.copy(row.view, row.start, row.endOf(row.width));
    this.add(timeMs, Change.Add);
  }

  /** Adds rows that lie one after another from the start of `bytes`. */
  addAll(bytes: Uint8Array, offsets: Int32Array, timesMs: Float64Array, count: number): void {
    const { count: first, data } = this;
    const start = data.length;
    for (let i = 0; i < count; i++) {
      this.offsets[first + i + 1] = start + offsets[i + 1];
      this.timesMs[first + i] = timesMs[i];
      this.changes[first + i] = Change.Add;
    }
    data.copyFrom(bytes, offsets[count]);
    this.count += count;
  }

  /** Forgets the columns written since the last `add`. */
  discard(): void {
    this.data.length = this.offsets[this.count];
  }

  read(index: number, row: Row): void {
    row.load(this.data.bytes, this.data.view, this.offsets[index], this.offsets[index + 1], this.timesMs[index]);
    row.change = this.changes[index] as Change;
  }

  clear(): void {
    this.count = 0;
    this.data.length = 0;
  }
}
