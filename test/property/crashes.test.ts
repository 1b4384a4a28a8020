import { expect, test } from 'vitest';
import { forSeeds } from '../kit/random.ts';
import { batchResult } from './oracle.ts';
import { drawNames, drawScenario } from './scenario.ts';
import { lateCountOf, simulate } from './simulation.ts';

test.each([
  ['interval joins', 40, () => ['intervalJoin']],
  ['every operator, and chains of two', 100, drawNames],
])(
  'crashes at any step leave the committed output unchanged: %s',
  async (name, count, namesOf) => {
    const seen = new Set();
    await forSeeds(name, count, async (random) => {
      const scenario = drawScenario(random, namesOf(random));
      const actual = await simulate(random, scenario, random.pick([0.01, 0.03]), seen);
      expect(actual.rows.sort(), scenario.job.query).toEqual((await batchResult(scenario)).sort());
      expect(actual.late).toBe(lateCountOf(scenario, actual.plan));
    });
    expect([...seen]).toEqual(
      expect.arrayContaining(['spilled', 'kept', 'wiped', 'damaged', 'earlier', 'rebuilt', 'restored onto disk']),
    );
  },
  0,
);

test('at the end of time, a bounded join leaves only its checkpoint in the changelog', async () => {
  await forSeeds('changelog', 15, async (random) => {
    const scenario = drawScenario(random, [random.pick(['windowJoin', 'sessionJoin'])]);
    const { broker, state } = await simulate(random, scenario, 0.01);
    broker.compact(true);
    expect(broker.records).toHaveLength(1);
    expect(state.total('diskBytes')).toBe(0);
  });
});
