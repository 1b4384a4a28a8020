import { expect, test } from 'vitest';
import { forSeeds } from '../kit/random.ts';
import { batchResult } from './oracle.ts';
import { drawScenario, OPERATORS } from './scenario.ts';
import { lateCountOf, simulate } from './simulation.ts';

async function agrees(name, count, namesOf) {
  let rows = 0;
  await forSeeds(name, count, async (random) => {
    const scenario = drawScenario(random, namesOf(random));
    const expected = await batchResult(scenario);
    const actual = await simulate(random, scenario, 0);
    expect(actual.rows.sort(), scenario.job.query).toEqual(expected.sort());
    expect(actual.late).toBe(lateCountOf(scenario, actual.plan));
    rows += expected.length;
  });
  expect(rows).toBeGreaterThan(count);
}

test.each(Object.keys(OPERATORS))(
  '%s agrees with DuckDB on the on-time rows',
  (name) => agrees(name, name === 'intervalJoin' ? 200 : 60, () => [name]),
  0,
);

test('a chain of any two operators agrees with DuckDB', { timeout: 0 }, () =>
  agrees('chains', 250, (random) => [0, 1].map(() => random.pick(Object.keys(OPERATORS)))),
);
