/** Above this length a native copy wins, although it has to allocate a view of the source. */
const NATIVE_COPY_BYTES = 256;

const NATIVE_TEXT_CHARACTERS = 32;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

function copyRarely(source: DataView, start: number, end: number, target: DataView, to: number): void {
  if (end - start < 4) for (let i = 0; i < end - start; i++) target.setUint8(to + i, source.getUint8(start + i));
  else
    new Uint8Array(target.buffer).set(
      new Uint8Array(source.buffer, source.byteOffset + start, end - start),
      target.byteOffset + to,
    );
}

/** Gives the position after the copy. It moves whole words, of which the last overlaps the one before. */
export function copyBytes(source: DataView, start: number, end: number, target: DataView, to: number): number {
  const last = end - start - 4;
  if (last < 0 || last > NATIVE_COPY_BYTES) {
    copyRarely(source, start, end, target, to);
  } else {
    for (let i = 0; i < last; i += 4) target.setInt32(to + i, source.getInt32(start + i, true), true);
    target.setInt32(to + last, source.getInt32(start + last, true), true);
  }
  return to + last + 4;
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

  text(value: string, encoding: 'utf8' | 'latin1' = 'utf8'): void {
    const { length } = value;
    this.reserve(length * 3);
    if (length <= NATIVE_TEXT_CHARACTERS) {
      const { bytes, length: at } = this;
      let all = 0;
      for (let i = 0; i < length; i++) {
        bytes[at + i] = value.charCodeAt(i);
        all |= value.charCodeAt(i);
      }
      if (all < 0x80) {
        this.length += length;
        return;
      }
    }
    this.length += this.bytes.write(value, this.length, encoding);
  }

  copy(source: DataView, start: number, end: number): void {
    this.reserve(end - start);
    this.length = copyBytes(source, start, end, this.view, this.length);
  }

  /** Takes the first bytes of `source`, when they are many. */
  copyFrom(source: Uint8Array, length: number): void {
    this.reserve(length);
    this.bytes.set(source.subarray(0, length), this.length);
    this.length += length;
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
