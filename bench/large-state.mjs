// Holds far more rows than fit in memory, on a broker of its own, and then restores them from the changelog alone.
// Usage: large-state.mjs [ROWS]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { ensureTopics } from '../dist/kafka/admin.js';
import { Cluster } from '../dist/kafka/cluster.js';
import { Producer } from '../dist/kafka/producer.js';
import { TopicWriter, TransactionStream } from '../dist/kafka/transaction-stream.js';
import { ByteWriter } from '../dist/values/byte-writer.js';
import { startBroker } from '../test/servers/start-broker.mjs';

const MAIN = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));
const ROWS = Number(process.argv[2] ?? 20_000_000);
const PAYMENTS = 1000;
const MEMORY = '128MB';
const ALLOWED_MB = 600;
const JOB = {
  name: 'large-state',
  sources: { orders: { topic: 'orders', time: 'at' }, payments: { topic: 'payments', time: 'at' } },
  query: `SELECT o.order_id, o.customer_id, o.amount FROM orders o LEFT JOIN payments p
    ON o.order_id = p.order_id AND p.at BETWEEN o.at AND o.at + INTERVAL '1' DAY`,
  sink: { topic: 'paid' },
};

async function load(cluster, topic, count, rowOf) {
  const producer = await Producer.fence(cluster, {
    transactionalId: topic,
    groupId: topic,
    timeoutMs: 900_000,
    lane: 'load',
  });
  const [stream, writer, value] = [
    new TransactionStream(producer),
    new TopicWriter(topic, 1, 1_000_000),
    new ByteWriter(),
  ];
  for (let i = 0; i < count; i++) {
    value.length = 0;
    value.text(rowOf(i));
    stream.append(writer, 0, value.view, -1, value.length, 0);
    if (stream.full) await stream.drain();
  }
  await stream.commit([], Promise.resolve());
}

/** Gives what it logged, the seconds that it took, and its peak resident memory. */
async function catchUp(directory, address) {
  const start = performance.now();
  const args = [
    MAIN,
    'run',
    'job.yaml',
    '--until-caught-up',
    '--brokers',
    address,
    '--memory',
    MEMORY,
    '--http-port',
    '0',
  ];
  const child = spawn(process.execPath, args, { cwd: directory, stdio: ['ignore', 'inherit', 'pipe'] });
  let peakMb = 0;
  const timer = setInterval(() => {
    const kilobytes = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1] ?? 0;
    peakMb = Math.max(peakMb, Math.round((kilobytes * 1024) / 1e6));
  }, 100);
  const [log, [status]] = await Promise.all([
    text(child.stderr),
    once(child, 'exit').finally(() => clearInterval(timer)),
  ]);
  if (status !== 0) throw new Error(log);
  return { log, seconds: Math.round((performance.now() - start) / 100) / 10, peak_rss_mb: peakMb };
}

function megabytesIn(directory) {
  const sizes = readdirSync(directory, { recursive: true }).map((name) => statSync(join(directory, name)).size);
  return Math.round(sizes.reduce((sum, size) => sum + size) / 1e6);
}

const broker = await startBroker();
const cluster = await Cluster.connect([{ host: '127.0.0.1', port: broker.port }]);
const directory = mkdtempSync(join(tmpdir(), 'dovetail-large-state-'));
const results = {};
try {
  writeFileSync(join(directory, 'job.yaml'), JSON.stringify(JOB));
  await ensureTopics(
    cluster,
    ['orders', 'payments'].map((topic) => ({ topic, partitions: 1 })),
  );
  const idOf = (i) => `ord-${String(i).padStart(9, '0')}`;
  await load(
    cluster,
    'orders',
    ROWS,
    (i) => `{"order_id":"${idOf(i)}","customer_id":"cus-${i % 99_991}","amount":${i % 500}.25,"at":${i}}`,
  );
  const measure = async (name, ...expected) => {
    const { log, ...figures } = await catchUp(directory, broker.address);
    if (!expected.every((words) => log.includes(words)))
      throw new Error(`Expected ${expected.join(' and ')} in:\n${log}`);
    results[name] = {
      ...figures,
      disk_mb: megabytesIn(join(directory, '.dovetail')),
      restore_s: Number(/restored .* in (\d+) ms/.exec(log)?.[1] ?? 0) / 1000,
    };
  };
  const rows = ROWS.toLocaleString('en-US');
  await measure('hold', `${rows} rows read, 0 written`);
  await measure('restore from disk', `restored ${rows} rows`);
  rmSync(join(directory, '.dovetail'), { recursive: true });
  await load(
    cluster,
    'payments',
    PAYMENTS,
    (i) => `{"order_id":"${idOf(Math.floor((i * ROWS) / PAYMENTS))}","at":${ROWS}}`,
  );
  await measure('restore from the changelog', `restored ${rows} rows`, '1,000 written, 1,000 matched');
} finally {
  cluster.close();
  await broker.stop();
  rmSync(directory, { recursive: true });
}
console.table(results);
process.exitCode = Object.values(results).every((result) => result.peak_rss_mb < ALLOWED_MB) ? 0 : 1;
