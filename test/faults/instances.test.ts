import { describe, test } from 'vitest';
import { DISK_FATES, killAndRestart } from '../kit/faults.ts';
import { useBrokers } from '../kit/own-brokers.ts';
import { runs } from '../kit/random.ts';
import { Trial } from '../kit/trial.ts';
import { VARIANTS } from '../kit/workload.ts';
import { startBroker } from '../servers/start-broker.mjs';

const own = useBrokers(() => startBroker({ small: true }));

describe.each(VARIANTS)('repartitioned: $repartitioned', (variant) => {
  test.each([1, 2, 3])('one of %i is killed at random, with its disk kept, wiped or corrupted', async (count) => {
    const trial = await Trial.begin(own.kafka, variant);
    trial.startLoad();
    for (let slot = 0; slot < count; slot++) trial.start(slot);
    await trial.goesOn();
    for (let round = 0; round < runs(2); round++) {
      for (const fate of Object.keys(DISK_FATES)) await killAndRestart(trial, fate);
    }
    await trial.finish();
  });

  test('one instance becomes three, and then one again, under load', async () => {
    // With a thread each, every instance gets one of the three or more tasks.
    const trial = await Trial.begin(own.kafka, variant, { DOVETAIL_THREADS: '1' });
    trial.startLoad();
    for (const slot of [0, 1, 2]) {
      trial.start(slot);
      await trial.commits(slot);
      await trial.goesOn();
    }
    while (trial.instances.size > 1) {
      await trial.stop(trial.random.pick([...trial.instances.keys()]));
      await trial.goesOn();
    }
    await trial.finish();
  });
});
