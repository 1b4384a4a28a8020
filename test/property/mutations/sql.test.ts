import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CASE_FILES } from '../../kit/cases.ts';
import { ROOT } from '../../kit/folder.ts';
import { plan, tryJob } from '../../kit/jobs.ts';
import { mutate } from '../../kit/mutate.ts';
import { forSeeds } from '../../kit/random.ts';

const JOBS = CASE_FILES.map((file) => parse(readFileSync(join(ROOT, 'test/cases', file), 'utf8'))).filter(
  ({ functions }) => !functions,
);
const LIKELY = [...Buffer.from('()\'"`.,*-/$=<>|:[] \n09e')];
const tokensOf = (query) => query.match(/'[^']*'|[\w$]+|[<>]=|\S/g);
const TOKENS = JOBS.flatMap(({ query }) => tokensOf(query));

test('a query with swapped words runs, or is refused at a position; it never crashes', { timeout: 0 }, async () => {
  const outcomes = new Set();
  await forSeeds('queries', 1200, async (random) => {
    const { tests, ...job } = random.pick(JOBS);
    const tokens = tokensOf(job.query);
    const isAlike = (a, b) =>
      [/^[A-Z]+$/, /^[a-z$]/, /^['\d]/, /^[-+<=>%]/].some((kind) => kind.test(a) && kind.test(b));
    for (let edits = random.integer(1, 2); edits > 0; edits--) {
      const at = random.integer(0, tokens.length - 1);
      const pool = random.pick([TOKENS, tokens, tokens.filter((token) => isAlike(token, tokens[at]))]);
      tokens.splice(at, random.pick([0, 1, 1, 1, 3]), ...(random.chance(0.8) ? [random.pick(pool) ?? ''] : []));
    }
    const query = tokens.join(' ');
    const steps = (tests[0].steps ?? [{ input: tests[0].input, end: true }]).map(({ output, ...step }) => step);
    const { failures } = await tryJob({ ...job, query }, { steps, deadLetters: {} }).catch((error) => {
      throw new Error(`${query}\n${error.stack}`);
    });
    for (const failure of failures) expect(failure, query).toMatch(/job\.yaml:\d+:\d+: |dead letters/);
    expect(failures.join(), query).not.toMatch(/undefined|\[object|NaN/);
    outcomes.add(failures.length === 0);
  });
  expect(outcomes.size).toBe(2);
});

test('a query with mutated characters is planned, or refused at a position', { timeout: 0 }, async () => {
  const outcomes = new Set();
  await forSeeds('sql', 500, async (random) => {
    const { tests, ...job } = random.pick(JOBS);
    const query = mutate(random, job.query, LIKELY).toString();
    const result = await plan({ ...job, query }).catch((error) => {
      throw new Error(`${query}\n${error.stack}`);
    });
    for (const message of result.messages) expect(message, query).toMatch(/^job\.yaml:\d+:\d+: /);
    expect(result.messages.join(), query).not.toMatch(/undefined|\[object|NaN/);
    outcomes.add(result.plan === undefined);
  });
  expect(outcomes.size).toBe(2);
});
