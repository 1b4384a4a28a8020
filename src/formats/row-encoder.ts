import { type ByteWriter, viewOf } from '../values/byte-writer.js';
import { canonicalJson, isCanonical } from '../values/canonical.js';
import { mergeFields } from '../values/json-object.js';
import { QUOTE } from '../values/json-syntax.js';
import type { Row } from '../values/row.js';

const NULL = viewOf(Buffer.from('null'));
const CLOSE_OBJECT = 0x7d;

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

/** Writes a result row as a JSON object, by splicing its columns between their names. Column 0 is the key. */
export class RowEncoder {
  /** What comes before each column: `{"a":`, then `,"b":`. */
  private readonly prefixes: DataView[];
  private readonly spreads: boolean;

  constructor(
    private readonly names: readonly (string | null)[],
    private readonly warn: (topic: string, message: string) => void,
  ) {
    this.prefixes = names.map((name, i) => viewOf(Buffer.from(`${i === 0 ? '{' : ','}${JSON.stringify(name)}:`)));
    this.spreads = names.includes(null);
  }

  write(row: Row, out: ByteWriter): void {
    if (this.spreads) {
      this.writeSpread(row, out);
      return;
    }
    const { prefixes } = this;
    const { starts, ends, view } = row;
    for (let i = 0; i < prefixes.length; i++) {
      out.copy(prefixes[i], 0, prefixes[i].byteLength);
      if (starts[i + 1] === ends[i + 1]) out.copy(NULL, 0, 4);
      else out.copy(view, starts[i + 1], ends[i + 1]);
    }
    out.byte(CLOSE_OBJECT);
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
