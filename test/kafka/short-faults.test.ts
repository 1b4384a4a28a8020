import { describe, inject, test } from 'vitest';
import { freezeDuring, killAndRestart, loseReply } from '../kit/faults.ts';
import { useBrokers } from '../kit/own-brokers.ts';
import { startProxiedBroker } from '../kit/proxy.ts';
import { Trial } from '../kit/trial.ts';
import { VARIANTS } from '../kit/workload.ts';

describe.skipIf(!inject('hasJava'))('a short round of the faults in test/faults', () => {
  const own = useBrokers(startProxiedBroker);

  test.for(VARIANTS)(
    'gives exactly the expected rows, repartitioned: $repartitioned',
    { timeout: 400_000 },
    async (variant) => {
      const { proxy } = own.brokers;
      const trial = await Trial.begin(own.kafka, variant, { KAFKA_BROKERS: proxy.address });
      trial.startLoad();
      trial.start();
      await trial.goesOn();
      await loseReply(trial, proxy, 'Produce');
      await loseReply(trial, proxy, 'EndTxn');
      await killAndRestart(trial, trial.random.pick(['kept', 'wiped', 'corrupted']));
      await freezeDuring(trial, proxy, trial.random.pick(['Produce', 'EndTxn']));
      await trial.finish();
    },
  );
});
