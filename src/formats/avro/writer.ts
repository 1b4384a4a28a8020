/** The Avro schema for a type, and the encoder that goes with it. */
import type { DataType, Field, TypeOf } from '../../values/data-type.js';
import { lastRead, readUnits } from '../../values/digits.js';
import { OPEN_OBJECT } from '../../values/json-syntax.js';
import { DAY_MS } from '../../values/quantities.js';
import { readIsoJson } from '../../values/time/iso-bytes.js';
import { readValue, ValueError } from '../../values/value.js';
import {
  bytesWriter,
  type Encode,
  encodeBoolean,
  FieldsEncoder,
  floatEncoder,
  textEncoder,
} from '../typed/encoders.js';
import { bytesAt, decimalAt, isNullSpan, notA, partsAt, wholeAt } from '../typed/json-spans.js';
import { decimalBytes, joinTime, readClock, timestampReader } from '../typed/logical.js';
import { SchemaError } from '../typed/schema.js';
import { checkFieldName, type SinkFormat } from '../typed/sink-format.js';
import { writeZigzag } from '../typed/varints.js';

const UNITS = { ms: 'millis', us: 'micros', ns: 'nanos' };
const INFINITIES = { infinity: 2n ** 63n - 1n, '-infinity': -(2n ** 63n) };
const text = textEncoder(writeZigzag);
const writeBytes = bytesWriter(writeZigzag);

function branchesOf(type: DataType): DataType[] {
  const present = type.kind === 'union' ? type.branches : [{ ...type, nullable: false }];
  return type.nullable && type.kind !== 'null' ? [{ kind: 'null' }, ...present] : present;
}

function isUnion(type: DataType): boolean {
  return type.kind === 'union' || (type.nullable === true && type.kind !== 'null');
}

/** `name` is the full name for a record here. Each nested record lies in a namespace of its own, so none clash. */
function schemaOf(type: DataType, name: string, path: string[]): unknown {
  if (isUnion(type)) {
    const branches = branchesOf(type).map((branch, i) =>
      schemaOf(branch, type.kind === 'union' ? `${name}_${i}` : name, path),
    );
    // A union may not have two of one type, as an enum and a string would give.
    const carriers = branches.map(
      (each) => (each as { name?: string }).name ?? (each as { type?: string }).type ?? each,
    );
    if (new Set(carriers).size < carriers.length)
      throw new SchemaError(`the types of "${path.join('.')}" do not fit one Avro union. Select it with a CAST.`);
    return branches;
  }
  switch (type.kind) {
    case 'text':
      return 'string';
    case 'uuid':
      return { type: 'string', logicalType: 'uuid' };
    case 'date':
      return { type: 'int', logicalType: 'date' };
    case 'time':
      return type.unit === 'ms'
        ? { type: 'int', logicalType: 'time-millis' }
        : { type: 'long', logicalType: 'time-micros' };
    case 'timestamp':
      return { type: 'long', logicalType: `${type.local ? 'local-' : ''}timestamp-${UNITS[type.unit]}` };
    case 'decimal':
      return { type: 'bytes', logicalType: 'decimal', precision: type.precision, scale: type.scale };
    case 'array':
      return { type: 'array', items: schemaOf(type.of, name, path) };
    case 'map':
      return { type: 'map', values: schemaOf(type.of, name, path) };
    case 'record':
      return {
        type: 'record',
        name,
        fields: type.fields.map((field) => fieldSchemaOf(field, name, [...path, field.name])),
      };
    default:
      return type.kind;
  }
}

function fieldSchemaOf({ name, type }: Field, parent: string, path: string[]): unknown {
  checkFieldName(path, 'Avro');
  // The default is what lets a later version of the job add the column.
  const optional = type.nullable || type.kind === 'null' ? { default: null } : {};
  return { name, type: schemaOf(type, `${parent.toLowerCase()}_fields.${name}_record`, path), ...optional };
}

function unionEncoder(type: DataType): Encode {
  const branches = branchesOf(type);
  const encoders = branches.map(encoderOf);
  if (type.kind !== 'union') {
    const present = encoders[1];
    return (bytes, view, start, end, out) => {
      const isNull = isNullSpan(bytes, start, end);
      out.byte(isNull ? 0 : 2);
      if (!isNull) present(bytes, view, start, end, out);
    };
  }
  // A row does not say which branch its value came from, so it takes the first that holds it whole.
  const order = [...branches.keys()].sort((a, b) => lossiness(branches[a]) - lossiness(branches[b]));
  return (bytes, view, start, end, out) => {
    const { length } = out;
    for (const index of order) {
      if (!hasAllFields(branches[index], bytes, start, end)) continue;
      try {
        writeZigzag(index, out);
        return encoders[index](bytes, view, start, end, out);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        out.length = length;
      }
    }
    throw notA("of any of the union's types", bytes, start, end);
  };
}

