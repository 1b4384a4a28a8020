import { execute, type Started } from '../api/execute.js';
import { readJobFile } from '../config/job-file.js';
import type { Settings } from '../config/settings.js';
import { createLogger } from '../observe/log.js';
import { showProgress } from '../observe/progress-bar.js';
import { totalOf } from '../runtime/monitor.js';
import type { Until } from '../runtime/run-options.js';
import type { Counts } from '../runtime/status.js';
import { countOf, formatCount } from '../values/quantities.js';
import { Exit } from './exit-status.js';
import { stopOnSignal } from './stop-signal.js';

function summaryOf(counts: Counts): string {
  const figures: [number, string][] = [
    [counts.written, 'written'],
    [counts.matched, 'matched'],
    [counts.padded, 'padded'],
    [totalOf(counts, 'late'), 'late'],
    [totalOf(counts, 'invalid') + totalOf(counts, 'future'), 'invalid'],
  ];
  const outcomes = figures.map(([count, what]) => `${formatCount(count)} ${what}`).join(', ');
  return `${countOf(totalOf(counts, 'read'), 'row')} read, ${outcomes} in ${process.uptime().toFixed(1)} s`;
}

export async function run(path: string, until: Until, settings: Settings): Promise<number> {
  const stop = stopOnSignal();
  const file = readJobFile(path, { environment: process.env, withTests: false });
  const log = createLogger(settings.logLevel, file.job?.name);
  let started: Started | undefined;
  let hideProgress: (() => void) | undefined;
  const onStart = (job: Started): void => {
    started = job;
    const rowsOnTerminal = !job.plan.sink.file && process.stdout.isTTY;
    if (!job.onKafka && process.stderr.isTTY && !rowsOnTerminal)
      hideProgress = showProgress(job.monitor, process.stderr);
  };
  await execute(file, { until, settings, log, stop, servesByDefault: true, onStart }).finally(() => hideProgress?.());
  if (started?.onKafka) log.info(summaryOf(started.monitor.status().counts));
  else if (started) process.stderr.write(`${summaryOf(started.monitor.status().counts)}\n`);
  return Exit.Success;
}
