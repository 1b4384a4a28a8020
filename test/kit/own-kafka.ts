/** Clients for brokers that a test has started itself. `kafka.ts` serves the one that the other tests share. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import kafkajs from 'kafkajs';
import { ensureTopics, listOffsets } from '../../src/kafka/admin.ts';
import { Cluster } from '../../src/kafka/cluster.ts';
import { Fetcher } from '../../src/kafka/fetcher.ts';
import { readRange } from '../../src/kafka/read-range.ts';
import { groupBy } from '../../src/kafka/wire.ts';
import { SMALL_JAVA } from '../servers/start-broker.mjs';
import { ROOT } from './folder.ts';

const { Kafka, logLevel, Partitioners } = kafkajs;
const MESSAGES_PER_REQUEST = 2000;
const SEND_PATIENCE_MS = 240_000;

export async function clientsOf(address) {
  const brokers = address.split(',');
  const kafka = new Kafka({ brokers, logLevel: logLevel.NOTHING, retry: { retries: 8, initialRetryTime: 50 } });
  const admin = kafka.admin();
  const producer = kafka.producer({
    createPartitioner: Partitioners.DefaultPartitioner,
    allowAutoTopicCreation: false,
  });
  await Promise.all([admin.connect(), producer.connect()]);
  const cluster = await Cluster.connect(
    brokers.map((each) => ({ host: '127.0.0.1', port: Number(each.split(':')[1]) })),
  );

  const placesOf = async (topic) => {
    const [count = 0] = await cluster.describe([topic]);
    return Array.from({ length: count }, (_, partition) => ({ topic, partition }));
  };
  const partitionOf = Partitioners.DefaultPartitioner();
  /** Calls `visit` with each record that is committed by now. It starts from `positions`, and moves them on. */
  const scan = async (topic, visit, positions = []) => {
    const places = await placesOf(topic);
    const ends = await listOffsets(cluster, places, 'stable');
    const fetcher = new Fetcher(cluster);
    for (const place of places) {
      const { partition } = place;
      for await (const feed of readRange(fetcher, place, positions[partition] ?? 0, ends[partition])) {
        while (feed.next()) visit(feed.record, partition);
        positions[partition] = feed.position;
      }
    }
  };
  return {
    address,
    admin,
    cluster,
    placesOf,
    scan,
    async createTopic(topic, partitions) {
      await ensureTopics(cluster, [{ topic, partitions }]);
      await listOffsets(cluster, await placesOf(topic), 'end');
    },
    /** At least once, through any fault. A request has one partition, or kafkajs could lose it when a leader moves. */
    async send(topic, messages) {
      const partitionMetadata = Array.from({ length: cluster.partitionCount(topic) }, (_, partitionId) => ({
        partitionId,
      }));
      const placed = groupBy(messages, (message) => partitionOf({ topic, partitionMetadata, message }));
      const sendAll = async ([partition, all]) => {
        for (let first = 0; first < all.length; first += MESSAGES_PER_REQUEST) {
          const messages = all.slice(first, first + MESSAGES_PER_REQUEST).map((each) => ({ ...each, partition }));
          const attempt = () => producer.connect().then(() => producer.send({ topic, messages }));
          await cluster.retry(attempt, SEND_PATIENCE_MS, () => true);
        }
      };
      await Promise.all([...placed].map(sendAll));
    },
    /** With Dovetail's reader, which starts at once. */
    async readRows(topic, positions) {
      const rows = [];
      const keep = ({ bytes, valueStart, valueEnd }) =>
        rows.push(JSON.parse(bytes.toString('utf8', valueStart, valueEnd)));
      await scan(topic, keep, positions);
      return rows;
    },
    /** The rows that Kafka's Java consumer gives under `read_committed`: a judge that shares no code with Dovetail. */
    async readWithJava(topic, shorten = (row) => row) {
      const args = [join(ROOT, 'test/servers/kafka-tool'), join(ROOT, 'test/kit/ReadCommitted.java'), address, topic];
      const child = spawn('bash', args, { env: { ...process.env, KAFKA_JAVA_OPTIONS: SMALL_JAVA } });
      const rows = [];
      createInterface(child.stdout).on('line', (line) => rows.push(shorten(JSON.parse(line))));
      const [errors, [status]] = await Promise.all([text(child.stderr), once(child, 'close')]);
      if (status !== 0) throw new Error(errors);
      return rows;
    },
    async close() {
      cluster.close();
      await Promise.all([admin.disconnect(), producer.disconnect()]);
    },
  };
}
