/** The Protobuf schema for a type, and the encoder that goes with it. */
import type { ByteWriter } from '../../values/byte-writer.js';
import type { DataType, Field, TypeOf } from '../../values/data-type.js';
import { QUOTE } from '../../values/json-syntax.js';
import { readValue, toText } from '../../values/value.js';
import {
  bytesWriter,
  type Encode,
  encodeBoolean,
  FieldsEncoder,
  floatEncoder,
  textEncoder,
} from '../typed/encoders.js';
import { bytesAt, decimalAt, isNullSpan, notA, partsAt, wholeAt } from '../typed/json-spans.js';
import { timestampReader } from '../typed/logical.js';
import { SchemaError, type SchemaTexts } from '../typed/schema.js';
import { checkFieldName, type SinkFormat, type SinkShape } from '../typed/sink-format.js';
import { writeUnsigned } from '../typed/varints.js';
import { type Message, ProtoModel, Wire } from './model.js';

type Numbers = Map<string, number>;

const TIMESTAMP = 'google.protobuf.Timestamp';
const SCALAR_NAMES: Partial<Record<DataType['kind'], string>> = {
  boolean: 'bool',
  int: 'int32',
  long: 'int64',
  float: 'float',
  double: 'double',
  bytes: 'bytes',
  timestamp: TIMESTAMP,
};
/** The field of the message that holds a key of one column. */
const LONE_FIELD = 'value';

function asRecord(type: DataType): TypeOf<'record'> {
  return type.kind === 'record' ? type : { kind: 'record', fields: [{ name: LONE_FIELD, type }] };
}

function elementOf(type: DataType): DataType {
  return type.kind === 'array' || type.kind === 'map' ? type.of : type;
}

function numbersIn(numbers: Numbers, prefix: string): [string, number][] {
  return [...numbers].filter(([path]) => path.startsWith(prefix) && !path.includes('.', prefix.length));
}

/** A field keeps the number that it has had, so that readers of any version agree on it. A new one takes the next. */
function assignNumbers({ fields }: TypeOf<'record'>, prefix: string, numbers: Numbers): Numbers {
  let next = Math.max(0, ...numbersIn(numbers, prefix).map(([, number]) => number)) + 1;
  for (const { name, type } of fields) {
    if (!numbers.has(prefix + name)) numbers.set(prefix + name, next++);
    const element = elementOf(type);
    if (element.kind === 'record') assignNumbers(element, `${prefix}${name}.`, numbers);
  }
  return numbers;
}

function numbersOf({ type, numbers }: SinkShape): Numbers {
  return assignNumbers(asRecord(type), '', new Map(numbers));
}

function earlierNumbers(versions: SchemaTexts[]): Numbers {
  const numbers: Numbers = new Map();
  for (const model of versions.map((texts) => new ProtoModel(texts))) {
    const visit = (message: Message, prefix: string, above: Message[]): void => {
      for (const field of message.fields) {
        if (!message.isMapEntry) numbers.set(prefix + field.name, field.number);
        const named = model.typeOf(field, message);
        if (named?.kind === 'message' && !above.includes(named))
          visit(named, message.isMapEntry ? prefix : `${prefix}${field.name}.`, [...above, named]);
      }
    };
    for (const first of model.outermost.slice(0, 1)) visit(first, '', [first]);
  }
  return numbers;
}

/** A nested message and the fields beside it share one scope, and `error` often comes with `error_message`. */
function messageNameFor(field: string, siblings: Field[]): string {
  let own = `${field}_message`;
  while (siblings.some(({ name }) => name === own)) own += '_';
  return own;
}

function fieldLines({ name, type }: Field, siblings: Field[], prefix: string, numbers: Numbers): string[] {
  const path = prefix + name;
  checkFieldName([...prefix.split('.').slice(0, -1), name], 'Protobuf');
  const element = elementOf(type);
  if (element.kind === 'union' || element.kind === 'array' || element.kind === 'map')
    throw new SchemaError(
      `"${path}" is a union, or a collection of collections, which a Protobuf field cannot be. Select it with CAST(… AS STRING).`,
    );
  const own = element.kind === 'record' ? messageNameFor(name, siblings) : (SCALAR_NAMES[element.kind] ?? 'string');
  const isMessage = element.kind === 'record' || element.kind === 'timestamp';
  const label =
    type.kind === 'array' ? 'repeated ' : (type.nullable || type.kind === 'null') && !isMessage ? 'optional ' : '';
  return [
    `${type.kind === 'map' ? `map<string, ${own}>` : label + own} ${name} = ${numbers.get(path)};`,
    ...(element.kind === 'record' ? messageLines(own, element, `${path}.`, numbers) : []),
  ];
}

function messageLines(name: string, { fields }: TypeOf<'record'>, prefix: string, numbers: Numbers): string[] {
  const lines = fields.flatMap((field) => fieldLines(field, fields, prefix, numbers));
  return [`message ${name} {`, ...lines.map((line) => `  ${line}`), '}'];
}

function schemaText(shape: SinkShape): string {
  const lines = messageLines(shape.name, asRecord(shape.type), '', numbersOf(shape));
  const imports = lines.some((line) => line.includes(TIMESTAMP)) ? ['import "google/protobuf/timestamp.proto";'] : [];
  return ['syntax = "proto3";', 'package dovetail;', ...imports, ...lines, ''].join('\n');
}

