import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { dovetail, MAIN } from '../kit/cli.ts';
import { folderWith, jsonLines, parseLines, ROOT } from '../kit/folder.ts';
import { queryDuckDb } from '../property/oracle.ts';

const JOB = {
  name: 'files',
  sources: { l: { file: 'l.jsonl', time: 'ts' }, r: { file: 'r.jsonl', time: 'ts' } },
  query: 'SELECT l.k, r.v FROM l LEFT JOIN r ON l.k = r.k AND r.ts = l.ts',
};
const L = jsonLines([
  { k: 'é', ts: 1 },
  { k: 'b', ts: 2 },
]);
const FILES = { 'job.yaml': JOB, 'l.jsonl': L, 'r.jsonl': [{ k: 'é', ts: 1, v: 1 }] };
const RESULT = [
  { k: 'é', v: 1 },
  { k: 'b', v: null },
];

async function run(files, args = ['run', 'job.yaml'], env = {}) {
  const folder = folderWith({ ...FILES, ...files });
  return { folder, ...(await dovetail(args, { cwd: folder.path, env })) };
}

describe.concurrent('jobs on files', () => {
  test.each(['512MB', '16KB'])('the flights agree with DuckDB, with %s of memory', async (memory) => {
    const { status, stdout, stderr } = await dovetail(['run', 'examples/flights/job.yaml', '--memory', memory]);
    expect(stderr).toMatch(/^5,855 rows read, 3,375 written, 2,416 matched, 959 padded, 0 late, 0 invalid/);
    expect(status).toBe(0);
    const read = (file) => `read_json('${join(ROOT, 'examples/flights', file)}')`;
    const expected =
      await queryDuckDb(`SELECT s.flight, s.origin, date_diff('minute', s.scheduled, d.departed) AS delay_minutes
      FROM ${read('schedule.jsonl')} s LEFT JOIN ${read('departures.jsonl')} d ON s.flight = d.flight AND s.origin = d.origin
      AND d.departed BETWEEN s.scheduled - INTERVAL 30 MINUTE AND s.scheduled + INTERVAL 2 HOUR`);
    expect(
      parseLines(stdout)
        .map((row) => JSON.stringify(row, ['flight', 'origin', 'delay_minutes']))
        .sort(),
    ).toEqual(expected.sort());
  });

  test('the flights join the three weather files as published, and agree with DuckDB', async () => {
    const { status, stdout, stderr } = await dovetail(['run', 'examples/flights/weather.yaml']);
    expect([status, stderr]).toEqual([0, expect.stringMatching(/^3,699 rows read, 3,375 written.* 0 late, 0 invalid/)]);
    const folder = join(ROOT, 'examples/flights');
    const names = ['flight', 'origin', 'temp', 'wind_gust', 'pressure'];
    const expected = await queryDuckDb(`SELECT s.flight, s.origin, w.temp, w.wind_gust, w.pressure
      FROM read_json('${folder}/schedule.jsonl') s ASOF LEFT JOIN read_csv('${folder}/weather-*.csv', nullstr = 'NA') w
      ON s.origin = w.origin AND s.scheduled >= w.time_hour::TIMESTAMP`);
    const sorted = (rows) => rows.map((row) => JSON.stringify(row, names)).sort();
    expect(sorted(parseLines(stdout))).toEqual(sorted(expected.map((row) => JSON.parse(row))));
  });

  test.each([
    ['an array around them', JSON.stringify(parseLines(L), null, 2)],
    ['a byte-order mark and CRLF', `\ufeff${L.replaceAll('\n', '\r\n')}`],
    ['CR alone', L.replaceAll('\n', '\r')],
    ['blank lines and no last line feed', `\n  \n${L.replace('\n', '\n\n').trimEnd()}`],
    ['UTF-16', Buffer.from(`\ufeff${L}`, 'utf16le')],
    ['a line longer than a chunk', L.replace('{', `{"filler":"${'x'.repeat(3_000_000)}",`)],
  ])('JSON Lines with %s', async (_, text) => {
    expect(parseLines((await run({ 'l.jsonl': text })).stdout)).toEqual(RESULT);
  });

  test('a list of globs, with gzip, makes one partition of each file', async () => {
    const sources = { ...JOB.sources, l: { file: ['in/*.gz', 'in/b*'], time: 'ts' } };
    const { stdout } = await run({
      'job.yaml': { ...JOB, sources },
      'in/a.gz': gzipSync('{"k":"b","ts":2}'),
      'in/b.jsonl': '{"k":"é","ts":1}',
    });
    expect(new Set(parseLines(stdout))).toEqual(new Set(RESULT));
  });

  test.each([
    ['commas', 'k,v,code\né,1.5,007\nb,NA,NA\n'],
    [
      'semicolons, decimal commas, a title and Windows-1252',
      Buffer.from('Prices\r\n\r\n K ;v;code\r\n"é";1,5;007\r\nb;;NA\r\n;;\r\n', 'latin1'),
    ],
  ])('a static table in CSV with %s', async (_, text) => {
    const job = {
      ...JOB,
      sources: { ...JOB.sources, r: { file: 'r.csv' } },
      query: 'SELECT r.v, r.code FROM l JOIN r ON l.k = r.k',
    };
    expect(parseLines((await run({ 'job.yaml': job, 'r.csv': text })).stdout)).toEqual([
      { v: 1.5, code: '007' },
      { v: null, code: 'NA' },
    ]);
  });

  test('a column with no alias before it is found in a header with another letter case', async () => {
    const job = {
      ...JOB,
      sources: { ...JOB.sources, r: { file: 'r.csv' } },
      query: 'SELECT unit_price FROM l JOIN r ON l.k = r.k',
    };
    const { stdout, stderr } = await run({ 'job.yaml': job, 'r.csv': 'K,Unit Price\nb,5' });
    expect([parseLines(stdout), stderr]).toEqual([[{ unit_price: 5 }], expect.stringMatching(/^3 rows read/)]);
  });

  test('a record that is nested too deeply is invalid, and the limit is named', async () => {
    const { stderr } = await run({ 'l.jsonl': `{"k":${'['.repeat(1000)}${']'.repeat(1000)}}` });
    expect(stderr).toContain('line 1 is invalid: it is nested deeper than the limit of 1000 levels');
  });

  test('a bad record stops the job, names its file and line, and leaves no output file', async () => {
    const { status, stderr, folder } = await run({
      'job.yaml': { ...JOB, sink: { file: 'out.jsonl' } },
      'l.jsonl': `${L}\n{"k":\n`,
    });
    expect(stderr).toMatch(/^The record of l at file l\.jsonl line 4 is invalid: .*\n.*deadLetter.*\n$/);
    expect(status).toBe(1);
    expect(readdirSync(folder.path).filter((name) => name.startsWith('out'))).toEqual([]);
  });

  test('late and invalid records go to the dead-letter file, and into the summary', async () => {
    const job = { ...JOB, sink: { file: 'made/out.jsonl' }, deadLetter: { file: 'dead.jsonl' } };
    const { stdout, stderr, folder } = await run({ 'job.yaml': job, 'l.jsonl': `${L}oops\n{"ts":0}\n` });
    expect([stdout, parseLines(folder.read('made/out.jsonl'))]).toEqual(['', RESULT]);
    expect(parseLines(folder.read('dead.jsonl'))).toEqual([
      {
        source: 'l',
        partition: 0,
        offset: 3,
        reason: 'invalid',
        message: expect.stringContaining('line 3'),
        value: 'oops',
      },
      {
        source: 'l',
        partition: 0,
        offset: 4,
        reason: 'late',
        message: expect.stringContaining('line 4'),
        value: '{"ts":0}',
      },
    ]);
    expect(stderr).toContain('5 rows read, 2 written, 1 matched, 1 padded, 1 late, 1 invalid');
  });

  test('a closed pipe ends the run quietly', () => {
    const script = 'set -o pipefail; "$0" "$1" run examples/flights/job.yaml | head -n 1';
    const { status, stdout, stderr } = spawnSync('bash', ['-c', script, process.execPath, MAIN], {
      cwd: ROOT,
      encoding: 'utf8',
    });
    expect([status, stderr, parseLines(stdout).length]).toEqual([0, '', 1]);
  });

  test('rows that spill leave nothing behind', async () => {
    const { stdout, folder } = await run({}, ['run', 'job.yaml'], {
      DOVETAIL_MEMORY: '0',
      DOVETAIL_STATE_DIR: 'state',
    });
    expect(parseLines(stdout)).toEqual(RESULT);
    expect(readdirSync(join(folder.path, 'state'))).toEqual([]);
  });
});

