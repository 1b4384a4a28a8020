import * as at from './batch-format.js';
import { decompress } from './compression.js';
import { readInt64 } from './wire.js';

const EMPTY = Buffer.alloc(0);

/** Steps through the records of a batch. Its fields describe the current one, whose bytes are never copied. */
export class RecordReader {
  bytes: Buffer = EMPTY;
  view: DataView = new DataView(EMPTY.buffer, 0, 0);
  keyStart = -1;
  keyEnd = -1;
  valueStart = -1;
  valueEnd = -1;
  timestampMs = Number.NaN;
  offset = -1;
  remaining = 0;
  private position = 0;
  private headersStart = 0;
  private recordEnd = 0;
  private baseOffset = 0;
  private baseTimestampMs = 0;
  /** Zero where the broker's time stands for all the batch's records. */
  private deltaWeight = 1;

  open(batch: Buffer): void {
    const attributes = batch.readInt16BE(at.ATTRIBUTES);
    const codec = attributes & at.CODEC_BITS;
    const appendTime = (attributes & at.LOG_APPEND_TIME) !== 0;
    this.remaining = batch.readInt32BE(at.RECORD_COUNT);
    this.baseOffset = readInt64(batch, at.BASE_OFFSET);
    if (this.remaining < 0) throw new Error(`the batch at offset ${this.baseOffset} has a negative count of records`);
    this.baseTimestampMs = readInt64(batch, appendTime ? at.MAX_TIMESTAMP : at.BASE_TIMESTAMP);
    this.deltaWeight = appendTime ? 0 : 1;
    const packed = batch.subarray(at.RECORDS);
    this.bytes = codec === 0 || this.remaining === 0 ? packed : decompress(codec, packed);
    this.view = new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    this.recordEnd = 0;
  }

  /** Only while `remaining` is above zero. */
  advance(): void {
    if (!this.tryAdvance()) throw new Error(`a record in the batch at offset ${this.baseOffset} runs past its end`);
  }

  /** Lists the values of the records that follow, up to a tombstone, and gives how many. The current record stays. */
  preview(into: { spans: Int32Array; timestampsMs: Float64Array; offsets: Float64Array }, limit: number): number {
    const { spans, timestampsMs, offsets } = into;
    scout.bytes = this.bytes;
    scout.recordEnd = this.recordEnd;
    scout.baseTimestampMs = this.baseTimestampMs;
    scout.deltaWeight = this.deltaWeight;
    scout.remaining = Math.min(limit, this.remaining);
    scout.baseOffset = this.baseOffset;
    let count = 0;
    for (let last = this.offset; scout.remaining > 0 && scout.tryAdvance(); last = scout.offset) {
      if (scout.valueStart < 0 || scout.offset <= last) break;
      spans[2 * count] = scout.valueStart;
      spans[2 * count + 1] = scout.valueEnd;
      offsets[count] = scout.offset;
      timestampsMs[count++] = scout.timestampMs;
    }
    scout.bytes = EMPTY;
    return count;
  }

  /** Passes over records that were previewed. `advance` must follow. */
  skip(count: number): void {
    for (let i = 0; i < count; i++) {
      this.position = this.recordEnd;
      const length = this.varint();
      this.recordEnd = this.position + length;
    }
    this.remaining -= count;
  }

  get hasHeaders(): boolean {
    return this.bytes[this.headersStart] !== 0;
  }

  headers(): at.RecordHeader[] {
    const field = (): Buffer | null => {
      const length = this.varint();
      this.position += Math.max(0, length);
      return length < 0 ? null : this.bytes.subarray(this.position - length, Math.min(this.position, this.recordEnd));
    };
    const headers: at.RecordHeader[] = [];
    this.position = this.headersStart;
    for (let count = this.varint(); count > 0 && this.position < this.recordEnd; count--) {
      headers.push({ name: field()?.toString() ?? '', value: field() });
    }
    return headers;
  }

  /** False if the record runs past its end. */
  private tryAdvance(): boolean {
    this.remaining--;
    this.position = this.recordEnd;
    const length = this.varint();
    this.recordEnd = this.position + length;
    this.position++;
    const timestampMs = this.baseTimestampMs + this.varint() * this.deltaWeight;
    this.timestampMs = timestampMs === -1 ? Number.NaN : timestampMs;
    this.offset = this.baseOffset + this.varint();
    const keyLength = this.varint();
    this.keyStart = keyLength < 0 ? -1 : this.position;
    this.keyEnd = keyLength < 0 ? -1 : this.position + keyLength;
    if (keyLength > 0) this.position += keyLength;
    const valueLength = this.varint();
    this.valueStart = valueLength < 0 ? -1 : this.position;
    this.valueEnd = valueLength < 0 ? -1 : this.position + valueLength;
    this.headersStart = valueLength > 0 ? this.valueEnd : this.position;
    return this.headersStart < this.recordEnd && this.recordEnd <= this.bytes.length;
  }

  /** Zigzag encoded. The first four bytes are read with integer operations, which is nearly always all of them. */
  private varint(): number {
    const { bytes } = this;
    let low = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = bytes[this.position++];
      low |= (byte & 0x7f) << shift;
      if (!(byte >= 0x80)) return (low >>> 1) ^ -(low & 1);
    }
    let magnitude = low >>> 1;
    for (let weight = 2 ** 27, more = true; more; weight *= 128) {
      const byte = bytes[this.position++];
      magnitude += (byte & 0x7f) * weight;
      more = byte >= 0x80;
    }
    return low & 1 ? -magnitude - 1 : magnitude;
  }
}

/** Runs ahead of a reader that is asked for a preview. */
const scout = new RecordReader();
