// Starts a broker, loads the flights into it, joins them topic to topic, and cleans up.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import kafkajs from 'kafkajs';
import { ensureTopics, listOffsets } from '../../dist/kafka/admin.js';
import { Cluster } from '../../dist/kafka/cluster.js';
import { Fetcher } from '../../dist/kafka/fetcher.js';
import { readRange } from '../../dist/kafka/read-range.js';
import { canRunKafka, startBroker } from '../../test/servers/start-broker.mjs';
import { showFlights } from './show.mjs';

const PARTITIONS = 3;
const INPUTS = ['schedule', 'departures'];
const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

async function load(address) {
  const kafka = new kafkajs.Kafka({ brokers: [address], logLevel: kafkajs.logLevel.NOTHING });
  const producer = kafka.producer({ createPartitioner: kafkajs.Partitioners.DefaultPartitioner });
  await producer.connect();
  for (const topic of INPUTS) {
    const lines = readFileSync(pathOf(`${topic}.jsonl`), 'utf8')
      .trim()
      .split('\n');
    await producer.send({ topic, messages: lines.map((value) => ({ key: JSON.parse(value).flight, value })) });
  }
  await producer.disconnect();
}

async function readRows(cluster, topic) {
  await cluster.describe([topic]);
  const rows = [];
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const [end] = await listOffsets(cluster, [{ topic, partition }], 'end');
    for await (const feed of readRange(new Fetcher(cluster), { topic, partition }, 0, end)) {
      const { record } = feed;
      while (feed.next()) rows.push(JSON.parse(record.bytes.toString('utf8', record.valueStart, record.valueEnd)));
    }
  }
  return rows;
}

if (!canRunKafka()) {
  console.error('This demo starts a real broker, which needs Java 17+ and Maven. "npm run demo" needs only Node.');
  process.exit(1);
}
// Exiting runs the hook that stops the broker and deletes its data.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

console.log('Starting a broker. The first start downloads Kafka.');
const broker = await startBroker();
const cluster = await Cluster.connect([{ host: '127.0.0.1', port: broker.port }]);
try {
  await ensureTopics(
    cluster,
    INPUTS.map((topic) => ({ topic, partitions: PARTITIONS })),
  );
  await load(broker.address);
  console.log('$ dovetail run examples/flights/kafka.yaml --drain');
  const args = [
    pathOf('../../dist/cli/main.js'),
    'run',
    pathOf('kafka.yaml'),
    '--drain',
    '--brokers',
    broker.address,
    '--http-port',
    '0',
  ];
  [process.exitCode] = await once(spawn(process.execPath, args, { stdio: 'inherit' }), 'exit');
  const rows = await readRows(cluster, 'flight-delays');
  showFlights(rows);
  const [all, matched] = [rows, rows.filter((row) => row.departed)].map(({ length }) => length.toLocaleString('en-US'));
  console.log(`The topic flight-delays has ${all} rows, ${matched} of them matched.`);
} finally {
  cluster.close();
  await broker.stop();
}
