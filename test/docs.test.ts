import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { jobJsonSchema } from '../src/config/job-schema.ts';
import { flagOf, loadSettings, SETTINGS } from '../src/config/settings.ts';
import { createRegistry } from '../src/observe/metrics.ts';
import { AGGREGATES } from '../src/plan/bind-call.ts';
import { Monitor } from '../src/runtime/monitor.ts';
import { FORMAT_VERSION } from '../src/state/changelog.ts';
import { BUILT_IN } from '../src/values/functions/built-in.ts';
import { dovetail } from './kit/cli.ts';
import { folderWith, parseLines, ROOT } from './kit/folder.ts';
import { plan, SILENT, tryJob } from './kit/jobs.ts';

const PAGES = [
  'README.md',
  'examples/README.md',
  'examples/flights/README.md',
  'bench/README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const FENCED = /^```(\w*)\n([\s\S]*?)^```$/gm;

const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const proseOf = (page) => read(page).replace(FENCED, '');
const codeIn = (text) => [...text.matchAll(/`([^`\n]+)`/g)].map(([, code]) => code);
const blocksOf = (page, language) =>
  [...read(page).matchAll(FENCED)].flatMap(([, own, text]) => (own === language ? [text] : []));
const fromPages = (find) => PAGES.flatMap((page) => find(page).map((found) => [page, found]));

/** The cells of each row of the tables whose first heading is this. */
function rowsOf(page, heading) {
  const tables = proseOf(page).match(/(^\|.*\n)+/gm);
  const lines = tables
    .filter((table) => table.startsWith(`| ${heading} |`))
    .flatMap((table) => table.trim().split('\n').slice(2));
  if (lines.length === 0) throw new Error(`${page} has no table headed ${heading}.`);
  return lines.map((line) => line.split(/(?<!\\)\|/).slice(1, -1));
}

/** A folder with the files that a page shows, each of which names itself in a comment on its first line. */
function filesOf(page) {
  const named = [...blocksOf(page, 'js'), ...blocksOf(page, 'yaml')].flatMap((text) => {
    const [, name] = /^(?:\/\/|#) (\S+\.\w+)\n/.exec(text) ?? [];
    return name ? [[name, text]] : [];
  });
  return folderWith(Object.fromEntries(named));
}

describe('jobs', () => {
  const jobs = fromPages((page) => blocksOf(page, 'yaml').filter((text) => text.startsWith('name:')));

  test('no YAML is left out but the two blocks that have tests of their own', () => {
    const others = fromPages((page) => blocksOf(page, 'yaml').filter((text) => !text.startsWith('name:')));
    expect(others.map(([, text]) => text.split('\n')[0])).toEqual(['sources:', '# settings.yaml']);
  });

  test.each(jobs.filter(([page]) => page !== 'README.md').map(([page, text]) => [page, parse(text).name, text]))(
    '%s: %s is valid, and passes its tests',
    async (page, _, text) => {
      const folder = filesOf(page);
      folder.write('job.yaml', text);
      const { tests } = parse(text);
      const result = await dovetail(tests ? ['test', 'job.yaml'] : ['validate', '--offline', 'job.yaml'], {
        cwd: folder.path,
      });
      expect(result.stdout + result.stderr).toContain(tests ? `${tests.length} passed, 0 failed` : 'job.yaml: ok');
      expect(result.status).toBe(0);
    },
  );

  test("the README's job gives the rows shown, and can be moved to topics", async () => {
    const [onFiles, topics, ...others] = blocksOf('README.md', 'yaml');
    expect(others).toEqual([]);
    const folder = folderWith({ 'job.yaml': onFiles });
    for (const { file } of Object.values(parse(onFiles).sources)) folder.write(file, read(file));
    const { status, stdout } = await dovetail(['run', 'job.yaml'], { cwd: folder.path });
    expect({ status, stdout }).toEqual({ status: 0, stdout: blocksOf('README.md', 'jsonl')[0] });

    const moved = await plan({ ...parse(onFiles), ...parse(topics) });
    expect(moved.messages).toEqual([]);
    expect(moved.plan.sink.topic).toBe('paid-orders');
  });

  test('the settings file is read', () => {
    expect(loadSettings({ config: join(filesOf('docs/job.md').path, 'settings.yaml') }, {})).toMatchObject({
      brokers: [{ host: 'kafka-1' }, { host: 'kafka-2' }],
      memory: 2 * 1024 ** 3,
    });
  });
});

describe('SQL', () => {
  const stream = { time: 'ts' };
  const table = (primaryKey) => ({ time: 'ts', primaryKey });
  /** Every source that the manual's queries name, with the minute and the fields of its one row. */
  const SOURCES = {
    a: [stream, 0, { k: 1, amount: 5 }],
    b: [stream, 2, { k: 1 }],
    t: [table('k'), 0, { k: 1 }],
    orders: [stream, 0, { order_id: 1, customer_id: 1, currency: 'USD', amount: 5 }],
    payments: [stream, 2, { order_id: 1, payment_id: 1 }],
    searches: [stream, 0, { user_id: 1, term: 'lamp' }],
    purchases: [stream, 2, { user_id: 1, item: 'lamp' }],
    quotes: [stream, 0, { symbol: 'X', price: 1 }],
    trades: [stream, 2, { symbol: 'X' }],
    rates: [table('currency'), 0, { currency: 'USD', rate: 2 }],
    customers: [{ primaryKey: 'id' }, 0, { id: 1, tier: 'gold' }],
    readings: [stream, 0, { sensor: 1, celsius: 4 }],
    sensors: [{ file: 'sensors.jsonl' }, 0, { sensor: 1, room: 'hall' }],
  };
  const sources = Object.fromEntries(Object.entries(SOURCES).map(([name, [source]]) => [name, source]));
  const input = Object.fromEntries(
    Object.entries(SOURCES).map(([name, [, minute, row]]) => [name, [{ ...row, ts: minute * 60_000 }]]),
  );
  const queries = fromPages((page) => [
    ...blocksOf(page, 'sql').flatMap((text) => text.split(';').filter((query) => query.trim())),
    ...codeIn(proseOf(page)).flatMap((code) => (code.startsWith('FROM ') ? [`SELECT * ${code}`] : [])),
  ]);

  test.each(queries.map(([page, query]) => [page, query.trim().replace(/\s+/g, ' '), query]))(
    '%s: %s gives rows',
    async (_page, _title, query) => {
      const [, sink = '{}'] = /-- sink: (.*)/.exec(query) ?? [];
      const job = { sources, query, sink: parse(sink) };
      const { failures, warnings } = await tryJob(job, { input, output: [] });
      // No rows were expected, so each row is reported; a refusal or a failure would be some other line.
      expect(new Set(failures.map((line) => line.replace(/^unexpected: \{.*/, 'a row')))).toEqual(new Set(['a row']));
      // Each query is given the sources of them all, and some show unbounded state on purpose.
      expect(warnings.filter((warning) => !/is not read|state only grows/.test(warning))).toEqual([]);
    },
  );

  test.each(rowsOf('docs/sql.md', 'Expression').map((cells) => cells.flatMap(codeIn)))(
    '%s gives %s',
    async (expression, json) => {
      // As text, so that long numbers keep their digits.
      const job = `name: test
sources: { a: {} }
query: ${JSON.stringify(`SELECT ${expression} AS x FROM a`)}
tests: [{ input: { a: [{}] }, output: [{ x: ${json} }] }]`;
      expect((await tryJob(job)).failures).toEqual([]);
    },
  );

  const refused = rowsOf('docs/sql.md', 'Refused').flatMap(([cell]) => codeIn(cell).filter((code) => / /.test(code)));
  test.each(refused)('%s is refused with its place and a reason', async (query) => {
    const result = await plan({ sources, query });
    expect(result.plan).toBeUndefined();
    expect(result.messages.join('\n')).toMatch(/^job\.yaml:\d+:\d+: (?!warning)/m);
    expect(result.messages.join('\n')).not.toMatch(/is not expected here|there is no (source|function)/);
  });
});

describe('examples', () => {
  const names = readdirSync(join(ROOT, 'examples')).filter((name) =>
    existsSync(join(ROOT, 'examples', name, 'job.yaml')),
  );
  const RESULTS = {
    'ad-attribution': [
      [1, 'u1', 12],
      [1, 'u2', 40],
    ],
    'currency-conversion': [
      ['a', 10, 'USD', 9.1],
      ['b', 10, 'USD', 9.5],
      ['c', 24.5, 'GBP', 29.16],
    ],
    'orders-payments': [
      ['a', 19.99, 'p1', true],
      ['b', 5, null, false],
      ['c', 120.5, null, false],
    ],
    'sensor-limits': [
      ['cold store', 9.5, 7, '2025-03-01T10:00:00Z'],
      ['freezer', -12.5, -18, '2025-03-01T10:05:00Z'],
    ],
    sessions: [
      ['u1', 'chair', null, '2025-03-01T15:00:00.000Z'],
      ['u1', 'lamp', 'desk-lamp', '2025-03-01T10:00:00.000Z'],
      ['u2', 'kettle', null, '2025-03-01T10:10:00.000Z'],
    ],
    'three-way-chain': [
      ['a', 'shipped'],
      ['b', 'paid'],
      ['c', 'unpaid'],
    ],
  };

  async function run(name) {
    const { status, stdout, stderr } = await dovetail(['run', `examples/${name}/job.yaml`]);
    expect(status, stderr).toBe(0);
    return parseLines(stdout);
  }

  test('each is listed, and has its result checked unless it needs a server', () => {
    expect(names.filter((name) => !read('examples/README.md').includes(`[${name}](`))).toEqual([]);
    expect(names.filter((name) => !RESULTS[name])).toEqual(['flights', 'postgres-enrichment']);
  });

  test('all are valid, with no warning', async () => {
    const result = await dovetail(['validate', '--offline', 'examples/*/*.yaml']);
    expect(result).toMatchObject({ status: 0, stderr: '' });
    expect(result.stdout.match(/: ok$/gm)).toHaveLength(names.length + 2);
  });

  test('all pass their tests', async () => {
    const { status, stdout } = await dovetail(['test', 'examples/*/job.yaml']);
    expect(status, stdout).toBe(0);
    expect(names.filter((name) => !stdout.includes(`ok   examples/${name}/job.yaml`))).toEqual(['flights']);
  });

  test.each(Object.entries(RESULTS))('%s runs', async (name, expected) => {
    expect((await run(name)).map(Object.values).sort()).toEqual(expected);
  });

  test('flights runs', async () => {
    const rows = await run('flights');
    const delays = rows.flatMap((row) => row.delay_minutes ?? []);
    expect([rows.length, delays.length, delays.reduce((sum, each) => sum + each)]).toEqual([3375, 2416, 18_772]);
  });
});

describe('references', () => {
  const missingFrom = (page, names) => names.filter((name) => !codeIn(proseOf(page)).includes(name));

  test('config/job.schema.json is current; `npm run schema` rewrites it', () => {
    expect(JSON.parse(read('config/job.schema.json'))).toEqual(jobJsonSchema());
  });

  test('every key of a job is named', () => {
    const keysOf = (schema) =>
      typeof schema === 'object' && schema
        ? [...Object.keys(schema.properties ?? {}), ...Object.values(schema).flatMap(keysOf)]
        : [];
    const keys = keysOf(jobJsonSchema());
    expect(keys).toContain('wait');
    expect(missingFrom('docs/job.md', keys)).toEqual([]);
  });

  test('every function is named', () => {
    const named = codeIn(proseOf('docs/sql.md')).map((code) => /^(?:\[NOT\] )?(\w*)/.exec(code)[1]);
    const functions = [...BUILT_IN.keys(), ...AGGREGATES].filter((name) => /^\w/.test(name));
    expect(functions.filter((name) => !named.includes(name.toUpperCase()))).toEqual([]);
  });

  test('every setting is named, with its default', () => {
    const names = Object.entries(SETTINGS).flatMap(([name, { variable }]) => [name, flagOf(name), variable]);
    expect(missingFrom('docs/job.md', names)).toEqual([]);
    const defaults = rowsOf('docs/job.md', 'Flag').map((cells) => [codeIn(cells[2])[0], codeIn(cells[3])[0]]);
    expect(Object.fromEntries(defaults)).toMatchObject(JSON.parse(read('config/defaults.json')));
  });

  test('the metrics listed are those served', () => {
    const served = createRegistry(new Monitor('job', [], SILENT), '0')
      .getMetricsAsArray()
      .map(({ name }) => name)
      .filter((name) => !name.startsWith('process_'));
    const listed = rowsOf('docs/operations.md', 'Metric').flatMap(([cell]) => codeIn(cell));
    expect(listed.sort()).toEqual(served.sort());
  });

  test("the stored format's version is current", () => {
    expect(read('docs/architecture.md')).toContain(`format version, ${FORMAT_VERSION}**`);
  });

  test.each(PAGES)('the links of %s resolve', (page) => {
    const anchorsOf = (path) =>
      [...proseOf(path).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
    const prose = proseOf(page).replace(/`[^`\n]+`/g, '');
    const links = [...prose.matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, link]) => link);
    const broken = links.filter((link) => {
      const [file, anchor] = link.split('#');
      const path = file ? join(dirname(page), file) : page;
      return !existsSync(join(ROOT, path)) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
    });
    expect(links).not.toEqual([]);
    expect(broken).toEqual([]);
  });
});
