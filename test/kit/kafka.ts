import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import kafkajs from 'kafkajs';
import { afterAll, inject } from 'vitest';
import { ensureTopics, listOffsets } from '../../src/kafka/admin.ts';
import { Cluster } from '../../src/kafka/cluster.ts';
import { Fetcher } from '../../src/kafka/fetcher.ts';
import { readRange } from '../../src/kafka/read-range.ts';
import { eventually, start } from './cli.ts';
import { folderWith, ROOT } from './folder.ts';

export const BROKERS = inject('brokers');
export const HAS_JAVA = inject('hasJava');

const { Kafka, logLevel, Partitioners } = kafkajs;
const kafka =
  BROKERS &&
  new Kafka({ brokers: BROKERS.split(','), logLevel: logLevel.NOTHING, retry: { retries: 8, initialRetryTime: 50 } });
const clients = [];
const topics = [];

export const admin = BROKERS && (await connected(kafka.admin()));
export const cluster =
  BROKERS &&
  (await Cluster.connect(
    BROKERS.split(',').map((each) => ({ host: each.split(':')[0], port: Number(each.split(':')[1]) })),
  ));
const plainProducer = BROKERS && (await producer());

async function connected(client) {
  await client.connect();
  clients.push(client);
  return client;
}

afterAll(async () => {
  if (!BROKERS) return;
  const ours = (await admin.listTopics()).filter((topic) => topics.some((prefix) => topic.startsWith(prefix)));
  if (ours.length > 0) await admin.deleteTopics({ topics: ours, timeout: 30_000 });
  await Promise.all(clients.map((client) => client.disconnect()));
  cluster.close();
});

export function producer(options = {}) {
  return connected(kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner, ...options }));
}

/** A name that no other test has. Topics that start with it are deleted afterwards. */
export function uniqueName() {
  const name = `dovetail-test-${randomUUID().slice(0, 8)}`;
  topics.push(name);
  return name;
}

export async function createTopic(topic, partitions = 1, config = {}) {
  await ensureTopics(cluster, [{ topic, partitions, config }]);
  await listOffsets(cluster, placesOf(topic), 'end');
  return topic;
}

export async function send(topic, messages) {
  for (let first = 0; first < messages.length; first += 2000) {
    await plainProducer.send({ topic, messages: messages.slice(first, first + 2000) });
  }
}

/** Rows as messages, keyed by their column `k`. */
export function keyed(rows) {
  return rows.map((row) => ({ key: row.k === undefined ? null : String(row.k), value: JSON.stringify(row) }));
}

/** Rows as messages with no key, for one partition. */
export function into(partition, ...rows) {
  return rows.map((row) => ({ partition, value: JSON.stringify(row) }));
}

export async function topicsOf(prefix) {
  return (await admin.listTopics()).filter((topic) => topic.startsWith(prefix)).sort();
}

function placesOf(topic) {
  return Array.from({ length: cluster.partitionCount(topic) ?? 0 }, (_, partition) => ({ topic, partition }));
}

export async function endOffsets(topic, kind = 'end') {
  await cluster.describe([topic]);
  return listOffsets(cluster, placesOf(topic), kind);
}

/** What a `read_committed` consumer sees, once every transaction that is now open has ended. */
export async function readTopic(topic) {
  const ends = await endOffsets(topic);
  const fetcher = new Fetcher(cluster);
  const records = [];
  for (const place of placesOf(topic)) {
    for await (const feed of readRange(fetcher, place, 0, ends[place.partition])) {
      while (feed.next()) {
        const { bytes, keyStart, keyEnd, valueStart, valueEnd, timestampMs } = feed.record;
        const [key, value] = [
          [keyStart, keyEnd],
          [valueStart, valueEnd],
        ].map(([from, to]) => (from < 0 ? null : Buffer.from(bytes.subarray(from, to))));
        const headers = Object.fromEntries(feed.record.headers().map(({ name, value }) => [name, value?.toString()]));
        const record = {
          partition: place.partition,
          key: key?.toString() ?? null,
          value: value?.toString() ?? null,
          timestampMs,
          headers,
        };
        // Hidden from comparisons of whole records.
        records.push(Object.defineProperty(record, 'raw', { value: { key, value } }));
      }
    }
  }
  return records;
}

export async function readRows(topic) {
  return (await readTopic(topic)).map(({ value }) => JSON.parse(value));
}

export function rowsAppear(topic, count) {
  return eventually(async () => {
    const rows = await readRows(topic);
    return rows.length >= count && rows;
  });
}

/** Runs one of Kafka's own command-line tools against the broker, and gives what it printed. */
export async function kafkaTool(name, args, input = '') {
  const script = join(ROOT, 'test/servers/kafka-tool');
  const child = spawn('bash', [script, `org.apache.kafka.tools.${name}`, '--bootstrap-server', BROKERS, ...args]);
  child.stdin.end(input);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  if (status !== 0) throw new Error(stderr);
  return stdout;
}

/** Writes a job to a folder of its own, and gives the means to run it. */
export function jobOnKafka(job, files = {}) {
  const folder = folderWith({ ...files, 'job.yaml': job });
  const base = { KAFKA_BROKERS: BROKERS, DOVETAIL_HTTP_PORT: '0' };
  const launch = (args = [], env = {}) =>
    start(['run', 'job.yaml', ...args], { cwd: folder.path, env: { ...base, ...env } });
  return {
    folder,
    /** Writes the job again, with these keys replaced. */
    edit: (changes) => folder.write('job.yaml', { ...job, ...changes }),
    start: launch,
    run: (args, env) => launch(args, env).done,
    cli: (args) => start(args, { cwd: folder.path, env: base }).done,
  };
}

/** A left join of `l` and `r` on `k`, within a second, with topics of its own. */
export async function leftJoin({ partitions = 1, source = {}, ...rest } = {}) {
  const name = uniqueName();
  const [l, r] = await Promise.all(['l', 'r'].map((side) => createTopic(`${name}-${side}`, partitions)));
  const sourceOf = (topic) => ({ topic, time: 'ts', partitionedBy: 'k', ...source });
  const job = {
    name,
    sources: { l: sourceOf(l), r: sourceOf(r) },
    query:
      "SELECT l.id, r.id AS partner FROM l LEFT JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL '1' SECOND",
    sink: { topic: `${name}-out` },
    ...rest,
  };
  return { name, l, r, out: `${name}-out`, job, ...jobOnKafka(job) };
}
