/** The golden cases, in a form that can be run on files and on Kafka. */
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parse } from 'yaml';
import { readJobFile } from '../../src/config/job-file.ts';
import { jsonOf, partitionsOf, testRecordsOf } from '../../src/runtime/test-input.ts';
import { ROOT } from './folder.ts';

const CASES = join(ROOT, 'test/cases');

export const CASE_FILES = readdirSync(CASES, { recursive: true })
  .filter((name) => name.endsWith('.yaml'))
  .sort();

const CASES_BY_FILE = CASE_FILES.map((file) => {
  const path = join(CASES, file);
  const { tests, ...job } = parse(readFileSync(path, 'utf8'));
  if (job.functions) job.functions = join(dirname(path), job.functions);
  const runnable = readJobFile(path, { environment: {}, withTests: true }).job.tests.filter(({ error }) => !error);
  return runnable.map((test) => ({
    file,
    title: `${file}: ${test.name}`,
    job,
    partitions: Object.fromEntries(
      Object.keys(job.sources).map((name) => [
        name,
        test.steps ? [testRecordsOf(test, name)] : partitionsOf(test, name),
      ]),
    ),
    output: test.output?.map(jsonOf),
    deadLetters: Object.entries(test.deadLetters ?? {})
      .flatMap(([reason, count]) => Array(count).fill(reason))
      .sort(),
  }));
});

export const PLAIN_CASES = CASES_BY_FILE.flat().filter(({ output }) => output);
export const ONE_CASE_FOR_EACH_QUERY = CASES_BY_FILE.flatMap((cases) => cases.slice(0, 1));

export function linesOf(records) {
  return records.map(({ value }) => `${value ?? ''}\n`).join('');
}

/** The table that a sink's records leave, each given as its key and the JSON text of its value. */
export function finalRows(mode, records) {
  if (mode === 'upsert') return [...new Map(records).values()].filter((value) => value !== null);
  if (mode !== 'debezium') return records.map(([, value]) => value);
  const rows = [];
  for (const { before, after } of records.map(([, value]) => JSON.parse(value))) {
    if (before && rows.splice(rows.indexOf(JSON.stringify(before)) >>> 0, 1).length === 0)
      throw new Error('A row was removed but never added.');
    if (after) rows.push(JSON.stringify(after));
  }
  return rows;
}
