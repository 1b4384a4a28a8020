/** What the Avro and Protobuf encoders have in common. */
import { type ByteWriter, viewOf } from '../../values/byte-writer.js';
import type { Field } from '../../values/data-type.js';
import { ObjectScanner } from '../../values/json-scanner.js';
import { BACKSLASH, QUOTE } from '../../values/json-syntax.js';
import { ValueError } from '../../values/value.js';
import { booleanAt, doubleAt, notA, textAt } from './json-spans.js';

type WriteLength = (length: number, out: ByteWriter) => void;

/** Writes the value whose JSON lies between `start` and `end`. An empty span is null. */
export type Encode = (bytes: Buffer, view: DataView, start: number, end: number, out: ByteWriter) => void;

/** Names the column, which the code that meets the value does not know. */
export class Misfit extends ValueError {
  readonly path: string[] = [];
}

export const encodeBoolean: Encode = (bytes, _, start, end, out) => out.byte(Number(booleanAt(bytes, start, end)));

/** Bytes, after their length. */
export function bytesWriter(writeLength: WriteLength): (bytes: Buffer, out: ByteWriter) => void {
  return (bytes, out) => {
    writeLength(bytes.length, out);
    out.copy(viewOf(bytes), 0, bytes.length);
  };
}

/** Text as UTF-8, after its length. */
export function textEncoder(writeLength: WriteLength): Encode {
  return (bytes, view, start, end, out) => {
    let at = start + 1;
    while (at < end && bytes[at] !== BACKSLASH) at++;
    if (at === end && bytes[start] === QUOTE) {
      writeLength(end - start - 2, out);
      out.copy(view, start + 1, end - 1);
      return;
    }
    const text = textAt(bytes, start, end);
    writeLength(Buffer.byteLength(text), out);
    out.text(text);
  };
}

/** IEEE 754, little-endian. */
export function floatEncoder(kind: 'float' | 'double'): Encode {
  return (bytes, _, start, end, out) => {
    const value = doubleAt(bytes, start, end);
    out.reserve(8);
    if (kind === 'float') out.view.setFloat32(out.length, value, true);
    else out.view.setFloat64(out.length, value, true);
    out.length += kind === 'float' ? 4 : 8;
  };
}

/** Writes the fields of a record in turn, given where each lies. */
export class FieldsEncoder {
  constructor(
    private readonly fields: readonly Field[],
    private readonly encoders: readonly Encode[],
  ) {}

  write(bytes: Buffer, view: DataView, starts: Int32Array, ends: Int32Array, first: number, out: ByteWriter): void {
    const { encoders } = this;
    let i = 0;
    try {
      for (; i < encoders.length; i++) encoders[i](bytes, view, starts[first + i], ends[first + i], out);
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const misfit = error instanceof Misfit ? error : new Misfit(error.message);
      misfit.path.unshift(this.fields[i].name);
      throw misfit;
    }
  }

  /** Takes the fields from a JSON object. */
  fromObject(): Encode {
    const scanner = new ObjectScanner(this.fields.map(({ name }) => name));
    const { starts, ends } = scanner;
    return (bytes, view, start, end, out) => {
      if (scanner.scan(bytes, view, start, end) >= 0) throw notA('an object', bytes, start, end);
      for (let i = 0; i < starts.length; i++) if (starts[i] < 0) ends[i] = starts[i];
      this.write(bytes, view, starts, ends, 0, out);
    };
  }
}
