/**
 * The records of a repartition topic. Each starts with the format's version and its kind.
 * Rows: a count, and for each row its time, its change, its length and its columns.
 * Report: the sender's number, its flags, and a watermark that holds for all the rows that it sends afterwards.
 */
import { ByteWriter } from '../values/byte-writer.js';
import { BATCH_ROWS, type Change, type Row, type RowBatch } from '../values/row.js';

export const EXCHANGE_VERSION = 1;
export const ExchangeKind = { Rows: 0, Report: 1 } as const;
const HEAD_BYTES = 4;
const ROW_HEAD_BYTES = 8 + 1 + 4;
const CHUNK_BYTES = 32 * 1024;
/** A reader can always add a chunk to a batch that is no more than half full. */
export const CHUNK_ROWS = BATCH_ROWS / 2;
const BACKLOG = 1;
const STOPPED = 2;

export interface SenderReport {
  sender: number;
  /** Infinite at the end of time. */
  watermarkMs: number;
  /** It has more to read, so its rows are worth waiting for. */
  backlog: boolean;
  /** It has reached the end of this run's input. */
  stopped: boolean;
}

/** Rows on their way to one partition, gathered into one record. */
export class RowChunk {
  readonly data = new ByteWriter();
  count = 0;

  get full(): boolean {
    return this.count === CHUNK_ROWS || this.data.length >= CHUNK_BYTES;
  }

  add(row: Row): void {
    const { data } = this;
    const end = row.endOf(row.width);
    if (this.count === 0) data.length = HEAD_BYTES;
    data.reserve(ROW_HEAD_BYTES);
    const { view, length } = data;
    view.setUint8(0, EXCHANGE_VERSION);
    view.setUint8(1, ExchangeKind.Rows);
    view.setUint16(2, ++this.count, true);
    view.setFloat64(length, row.timeMs, true);
    view.setUint8(length + 8, row.change);
    view.setUint32(length + 9, end - row.start, true);
    data.length += ROW_HEAD_BYTES;
    data.copy(row.view, row.start, end);
  }
}

export function readChunk(view: DataView, start: number, batch: RowBatch): void {
  let at = start + HEAD_BYTES;
  for (let count = view.getUint16(start + 2, true); count > 0; count--) {
    const end = at + ROW_HEAD_BYTES + view.getUint32(at + 9, true);
    batch.data.copy(view, at + ROW_HEAD_BYTES, end);
    batch.add(view.getFloat64(at, true), view.getUint8(at + 8) as Change);
    at = end;
  }
}

export function encodeReport({ sender, watermarkMs, backlog, stopped }: SenderReport): DataView {
  const view = new DataView(new ArrayBuffer(15));
  view.setUint8(0, EXCHANGE_VERSION);
  view.setUint8(1, ExchangeKind.Report);
  view.setUint32(2, sender, true);
  view.setUint8(6, (backlog ? BACKLOG : 0) | (stopped ? STOPPED : 0));
  view.setFloat64(7, watermarkMs, true);
  return view;
}

export function readReport(view: DataView, start: number): SenderReport {
  const flags = view.getUint8(start + 6);
  const [sender, watermarkMs] = [view.getUint32(start + 2, true), view.getFloat64(start + 7, true)];
  return { sender, watermarkMs, backlog: (flags & BACKLOG) !== 0, stopped: (flags & STOPPED) !== 0 };
}
