import { describe, test } from 'vitest';
import { deliverLate, freezeDuring, loseReply } from '../kit/faults.ts';
import { useBrokers } from '../kit/own-brokers.ts';
import { startProxiedBroker } from '../kit/proxy.ts';
import { runs } from '../kit/random.ts';
import { Trial } from '../kit/trial.ts';
import { VARIANTS } from '../kit/workload.ts';

const own = useBrokers(startProxiedBroker);

describe.each(VARIANTS)('repartitioned: $repartitioned', (variant) => {
  describe.each(['Produce', 'EndTxn'])('%s', (api) => {
    test.each([
      ['is carried out, and the connection is cut before its reply', loseReply, 4],
      ['reaches the broker long after its connection was cut', deliverLate, 2],
      ['is refused when its instance was frozen past the session time-out', freezeDuring, 1],
    ])('%s', async (_, fault, times) => {
      const { proxy } = own.brokers;
      const trial = await Trial.begin(own.kafka, variant, { KAFKA_BROKERS: proxy.address });
      trial.startLoad();
      trial.start();
      await trial.goesOn();
      for (let time = 0; time < runs(times); time++) await fault(trial, proxy, api);
      await trial.finish();
    });
  });
});