describe.concurrent('the command line', () => {
  const onTopics = {
    ...JOB,
    sources: { l: { topic: 'l', time: 'ts' }, r: { topic: 'r', time: 'ts' } },
    sink: { topic: 'out' },
  };

  test.each([
    [['run', 'nowhere.yaml'], {}, /^nowhere\.yaml: there is no such file/],
    [
      ['run', 'job.yaml'],
      { 'job.yaml': { ...JOB, sink: { file: './l.jsonl' } } },
      /^job\.yaml:\d+:\d+: the job already reads/,
    ],
    [
      ['run', 'job.yaml'],
      { 'job.yaml': { ...JOB, sources: { ...JOB.sources, r: { file: 'x*', time: 'ts' } } } },
      /^job\.yaml:\d+:\d+: no file matches x\*/,
    ],
    [['run', 'job.yaml', '--memory', 'lots'], {}, /^--memory must be a size/],
    [
      ['run', 'job.yaml', '--config', 'c.yaml'],
      { 'c.yaml': 'memroy: 1GB' },
      /^c\.yaml:1:1: unknown setting "memroy". Did you mean "memory"/,
    ],
    [['run', 'job.yaml', '--drain', '--until-caught-up'], {}, /cannot be used with/],
    [['test', 'job.yaml'], {}, /nothing to run/],
    [[], {}, /Usage/],
  ])('%j exits 2', async (args, files, message) => {
    const { status, stderr, folder } = await run(files, args);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
    expect(existsSync(join(folder.path, '.dovetail'))).toBe(false);
  });

  test('flags win over the environment, which wins over a file', async () => {
    const config = { 'c.yaml': 'memory: wrong\nlogLevel: wrong' };
    const { status, stderr } = await run(config, ['run', 'job.yaml', '--config', 'c.yaml', '--memory', '1GB'], {
      DOVETAIL_MEMORY: 'wrong',
      DOVETAIL_LOG_LEVEL: 'warn',
    });
    expect(status, stderr).toBe(0);
  });

  test('an unreachable broker and a port in use each give one clear message', async () => {
    const server = createServer((socket) =>
      socket
        .on('error', () => {})
        .resume()
        .end('HTTP/1.1 400 Bad Request\r\n\r\n'),
    ).listen(0, '127.0.0.1');
    await once(server, 'listening');
    const { port } = server.address();
    const unreachable = { 'job.yaml': onTopics };
    const runOn = () => run(unreachable, ['run', 'job.yaml'], { KAFKA_BROKERS: `127.0.0.1:${port}` });
    expect(await run({}, ['run', 'job.yaml', '--http-port', String(port)])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^Cannot serve.* already in use\.\nSet DOVETAIL_HTTP_PORT.*\n$/),
    });
    expect(await runOn()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^Cannot reach Kafka.*not the Kafka protocol\.\n.*\n$/),
    });
    await new Promise((resolve) => server.close(resolve));
    expect(await runOn()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^Cannot reach Kafka.*ECONNREFUSED\.\n.*KAFKA_BROKERS\.\n$/),
    });
    expect(await run(unreachable, ['validate', '--offline', '*.yaml'])).toMatchObject({
      status: 0,
      stdout: 'job.yaml: ok\n',
    });
  });

  test('validate warns of a column that no row has', async () => {
    const { status, stderr } = await run({ 'job.yaml': { ...JOB, query: JOB.query.replace('r.v', 'r.vv') } }, [
      'validate',
      'job.yaml',
    ]);
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/^job\.yaml:\d+:\d+: warning: .*"vv".*Did you mean "v"/),
    ]);
  });

  test('a failed test shows the difference, and exits 1', async () => {
    const tests = [{ name: 'wrong', input: { l: [{ k: 'a', ts: 0 }] }, output: [{ k: 'b' }] }];
    const { status, stdout } = await run({ 'job.yaml': { ...JOB, tests } }, ['test', 'job.yaml']);
    expect(stdout).toMatch(
      /^FAIL job\.yaml:\d+:\d+: wrong\n +missing: +\{"k":"b"\}\n +unexpected: \{"k":"a","v":null\}\n0 passed, 1 failed\n$/,
    );
    expect(status).toBe(1);
  });

  test('explain lists a table that is joined twice once, with the columns of both joins', async () => {
    const query = 'SELECT a.v, b.ts FROM l JOIN r a ON a.k = l.k JOIN r b ON b.k = l.k';
    const job = { ...JOB, sources: { ...JOB.sources, r: { file: 'r.jsonl' } }, query };
    const { stdout } = await run({ 'job.yaml': job }, ['explain', 'job.yaml']);
    expect(stdout.match(/^Source r.*\n.*/gm)).toEqual(['Source r, from r.jsonl\n  Reads v, k, ts.']);
    expect(stdout).toContain('Event time is ts, and must be in order in each partition.');
  });

  test('explain says what is held, warns of state that only grows, and lists what depends on the clock', async () => {
    const sources = { ...onTopics.sources, r: { topic: 'r', time: 'ts', idle: '1m' } };
    const { stdout } = await run(
      {
        'job.yaml': {
          ...onTopics,
          sources,
          query: JOB.query.replace('r.ts = l.ts', 'r.ts <= l.ts + INTERVAL 90 MINUTES'),
        },
      },
      ['explain', 'job.yaml'],
    );
    expect(stdout).toContain(
      "Holds each row of l until the watermark of r passes the row's time plus 1 hour 30 minutes.",
    );
    expect(stdout).toMatch(/Holds each row of r for ever[\s\S]*wall clock[\s\S]*idle: [\s\S]*state only grows/);
  });
});
