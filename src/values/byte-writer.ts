/** Above this length a native copy wins, although it has to allocate a view of the source. */
const NATIVE_COPY_BYTES = 256;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A growing buffer. `bytes` and `view` are replaced as it grows, so read them again after any write. */
export class ByteWriter {
  bytes: Buffer;
  view: DataView;
  length = 0;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafeSlow(capacity);
    this.view = viewOf(this.bytes);
  }

  reserve(count: number): void {
    if (this.length + count > this.bytes.length) this.grow(count);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  uint32(value: number): void {
    this.reserve(4);
    this.view.setUint32(this.length, value, true);
    this.length += 4;
  }

  float64(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  text(value: string, encoding: 'utf8' | 'latin1' = 'utf8'): void {
    this.reserve(value.length * 3);
    this.length += this.bytes.write(value, this.length, encoding);
  }

  copy(source: DataView, start: number, end: number): void {
    const count = end - start;
    this.reserve(count);
    let to = this.length;
    this.length = to + count;
    if (count > NATIVE_COPY_BYTES) {
      this.bytes.set(new Uint8Array(source.buffer, source.byteOffset + start, count), to);
      return;
    }
    const target = this.view;
    let from = start;
    for (; from + 4 <= end; from += 4, to += 4) target.setInt32(to, source.getInt32(from, true), true);
    for (; from < end; from++, to++) target.setUint8(to, source.getUint8(from));
  }

  /** The bytes written so far. Not a copy. */
  written(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  private grow(count: number): void {
    const larger = Buffer.allocUnsafeSlow(Math.max(this.length + count, this.bytes.length * 2));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = viewOf(larger);
  }
}
