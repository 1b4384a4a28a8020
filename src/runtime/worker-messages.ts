import type { Arrangement } from './member.js';
import type { Log } from './monitor.js';
import type { RunOptions } from './run-options.js';
import type { JobStatus } from './status.js';

export type WorkerData = Pick<RunOptions, 'plan' | 'settings' | 'until'>;

export type ToWorker = { kind: 'start'; arrangement: Arrangement } | { kind: 'stop' };

/** An error's class does not survive the way between threads, so `blame` says how it is to be reported. */
export interface WorkerFailure {
  blame: 'job' | 'run' | 'dovetail';
  text: string;
}

export type FromWorker =
  | { kind: 'log'; level: keyof Log; message: string }
  | { kind: 'status'; status: JobStatus; commitsMs: number[] }
  | { kind: 'finished'; generation: number | undefined }
  | { kind: 'ended'; failure: WorkerFailure | undefined };
