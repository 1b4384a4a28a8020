import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { useBrokers } from '../kit/own-brokers.ts';
import { Trial } from '../kit/trial.ts';
import { VARIANTS } from '../kit/workload.ts';
import { startCluster } from '../servers/start-broker.mjs';

const AWAY_MS = 60_000;
const own = useBrokers(startCluster);

async function leaderIn({ kafka, random }, topic) {
  return kafka.cluster.leaderOf(random.pick(await kafka.placesOf(topic)));
}

const VICTIMS = {
  "an input partition's leader": (trial) => leaderIn(trial, trial.load.topics.l),
  "a changelog partition's leader": (trial) => leaderIn(trial, `${trial.load.name}-changelog`),
  "a sink partition's leader": (trial) => leaderIn(trial, trial.load.topics.out),
  'the group coordinator': ({ kafka, load }) => kafka.cluster.findCoordinator('group', load.name),
  'a transaction coordinator': ({ kafka, load, random }) =>
    kafka.cluster.findCoordinator('transaction', `${load.name}-${random.integer(0, 2)}`),
};

/** Losing a second broker before the first has caught up would be a different fault. */
function allInSync(trial) {
  return trial.until('every partition had three replicas in sync', async () => {
    const { topics } = await trial.kafka.admin.fetchTopicMetadata().catch(() => ({ topics: [] }));
    return topics.length > 0 && topics.every(({ partitions }) => partitions.every(({ isr }) => isr.length === 3));
  });
}

async function twoInstancesUnderLoad(variant) {
  const trial = await Trial.begin(own.kafka, { ...variant, perRound: 200 }, { DOVETAIL_SESSION_TIMEOUT: '10s' });
  trial.startLoad();
  for (const slot of [0, 1]) trial.start(slot);
  await trial.goesOn();
  await allInSync(trial);
  return trial;
}

describe.each(VARIANTS)('three brokers, repartitioned: $repartitioned', (variant) => {
  test.each(Object.keys(VICTIMS))('%s is killed', async (victim) => {
    const trial = await twoInstancesUnderLoad(variant);
    const { port } = await own.kafka.cluster.retry(() => VICTIMS[victim](trial));
    const node = own.brokers.nodes.find((each) => each.port === port);
    await sleep(trial.random.integer(0, 300));
    await node.kill();
    try {
      await trial.goesOn();
    } finally {
      await node.start();
    }
    await allInSync(trial);
    await trial.finish();
  });

  test('all are away for a minute', async () => {
    const trial = await twoInstancesUnderLoad(variant);
    const { nodes } = own.brokers;
    await Promise.all(nodes.map((node) => node.kill()));
    try {
      await sleep(AWAY_MS);
      for (const running of trial.instances.values()) {
        expect(running.child.exitCode, running.stderr).toBeNull();
        expect((await running.get('/health')).status).toBe(200);
        expect((await running.get('/ready')).status).toBe(503);
      }
    } finally {
      await Promise.all(nodes.map((node) => node.start()));
    }
    await allInSync(trial);
    await trial.goesOn();
    await trial.finish();
  });
});
