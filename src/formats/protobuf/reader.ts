/** Translates Protobuf's wire format into JSON text. */
import type { ByteWriter } from '../../values/byte-writer.js';
import { type DataType, nullable, unknownType } from '../../values/data-type.js';
import { objectOf } from '../../values/json-object.js';
import { type Cursor, checkSize, misfit } from '../typed/cursor.js';
import { base64Json, checkUtf8, doubleJson, floatJson } from '../typed/json-text.js';
import type { RecordSchema, Schema, SchemaTexts } from '../typed/schema.js';
import { type Enum, type Message, type ProtoField, ProtoModel, Wire } from './model.js';
import { PLAIN } from './well-known.js';

interface Scalar {
  wire: number;
  type: DataType;
  zero: string;
  /** For text and bytes, the cursor holds just the value. */
  read(cursor: Cursor): string;
}

/** Where one value of a field lies, without its tag and its length. */
interface Span {
  wire: number;
  start: number;
  end: number;
}

const [INT, LONG]: DataType[] = [{ kind: 'int' }, { kind: 'long' }];
const UNSIGNED_LONG: DataType = { kind: 'decimal', precision: 20, scale: 0 };

const number = (wire: number, type: DataType, read: (cursor: Cursor) => unknown): Scalar => ({
  wire,
  type,
  zero: '0',
  read: (cursor) => String(read(cursor)),
});
const signed = (bits: number) => (cursor: Cursor) => BigInt.asIntN(bits, BigInt(cursor.unsigned()));

function readText({ bytes, at, end }: Cursor): string {
  checkUtf8(bytes, at, end);
  return JSON.stringify(bytes.toString('utf8', at, end));
}

const SCALARS: Record<string, Scalar> = {
  int32: number(Wire.Varint, INT, signed(32)),
  int64: number(Wire.Varint, LONG, signed(64)),
  uint32: number(Wire.Varint, LONG, (cursor) => BigInt.asUintN(32, BigInt(cursor.unsigned()))),
  uint64: number(Wire.Varint, UNSIGNED_LONG, (cursor) => cursor.unsigned()),
  sint32: number(Wire.Varint, INT, (cursor) => cursor.zigzag()),
  sint64: number(Wire.Varint, LONG, (cursor) => cursor.zigzag()),
  fixed32: number(Wire.Fixed32, LONG, (cursor) => cursor.view.getUint32(cursor.take(4), true)),
  sfixed32: number(Wire.Fixed32, INT, (cursor) => cursor.view.getInt32(cursor.take(4), true)),
  fixed64: number(Wire.Fixed64, UNSIGNED_LONG, (cursor) => cursor.view.getBigUint64(cursor.take(8), true)),
  sfixed64: number(Wire.Fixed64, LONG, (cursor) => cursor.view.getBigInt64(cursor.take(8), true)),
  float: number(Wire.Fixed32, { kind: 'float' }, (cursor) => floatJson(cursor.view.getFloat32(cursor.take(4), true))),
  double: number(Wire.Fixed64, { kind: 'double' }, (cursor) =>
    doubleJson(cursor.view.getFloat64(cursor.take(8), true)),
  ),
  bool: { ...number(Wire.Varint, { kind: 'boolean' }, (cursor) => cursor.unsigned() !== 0), zero: 'false' },
  string: { wire: Wire.Delimited, type: { kind: 'text' }, zero: '""', read: readText },
  bytes: {
    wire: Wire.Delimited,
    type: { kind: 'bytes' },
    zero: '""',
    read: ({ bytes, at, end }) => base64Json(bytes, at, end),
  },
};

/** A number that the schema does not name stays a number, as proto3 requires. */
function scalarOfEnum({ symbols }: Enum): Scalar {
  const names = new Map(symbols.toReversed().map(([value, name]) => [String(value), JSON.stringify(name)]));
  const read = (cursor: Cursor): string => {
    const value = SCALARS.int32.read(cursor);
    return names.get(value) ?? value;
  };
  return { wire: Wire.Varint, type: { kind: 'text' }, zero: JSON.stringify(symbols[0]?.[1] ?? 0), read };
}

/** Steps over the value after a tag. */
function takeValue(cursor: Cursor, tag: number, out: ByteWriter): Span {
  const wire = tag % 8;
  let start = cursor.at;
  if (wire === Wire.Varint) cursor.unsigned();
  else if (wire === Wire.Delimited) start = cursor.take(cursor.unsigned());
  else if (wire === Wire.Fixed64 || wire === Wire.Fixed32) cursor.take(wire === Wire.Fixed64 ? 8 : 4);
  else if (wire !== Wire.GroupStart) throw misfit();
  if (wire !== Wire.GroupStart) return { wire, start, end: cursor.at };
  cursor.enter();
  for (;;) {
    const end = cursor.at;
    const inner = Number(cursor.unsigned());
    if (inner !== tag + 1) takeValue(cursor, inner, out);
    else {
      cursor.leave(out);
      return { wire, start, end };
    }
  }
}

/** Gives the JSON of a field, from all the values that the message had for it. */
type FieldReader = (cursor: Cursor, spans: Span[], out: ByteWriter) => string;
/** Gives the JSON of each field. A message that came in several parts is their merger. */
type MessageReader = (cursor: Cursor, parts: Span[], out: ByteWriter) => string[];

function select(cursor: Cursor, { start, end }: Span): Cursor {
  [cursor.at, cursor.end] = [start, end];
  return cursor;
}

