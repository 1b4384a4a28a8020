import { gzipSync } from 'node:zlib';
import { crc32c } from '@node-rs/crc32';
import { compressFrameSync } from 'lz4-napi';
import { compressSync } from 'snappy';
import { expect, test } from 'vitest';
import * as at from '../../../src/kafka/batch-format.ts';
import { BatchWriter, encodeHeaders } from '../../../src/kafka/batch-writer.ts';
import { committedBatches } from '../../../src/kafka/committed-batches.ts';
import { decompress } from '../../../src/kafka/compression.ts';
import { RecordReader } from '../../../src/kafka/record-reader.ts';
import { lz4Size } from '../../../src/kafka/unpacked-size.ts';
import { viewOf } from '../../../src/values/byte-writer.ts';
import { mutate } from '../../kit/mutate.ts';
import { forSeeds, listOf } from '../../kit/random.ts';

const MIB = 1024 * 1024;
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const repeated = (bytes, times) => Buffer.concat(Array(times).fill(bytes));

function numberOf(value, method, length) {
  const bytes = Buffer.alloc(length);
  bytes[method](value, 0, length);
  return bytes;
}

const XERIAL_HEADER = hex('82534e4150505900 00000001 00000001');
const xerialBlock = (block) => Buffer.concat([numberOf(block.length, 'writeUIntBE', 4), block]);
const ZSTD_HEADER = hex('28b52ffd 00 58');
const zstdBlock = (type, length, isLast) => numberOf((length << 3) | (type << 1) | isLast, 'writeUIntLE', 3);
const PACKERS = [
  [0, (bytes) => bytes],
  [1, gzipSync],
  [2, compressSync],
  [2, (bytes) => Buffer.concat([XERIAL_HEADER, xerialBlock(compressSync(bytes))])],
  [3, compressFrameSync],
  [4, (bytes) => Buffer.concat([ZSTD_HEADER, zstdBlock(0, bytes.length, 1), bytes])],
];

function sealed(bytes) {
  if (bytes.length < at.RECORDS) return bytes;
  bytes.writeInt32BE(bytes.length - at.LEADER_EPOCH, at.LENGTH);
  bytes.writeUInt32BE(crc32c(bytes.subarray(at.ATTRIBUTES)), at.CRC);
  return bytes;
}

function drawBatch(random) {
  const field = () => (random.chance(0.2) ? null : Buffer.from('{"k":1}'.repeat(random.integer(0, 25))));
  const record = () => ({
    key: field(),
    value: field(),
    timestampMs: random.integer(0, 4e12),
    headers: listOf(random, 2, (i) => ({ name: `h${i}`, value: field() })),
  });
  const records = [record(), ...listOf(random, 4, record)];
  const writer = new BatchWriter({ topic: 't', partition: 0 });
  for (const { key, value, timestampMs, headers } of records) {
    const both = viewOf(Buffer.concat([key, value].filter(Boolean)));
    writer.append(both, key?.length ?? -1, value?.length ?? -1, timestampMs, encodeHeaders(headers));
  }
  const { bytes } = writer.take();
  const [codec, pack] = random.pick(PACKERS);
  bytes.writeInt16BE(codec, at.ATTRIBUTES);
  bytes.fill(0, at.PRODUCER_ID, at.RECORD_COUNT);
  const join = (body) => sealed(Buffer.concat([bytes.subarray(0, at.RECORDS), pack(body)]));
  return { records, body: bytes.subarray(at.RECORDS), join };
}

function read(bytes) {
  const reader = new RecordReader();
  const span = (start, end) => {
    if (start >= 0 && !(start <= end && end <= reader.bytes.length)) expect.fail(`${start} to ${end} is outside`);
    return start < 0 ? null : reader.bytes.subarray(start, end);
  };
  const records = [];
  for (const batch of committedBatches(bytes, [])) {
    if (batch.bytes) reader.open(batch.bytes);
    while (reader.remaining > 0) {
      reader.advance();
      const { keyStart, keyEnd, valueStart, valueEnd, timestampMs } = reader;
      const [key, value] = [span(keyStart, keyEnd), span(valueStart, valueEnd)];
      records.push({ key, value, timestampMs, headers: reader.headers() });
    }
  }
  return records;
}

/** Undefined if it was refused in words. */
function tryToRead(bytes) {
  try {
    return read(bytes);
  } catch (error) {
    if (error.constructor !== Error) throw error;
    expect(error.message).toMatch(/^(the batch|the marker|a batch|a record|compression type) /);
    return undefined;
  }
}

test('a damaged batch is refused or read right, and one forged with a good checksum stays in bounds', {
  timeout: 0,
}, async () => {
  const outcomes = new Set();
  await forSeeds('batches', 800, (random) => {
    const { records, body, join } = drawBatch(random);
    const batch = join(body);
    const expected = JSON.stringify(records);
    expect(JSON.stringify(read(batch))).toBe(expected);
    // One that seems to be longer than the fetch is left for the next fetch.
    expect([undefined, '[]', expected]).toContain(JSON.stringify(tryToRead(mutate(random, batch))));
    for (const forged of [sealed(mutate(random, batch)), join(mutate(random, body))])
      outcomes.add(tryToRead(forged) === undefined);
  });
  expect(outcomes.size).toBe(2);
});

test('the size of LZ4 is known before it is unpacked', () =>
  forSeeds('lz4', 30, (random) => {
    const words = listOf(random, 300, () => String(random.fraction()).repeat(random.pick([1, 1, 900])));
    const bytes = Buffer.from(words.join(''));
    const options = { contentChecksum: random.chance(0.5), blockChecksums: random.chance(0.5) };
    expect(lz4Size(compressFrameSync(bytes, options))).toBe(bytes.length);
  }));

test.each([
  ['gzip', 1, () => repeated(gzipSync(Buffer.alloc(MIB)), 4000)],
  ['a Snappy block', 2, () => hex('ffffffff0f 00 00')],
  [
    'Snappy blocks',
    2,
    () => Buffer.concat([XERIAL_HEADER, repeated(xerialBlock(compressSync(Buffer.alloc(MIB))), 257)]),
  ],
  [
    'LZ4',
    3,
    () => {
      const frame = compressFrameSync(Buffer.alloc(4 * MIB));
      return Buffer.concat([frame.subarray(0, 7), repeated(frame.subarray(7, -4), 250), Buffer.alloc(4)]);
    },
  ],
  [
    'Zstd',
    4,
    () => {
      const zeros = (isLast) => Buffer.concat([zstdBlock(1, 128 * 1024, isLast), Buffer.of(0)]);
      return Buffer.concat([ZSTD_HEADER, repeated(zeros(0), 50_000), zeros(1)]);
    },
  ],
])('%s that would unpack past the limit is refused', (_, codec, pack) => {
  expect(() => decompress(codec, pack())).toThrow(/unpacks to more than the limit of 256 MiB/);
});
