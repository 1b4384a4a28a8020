import { expect, test } from 'vitest';
import { BrokerError } from '../../src/kafka/errors.ts';
import { Fetcher } from '../../src/kafka/fetcher.ts';
import { eventually } from '../kit/cli.ts';

const LEADER_NOT_AVAILABLE = 5;

test('trouble ends with the last feed, so a member that loses its tasks in an outage can be ready', async () => {
  const fetcher = new Fetcher({
    leaderOf() {
      throw new BrokerError(LEADER_NOT_AVAILABLE, 'find the leader');
    },
    refresh: async () => {},
    partitionCount: () => 1,
  });
  const feed = fetcher.open({ topic: 't', partition: 0, offset: 0, onChange() {} });
  expect(await eventually(() => fetcher.trouble)).toContain('LEADER_NOT_AVAILABLE');
  fetcher.close(feed);
  expect(fetcher.trouble).toBeUndefined();
});
