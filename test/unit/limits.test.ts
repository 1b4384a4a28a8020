import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readTextFile } from '../../src/config/read-text.ts';
import { folderWith } from '../kit/folder.ts';
import { plan, tryJob } from '../kit/jobs.ts';

function nested(times, wrap, innermost) {
  let text = innermost;
  for (let i = 0; i < times; i++) text = wrap(text, i);
  return text;
}

const select = (expression) => `SELECT ${expression} AS x FROM a`;
const doubling = (list, i) => `${list}, t${i + 1} AS (SELECT x.n FROM t${i} x JOIN t${i} y ON x.n = y.n)`;

test.each([
  ['brackets', select(nested(101, (x) => `(${x})`, '1')), /nested more than 100/],
  ['subqueries', nested(101, (x) => `SELECT t.x FROM (${x}) t`, select(1)), /nested more than 100/],
  ['a path', select(`a${'.n'.repeat(5000)}`), /nested more than 100/],
  ['a chain', select(`1${' + 1'.repeat(501)}`), /chains more than 500/],
  ['BETWEEN', select(nested(60, (x) => `(${x} BETWEEN 1 AND 2)`, '1')), /200,000 parts/],
  ['NULLIF', select(nested(60, (x) => `NULLIF(${x}, 2)`, '1')), /200,000 parts/],
  ['doubled columns', nested(40, (x) => `SELECT t.x + t.x AS x FROM (${x}) t`, select(1)), /200,000 parts/],
  ['doubled tables', `WITH ${nested(40, doubling, 't0 AS (SELECT a.n FROM a)')} SELECT z.n FROM t40 z`, /200 tables/],
  ['calls that fit no form', select(nested(60, (x) => `CAST(${x})`, '1')), /do not fit together/],
  ['length', select(`'${'x'.repeat(1_000_000)}'`), /over 1,000,000 characters/],
])('a query past a limit is refused: %s', async (_, query, message) => {
  expect((await plan({ sources: { a: {} }, query })).messages).toEqual([expect.stringMatching(message)]);
});

test('a query just within the limits runs', async () => {
  const query = nested(90, (x) => `SELECT t.x FROM (${x}) t`, select(`a.n${' + a.n'.repeat(299)}`));
  const { failures } = await tryJob({ sources: { a: {} }, query }, { input: { a: [{ n: 1 }] }, output: [{ x: 300 }] });
  expect(failures).toEqual([]);
});

test.each([
  [
    'aliases of aliases',
    nested(9, (x, i) => `${x}\na${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`, `a0: &a0 ${'x'.repeat(999)}`),
    /over the limit/,
  ],
  ['a merge of itself', 'sources: &a {<<: *a}', /holds itself/],
  ['deep lists', `query: ${'['.repeat(300)}${']'.repeat(300)}`, /nested more than 200/],
  ['a repeated key', 'name: a\nname: b', /job\.yaml:2:1: this key appears twice/],
])('a job file with %s is refused', async (_, text, message) => {
  expect(
    await plan(text).then(
      ({ messages }) => messages.join(),
      (error) => error.message,
    ),
  ).toMatch(message);
});

test('a job file over the limit is refused', () => {
  const folder = folderWith({ 'job.yaml': '#'.repeat(2 * 1024 * 1024 + 1) });
  expect(() => readTextFile(join(folder.path, 'job.yaml'))).toThrow(/over the limit of 2 MiB/);
});

test.each(['__proto__', 'constructor'])('%s is an ordinary name for a source, a column and an alias', async (name) => {
  const job = `name: test
sources: { ${name}: { columns: { ${name}: STRING } } }
query: SELECT ${name}.${name} AS ${name}, ${name}.toString FROM ${name}
tests: [{ input: { ${name}: [{ ${name}: 7 }] }, output: [{ ${name}: "7", toString: null }] }]`;
  expect((await tryJob(job)).failures).toEqual([]);
  expect((await plan(job.replace('STRING', 'WORDS'))).messages[0]).toContain(
    `sources.${name}.columns.${name}: "WORDS"`,
  );
});
