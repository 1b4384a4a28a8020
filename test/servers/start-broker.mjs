import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Kafka, logLevel } from 'kafkajs';

// The first start downloads Kafka.
const START_TIMEOUT_MS = 300_000;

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

/** Starts a broker of our own on loopback. `stop` ends it and deletes its data. */
export async function startBroker() {
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  const directory = mkdtempSync(join(tmpdir(), 'dovetail-broker-'));
  const logFile = join(directory, 'broker.log');
  const log = openSync(logFile, 'w');
  const script = fileURLToPath(new URL('broker', import.meta.url));
  const child = spawn('bash', [script, directory, String(port)], { stdio: ['ignore', log, log] });
  const exited = once(child, 'exit');
  const cleanUp = () => {
    child.kill('SIGKILL');
    rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  };
  process.once('exit', cleanUp);

  for (const deadline = Date.now() + START_TIMEOUT_MS; !(await answers(address)); await sleep(250)) {
    if (child.exitCode !== null || Date.now() > deadline)
      throw new Error(`The broker did not start:\n${readFileSync(logFile)}`);
  }
  return {
    address,
    port,
    async stop() {
      child.kill('SIGKILL');
      await exited;
      cleanUp();
    },
  };
}
