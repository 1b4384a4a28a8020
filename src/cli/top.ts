import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Refusal } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { usesColour } from '../observe/terminal.js';
import { type Line, paint, wrap } from '../observe/terminal-text.js';
import { topView } from '../observe/top-view.js';
import { RunFailure } from '../runtime/failures.js';
import type { Overview } from '../runtime/status.js';
import { HOUR_MS, parseDuration } from '../values/quantities.js';
import { Exit } from './exit-status.js';

const TIMEOUT_MS = 5000;
const INTERVAL_MS = { least: 100, most: HOUR_MS };
const WIDTH_OF_A_PIPE = 120;
/** The other screen, with no cursor and no wrapping; and back. */
const [ENTER, LEAVE] = ['\x1b[?1049h\x1b[?25l\x1b[?7l', '\x1b[?7h\x1b[?25h\x1b[?1049l'];
const QUIT_KEYS = ['q', 'Q', '\x03', '\x04'];
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'];

type Flags = Record<string, string | undefined>;

/** The text is never quoted, since it may have been pasted with a password in it. */
function statusUrl(given: string | undefined, { httpHost, httpPort }: Settings): URL {
  if (given === undefined && httpPort === 0)
    throw new Refusal('With port 0, a job picks its own, and logs it as it starts. Give that address with --url.');
  const host = httpHost === '0.0.0.0' ? '127.0.0.1' : httpHost === '::' ? '::1' : httpHost;
  const text = given ?? `${host.includes(':') ? `[${host}]` : host}:${httpPort}`;
  const whole = text.includes('://') ? text : `http://${text}`;
  const url = URL.canParse(whole) && !/^\d*$/.test(text) ? new URL(whole) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol) || url.username || url.password)
    throw new Refusal('--url must be an address such as http://localhost:9464, with no user or password.');
  url.pathname = `${url.pathname.replace(/\/(status\/?|metrics)?$/, '')}/status`;
  return url;
}

function intervalOf(text = '1s'): number {
  const ms = parseDuration(/^[\d.]+$/.test(text) ? `${text}s` : text);
  if (ms === undefined || ms < INTERVAL_MS.least || ms > INTERVAL_MS.most)
    throw new Refusal('--interval must be a duration from 100ms to 1h, such as 2s.');
  return ms;
}

async function fetchOverview(url: URL): Promise<Overview> {
  const place = url.origin + url.pathname;
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) }).catch((error) => {
    const code =
      error.name === 'TimeoutError' ? 'it took too long' : (error.cause?.code ?? error.cause?.message ?? error.message);
    throw new RunFailure(
      `No job answers at ${url.origin}: ${code === 'ECONNREFUSED' ? 'nothing listens there' : code}.\nA job logs its address as it starts; give that with --url. A job on files serves only if DOVETAIL_HTTP_PORT is set.`,
    );
  });
  const body = (await response.json().catch(() => undefined)) as Partial<Overview> | undefined;
  const isOurs = response.ok && typeof body?.version === 'number' && Array.isArray(body.tasks);
  if (!isOurs)
    throw new RunFailure(`${place} answers with ${response.status}, but not with the status of a Dovetail job.`);
  if (body.version !== 1)
    throw new RunFailure(`The job at ${url.origin} runs a newer Dovetail. Use that version's top.`);
  return body as Overview;
}

/** Takes the terminal over until `work` has ended. Its signal says that the user wants out. */
async function onOwnScreen(work: (quit: AbortSignal) => Promise<void>): Promise<void> {
  const { stdin, stdout } = process;
  const quit = new AbortController();
  const onSignal = (): void => quit.abort();
  const onKeys = (keys: Buffer): void => {
    if (QUIT_KEYS.some((key) => keys.includes(key))) quit.abort();
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  if (stdin.isTTY) stdin.setRawMode(true).on('data', onKeys).on('error', onSignal);
  stdout.write(ENTER);
  try {
    await Promise.race([work(quit.signal), once(quit.signal, 'abort')]);
  } finally {
    quit.abort();
    stdout.write(LEAVE);
    if (stdin.isTTY) stdin.setRawMode(false).off('data', onKeys).pause();
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}

async function watch(url: URL, intervalMs: number, quit: AbortSignal): Promise<void> {
  const { stdout } = process;
  let last: { overview: Overview; at: Date } | undefined;
  let trouble = '';
  const draw = (): void => {
    if (quit.aborted) return;
    // Short of the last column, from which clearing the rest of a line would take a character.
    const [width, height] = [(stdout.columns || 80) - 1, stdout.rows || 24];
    const since =
      last && `No answer since ${last.at.toTimeString().slice(0, 8)}, so these figures are old. Still trying.`;
    const top: Line[] = trouble ? [...wrap(since || `${trouble} Still trying.`, width, 'bad'), []] : [];
    const view = last ? topView(last.overview, width, Math.max(0, height - top.length - 1)) : [];
    const lines = [...top, ...view].slice(0, height - 1);
    const footer: Line = [[`q quits · ${url.origin}`, 'faint']];
    const rows = Array.from({ length: height }, (_, row) => (row === height - 1 ? footer : (lines[row] ?? [])));
    stdout.write(`\x1b[H${rows.map((line) => `${paint(line, width, usesColour(stdout))}\x1b[K`).join('\r\n')}`);
  };
  stdout.on('resize', draw);
  for (draw(); !quit.aborted; await sleep(intervalMs, undefined, { signal: quit }).catch(() => {})) {
    try {
      [last, trouble] = [{ overview: await fetchOverview(url), at: new Date() }, ''];
    } catch (error) {
      if (!(error instanceof RunFailure)) throw error;
      trouble = error.message;
    }
    draw();
  }
}

export async function top(flags: Flags, settings: Settings): Promise<number> {
  const { stdout } = process;
  const [url, intervalMs] = [statusUrl(flags.url, settings), intervalOf(flags.interval)];
  if (flags.once || !stdout.isTTY || process.env.TERM === 'dumb') {
    const width = stdout.columns || WIDTH_OF_A_PIPE;
    const lines = topView(await fetchOverview(url), width, Number.POSITIVE_INFINITY);
    stdout.write(lines.map((line) => `${paint(line, width, usesColour(stdout))}\n`).join(''));
  } else {
    await onOwnScreen((quit) => watch(url, intervalMs, quit));
  }
  return Exit.Success;
}
