import { randomUUID } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../config/settings.js';
import type { Pipeline } from '../plan/plan.js';
import { TaskState } from '../state/task-state.js';

export type StateSettings = Pick<Settings, 'memory' | 'stateDir' | 'given'>;

/** Lends a state that has no changelog. Whatever it put on disk is deleted afterwards. */
export async function withScratchState<T>(
  pipeline: Pipeline,
  settings: StateSettings,
  use: (state: TaskState) => Promise<T>,
): Promise<T> {
  const directory = join(
    settings.given.includes('stateDir') ? settings.stateDir : tmpdir(),
    `dovetail-${randomUUID()}`,
  );
  const state = new TaskState({
    specs: pipeline.stores,
    fingerprint: '',
    directory,
    budget: { bytes: settings.memory },
  });
  try {
    return await use(state);
  } finally {
    await state.disk.erase();
  }
}
