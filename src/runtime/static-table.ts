import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { UserFunctions } from '../engine/user-functions.js';
import type { TablePlan } from '../plan/plan.js';
import { Bell } from './bell.js';
import type { DeadLetter, Destination } from './destination.js';
import { isExplained, RunFailure } from './failures.js';
import { filesOf, openFiles } from './file-list.js';
import type { Input } from './input.js';
import type { Monitor } from './monitor.js';
import { type StateSettings, withScratchState } from './scratch-state.js';
import { NO_ROWS, TableRows } from './table-rows.js';
import { Task, type TaskTable } from './task.js';

/** A file must stay as it is for this long before it is taken to be whole. */
const SETTLE_MS = 1000;

export interface TableSurroundings {
  directory: string;
  functions: UserFunctions;
  monitor: Monitor;
  settings: StateSettings;
  /** The job's tables. One may look rows up in those before it. */
  tables: { forTask(): TaskTable }[];
  stop: AbortSignal;
}

/** A table that is computed whole and kept in memory. All the tasks of a thread share it. */
export class StaticTable implements TaskTable {
  /** The records that its first load set aside. */
  readonly deadLetters: DeadLetter[] = [];
  private rows: TableRows;
  private version = '';

  constructor(
    private readonly plan: TablePlan,
    private readonly around: TableSurroundings,
  ) {
    this.rows = new TableRows(plan.layout);
  }

  get sample(): string | undefined {
    return this.rows.sample;
  }

  forTask(): TaskTable {
    return this;
  }

  lookUp(keys: Parameters<TaskTable['lookUp']>[0]): ReturnType<TaskTable['lookUp']> {
    const { byKey } = this.rows;
    return {
      rows: Array.from({ length: keys.count }, (_, i) => (keys.usable[i] && byKey.get(keys.text(i))) || NO_ROWS),
    };
  }

  async serve(): Promise<void> {}

  /** Replaces the rows with those that the inputs give. */
  async loadFrom(inputs: readonly Input[], bell = new Bell()): Promise<void> {
    this.rows = await this.compute(this.plan, inputs, bell);
  }

  /** Loads the files, and from then on looks for new versions if the job asks for that. */
  async open(): Promise<void> {
    const bell = new Bell();
    this.version = await this.currentVersion();
    const inputs = await this.openInputs(bell);
    await this.loadFrom(inputs, bell);
    for (const { label, position } of inputs) {
      if (position === 0)
        this.around.monitor.warnOnce(
          `empty ${label}`,
          `The static table in ${label} has no rows, so nothing will match it.`,
        );
    }
    if (this.plan.reloadMs !== null) this.watch(this.plan.reloadMs).catch(() => {});
  }

  private async openInputs(bell: Bell): Promise<Input[]> {
    const inputs = this.plan.sources.map((plan, source) => openFiles(plan, source, this.around.directory, bell.ring));
    return (await Promise.all(inputs)).flat();
  }

  private async currentVersion(): Promise<string> {
    const paths = (await Promise.all(this.plan.sources.map((source) => filesOf(source, this.around.directory)))).flat();
    const stats = paths.map((path) => statSync(path, { throwIfNoEntry: false }));
    return JSON.stringify(stats.map((stat, i) => [paths[i], stat?.ino, stat?.size, stat?.mtimeMs]));
  }

  private async compute(pipeline: TablePlan, inputs: readonly Input[], bell: Bell): Promise<TableRows> {
    const { functions, monitor, settings, stop, tables } = this.around;
    const rows = new TableRows(pipeline.layout);
    const copy = (bytes: Buffer | null): Buffer | null => bytes && Buffer.from(bytes);
    const destination: Destination = {
      full: false,
      write: (batch) => rows.apply(batch),
      reject: (letter) => this.deadLetters.push({ ...letter, key: copy(letter.key), value: copy(letter.value) }),
      drain: async () => {},
      commit: async () => 0,
    };
    const options = {
      pipeline,
      inputs,
      bell,
      destination,
      functions,
      monitor,
      commitIntervalMs: SETTLE_MS,
      nowMs: Date.now,
      countsOutput: false,
    };
    try {
      await withScratchState(pipeline, settings, (state) =>
        new Task({ ...options, state, watermarkPolicy: 'min', tables: tables.map((table) => table.forTask()) }).run(
          stop,
        ),
      );
    } finally {
      for (const input of inputs) input.close();
    }
    stop.throwIfAborted();
    return rows;
  }

  private async watch(intervalMs: number): Promise<void> {
    const { monitor, stop } = this.around;
    const names = this.plan.sources.map(({ name }) => name).join(' and ');
    for (let reported = ''; ; ) {
      await sleep(intervalMs, undefined, { signal: stop, ref: false });
      try {
        if (await this.reload(Math.min(intervalMs, SETTLE_MS))) monitor.log.info(`Loaded a new version of ${names}.`);
        reported = '';
      } catch (error) {
        const [reason] = (isExplained(error) ? error.message : String(error)).split('\n');
        if (reason !== reported && !stop.aborted)
          monitor.log.warn(`The new version of ${names} cannot be used, so the old one stays. ${reason}`);
        reported = reason;
      }
    }
  }

  /** False if there is no new version, or it is still being written. */
  private async reload(settleMs: number): Promise<boolean> {
    const version = await this.currentVersion();
    if (version === this.version) return false;
    await sleep(settleMs, undefined, { signal: this.around.stop, ref: false });
    if (version !== (await this.currentVersion())) return false;
    this.version = version;
    const bell = new Bell();
    const strict = {
      ...this.plan,
      sources: this.plan.sources.map((source) => ({ ...source, onInvalid: 'fail' as const })),
    };
    const inputs = await this.openInputs(bell);
    const rows = await this.compute(strict, inputs, bell);
    if (version !== (await this.currentVersion())) return false;
    if (inputs.some(({ position }) => position === 0)) throw new RunFailure('It has no rows.');
    this.rows = rows;
    return true;
  }
}
