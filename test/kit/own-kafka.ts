/** Clients for brokers that a test has started itself. `kafka.ts` serves the one that the other tests share. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import kafkajs from 'kafkajs';
import { ensureTopics, listOffsets } from '../../src/kafka/admin.ts';
import { Cluster } from '../../src/kafka/cluster.ts';
import { Fetcher } from '../../src/kafka/fetcher.ts';
import { readRange } from '../../src/kafka/read-range.ts';
import { SMALL_JAVA } from '../servers/start-broker.mjs';
import { parseLines, ROOT } from './folder.ts';

const { Kafka, logLevel, Partitioners } = kafkajs;

export async function clientsOf(address) {
  const brokers = address.split(',');
  const kafka = new Kafka({ brokers, logLevel: logLevel.NOTHING, retry: { retries: 8, initialRetryTime: 50 } });
  const admin = kafka.admin();
  // A send that is tried again can be doubled, and then the expected result would be wrong.
  const producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner, retry: { retries: 0 } });
  await Promise.all([admin.connect(), producer.connect()]);
  const cluster = await Cluster.connect(
    brokers.map((each) => ({ host: '127.0.0.1', port: Number(each.split(':')[1]) })),
  );

  const placesOf = async (topic) => {
    const [count = 0] = await cluster.describe([topic]);
    return Array.from({ length: count }, (_, partition) => ({ topic, partition }));
  };
  return {
    address,
    admin,
    cluster,
    placesOf,
    async createTopic(topic, partitions) {
      await ensureTopics(cluster, [{ topic, partitions }]);
      await listOffsets(cluster, await placesOf(topic), 'end');
    },
    async send(topic, messages) {
      for (let first = 0; first < messages.length; first += 2000)
        await producer.send({ topic, messages: messages.slice(first, first + 2000) });
    },
    /** Calls `visit` with each record that is committed by now. This is Dovetail's reader, which starts at once. */
    async scan(topic, visit) {
      const places = await placesOf(topic);
      const ends = await listOffsets(cluster, places, 'stable');
      const fetcher = new Fetcher(cluster);
      for (const place of places) {
        for await (const feed of readRange(fetcher, place, 0, ends[place.partition]))
          while (feed.next()) visit(feed.record);
      }
    },
    /** The rows that Kafka's Java consumer gives under `read_committed`: a judge that shares no code with Dovetail. */
    async readWithJava(topic) {
      const args = [join(ROOT, 'test/servers/kafka-tool'), join(ROOT, 'test/kit/ReadCommitted.java'), address, topic];
      const child = spawn('bash', args, { env: { ...process.env, KAFKA_JAVA_OPTIONS: SMALL_JAVA } });
      const [out, errors, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
      if (status !== 0) throw new Error(errors);
      return parseLines(out);
    },
    async close() {
      cluster.close();
      await Promise.all([admin.disconnect(), producer.disconnect()]);
    },
  };
}
