import type { Settings } from '../config/settings.js';
import type { UserFunctions } from '../engine/user-functions.js';
import type { Plan } from '../plan/plan.js';
import type { Monitor } from './monitor.js';
import type { Tables } from './tables.js';

/** `caughtUp` stops at the topics' present end; `drained` takes that as the end of time. */
export type Until = 'stopped' | 'caughtUp' | 'drained';

export interface RunOptions {
  plan: Plan;
  functions: UserFunctions;
  tables: Tables;
  settings: Settings;
  monitor: Monitor;
  until: Until;
  /** Asks the job to commit what it has and stop. */
  stop: AbortSignal;
}