function writeSigned(value: number | bigint, out: ByteWriter): void {
  writeUnsigned(value < 0 ? BigInt.asUintN(64, BigInt(value)) : value, out);
}

const writeBytes = bytesWriter(writeUnsigned);

/** Puts the length before all that was written from `start` on. */
function delimit(start: number, out: ByteWriter): void {
  const body = Buffer.from(out.bytes.subarray(start, out.length));
  out.length = start;
  writeBytes(body, out);
}

const plainText = textEncoder(writeUnsigned);
/** An enum's value that its schema does not name is a number. */
const text: Encode = (bytes, view, start, end, out) => {
  const value = bytes[start] === QUOTE ? undefined : readValue(bytes, start, end);
  if (typeof value === 'number') writeBytes(Buffer.from(toText(value)), out);
  else plainText(bytes, view, start, end, out);
};

function valueEncoder(type: DataType, prefix: string, numbers: Numbers): [wire: number, Encode] {
  switch (type.kind) {
    case 'boolean':
      return [Wire.Varint, encodeBoolean];
    case 'int':
    case 'long':
      return [
        Wire.Varint,
        (bytes, _, start, end, out) => writeSigned(wholeAt(bytes, start, end, type.kind === 'int' ? 32 : 64), out),
      ];
    case 'float':
    case 'double':
      return [type.kind === 'float' ? Wire.Fixed32 : Wire.Fixed64, floatEncoder(type.kind)];
    case 'bytes':
      return [Wire.Delimited, (bytes, _, start, end, out) => writeBytes(bytesAt(bytes, start, end), out)];
    case 'decimal':
      return [
        Wire.Delimited,
        (bytes, _, start, end, out) => writeBytes(Buffer.from(decimalAt(bytes, start, end, type).toString()), out),
      ];
    case 'timestamp':
      return [Wire.Delimited, delimited(timestampEncoder(type))];
    case 'record':
      return [Wire.Delimited, delimited(fieldsEncoderOf(type, prefix, numbers).fromObject())];
    default:
      return [Wire.Delimited, text];
  }
}

function delimited(encode: Encode): Encode {
  return (bytes, view, start, end, out) => {
    const { length } = out;
    encode(bytes, view, start, end, out);
    delimit(length, out);
  };
}

function timestampEncoder(type: TypeOf<'timestamp'>): Encode {
  // A Timestamp is always an instant, so a wall-clock time is read in its source's zone.
  const read = timestampReader({ ...type, local: false });
  return (bytes, _, start, end, out) => {
    const [ms, nanos] = read(readValue(bytes, start, end));
    const seconds = Math.floor(ms / 1000);
    for (const [i, part] of [seconds, (ms - seconds * 1000) * 1_000_000 + nanos].entries()) {
      out.byte((i + 1) * 8 + Wire.Varint);
      writeSigned(part, out);
    }
  };
}

/** Writes the tag too. Only a field that the schema lets be absent may be null, since any other would read as zero. */
function tagged(number: number, type: DataType, mayBeAbsent: boolean, prefix: string, numbers: Numbers): Encode {
  const [wire, encode] = valueEncoder(type, prefix, numbers);
  return (bytes, view, start, end, out) => {
    if (isNullSpan(bytes, start, end)) {
      if (mayBeAbsent) return;
      throw notA('allowed there in Protobuf', bytes, start, end);
    }
    writeUnsigned(number * 8 + wire, out);
    encode(bytes, view, start, end, out);
  };
}

function fieldEncoder({ name, type }: Field, prefix: string, numbers: Numbers): Encode {
  const [number, inner] = [numbers.get(prefix + name) as number, `${prefix}${name}.`];
  if (type.kind !== 'array' && type.kind !== 'map')
    return tagged(number, type, type.nullable || type.kind === 'null', inner, numbers);
  const { kind, of } = type;
  const item = tagged(kind === 'map' ? 2 : number, of, false, inner, numbers);
  const key = tagged(1, { kind: 'text' }, false, inner, numbers);
  return (bytes, view, start, end, out) => {
    const spans = isNullSpan(bytes, start, end) ? [] : partsAt(kind, bytes, start, end);
    for (let i = 0; i < spans.length; i += 2) {
      if (kind === 'array') {
        item(bytes, view, spans[i], spans[i + 1], out);
        continue;
      }
      writeUnsigned(number * 8 + Wire.Delimited, out);
      const { length } = out;
      key(bytes, view, spans[i], spans[i + 1], out);
      i += 2;
      item(bytes, view, spans[i], spans[i + 1], out);
      delimit(length, out);
    }
  };
}

function fieldsEncoderOf({ fields }: TypeOf<'record'>, prefix: string, numbers: Numbers): FieldsEncoder {
  return new FieldsEncoder(
    fields,
    fields.map((field) => fieldEncoder(field, prefix, numbers)),
  );
}

const fieldsEncoder = (shape: SinkShape): FieldsEncoder => fieldsEncoderOf(asRecord(shape.type), '', numbersOf(shape));

export const PROTOBUF: SinkFormat = {
  schemaType: 'PROTOBUF',
  schemaText,
  fieldsEncoder,
  encoder: (shape) =>
    shape.type.kind === 'record'
      ? fieldsEncoder(shape).fromObject()
      : fieldEncoder({ name: LONE_FIELD, type: shape.type }, '', numbersOf(shape)),
  following: (shape, earlier) => ({ ...shape, numbers: earlierNumbers(earlier) }),
  // The indexes of the schema's first message.
  prefix: [0],
};
