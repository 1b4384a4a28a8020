import { describe, expect, test } from 'vitest';
import { differences } from '../../src/runtime/test-output.ts';
import { CASE_FILES, finalRows, linesOf, PLAIN_CASES } from '../kit/cases.ts';
import { dovetail } from '../kit/cli.ts';
import { folderWith, parseLines } from '../kit/folder.ts';

test.each(['512MB', '16KB', '0'])('every case passes through `dovetail test` with %s of memory', async (memory) => {
  const { status, stdout, stderr } = await dovetail(['test', 'test/cases/*/*.yaml'], {
    env: { DOVETAIL_MEMORY: memory },
  });
  expect(parseLines(stderr).filter(({ level }) => level !== 'warn')).toEqual([]);
  expect(stdout).toMatch(/ passed, 0 failed\n$/);
  for (const file of CASE_FILES) expect(stdout).toContain(file);
  expect(status).toBe(0);
});

describe.concurrent.each(['512MB', '16KB'])('on files, with %s of memory', (memory) => {
  test.each(PLAIN_CASES)('$title', async ({ job, partitions, output, deadLetters }) => {
    const folder = folderWith();
    const sources = Object.entries(job.sources).map(([name, source]) => {
      for (const [i, records] of partitions[name].entries()) folder.write(`${name}-${i}.jsonl`, linesOf(records));
      return [name, { ...source, file: `${name}-*.jsonl` }];
    });
    folder.write('job.yaml', { ...job, sources: Object.fromEntries(sources), deadLetter: { file: 'dead.jsonl' } });
    const { status, stdout, stderr } = await dovetail(['run', 'job.yaml', '--memory', memory], { cwd: folder.path });
    expect(status, stderr).toBe(0);

    const upsert = (line) => [
      JSON.stringify(JSON.parse(line).key),
      JSON.parse(line).value && JSON.stringify(JSON.parse(line).value),
    ];
    const records = stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => (job.sink?.mode === 'upsert' ? upsert(line) : [null, line]));
    expect(differences(output, finalRows(job.sink?.mode, records))).toEqual([]);
    expect(
      parseLines(folder.read('dead.jsonl'))
        .map(({ reason }) => reason)
        .sort(),
    ).toEqual(deadLetters);
  });
});
