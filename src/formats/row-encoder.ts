import { type ByteWriter, copyBytes, viewOf } from '../values/byte-writer.js';
import { canonicalJson, isCanonical } from '../values/canonical.js';
import { mergeFields } from '../values/json-object.js';
import { CLOSE_OBJECT, QUOTE } from '../values/json-syntax.js';
import type { Row } from '../values/row.js';

const NULL = Buffer.from('null').readInt32LE();

/** Writes a column as a Kafka key: text without its quotes, a number in one spelling, an object as JSON. */
export function writeKeyText(row: Row, column: number, out: ByteWriter): void {
  const start = row.starts[column];
  const end = row.ends[column];
  const quotes = row.bytes[start] === QUOTE ? 1 : 0;
  if (isCanonical(row.bytes, start, end)) {
    out.copy(row.view, start + quotes, end - quotes);
    return;
  }
  const json = row.json(column);
  out.text(quotes ? JSON.parse(json) : json[0] === '{' ? json : canonicalJson(json));
}

/** What comes before each column: `{"a":`, then `,"b":`. */
export function prefixesOf(names: readonly (string | null)[]): Buffer[] {
  return names.map((name, i) => Buffer.from(`${i === 0 ? '{' : ','}${JSON.stringify(name)}:`));
}

/** Writes a result row as a JSON object, by splicing its columns between their names. Column 0 is the key. */
export class RowEncoder {
  /** The prefixes, one after another. */
  private readonly template: DataView;
  /** Where each of those pieces ends. */
  private readonly boundaries: Int32Array;
  private readonly spreads: boolean;

  constructor(
    private readonly names: readonly (string | null)[],
    private readonly warn: (topic: string, message: string) => void,
  ) {
    const prefixes = prefixesOf(names);
    this.template = viewOf(Buffer.concat(prefixes));
    this.boundaries = new Int32Array(names.length + 1);
    for (const [i, { length }] of prefixes.entries()) this.boundaries[i + 1] = this.boundaries[i] + length;
    this.spreads = names.includes(null);
  }

  write(row: Row, out: ByteWriter): void {
    if (this.spreads) {
      this.writeSpread(row, out);
      return;
    }
    const { template, boundaries } = this;
    const { starts, ends, view } = row;
    out.reserve(template.byteLength + 4 * boundaries.length + row.endOf(row.width) - row.start);
    const target = out.view;
    let at = out.length;
    for (let column = 1; column < boundaries.length; column++) {
      at = copyBytes(template, boundaries[column - 1], boundaries[column], target, at);
      if (starts[column] < ends[column]) {
        at = copyBytes(view, starts[column], ends[column], target, at);
      } else {
        target.setInt32(at, NULL, true);
        at += 4;
      }
    }
    target.setUint8(at, CLOSE_OBJECT);
    out.length = at + 1;
  }

  private writeSpread(row: Row, out: ByteWriter): void {
    const { names } = this;
    if (names.length === 1 && !row.isNull(1)) out.copy(row.view, row.starts[1], row.ends[1]);
    else
      out.text(
        mergeFields(
          names,
          names.map((_, i) => row.json(i + 1)),
          this.warn,
        ),
      );
  }
}
