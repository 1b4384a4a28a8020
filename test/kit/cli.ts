import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect } from 'vitest';
import { ROOT } from './folder.ts';

export const MAIN = join(ROOT, 'dist/cli/main.js');

const children = new Set();
afterAll(() => {
  for (const child of children) child.kill('SIGKILL');
});

/** Polls until `check` gives something, and gives that. */
export async function eventually(check, describe = () => String(check)) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(50)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`This never came true: ${describe()}`);
}

// Extra certificates would widen what the TLS tests trust, and Node takes longer to load them than to start.
const CALLERS_SETTING = /^(DOVETAIL_|KAFKA_|SCHEMA_REGISTRY_|NODE_EXTRA_CA_CERTS$)/;

/** Starts the built command, with none of the caller's own settings. */
export function start(args, { cwd = ROOT, env = {} } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !CALLERS_SETTING.test(name));
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  children.add(child);
  const running = {
    child,
    stdout: '',
    stderr: '',
    done: once(child, 'close').then(([status]) => ({ status, stdout: running.stdout, stderr: running.stderr })),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return running.done;
    },
    logged: (pattern) =>
      eventually(
        () => pattern.exec(running.stderr),
        () => `${pattern} in\n${running.stderr}`,
      ),
    async get(path) {
      const [, url] = await running.logged(/Serving .*?(http:\/\/127\.0\.0\.1:\d+)/);
      const response = await fetch(url + path);
      return { status: response.status, body: await response.text() };
    },
    async ready() {
      await eventually(
        async () => (await running.get('/ready')).status === 200,
        () => `ready, after\n${running.stderr}`,
      );
      return running;
    },
    /** The sum of a metric's series. */
    async metric(prefix) {
      const lines = (await running.get('/metrics')).body.split('\n').filter((line) => line.startsWith(prefix));
      return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
    },
  };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      running[name] += text;
    });
  }
  return running;
}

/** Matches a command that ended with this status, and said this. */
export function failure(status, words) {
  return { status, stderr: typeof words === 'string' ? expect.stringContaining(words) : expect.stringMatching(words) };
}

export function dovetail(args, options) {
  return start(args, options).done;
}
