import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Bags } from '../../src/engine/bag.ts';
import { assignTasks } from '../../src/kafka/assignor.ts';
import { BatchWriter, encodeHeaders, stampProducer } from '../../src/kafka/batch-writer.ts';
import { committedBatches } from '../../src/kafka/committed-batches.ts';
import { RecordReader } from '../../src/kafka/record-reader.ts';
import { RowIndex } from '../../src/state/row-index.ts';
import { TextMap } from '../../src/state/text-map.ts';
import { ValueStore } from '../../src/state/value-store.ts';
import { viewOf } from '../../src/values/byte-writer.ts';
import { checkProperty, forSeeds } from '../kit/random.ts';

test('the index finds what a list would, in order', () =>
  forSeeds('index', 30, (random) => {
    const timesMs = [];
    const index = new RowIndex({ timeMsAt: (_, offset) => timesMs[offset] });
    const hashes = Array.from(
      { length: random.pick([1, 5, 400]) },
      () => random.integer(-(2 ** 31), 2 ** 31 - 1) & random.pick([-1, 0xf0000003]),
    );
    const list = [];
    for (let step = 0; step < 1500; step++) {
      const [hash, timeMs] = [random.pick(hashes), random.integer(-50, 50)];
      timesMs.push(timeMs);
      if (random.chance(0.6)) {
        index.insert(hash, 1, step, step);
        list.push({ hash, timeMs, step });
      } else if (list.length > 0) {
        const [gone] = list.splice(random.integer(0, list.length - 1), 1);
        if (!index.removeLone(gone.hash)) index.removeFromTree(gone.hash, 1, gone.step, gone.step);
      }
      if (step % 10 > 0) continue;
      const [toMs, direction] = [timeMs + random.pick([0, 10, Number.POSITIVE_INFINITY]), random.pick([1, -1])];
      const found = [];
      for (let more = index.seek(hash, timeMs, toMs, direction); more; more = index.advance())
        found.push(index.current.offset);
      const expected = list.filter((row) => row.hash === hash && row.timeMs >= timeMs && row.timeMs <= toMs);
      expect(found).toEqual(
        expected.sort((a, b) => direction * (a.timeMs - b.timeMs || a.step - b.step)).map((row) => row.step),
      );
    }
  }));

test('a text map holds what a Map would, in the same order, as it grows and shrinks', () =>
  forSeeds('text map', 30, (random) => {
    const [map, plain] = [new TextMap(), new Map()];
    const kinds = random.pick([2, 30, 1000]);
    const drawKey = () => random.pick(['', 'é😀']) + (random.integer(0, kinds) || '');
    for (let step = 0; step < 4000; step++) {
      const [key, other, value] = [drawKey(), drawKey(), random.pick([step, null, false])];
      const isGrowing = step % 2000 < 1000;
      if (random.chance(isGrowing ? 0.8 : 0.1)) {
        expect(map.set(key, value)).toBe(plain.get(key));
        plain.set(key, value);
      } else {
        const gone = isGrowing ? key : (map.keys(1)[0] ?? key);
        expect(map.delete(gone)).toBe(plain.get(gone));
        plain.delete(gone);
      }
      expect([map.size, map.get(other)]).toEqual([plain.size, plain.get(other)]);
      if (step % 200 === 0) expect(map.keys().map((each) => [each, map.get(each)])).toEqual([...plain]);
    }
  }));

test('a bag holds what a map of counts would, and leaves nothing behind', () =>
  forSeeds('bags', 20, (random) => {
    const store = new ValueStore(0, { kind: 'values', name: 'bags' }, undefined);
    const bags = new Bags(store);
    const counts = new Map();
    const change = (item, by) => {
      expect(bags.change('key', item, by).next().value?.count).toBe(counts.get(item));
      const count = (counts.get(item) ?? 0) + by;
      if (count > 0) counts.set(item, count);
      else counts.delete(item);
    };
    const kinds = random.pick([5, 60, 900]);
    for (let step = 0; step < 1500; step++) change(`item:${random.integer(1, kinds)}`, random.pick([1, 1, -1]));
    const held = [];
    bags.forEach('key', (entries) => held.push(...entries.map(({ item, count }) => [item, count])) > 0).next();
    expect(new Map(held)).toEqual(counts);
    for (const [item, count] of [...counts]) change(item, -count);
    expect([store.size, store.memoryBytes]).toEqual([0, 0]);
  }));

test('record batches read back as they were written, and damage is noticed', () => {
  const bytes = fc.option(fc.uint8Array({ maxLength: 200, size: 'max' }).map((array) => Buffer.from(array)));
  const header = fc.record({ name: fc.string(), value: bytes }, { noNullPrototype: true });
  const record = fc.record({
    key: bytes,
    value: bytes,
    timestampMs: fc.integer({ min: 0, max: 4e12 }),
    headers: fc.array(header, { maxLength: 2 }),
  });
  const property = fc.property(fc.array(record, { minLength: 1 }), fc.nat(), (records, damageAt) => {
    const writer = new BatchWriter({ topic: 't', partition: 0 });
    for (const { key, value, timestampMs, headers } of records) {
      writer.append(
        viewOf(Buffer.concat([key, value].filter(Boolean))),
        key?.length ?? -1,
        value?.length ?? -1,
        timestampMs,
        encodeHeaders(headers),
      );
    }
    const batch = writer.take();
    stampProducer(batch, 7, 0, 0);
    const [whole, ...rest] = committedBatches(Buffer.concat([batch.bytes, batch.bytes.subarray(0, -1)]), []);
    expect([whole.nextOffset, rest]).toEqual([records.length, []]);
    const reader = new RecordReader();
    reader.open(whole.bytes);
    for (const written of records) {
      reader.advance();
      const span = (start, end) => (start < 0 ? null : reader.bytes.subarray(start, end));
      const { keyStart, keyEnd, valueStart, valueEnd, timestampMs } = reader;
      expect({
        key: span(keyStart, keyEnd),
        value: span(valueStart, valueEnd),
        timestampMs,
        headers: reader.headers(),
      }).toEqual({ ...written });
    }
    batch.bytes[17 + (damageAt % (batch.bytes.length - 17))] ^= 1;
    expect(() => committedBatches(batch.bytes, [])).toThrow(/checksum/);
  });
  return checkProperty('batches', property, 200);
});

test('tasks are dealt evenly, and stay where they are if they can', () => {
  const property = fc.property(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 8 }), (tasks, count) => {
    const before = assignTasks(
      Array.from({ length: count }, (_, i) => ({ memberId: `m${i}`, owned: [], stored: [] })),
      Array(tasks).fill(0),
    );
    const after = assignTasks(
      [
        ...[...before].map(([memberId, owned]) => ({ memberId, owned, stored: [] })),
        { memberId: 'new', owned: [], stored: [] },
      ],
      Array(tasks).fill(0),
    );
    const sizes = [...after.values()].map(({ length }) => length);
    expect([...after.values()].flat().sort((a, b) => a - b)).toEqual([...Array(tasks).keys()]);
    expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThanOrEqual(1);
    for (const [memberId, owned] of before) expect(owned).toEqual(expect.arrayContaining(after.get(memberId)));
  });
  return checkProperty('assignor', property, 200);
});

test("each stage's tasks are spread over the members, and go where their state is on disk", () => {
  const members = [
    { memberId: 'a', owned: [], stored: [1, 3, 4] },
    { memberId: 'b', owned: [], stored: [0, 2] },
  ];
  expect(Object.fromEntries(assignTasks(members, [0, 0, 1, 1, 2]))).toEqual({ a: [1, 3, 4], b: [0, 2] });
});
