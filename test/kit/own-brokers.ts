import { afterAll, beforeAll } from 'vitest';
import { clientsOf } from './own-kafka.ts';

/** Runs brokers for the tests of one file or block. The result is filled in before the first test. */
export function useBrokers(start) {
  const own = { brokers: null, kafka: null };
  beforeAll(async () => {
    own.brokers = await start();
    own.kafka = await clientsOf(own.brokers.address);
  });
  afterAll(async () => {
    try {
      await own.kafka?.close();
    } finally {
      await own.brokers?.stop();
    }
  });
  return own;
}
