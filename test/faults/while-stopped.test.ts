import kafkajs from 'kafkajs';
import { describe, expect, test } from 'vitest';
import { deleteRecords } from '../../src/kafka/admin.ts';
import { DISK_FATES, stateFilesIn } from '../kit/faults.ts';
import { useBrokers } from '../kit/own-brokers.ts';
import { Trial } from '../kit/trial.ts';
import { VARIANTS } from '../kit/workload.ts';
import { startBroker } from '../servers/start-broker.mjs';

const { TOPIC } = kafkajs.ConfigResourceTypes;
const own = useBrokers(() => startBroker({ small: true, settings: { 'log.cleaner.backoff.ms': 200 } }));

/** AlterConfigs replaces all of a topic's own settings, so those that are to stay are sent too. */
async function configure(name, changes) {
  const { admin } = own.kafka;
  const [{ configEntries }] = (await admin.describeConfigs({ resources: [{ type: TOPIC, name }] })).resources;
  const kept = configEntries.filter(({ configSource }) => configSource === kafkajs.ConfigSource.TOPIC_CONFIG);
  const all = { ...Object.fromEntries(kept.map((each) => [each.configName, each.configValue])), ...changes };
  const entries = Object.entries(all).map(([name, value]) => ({ name, value }));
  await admin.alterConfigs({ resources: [{ type: TOPIC, name, configEntries: entries }] });
}

/** In the last partition, whose task holds rows in either variant. The cleaner takes one partition at a time. */
async function countRecords(topic) {
  const last = (await own.kafka.placesOf(topic)).length - 1;
  const counts = { values: 0, tombstones: 0 };
  await own.kafka.scan(topic, ({ valueStart }, partition) => {
    if (partition === last) counts[valueStart < 0 ? 'tombstones' : 'values']++;
  });
  return counts;
}

async function runningUnderLoad(options) {
  const trial = await Trial.begin(own.kafka, options);
  trial.startLoad();
  trial.start();
  await trial.goesOn();
  return trial;
}

describe.each(VARIANTS)('while the job is stopped, repartitioned: $repartitioned', (variant) => {
  test.each(['kept', 'wiped'])('the changelog is compacted and loses tombstones, with the disk %s', async (fate) => {
    const trial = await runningUnderLoad({ ...variant, watermark: '8s' });
    const changelog = `${trial.load.name}-changelog`;
    // A first pass drops the records that were replaced or deleted. Only a later one drops the tombstones.
    for (const dropped of ['values', 'tombstones']) {
      // Only closed segments are compacted. The lag keeps the cleaner off them while the job runs.
      await configure(changelog, { 'segment.ms': '200', 'min.compaction.lag.ms': '3600000' });
      const { tombstones } = await countRecords(changelog);
      await trial.until('rows had expired', async () => (await countRecords(changelog)).tombstones > tombstones + 10);
      await trial.until('rows were on disk', () => stateFilesIn(trial.stateDirectory(0)).length > 0);
      await trial.pauseLoad();
      await trial.stop(0);

      const before = await countRecords(changelog);
      const eager = { 'min.compaction.lag.ms': '0', 'min.cleanable.dirty.ratio': '0', 'delete.retention.ms': '0' };
      await configure(changelog, eager);
      await trial.until(
        `${dropped} were dropped`,
        async () => (await countRecords(changelog))[dropped] < before[dropped],
      );
      await configure(changelog, { 'min.compaction.lag.ms': '3600000' });
      DISK_FATES[fate](trial.stateDirectory(0));
      trial.startLoad();
      trial.start();
      await trial.goesOn();
    }
    await trial.finish();
  });

  test("the group's offsets are gone", async () => {
    const trial = await runningUnderLoad(variant);
    const { admin } = own.kafka;
    const groupId = trial.load.name;
    await trial.stop(0);
    expect(await admin.fetchOffsets({ groupId })).not.toEqual([]);
    await admin.deleteGroups([groupId]);
    expect(await admin.fetchOffsets({ groupId })).toEqual([]);
    trial.start();
    await trial.goesOn();
    await trial.finish();
  });

  test('input is deleted before it was read, and the job stops', async () => {
    const trial = await runningUnderLoad(variant);
    const { topics } = trial.load;
    await trial.pauseLoad();
    await trial.stop(0);
    await trial.load.sendRound();
    // A task that has lost nothing may finish its drain, and would rightly pad a row whose partner was never sent.
    await trial.load.sendPartners();
    const { cluster } = own.kafka;
    // An offset of -1 stands for the partition's end.
    await cluster.describe([topics.r]);
    await deleteRecords(cluster, [{ topic: topics.r, partition: 0, offset: -1 }]);
    const { status, stderr } = await trial.start(0, ['--drain']).done;
    expect([status, stderr]).toEqual([1, expect.stringContaining('deleted before they were read')]);
    trial.load.checkNothingWrong(await own.kafka.readWithJava(topics.out));
  });
});
