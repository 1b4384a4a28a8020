/** Our Avro and Protobuf codecs against avsc and protobufjs, on random types and values, and on damaged records. */
import avsc from 'avsc';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { readAvroSchema } from '../../src/formats/avro/reader.ts';
import { AVRO } from '../../src/formats/avro/writer.ts';
import { InvalidRecord } from '../../src/formats/invalid-record.ts';
import { readProtobufSchema } from '../../src/formats/protobuf/reader.ts';
import { PROTOBUF } from '../../src/formats/protobuf/writer.ts';
import { Cursor } from '../../src/formats/typed/cursor.ts';
import { writeInteger } from '../../src/formats/typed/json-text.ts';
import { writeZigzag } from '../../src/formats/typed/varints.ts';
import { ByteWriter, viewOf } from '../../src/values/byte-writer.ts';
import { forSeeds, listOf } from '../kit/random.ts';

const TEXTS = ['', 'a', 'é', '"', '\\', '\n', '😀', '__proto__', 'x'.repeat(200)];
const PLAIN = ['boolean', 'int', 'long', 'double', 'text'];
const LOGICAL = ['bytes', 'float', 'date', 'timestamp', 'decimal'];

const bigOf = (random, bits) =>
  BigInt.asIntN(bits, (BigInt(random.integer(0, 2 ** 32 - 1)) << 32n) | BigInt(random.integer(0, 2 ** 32 - 1)));

function typeOf(random, kinds, depth, inCollection = false) {
  const kind =
    depth === 0
      ? 'record'
      : random.pick([...kinds, ...(depth < 3 ? ['record'] : []), ...(inCollection ? [] : ['array', 'map'])]);
  const nullable = depth > 0 && !inCollection && random.chance(0.4);
  if (kind === 'array' || kind === 'map') return { kind, of: typeOf(random, kinds, depth + 1, true) };
  const fieldOf = (i) => ({ name: `f${i}`, type: typeOf(random, kinds, depth + 1) });
  if (kind === 'record') return { kind, nullable, fields: [...listOf(random, 3, fieldOf), fieldOf(9)] };
  return {
    kind,
    nullable,
    ...(kind === 'timestamp' && { unit: 'us' }),
    ...(kind === 'decimal' && { precision: 25, scale: 3 }),
  };
}

/** In the one spelling that a reader gives. */
function jsonOf(random, type, longBits) {
  if (type.nullable && random.chance(0.3)) return 'null';
  const inner = (each) => jsonOf(random, each, longBits);
  const iso = new Date(random.integer(-3e12, 9e12)).toISOString();
  const spellings = {
    boolean: () => random.chance(0.5),
    int: () => bigOf(random, random.integer(1, 32)),
    long: () => bigOf(random, random.integer(1, longBits)),
    double: () => (random.fraction() - 0.5) * 10 ** random.integer(-20, 20),
    float: () => random.integer(-9999, 9999) / 100,
    text: () => JSON.stringify(random.pick(TEXTS) + random.pick(TEXTS)),
    bytes: () => `"${Buffer.from(listOf(random, 3, () => random.integer(0, 255))).toString('base64')}"`,
    date: () => `"${iso.slice(0, 10)}"`,
    timestamp: () => `"${iso.replace('Z', random.pick(['Z', '001Z', '999Z']))}"`,
    decimal: () => `${bigOf(random, random.integer(2, 64)) | 1n}.${random.integer(100, 999)}`,
    array: () => `[${listOf(random, 3, () => inner(type.of))}]`,
    map: () => `{${listOf(random, 3, (i) => `"k${i}":${inner(type.of)}`)}}`,
    record: () => `{${type.fields.map((field) => `"${field.name}":${inner(field.type)}`)}}`,
  };
  return String(spellings[type.kind]());
}

function codecOf(format, read, type) {
  const shape = { name: 'Value', type };
  const text = format.schemaText(shape);
  const translate = read({ text, references: [] }).messageAt([0]).translator({ zone: 'UTC', wanted: undefined });
  return {
    text,
    encode(json) {
      const [bytes, out] = [Buffer.from(json), new ByteWriter()];
      format.encoder(shape)(bytes, viewOf(bytes), 0, bytes.length, out);
      return out.written();
    },
    decode(bytes) {
      const out = new ByteWriter();
      translate(new Cursor().open(bytes, viewOf(bytes), 0, bytes.length), out);
      return out.written().toString();
    },
  };
}

