import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Kind, StateRefused } from '../../../src/state/changelog.ts';
import { restore } from '../../../src/state/restore.ts';
import { TaskState } from '../../../src/state/task-state.ts';
import { ByteWriter } from '../../../src/values/byte-writer.ts';
import { KeyBatch } from '../../../src/values/keys.ts';
import { Row, RowBatch, writeJsonColumn } from '../../../src/values/row.ts';
import { changelogInto } from '../../kit/changelog.ts';
import { folderWith } from '../../kit/folder.ts';
import { mutate } from '../../kit/mutate.ts';
import { forSeeds, listOf } from '../../kit/random.ts';

const OPTIONS = {
  specs: [
    { kind: 'rows', name: 'rows', keyed: true, swept: true },
    { kind: 'values', name: 'values' },
  ],
  fingerprint: '0.print',
  directory: join(folderWith().path, 'state'),
  budget: { bytes: 1e9 },
};
const KEYS = ['"a"', '"b"', '1'];
const LIKELY = [0, 1, 2, 0x7f, 0xff, ...Buffer.from('09-,"]}')];

function rowOf(...columns) {
  const out = new ByteWriter();
  for (const json of columns) writeJsonColumn(out, json);
  const row = new Row(columns.length);
  row.load(out.bytes, out.view, 0, out.length, 0);
  const keys = new KeyBatch([{ column: 0, nullSafe: false }]);
  keys.add(row);
  return { row, keys };
}

/** Some commits of rows and values, and the state that made them. */
function drawChangelog(random) {
  const state = new TaskState(OPTIONS);
  const records = [];
  for (let commits = random.integer(1, 3); commits > 0; commits--) {
    listOf(random, 5, () => {
      const { row, keys } = rowOf(random.pick(KEYS), `"${'x'.repeat(random.pick([0, 3, 300]))}"`);
      state.rows(0).add(keys, 0, row, 2, random.integer(0, 5000), random.chance(0.3));
    });
    listOf(random, 2, () => state.values(1).set(random.pick(KEYS), random.pick([null, '[1]', '"é"'])));
    state.seal({ inputs: [] }, changelogInto(records));
  }
  return { state, records };
}

/** Reads it all as operators would: by key, and then by letting time end. */
function contentsOf(state) {
  const rows = state.rows(0);
  const row = new Row(2);
  const found = KEYS.map((key) => {
    const cursor = rows.find(rowOf(key).keys, 0, -Infinity, Infinity, 1);
    const times = [];
    while (cursor.next(row)) times.push([row.timeMs, row.json(1)]);
    return [times, state.values(1).get(key)];
  });
  let swept = 0;
  for (let sweeps = 0; rows.expiredBeforeMs !== Infinity; sweeps++) {
    expect(sweeps).toBeLessThan(100);
    const batch = new RowBatch();
    expect(rows.expire(Infinity).fill(batch)).toBe('end');
    swept += batch.count;
  }
  return { found, swept, left: rows.size };
}

async function restored(records) {
  const changelog = {
    name: 'the changelog',
    async *read() {
      yield records.map((record, offset) => ({ ...record, offset }));
    },
  };
  return (await restore(OPTIONS, changelog, 0)).state;
}

test('a mutated changelog is refused, or gives state that can be read to its end', { timeout: 0 }, async () => {
  const outcomes = new Set();
  await forSeeds('changelog', 600, async (random) => {
    const { state, records } = drawChangelog(random);
    const rows = state.rows(0).size;
    const expected = contentsOf(state);
    expect(contentsOf(await restored(records))).toEqual(expected);

    const index = random.integer(0, records.length - 1);
    const { key, value } = records[index];
    const part = value && random.chance(0.8) ? 'value' : 'key';
    const isLost = key[0] === Kind.Rows && random.chance(0.2);
    const changed = isLost ? [] : [{ key, value, [part]: mutate(random, records[index][part], LIKELY) }];
    const outcome = await restored(records.toSpliced(index, 1, ...changed)).catch((error) => {
      if (!(error instanceof StateRefused)) throw error;
    });
    outcomes.add(outcome === undefined);
    if (isLost) expect(outcome).toBeUndefined();
    // Kafka's checksum guards a record's bytes, so one that is well formed is taken at its word.
    if (outcome) expect(contentsOf(outcome).swept).toBeLessThanOrEqual(rows);
  });
  expect(outcomes.size).toBe(2);
});

/** One row at time 5, then its checkpoint. */
function oneCommit() {
  const state = new TaskState(OPTIONS);
  const records = [];
  const { row, keys } = rowOf('"a"', '1');
  state.rows(0).add(keys, 0, row, 2, 5, false);
  state.seal({ inputs: [] }, changelogInto(records));
  return records;
}

test.each([Number.NaN, -Infinity, 1e300])('expiry ends, even if a stored time is %d', async (timeMs) => {
  const records = oneCommit();
  records[0].value.writeDoubleLE(timeMs, 1);
  expect(contentsOf(await restored(records)).left).toBe(0);
});

test('a value under the number of a store of rows is passed over', async () => {
  const stray = { key: Buffer.of(Kind.Value, 0, 0, 0x6b), value: Buffer.of(1) };
  expect(contentsOf(await restored([stray, ...oneCommit()])).swept).toBe(1);
});

test('a checkpoint that lacks a store is refused', async () => {
  const [rows, { key, value }] = oneCommit();
  const emptied = Buffer.from(value.toString().replace(/"stores":\[.*?\]/, '"stores":[]'));
  await expect(restored([rows, { key, value: emptied }])).rejects.toThrow(StateRefused);
});
