/** What a worker thread runs: one member of the job's group, which reports to the main thread. */
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { Problems, Refusal } from '../config/problems.js';
import { Cluster } from '../kafka/cluster.js';
import { allSourcesOf } from '../plan/stages.js';
import { StateRefused } from '../state/changelog.js';
import { isExplained } from './failures.js';
import { type Arrangement, runMember } from './member.js';
import { type Log, Monitor, takeCounts } from './monitor.js';
import { openTables } from './tables.js';
import { loadFunctions } from './user-module.js';
import type { FromWorker, ToWorker, WorkerData, WorkerFailure } from './worker-messages.js';

const STATUS_INTERVAL_MS = 200;
/** For a member that is ready and has made no commit, whose status hardly changes. */
const QUIET_STATUS_INTERVAL_MS = 1000;

const port = parentPort as MessagePort;
const { plan, settings, until } = workerData as WorkerData;
const post = (message: FromWorker): void => port.postMessage(message);
const logAt = (level: keyof Log) => (message: string) => post({ kind: 'log', level, message });
const monitor = new Monitor(
  plan.name,
  allSourcesOf(plan).map(({ name }) => name),
  { debug: logAt('debug'), info: logAt('info'), warn: logAt('warn') },
);
const commitsMs: number[] = [];
const stop = new AbortController();

let posted = { atMs: 0, ready: false };

function postStatus(): void {
  const status = monitor.status();
  posted = { atMs: performance.now(), ready: status.notReady.length === 0 };
  post({ kind: 'status', status, commitsMs: commitsMs.splice(0) });
}

function postNews(): void {
  const isQuiet = commitsMs.length === 0 && posted.ready && monitor.notReady.length === 0;
  if (!isQuiet || performance.now() - posted.atMs >= QUIET_STATUS_INTERVAL_MS) postStatus();
}

function describe(error: unknown): WorkerFailure | undefined {
  if (stop.signal.aborted && (error as Error).name === 'AbortError') return undefined;
  if (error instanceof Refusal || error instanceof StateRefused) return { blame: 'job', text: error.message };
  return isExplained(error)
    ? { blame: 'run', text: error.message }
    : { blame: 'dovetail', text: (error as Error).stack ?? String(error) };
}

async function run(arranged: Promise<Arrangement>): Promise<void> {
  const problems = new Problems(plan.name, () => undefined);
  const functions = await loadFunctions(plan.functions, plan.directory, problems);
  if (!functions) throw problems.refusal();
  const tables = await openTables(plan, { functions, monitor, settings, stop: stop.signal });
  // The main thread has loaded the same tables, and counted their rows.
  takeCounts(monitor.counts);
  const cluster = await Cluster.connect(settings.brokers, settings.security);
  const arrangement = await arranged;
  monitor.onCommit((durationMs) => commitsMs.push(durationMs));
  setInterval(postNews, STATUS_INTERVAL_MS);
  const options = { plan, functions, tables, settings, monitor, until, stop: stop.signal };
  await runMember(options, cluster, arrangement, (generation) => post({ kind: 'finished', generation }));
}

const arranged = new Promise<Arrangement>((resolve) => {
  port.on('message', (message: ToWorker) => (message.kind === 'start' ? resolve(message.arrangement) : stop.abort()));
});
const failure = await run(arranged).then(() => undefined, describe);
postStatus();
post({ kind: 'ended', failure });
