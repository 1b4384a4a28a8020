import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Kafka, logLevel } from 'kafkajs';

// The first start downloads Kafka.
const START_TIMEOUT_MS = 300_000;
export const SMALL_JAVA = '-Xmx384m -XX:+UseSerialGC -XX:TieredStopAtLevel=1';
const SMALL_SETTINGS = { 'log.cleaner.dedupe.buffer.size': 16 * 1024 * 1024, 'num.io.threads': 4 };
/** A port that was given out looks free until its server has started. */
const givenPorts = new Set();

export function canRunKafka() {
  const java = spawnSync('java', ['-version'], { encoding: 'utf8' });
  const major = Number(/version "(\d+)/.exec(java.stderr ?? '')?.[1]);
  return major >= 17 && spawnSync('mvn', ['-version']).status === 0;
}

async function tryPort(port) {
  const server = createServer().listen(port, '127.0.0.1');
  try {
    await once(server, 'listening');
    return server.address().port;
  } catch {
    return undefined;
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
}

/** A free port whose next is free too, below the range that outgoing connections take theirs from. */
export async function freePort() {
  for (;;) {
    const port = 20_000 + Math.floor(Math.random() * 9000);
    if (givenPorts.has(port) || givenPorts.has(port + 1)) continue;
    givenPorts.add(port).add(port + 1);
    if ((await tryPort(port)) && (await tryPort(port + 1))) return port;
  }
}

async function answers(address) {
  const admin = new Kafka({ brokers: [address], logLevel: logLevel.NOTHING, retry: { retries: 0 } }).admin();
  try {
    await admin.connect();
    return (await admin.describeCluster()).brokers.length > 0;
  } catch {
    return false;
  } finally {
    await admin.disconnect();
  }
}

/** One broker process, which can be killed and started again on the same data. */
function nodeOf(port, settings, { small = false, formatOptions = [] }) {
  const address = `127.0.0.1:${port}`;
  const directory = mkdtempSync(join(tmpdir(), 'dovetail-broker-'));
  const logFile = join(directory, 'broker.log');
  const script = fileURLToPath(new URL('broker', import.meta.url));
  const overrides = Object.entries({ ...(small && SMALL_SETTINGS), ...settings }).map((pair) => pair.join('='));
  const env = { ...process.env, ...(small && { KAFKA_JAVA_OPTIONS: SMALL_JAVA }) };
  let child;
  let exited;
  const cleanUp = () => {
    child?.kill('SIGKILL');
    rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  };
  process.once('exit', cleanUp);
  const node = {
    address,
    port,
    directory,
    async start() {
      const log = openSync(logFile, 'a');
      const args = [script, directory, String(port), ...overrides, ...formatOptions];
      child = spawn('bash', args, { env, stdio: ['ignore', log, log] });
      closeSync(log);
      exited = once(child, 'exit');
      for (const deadline = Date.now() + START_TIMEOUT_MS; !(await answers(address)); await sleep(250)) {
        if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline)
          throw new Error(`The broker did not start:\n${readFileSync(logFile)}`);
      }
    },
    async kill() {
      child.kill('SIGKILL');
      await exited;
    },
    async stop() {
      await node.kill();
      cleanUp();
      process.off('exit', cleanUp);
    },
  };
  return node;
}

async function startAll(nodes) {
  try {
    await Promise.all(nodes.map((node) => node.start()));
  } catch (error) {
    await Promise.all(nodes.map((node) => node.stop()));
    throw error;
  }
}

/**
 * Starts a broker of our own on loopback. `stop` ends it and deletes its data.
 * Each of `listeners` adds one, as `{protocol, port, advertisedPort}` under its name. `small` spares memory and CPU.
 */
export async function startBroker({ settings = {}, listeners = {}, ...options } = {}) {
  const port = await freePort();
  const all = Object.entries({
    PLAINTEXT: { protocol: 'PLAINTEXT', port },
    CONTROLLER: { protocol: 'PLAINTEXT', port: port + 1 },
    ...listeners,
  });
  const wiring = {
    listeners: all.map(([name, each]) => `${name}://127.0.0.1:${each.port}`),
    'advertised.listeners': all
      .filter(([name]) => name !== 'CONTROLLER')
      .map(([name, each]) => `${name}://127.0.0.1:${each.advertisedPort ?? each.port}`),
    'listener.security.protocol.map': all.map(([name, { protocol }]) => `${name}:${protocol}`),
  };
  const node = nodeOf(port, { ...wiring, ...settings }, options);
  await startAll([node]);
  return node;
}

/** Three small brokers, each a controller too, with replication factor 3. A node's id is its index in `nodes` plus 1. */
export async function startCluster() {
  const ports = [await freePort(), await freePort(), await freePort()];
  const shared = {
    'controller.quorum.voters': ports.map((port, i) => `${i + 1}@127.0.0.1:${port + 1}`),
    'default.replication.factor': 3,
    'min.insync.replicas': 2,
    'offsets.topic.replication.factor': 3,
    'offsets.topic.num.partitions': 3,
    'transaction.state.log.replication.factor': 3,
    'transaction.state.log.min.isr': 2,
    'transaction.state.log.num.partitions': 3,
  };
  const nodes = ports.map((port, i) => nodeOf(port, { ...shared, 'node.id': i + 1 }, { small: true }));
  await startAll(nodes);
  return {
    address: nodes.map(({ address }) => address).join(),
    nodes,
    stop: () => Promise.all(nodes.map((node) => node.stop())),
  };
}
