import { expect, test } from 'vitest';
import { BulkDecoder } from '../../src/formats/bulk-decoder.ts';
import { BulkEncoder } from '../../src/formats/bulk-encoder.ts';
import { InvalidRecord } from '../../src/formats/invalid-record.ts';
import { RecordEncoder } from '../../src/formats/record-encoder.ts';
import { RowDecoder } from '../../src/formats/row-decoder.ts';
import { writeKeyText } from '../../src/formats/row-encoder.ts';
import { BatchWriter, encodeHeaders, stampProducer } from '../../src/kafka/batch-writer.ts';
import { PARTITIONERS } from '../../src/kafka/partitioners.ts';
import { RecordReader } from '../../src/kafka/record-reader.ts';
import { TopicWriter, TransactionStream } from '../../src/kafka/transaction-stream.ts';
import { ByteWriter, viewOf } from '../../src/values/byte-writer.ts';
import { Change, Row, RowBatch, writeJsonColumn } from '../../src/values/row.ts';
import { drawObject, JSON_BYTES } from '../kit/json.ts';
import { mutate } from '../kit/mutate.ts';
import { forSeeds, listOf } from '../kit/random.ts';

const PATHS = [['a'], ['b'], ['é'], ['a', 'b'], ['a', 'a', 'é'], ['b', ''], [''], ['a long name'], ['t'], ['k'], []];
const TIMES = ['1735689600000', '0', '-5', '1.5', '12345678901234567', '"2025-01-01T00:00:00Z"', '"soon"', 'null'];
const PLAIN_KEYS = ['"k"', '"é€"', '""', '7', '12345678901234567890', `"${'long '.repeat(60)}"`, 'null'];
const OTHER_KEYS = ['"\\u006b"', '7.0', '-7', 'true', '{"a":1}', '123456789012345678901', '"sixteen letters \\n"'];

const refOf = (path) => ({ part: 'value', path });

function drawText(random) {
  return JSON.stringify(listOf(random, random.pick([3, 40, 300]), () => random.pick([...'aaaa0 é€😀"\\\n'])).join(''));
}

function drawRecord(random) {
  const own = `"t":${random.chance(0.8) ? TIMES[0] : random.pick(TIMES)},"text":${drawText(random)}`;
  const key = random.pick(random.chance(0.9) ? PLAIN_KEYS : OTHER_KEYS);
  const rest = drawObject(random).slice(1);
  const text = `${random.pick(['', '', ' '])}{${own},"k":${key}${rest === '}' ? '' : ','}${rest}${random.pick(['', '', '\n'])}`;
  return random.chance(0.3) ? mutate(random, text, JSON_BYTES) : Buffer.from(text);
}

function partitionOf(row, column, partitions) {
  const key = new ByteWriter();
  writeKeyText(row, column, key);
  return PARTITIONERS.murmur2(key.view, 0, key.length, partitions);
}

function plainRowOf(decoder, bytes, valueStart, valueEnd, offset) {
  const out = new ByteWriter();
  try {
    decoder.decode({ bytes, view: viewOf(bytes), valueStart, valueEnd, offset, timestampMs: Number.NaN }, out);
    return { bytes: out.written().toString('latin1'), timeMs: decoder.timeMs };
  } catch (error) {
    if (!(error instanceof InvalidRecord)) throw error;
    return undefined;
  }
}

