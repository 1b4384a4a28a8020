import { ByteWriter } from '../values/byte-writer.js';
import type { DataType } from '../values/data-type.js';
import { fieldsOf, itemsOf } from '../values/json-object.js';
import type { Row } from '../values/row.js';
import type { FramedEncoder } from './registry/sink-schemas.js';
import { RowEncoder, writeKeyText } from './row-encoder.js';

/** Looking for fields that the schema lacks costs more than encoding does, so only some rows are searched. */
const SEARCH_EVERY_ROWS = 256;

export interface SchemaEncoders {
  key?: FramedEncoder | undefined;
  value?: FramedEncoder | undefined;
}

function holdsRecords(type: DataType): boolean {
  return type.kind === 'array' || type.kind === 'map' ? holdsRecords(type.of) : type.kind === 'record';
}

function strayField(json: string, type: DataType): string | undefined {
  if ((type.kind === 'array' || type.kind === 'map') && holdsRecords(type)) {
    const items = json[0] === '[' ? itemsOf(json) : [...fieldsOf(json).values()];
    return items.map((item) => strayField(item, type.of)).find((stray) => stray !== undefined);
  }
  if (type.kind !== 'record') return undefined;
  for (const [name, value] of fieldsOf(json)) {
    const field = type.fields.find((each) => each.name === name);
    const below = field && strayField(value, field.type);
    if (below !== undefined || (!field && value !== 'null')) return below === undefined ? name : `${name}.${below}`;
  }
  return undefined;
}

/** Writes a result as the key and the value of a Kafka record. With a schema, what does not fit throws a `ValueError`. */
export class RecordEncoder {
  readonly json: RowEncoder;
  private readonly scratch = new ByteWriter();
  private readonly spreads: boolean;
  private rows = 0;

  constructor(
    names: readonly (string | null)[],
    private readonly schemas: SchemaEncoders,
    private readonly warn: (topic: string, message: string) => void,
  ) {
    this.json = new RowEncoder(names, warn);
    this.spreads = names.includes(null);
  }

  writeKey(row: Row, out: ByteWriter): void {
    const { key } = this.schemas;
    if (key === undefined) {
      writeKeyText(row, 0, out);
      return;
    }
    key.writeFrame(out);
    key.encode(row.bytes, row.view, row.starts[0], row.ends[0], out);
  }

  writeValue(row: Row, out: ByteWriter): void {
    const { value } = this.schemas;
    if (value === undefined) {
      this.json.write(row, out);
      return;
    }
    value.writeFrame(out);
    if (value.isJson) {
      this.json.write(row, out);
      return;
    }
    if (this.rows++ % SEARCH_EVERY_ROWS === 0)
      this.warnOfStrays(this.asJson(row).written().toString(), value.shape.type);
    if (this.spreads || !value.fields) {
      const { bytes, view, length } = this.asJson(row);
      value.encode(bytes, view, 0, length, out);
    } else {
      value.fields.write(row.bytes, row.view, row.starts, row.ends, 1, out);
    }
  }

  private asJson(row: Row): ByteWriter {
    this.scratch.length = 0;
    this.json.write(row, this.scratch);
    return this.scratch;
  }

  private warnOfStrays(json: string, type: DataType): void {
    const stray = strayField(json, type);
    if (stray === undefined) return;
    this.warn(
      'stray',
      `Some results have a field ${JSON.stringify(stray)} that the sink's schema lacks, so it is left out. If a source's schema has gained it, restart the job. Otherwise, declare it under "columns".`,
    );
  }
}