const FORMATS = [
  ['Avro', AVRO, readAvroSchema, LOGICAL],
  // Protobuf has no decimals or dates, which are written as text.
  ['Protobuf', PROTOBUF, readProtobufSchema, ['bytes', 'float', 'timestamp']],
];

test.each(FORMATS)('%s gives back every value exactly', (name, format, read, logical) =>
  forSeeds(name, 300, (random) => {
    const type = typeOf(random, [...PLAIN, ...logical], 0);
    const [codec, json] = [codecOf(format, read, type), jsonOf(random, type, 64)];
    expect(codec.decode(codec.encode(json))).toBe(json);
  }),
);

test('Avro is the bytes that avsc writes', () =>
  forSeeds('avsc', 200, (random) => {
    const type = typeOf(random, PLAIN, 0);
    const [codec, json] = [codecOf(AVRO, readAvroSchema, type), jsonOf(random, type, 52)];
    expect(codec.encode(json)).toEqual(
      avsc.Type.forSchema(JSON.parse(codec.text), { wrapUnions: false }).toBuffer(JSON.parse(json)),
    );
  }));

test('Protobuf is read by protobufjs, and what that writes is read the same', () =>
  forSeeds('protobufjs', 200, (random) => {
    const type = typeOf(random, PLAIN, 0);
    const [codec, json] = [codecOf(PROTOBUF, readProtobufSchema, type), jsonOf(random, type, 64)];
    const message = protobuf.parse(codec.text, { keepCase: true }).root.resolveAll().lookupType('dovetail.Value');
    expect(codec.decode(Buffer.from(message.encode(message.decode(codec.encode(json))).finish()))).toBe(json);
  }));

test.each(FORMATS)('damaged %s gives JSON or a clean error', (name, format, read, logical) =>
  forSeeds(`damaged ${name}`, 300, (random) => {
    const type = typeOf(random, [...PLAIN, ...logical], 0);
    const codec = codecOf(format, read, type);
    const bytes = [...codec.encode(jsonOf(random, type, 64))];
    for (let round = 0; round < 10; round++) {
      bytes.splice(
        random.integer(0, bytes.length),
        random.integer(0, 2),
        ...listOf(random, 3, () => random.pick([0, 1, 0x7f, 0x80, 0xff, random.integer(0, 255)])),
      );
      try {
        expect(typeof JSON.parse(codec.decode(Buffer.from(bytes)))).toBe('object');
      } catch (error) {
        if (!(error instanceof InvalidRecord)) throw error;
      }
    }
  }),
);

test('integers of every size keep their digits', () =>
  forSeeds('integers', 50, (random) => {
    for (let bits = 1; bits <= 64; bits++) {
      for (const value of [bigOf(random, bits), -(2n ** BigInt(bits - 1)), 2n ** BigInt(bits - 1) - 1n]) {
        const [binary, text] = [new ByteWriter(), new ByteWriter()];
        writeZigzag(Number.isSafeInteger(Number(value)) ? Number(value) : value, binary);
        writeInteger(new Cursor().open(binary.bytes, binary.view, 0, binary.length).zigzag(), text);
        expect(text.written().toString()).toBe(String(value));
      }
    }
  }));

test('a few bytes cannot stand for endless JSON, or for endless depth', () => {
  const decode = (schema, bytes) =>
    readAvroSchema({ text: JSON.stringify(schema), references: [] })
      .messageAt([])
      .translator({ zone: 'UTC' })(new Cursor().open(bytes, viewOf(bytes), 0, bytes.length), new ByteWriter());
  const wide = { type: 'record', name: 'Wide', fields: [{ name: 'n'.repeat(1000), type: 'null' }] };
  expect(() => decode({ type: 'array', items: wide }, Buffer.from('feffffffffffff0f', 'hex'))).toThrow(/64 MiB/);
  const list = { type: 'record', name: 'List', fields: [{ name: 'next', type: ['null', 'List'] }] };
  expect(() => decode(list, Buffer.alloc(100_000, 2))).toThrow(/nested more than/);
});