class Compiler {
  private readonly readers = new Map<Message, MessageReader>();
  private readonly types = new Map<Message, DataType>();

  constructor(private readonly model: ProtoModel) {}

  dataTypeOf(message: Message): DataType {
    const { types } = this;
    if (types.has(message)) return types.get(message) as DataType;
    const plain = PLAIN.get(message.fullName);
    if (plain?.type) return plain.type;
    types.set(message, unknownType('its type contains itself'));
    const fields = message.fields.map((field) => ({ name: field.name, type: this.dataTypeOfField(field, message) }));
    return types.set(message, plain ? fields[0].type : { kind: 'record', fields }).get(message) as DataType;
  }

  jsonReader(message: Message): FieldReader {
    const read = this.messageReader(message);
    const names = message.fields.map(({ name }) => name);
    const json = PLAIN.get(message.fullName)?.json ?? ((fields) => objectOf(fields.map((each, i) => [names[i], each])));
    return (cursor, spans, out) => json(read(cursor, spans, out));
  }

  private dataTypeOfField(field: ProtoField, owner: Message): DataType {
    const named = this.model.typeOf(field, owner);
    if (named?.kind === 'message' && named.isMapEntry)
      return { kind: 'map', of: this.dataTypeOfField({ ...named.fields[1], optional: false }, named) };
    const type =
      named?.kind === 'message' ? this.dataTypeOf(named) : named ? SCALARS.string.type : SCALARS[field.type].type;
    if (field.repeated) return { kind: 'array', of: type };
    return !field.required && (field.optional || named?.kind === 'message') ? nullable(type) : type;
  }

  private messageReader(message: Message): MessageReader {
    const known = this.readers.get(message);
    if (known) return known;
    const { fields } = message;
    const indexes = new Map(fields.map((field, i) => [field.number, i]));
    const rivals = fields.map((field) =>
      fields.flatMap((other, i) =>
        other !== field && field.oneof !== undefined && other.oneof === field.oneof ? i : [],
      ),
    );
    const readers: FieldReader[] = [];
    const read: MessageReader = (cursor, parts, out) => {
      cursor.enter();
      const spans = fields.map((): Span[] => []);
      for (const part of parts) {
        if (part.wire !== Wire.Delimited && part.wire !== Wire.GroupStart) throw misfit();
        for (select(cursor, part); cursor.at < cursor.end; ) {
          const tag = Number(cursor.unsigned());
          if (tag < 8) throw misfit();
          const [span, index] = [takeValue(cursor, tag, out), indexes.get(Math.floor(tag / 8))];
          if (index === undefined) continue;
          spans[index].push(span);
          for (const rival of rivals[index]) spans[rival].length = 0;
        }
      }
      const values = readers.map((each, i) => each(cursor, spans[i], out));
      cursor.leave(out);
      return values;
    };
    this.readers.set(message, read);
    for (const field of fields)
      readers.push(this.fieldReader(message.isMapEntry ? { ...field, optional: false } : field, message));
    return read;
  }

  private fieldReader(field: ProtoField, owner: Message): FieldReader {
    const named = this.model.typeOf(field, owner);
    if (named?.kind !== 'message') return scalarReader(field, named ? scalarOfEnum(named) : SCALARS[field.type]);
    if (named.isMapEntry) {
      const entry = this.messageReader(named);
      return (cursor, spans, out) => {
        const entries = spans.map((span) => entry(cursor, [span], out));
        return objectOf(new Map(entries.map(([key, value]) => [key[0] === '"' ? JSON.parse(key) : key, value])));
      };
    }
    const read = this.jsonReader(named);
    if (!field.repeated) return (cursor, spans, out) => (spans.length === 0 ? 'null' : read(cursor, spans, out));
    return (cursor, spans, out) => {
      // Two bytes make a message, whose JSON has all its fields. Counting them as written bounds the text.
      const { length } = out;
      const items = spans.map((span) => {
        const json = read(cursor, [span], out);
        out.length += json.length;
        checkSize(out);
        return json;
      });
      out.length = length;
      return `[${items.join(',')}]`;
    };
  }
}

function scalarReader({ repeated, optional }: ProtoField, { wire, zero, read }: Scalar): FieldReader {
  return (cursor, spans) => {
    const values: string[] = [];
    for (const span of spans) {
      select(cursor, span);
      if (span.wire === wire) values.push(read(cursor));
      else if (repeated && span.wire === Wire.Delimited) while (cursor.at < cursor.end) values.push(read(cursor));
      else throw misfit();
    }
    return repeated ? `[${values.join(',')}]` : (values.at(-1) ?? (optional ? 'null' : zero));
  };
}

export function readProtobufSchema(texts: SchemaTexts): Schema {
  const model = new ProtoModel(texts);
  const compiler = new Compiler(model);
  const schemaOf = (message: Message): RecordSchema => ({
    name: message.fullName,
    get type() {
      return compiler.dataTypeOf(message);
    },
    translator() {
      const read = compiler.jsonReader(message);
      return (cursor, out) => {
        const whole = { wire: Wire.Delimited, start: cursor.at, end: cursor.end };
        out.text(read(cursor, [whole], out));
        checkSize(out);
        cursor.at = cursor.end = whole.end;
      };
    },
  });
  return {
    hasMessages: true,
    outermost: model.outermost.map(schemaOf),
    messageAt([first, ...rest]) {
      const message = rest.reduce<Message | undefined>(
        (parent, index) => parent?.nested[index],
        model.outermost[first],
      );
      return message && schemaOf(message);
    },
  };
}