/** These take values that were not theirs: a float any number, a time or bytes some text. */
function lossiness({ kind }: DataType): number {
  return ['double', 'float', 'timestamp', 'date', 'bytes'].indexOf(kind);
}

function hasAllFields(type: DataType, bytes: Buffer, start: number, end: number): boolean {
  if (type.kind !== 'record' || start === end || bytes[start] !== OPEN_OBJECT) return true;
  const spans = partsAt('map', bytes, start, end);
  return spans.every(
    (at, i) => i % 4 !== 0 || type.fields.some(({ name }) => name === readValue(bytes, at, spans[i + 1])),
  );
}

function collectionEncoder({ kind, of }: DataType & { kind: 'array' | 'map' }): Encode {
  const encoders = kind === 'map' ? [text, encoderOf(of)] : [encoderOf(of)];
  return (bytes, view, start, end, out) => {
    const spans = partsAt(kind, bytes, start, end);
    if (spans.length > 0) writeZigzag(spans.length / 2 / encoders.length, out);
    for (let i = 0; i < spans.length; i += 2)
      encoders[(i / 2) % encoders.length](bytes, view, spans[i], spans[i + 1], out);
    out.byte(0);
  };
}

function decimalEncoder(type: TypeOf<'decimal'>): Encode {
  // Buffer writes integers of up to six bytes, which hold 14 digits.
  const limit = 10 ** Math.min(type.precision, 14);
  return (bytes, _, start, end, out) => {
    const units = readUnits(bytes, start, end);
    if (lastRead.scale !== type.scale || !(Math.abs(units) < limit))
      return writeBytes(decimalBytes(decimalAt(bytes, start, end, type).units), out);
    let length = 1;
    for (let most = 128; units >= most || units < -most; most *= 256) length++;
    writeZigzag(length, out);
    out.reserve(length);
    out.length = out.bytes.writeIntBE(units, out.length, length);
  };
}

function fieldsEncoderOf({ fields }: TypeOf<'record'>): FieldsEncoder {
  return new FieldsEncoder(
    fields,
    fields.map(({ type }) => encoderOf(type)),
  );
}

function encoderOf(type: DataType): Encode {
  if (isUnion(type)) return unionEncoder(type);
  switch (type.kind) {
    case 'boolean':
      return encodeBoolean;
    case 'int':
    case 'long': {
      const bits = type.kind === 'int' ? 32 : 64;
      return (bytes, _, start, end, out) => writeZigzag(wholeAt(bytes, start, end, bits), out);
    }
    case 'float':
    case 'double':
      return floatEncoder(type.kind);
    case 'text':
    case 'uuid':
      return text;
    case 'bytes':
      return (bytes, _, start, end, out) => writeBytes(bytesAt(bytes, start, end), out);
    case 'decimal':
      return decimalEncoder(type);
    case 'date': {
      const read = timestampReader({ kind: 'timestamp', unit: 'ms', local: true });
      return (bytes, _, start, end, out) =>
        writeZigzag(Math.floor(read(readValue(bytes, start, end))[0] / DAY_MS), out);
    }
    case 'time': {
      const unit = type.unit === 'ms' ? 'ms' : 'us';
      return (bytes, _, start, end, out) => writeZigzag(readClock(readValue(bytes, start, end), unit), out);
    }
    case 'timestamp': {
      const read = timestampReader(type);
      return (bytes, _, start, end, out) => {
        const plainMs = type.unit === 'ms' && !type.spelling?.format ? readIsoJson(bytes, start, end) : Number.NaN;
        if (!Number.isNaN(plainMs)) return writeZigzag(plainMs, out);
        const time = readValue(bytes, start, end);
        if (time === 'infinity' || time === '-infinity') return writeZigzag(INFINITIES[time], out);
        const [ms, nanos] = read(time);
        const value = joinTime(ms, nanos, type.unit);
        if (typeof value === 'bigint' && BigInt.asIntN(64, value) !== value)
          throw notA('a time that 64 bits hold', bytes, start, end);
        writeZigzag(value, out);
      };
    }
    case 'array':
    case 'map':
      return collectionEncoder(type);
    case 'record':
      return fieldsEncoderOf(type).fromObject();
    default:
      return (bytes, _, start, end) => {
        if (!isNullSpan(bytes, start, end)) throw notA('null', bytes, start, end);
      };
  }
}

export const AVRO: SinkFormat = {
  schemaType: 'AVRO',
  schemaText: ({ type, name }) => JSON.stringify(schemaOf(type, `dovetail.${name}`, [])),
  encoder: ({ type }) => encoderOf(type),
  fieldsEncoder: ({ type }) => fieldsEncoderOf(type as TypeOf<'record'>),
};
