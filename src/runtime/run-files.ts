import { Bell } from './bell.js';
import { FileDestination } from './file-destination.js';
import { openFiles } from './file-list.js';
import type { Input } from './input.js';
import type { RunOptions } from './run-options.js';
import { withScratchState } from './scratch-state.js';
import { Task } from './task.js';

/** Runs a job that needs no broker, to the end of its files. */
export async function runOnFiles({ plan, functions, tables, settings, monitor, stop }: RunOptions): Promise<void> {
  const bell = new Bell();
  const inputs: Input[] = [];
  const destination = new FileDestination(plan, 'replace', monitor);
  const { watermarkPolicy } = plan;
  const options = {
    pipeline: plan,
    watermarkPolicy,
    inputs,
    bell,
    destination,
    tables: tables.forTask(),
    functions,
    monitor,
  };
  try {
    for (const [index, source] of plan.sources.entries())
      inputs.push(...(await openFiles(source, index, plan.directory, bell.ring)));
    for (const letter of tables.deadLetters) destination.reject(letter);
    await withScratchState(plan, settings, (state) =>
      new Task({ ...options, state, commitIntervalMs: settings.commitInterval, nowMs: Date.now }).run(stop),
    );
  } catch (error) {
    await destination.close('failed');
    throw error;
  } finally {
    for (const input of inputs) input.close();
  }
  const whole = inputs.every(({ state }) => state === 'ended');
  await destination.close(whole ? 'whole' : 'partial');
  if (!whole)
    monitor.log.warn(
      `Stopped before the end of the input.${plan.sink.file && !plan.sink.file.startsWith('/dev/') ? ` The rows so far are in ${plan.sink.file}.partial.` : ''}`,
    );
}
