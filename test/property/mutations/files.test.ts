import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CsvEncoder } from '../../../src/formats/csv-encoder.ts';
import { UnreadableFile } from '../../../src/formats/text-file.ts';
import { ByteWriter } from '../../../src/values/byte-writer.ts';
import { Row } from '../../../src/values/row.ts';
import { folderWith } from '../../kit/folder.ts';
import { drawObject, JSON_BYTES } from '../../kit/json.ts';
import { mutate } from '../../kit/mutate.ts';
import { forSeeds, listOf } from '../../kit/random.ts';
import { recordsIn } from '../../kit/read-file.ts';

const CSV_BYTES = [...Buffer.from('",;\t\r\n .0-\'/')];
const WORDS = ['a', 'Zoë', '"', ',', ';', '\t', '|', '\n', '\r\n', '=', '-', "'", ' ', '@', '😀'];
const folder = folderWith();

function read(random, name, content, job) {
  folder.write(name, content);
  return recordsIn([join(folder.path, name)], { chunkBytes: random.pick([13, 100, 65_536, 65_536]), ...job });
}

/** Undefined if the file was refused in words. */
async function tryToRead(...args) {
  const records = await read(...args).catch((error) => {
    if (!(error instanceof UnreadableFile)) throw error;
    expect(error.message).toContain(folder.path);
  });
  // A later run skips records by their line.
  for (const [i, { line }] of (records ?? []).entries()) expect(line).toBeGreaterThan(records[i - 1]?.line ?? 0);
  return records;
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

async function checkJson(random) {
  const layout = random.pick(['lines', 'array', 'array', 'printed']);
  const objects = [0, ...listOf(random, 3, () => 0)].map(() =>
    drawObject(random, layout === 'array' ? undefined : ['', ' ']),
  );
  const expected = objects.map(parsed);
  const text = {
    lines: objects.join(random.pick(['\n', '\r\n', '\r'])),
    array: `[${objects.join(random.pick([',', ' ,\n']))}]`,
    printed: expected.map((object) => JSON.stringify({ object }, null, 2)).join('\n'),
  }[layout];
  const valuesOf = (records) => records.map((record) => parsed(record.text));
  const values = valuesOf(
    await read(random, 'f.json', random.chance(0.2) ? Buffer.from(`\ufeff${text}`, 'utf16le') : text),
  );
  expect(JSON.stringify(layout === 'printed' ? values.map(({ object }) => object) : values), text).toBe(
    JSON.stringify(expected),
  );

  const mutated = mutate(random, text, JSON_BYTES).toString();
  const records = await tryToRead(random, 'f.json', mutated);
  const whole = parsed(mutated);
  if (Array.isArray(whole) && /^\s*\[\s*\{/.test(mutated))
    expect(JSON.stringify(valuesOf(records)), mutated).toBe(JSON.stringify(whole));
  return records;
}

async function checkCsv(random) {
  const names = ['n', 'text', 'at'];
  const rows = [0, ...listOf(random, 4, () => 0)].map(() => ({
    n: random.pick([null, -5, 0.25, 1200, 1e21]),
    text: `${listOf(random, 4, () => random.pick(WORDS)).join('')}x${random.pick(WORDS)}`,
    at: random.pick(['2024-01-31 10:00', '2024-02-01T10:00:00Z']),
  }));
  const [name, delimiter] = random.pick([
    ['f.csv', ','],
    ['f.csv', ';'],
    ['f.tsv', '\t'],
  ]);
  const encoder = new CsvEncoder({ names, mode: 'append', delimiter }, [], () => {});
  const out = new ByteWriter();
  const row = new Row(names.length + 1);
  for (const values of rows) {
    row.assign(
      [null, ...Object.values(values)].map((value) => JSON.stringify(value)),
      0,
    );
    encoder.write(row, out);
  }
  const text = encoder.header + out.written();
  expect(
    (await read(random, name, text, { time: 'at' })).map((record) => parsed(record.text)),
    text,
  ).toEqual(rows);

  const habits = text.replaceAll('0.25', '"1.234,5"').replaceAll('2024-01-31', '31/01/2024');
  const records = await tryToRead(random, name, mutate(random, random.pick([text, habits]), CSV_BYTES), { time: 'at' });
  for (const { text, fault } of records ?? []) if (!fault) expect(parsed(text), text).toBeTypeOf('object');
  return records;
}

test('JSON and CSV files are read as written, and mutated ones give records or a plain refusal', {
  timeout: 0,
}, async () => {
  const outcomes = new Set();
  await forSeeds('files', 250, async (random) => {
    for (const check of [checkJson, checkCsv]) outcomes.add(`${check.name} ${(await check(random)) === undefined}`);
  });
  expect(outcomes.size).toBe(4);
});