test('rows decoded in bulk are those decoded one by one, and no invalid or misplaced record passes', {
  timeout: 0,
}, async () => {
  const tally = { valid: 0, made: 0, invalid: 0 };
  await forSeeds('bulk decoding', 400, (random) => {
    const columns = [['k'], ['text'], ...listOf(random, 5, () => random.pick(PATHS))].map(refOf);
    for (const part of ['offset', 'partition'])
      if (random.chance(0.3)) columns.splice(random.integer(1, columns.length), 0, { part, path: [] });
    const spelling = { unit: random.pick(['ms', 'ms', 's', 'us']), zone: 'UTC' };
    const spec = { format: 'json', columns, declared: [], time: random.pick([refOf(['t']), null]), spelling };
    const placement = random.chance(0.3) ? { column: 0, partitions: 2 } : undefined;
    const partition = random.pick(placement ? [0, 1] : [0, 10, 999]);
    const firstOffset = random.pick([0, 990, 2 ** 32 - 9, Number.MAX_SAFE_INTEGER - 30]);
    const offsets = Array.from({ length: 30 }, (_, i) => firstOffset + i);
    const [plain, seen] = [new RowDecoder(spec, partition), new Uint8Array(columns.length)];
    const bulk = BulkDecoder.of(spec, partition, seen, placement);
    const spans = [];
    let bytes = Buffer.alloc(0);
    for (let i = 0; i < 30; i++) {
      const [gap, record] = [Buffer.from(random.pick(['', '\n', '}', '1"'])), drawRecord(random)];
      bytes = Buffer.concat([bytes, gap, record]);
      spans.push(bytes.length - record.length, bytes.length);
    }
    const expected = offsets.map((offset, i) => plainRowOf(plain, bytes, spans[2 * i], spans[2 * i + 1], offset));
    const row = new Row(columns.length);
    for (let first = 0; first < 30; first++) {
      const batch = new RowBatch();
      bulk.preview.spans.set(spans.slice(2 * first));
      bulk.preview.offsets.set(offsets.slice(first));
      bulk.addTo(batch, bulk.decode(bytes, 30 - first));
      for (let i = 0; i < batch.count; i++, first++) {
        batch.read(i, row);
        const isTimeRefused = spec.time && Number.isNaN(row.timeMs);
        const text = bytes.toString('utf8', spans[2 * first], spans[2 * first + 1]);
        expect(isTimeRefused ? undefined : { bytes: row.pack(row.width), timeMs: row.timeMs }, text).toEqual(
          expected[first],
        );
        if (placement && !row.isNull(0)) expect(partitionOf(row, 0, 2)).toBe(partition);
        if (!isTimeRefused) tally.made++;
      }
    }
    expect(seen.map((flag, column) => flag & ~plain.seen[column]).includes(1)).toBe(false);

    for (const each of expected) tally[each ? 'valid' : 'invalid']++;
  });
  expect(tally.invalid).toBeGreaterThan(0);
  expect(tally.made).toBeGreaterThan(tally.valid / 2);
});

test('a record that is nested deeply, or is very long, is left to the plain decoder', () => {
  const spec = { format: 'json', columns: [refOf(['a'])], declared: [], time: null, spelling: { zone: 'UTC' } };
  const bulk = BulkDecoder.of(spec, 0, new Uint8Array(1));
  const made = [10, 100_000].flatMap((size) =>
    [`${'['.repeat(size)}${']'.repeat(size)}`, `"${'text'.repeat(size)}"`].map((value) => {
      const bytes = Buffer.from(`{"a":${value}}`);
      bulk.preview.spans.set([0, bytes.length]);
      return bulk.decode(bytes, 1);
    }),
  );
  expect(made).toEqual([1, 1, 0, 0]);
});

function drawResults(random, width, keys) {
  const batch = new RowBatch();
  for (let count = random.integer(1, 40); count > 0; count--) {
    writeJsonColumn(batch.data, random.pick(keys));
    // A row from before an edit lacks its last columns.
    for (let column = random.chance(0.1) ? 1 : 0; column < width; column++)
      writeJsonColumn(batch.data, random.pick([drawText(random), drawObject(random), '1.50', 'null']));
    batch.add(
      random.pick([0, 5, 1e12, 4e12]) + random.integer(0, 200),
      random.chance(0.1) ? Change.Remove : Change.Add,
    );
  }
  return batch;
}

function appendOneByOne(batch, encoder, row, append) {
  for (let i = 0; i < batch.count; i++) {
    batch.read(i, row);
    const out = new ByteWriter();
    if (!row.isNull(0)) encoder.writeKey(row, out);
    const keyLength = out.length;
    if (row.change === Change.Add) encoder.writeValue(row, out);
    append(
      out.view,
      row.isNull(0) ? -1 : keyLength,
      row.change === Change.Add ? out.length - keyLength : -1,
      row.timeMs,
    );
  }
}

function recordsIn(batch) {
  const reader = new RecordReader();
  stampProducer(batch, 1, 1, 0);
  reader.open(batch.bytes);
  const textOf = (start, end) => (start < 0 ? null : reader.bytes.toString('latin1', start, end));
  const records = Array.from({ length: reader.remaining }, (_, number) => {
    reader.advance();
    expect([reader.offset, reader.hasHeaders]).toEqual([number, false]);
    return [textOf(reader.keyStart, reader.keyEnd), textOf(reader.valueStart, reader.valueEnd), reader.timestampMs];
  });
  expect(Number(batch.bytes.readBigInt64BE(35))).toBe(Math.max(...records.map(([, , timestampMs]) => timestampMs)));
  return records;
}

