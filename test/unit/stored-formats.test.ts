/**
 * What a release has stored must open in every later one. Each sample holds what some jobs had stored part of the way
 * through their input, and the rows that they give if they are never stopped. If a test fails, the code is what must change.
 *
 * A new format version adds its own sample, and keeps the earlier ones:
 *   WRITE_SAMPLE=1 npm test -- test/unit/stored-formats.test.ts
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import RocksDB from 'rocksdb-native';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { readChunk, readReport } from '../../src/formats/exchange.ts';
import { decodeStanding } from '../../src/runtime/progress-topic.ts';
import { FORMAT_VERSION } from '../../src/state/changelog.ts';
import { viewOf } from '../../src/values/byte-writer.ts';
import { Change, Row, RowBatch } from '../../src/values/row.ts';
import { ROOT } from '../kit/folder.ts';
import { JOBS } from '../kit/stored-jobs.ts';
import { StoredRun } from '../kit/stored-run.ts';

const VERSIONS = Array.from({ length: FORMAT_VERSION }, (_, i) => i + 1);
const COMPACTED = /^(changelog|shape|progress)\//;

const atSecond = (second) => Date.UTC(2025, 0, 1, 0, 0, second);
const pathOf = (version) => join(ROOT, `test/samples/stored-formats/version-${version}.yaml`);
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

/** A line is a key in hexadecimal, a space and a value, in which `%` and two digits stand for a byte. A dash is null. */
function lineOf({ key, value }) {
  const escaped = (character) => `%${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return `${key?.toString('hex') ?? '-'} ${value?.toString('latin1').replace(/[^ -$&-~]|^-$/g, escaped) ?? '-'}`;
}

function recordOf(line, offset) {
  const [, key, value] = /^(\S*) (.*)$/.exec(line);
  const bytes = value.replace(/%(..)/g, (_, digits) => String.fromCharCode(Number.parseInt(digits, 16)));
  return {
    offset: Number(offset),
    key: key === '-' ? null : Buffer.from(key, 'hex'),
    value: value === '-' ? null : Buffer.from(bytes, 'latin1'),
  };
}

async function entriesOf(run) {
  const disk = await run.spill(0);
  const families = {};
  for (const name of ['default', ...disk.familyNames])
    families[name] = (await disk.scan(name, { lt: Buffer.of(255, 255, 255) }, 1000)).map(lineOf);
  await disk.close();
  return families;
}

async function sampleOf(job) {
  const [whole, run] = [new StoredRun(job), new StoredRun(job)];
  await whole.run(1);
  await run.run(0.5, job.earlier);
  await run.run(0.6);
  const topics = mapValues(run.logs, (log, place) => {
    const isReplaced = ({ key }, i) => COMPACTED.test(place) && log.slice(i + 1).some((later) => later.key.equals(key));
    return Object.fromEntries(
      log.flatMap((record, i) => (isReplaced(record, i) ? [] : [[record.offset, lineOf(record)]])),
    );
  });
  return { topics, disk: job.spills && (await entriesOf(run)), rows: whole.rows.join(' ') };
}

if (process.env.WRITE_SAMPLE) {
  const sample = {};
  for (const [name, job] of Object.entries(JOBS)) sample[name] = await sampleOf(job);
  writeFileSync(pathOf(FORMAT_VERSION), stringify(sample, { lineWidth: 0 }), { flag: 'wx' });
}

async function putOnDisk(directory, families) {
  const database = new RocksDB(directory, { columnFamilies: Object.keys(families).slice(1) });
  for (const [name, lines] of Object.entries(families)) {
    const family = name === 'default' ? database : database.columnFamily(name);
    for (const { key, value } of lines.map(recordOf)) await family.put(key, value);
  }
  await database.close();
}

describe.each(VERSIONS)('format version %i', (version) => {
  const sample = parse(readFileSync(pathOf(version), 'utf8'));
  const names = Object.keys(sample);
  const runOf = (name) =>
    Object.assign(new StoredRun(JOBS[name]), {
      logs: mapValues(sample[name].topics, (log) =>
        Object.entries(log).map(([offset, line]) => recordOf(line, offset)),
      ),
    });

  test('the sample has every operator that holds state', () => {
    const kinds = new Set(names.flatMap((name) => runOf(name).shape.steps.map(({ kind }) => kind)));
    expect([...kinds].sort().join(' ')).toBe(
      'aggregate changes hopJoin intervalJoin keepFirst latest session temporalJoin updatingJoin',
    );
  });

  test.each(names)('%s: goes on from its topics', async (name) => {
    const run = runOf(name);
    const { refusals, warnings, shape } = await run.edit();
    expect([...refusals, ...warnings]).toEqual([]);
    expect(shape).toEqual(run.shape);
    await run.run(1);
    expect(run.rows.join(' ')).toBe(sample[name].rows);
    for (const { progress } of run.tasks)
      for (const { source, topicId } of progress.inputs) expect(topicId).toBe(`id of ${source}`);
  });

  test.each(names.filter((name) => sample[name].disk))('%s: goes on from its disk', async (name) => {
    const run = runOf(name);
    await putOnDisk(join(run.directory, 'task-0'), sample[name].disk);
    await run.run(1);
    expect(run.tasks[0].discarded).toBeUndefined();
    expect(run.tasks[0].readFrom).toBeGreaterThan(0);
    expect(run.rows.join(' ')).toBe(sample[name].rows);
  });

  test('a repartition record holds rows or a report', () => {
    const log = runOf('first rows, repartitioned').log('test-repartition-0');
    const [rows, report] = [log[0], log[4]].map(({ value }) => viewOf(value));
    const [batch, row] = [new RowBatch(), new Row(4)];
    readChunk(rows, 0, batch);
    batch.read(0, row);
    expect([batch.count, row.timeMs, row.change, row.json(2)]).toEqual([1, atSecond(0), Change.Add, '"a0"']);
    expect(readReport(report, 0)).toEqual({ sender: 1, watermarkMs: atSecond(-1), backlog: false, stopped: false });
    // No report in the sample has a flag set.
    for (const [flags, backlog] of [
      [1, true],
      [2, false],
    ]) {
      report.setUint8(6, flags);
      expect(readReport(report, 0)).toMatchObject({ backlog, stopped: !backlog });
    }
  });

  test('a progress record says how far its task has come, and what the job was planned for', () => {
    const standings = runOf('first rows, repartitioned')
      .log('progress')
      .map(({ value }) => decodeStanding({ bytes: value, valueStart: 0, valueEnd: value.length }, 'progress'));
    const readMs = String(atSecond(18));
    expect(standings).toHaveLength(4);
    expect(standings[0]).toEqual({
      ...{ task: 0, stage: 0, partitions: [['a', 2]] },
      ...{ readMs, sourcesMs: readMs, backlog: false, idle: false },
    });
  });
});