test('results encoded in bulk are the lines and the Kafka records of those encoded one by one', {
  timeout: 0,
}, async () => {
  const outcomes = new Set();
  await forSeeds('bulk encoding', 60, async (random) => {
    const names = ['a', ...listOf(random, 4, () => JSON.parse(drawText(random)))];
    const [encoder, bulk, row] = [new RecordEncoder(names, {}), BulkEncoder.of(names), new Row(names.length + 1)];
    const [partitions, maxBytes] = [random.pick([1, 3, 50]), random.pick([20_000, 1_000_000])];
    const keyless = random.integer(0, partitions - 1);
    const batches = listOf(random, 6, () =>
      drawResults(random, names.length, random.chance(0.8) ? PLAIN_KEYS : [...PLAIN_KEYS, ...OTHER_KEYS]),
    );
    const send = async (inBulk) => {
      const sent = Array.from({ length: partitions }, () => []);
      const stream = new TransactionStream({
        async send(outgoing) {
          for (const each of outgoing) {
            expect(each.bytes.length).toBeLessThanOrEqual(maxBytes);
            sent[each.partition].push(...recordsIn(each));
          }
        },
      });
      const topic = new TopicWriter('results', partitions, maxBytes);
      for (const batch of batches) {
        const done =
          inBulk && stream.appendRuns(topic, () => bulk.records(batch, batch.timesMs, topic.writers, keyless));
        if (inBulk) outcomes.add(done);
        if (done) continue;
        appendOneByOne(batch, encoder, row, (...record) =>
          stream.append(topic, row.isNull(0) ? keyless : partitionOf(row, 0, partitions), ...record),
        );
      }
      stream.sendOpen();
      await stream.drain();
      return sent;
    };
    expect(await send(true)).toEqual(await send(false));

    const [lines, expected] = [new ByteWriter(), new ByteWriter()];
    for (const batch of batches) {
      expect(bulk.lines(batch, lines)).toBe(true);
      for (let i = 0; i < batch.count; i++) {
        batch.read(i, row);
        encoder.json.write(row, expected);
        expected.text('\n');
      }
    }
    expect(lines.written().toString()).toBe(expected.written().toString());
  });
  expect(outcomes.size).toBe(2);
});

test('a preview of a Kafka batch shows the records that stepping through it does', () =>
  forSeeds('preview', 100, (random) => {
    const writer = new BatchWriter({ topic: 't', partition: 0 });
    const source = viewOf(Buffer.alloc(400));
    const headers = encodeHeaders([{ name: 'h', value: null }]);
    for (let count = random.integer(1, 50); count > 0; count--) {
      const lengths = [random.pick([-1, 0, 5, 200]), random.pick([-1, 0, 3, 3, 3, 3, 200])];
      writer.append(source, ...lengths, random.integer(0, 4e12), random.chance(0.2) ? headers : undefined);
    }
    const { bytes } = writer.take();
    const [stepping, skipping] = [new RecordReader(), new RecordReader()];
    const into = { spans: new Int32Array(100), timestampsMs: new Float64Array(50), offsets: new Float64Array(50) };
    for (const reader of [stepping, skipping]) reader.open(bytes);
    while (stepping.remaining > 0) {
      for (const reader of [stepping, skipping]) reader.advance();
      const limit = random.integer(0, 20);
      const count = skipping.preview(into, limit);
      const taken = random.integer(0, count);
      for (let i = 0; i < taken; i++) {
        stepping.advance();
        const { valueStart, valueEnd, timestampMs } = stepping;
        expect(into.offsets[i]).toBe(stepping.offset);
        expect([into.spans[2 * i], into.spans[2 * i + 1], into.timestampsMs[i]]).toEqual([
          valueStart,
          valueEnd,
          timestampMs,
        ]);
        expect(valueStart).toBeGreaterThan(0);
      }
      if (taken > 0) {
        skipping.skip(taken - 1);
        skipping.advance();
      }
      const [placeSkipped, placeStepped] = [skipping, stepping].map(({ bytes, view, ...place }) => place);
      expect(placeSkipped).toEqual(placeStepped);
    }
  }));
