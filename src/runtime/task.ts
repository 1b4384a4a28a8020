import { setImmediate as breathe } from 'node:timers/promises';
import { Engine } from '../engine/engine.js';
import type { Steps, Table } from '../engine/operator.js';
import type { UserFunctions } from '../engine/user-functions.js';
import { PartitionClock, Watermarks } from '../engine/watermarks.js';
import type { Pipeline } from '../plan/plan.js';
import type { TaskState } from '../state/task-state.js';
import { MINUTE_MS } from '../values/quantities.js';
import { BATCH_ROWS, RowBatch } from '../values/row.js';
import { areTablesLoaded, chooseIntake, nextBehindMs } from './alignment.js';
import { ColumnWatch } from './column-watch.js';
import { Committer, type Progress } from './committer.js';
import type { Destination } from './destination.js';
import type { Bell, Input } from './input.js';
import { Intake } from './intake.js';
import { type Monitor, noCounts } from './monitor.js';
import type { TaskStatus } from './status.js';

/** How long a task may keep the thread from sockets, heartbeats and other tasks. */
const TURN_MS = 3;
const MAX_SLEEP_MS = 1000;

/** A table as one task uses it. `serve` answers the look-up that the engine has paused for. */
export interface TaskTable extends Table {
  serve(): Promise<void>;
}

export interface TaskOptions {
  pipeline: Pipeline;
  watermarkPolicy: 'min' | 'max';
  inputs: readonly Input[];
  /** The inputs ring it when they change. */
  bell: Bell;
  destination: Destination;
  state: TaskState;
  /** From the checkpoint, in the order of `inputs`. Undefined on the first run. */
  progress?: Progress | undefined;
  tables: readonly TaskTable[];
  functions: UserFunctions;
  monitor: Monitor;
  commitIntervalMs: number;
  nowMs(): number;
  /** Other tasks read the other partitions of the same topics. */
  placed?: boolean;
  /** False for a task that computes a table, whose rows are no part of the job's output. */
  countsOutput?: boolean;
  batchRecords?: number;
}

/** Reads some partitions through the engine, and commits. Files, Kafka and a job's tests all run this. */
export class Task {
  private readonly intakes: Intake[];
  private readonly watches: ColumnWatch[];
  private readonly watermarks: Watermarks;
  private readonly engine: Engine;
  private readonly committer: Committer;
  private readonly batch = new RowBatch();
  private turn = 0;
  private turnStartMs = 0;
  private tablesLoaded = false;

  constructor(private readonly options: TaskOptions) {
    const {
      pipeline,
      inputs,
      destination,
      state,
      progress,
      tables,
      functions,
      monitor,
      nowMs,
      placed = false,
    } = options;
    const counts = noCounts(pipeline.sources.map(({ name }) => name));
    this.watches = pipeline.sources.map((plan) => new ColumnWatch(plan, monitor));
    this.intakes = inputs.map((input, index) => {
      const plan = pipeline.sources[input.source];
      const clock = new PartitionClock(input.source, plan, nowMs());
      clock.maxTimeMs = Number(progress?.inputs[index].maxTimeMs ?? clock.maxTimeMs);
      clock.raise(Number(progress?.inputs[index].watermarkMs ?? clock.watermarkMs));
      return new Intake({
        plan,
        input,
        clock,
        counts: counts.sources[plan.name],
        watch: this.watches[input.source],
        destination,
        monitor,
        placed,
      });
    });
    this.watermarks = new Watermarks(
      this.intakes.map(({ clock }) => clock),
      pipeline.sources.length,
      options.watermarkPolicy,
    );
    const write = (batch: RowBatch): boolean => {
      if (options.countsOutput ?? true) counts.written += batch.count;
      destination.write(batch);
      return destination.full;
    };
    this.engine = new Engine(pipeline, { state, tables, functions, counts, warn: monitor.warnOnce, write });
    this.committer = new Committer({
      ...options,
      intakes: this.intakes,
      counts,
      firstRun: !progress,
      onSettled: options.bell.ring,
    });
  }

  /** Runs until every input has ended or stopped, or `stop` is signalled, and commits. */
  async run(stop: AbortSignal): Promise<void> {
    const { bell, monitor } = this.options;
    stop.addEventListener('abort', bell.ring);
    monitor.tasks.add(this);
    try {
      while (!stop.aborted) {
        if (await this.step()) continue;
        if (this.intakes.every(({ input, clock }) => clock.ended || input.state === 'stopped')) break;
        await bell.wait(Math.min(this.committer.dueInMs, MAX_SLEEP_MS));
        this.warnOfStalls();
      }
      await this.finish();
    } finally {
      stop.removeEventListener('abort', bell.ring);
      monitor.tasks.delete(this);
    }
  }

  /** Reads one batch, if there is one to read, and then lets time move. False if there was none. */
  async step(): Promise<boolean> {
    const { batch, intakes } = this;
    const { destination, nowMs, watermarkPolicy, batchRecords = BATCH_ROWS } = this.options;
    this.tablesLoaded ||= areTablesLoaded(intakes);
    const intake = chooseIntake(intakes, this.turn++, this.tablesLoaded);
    if (intake) {
      // Under `max`, a partition that ran a whole batch ahead would make the others' rows late.
      intake.read(
        batch,
        nowMs(),
        batchRecords,
        watermarkPolicy === 'max' ? nextBehindMs(intakes, intake) : Number.POSITIVE_INFINITY,
      );
      if (batch.count > 0) await this.drive(this.engine.push(intake.input.source, batch));
      batch.clear();
    }
    for (const { input, clock } of intakes) {
      if (input.state === 'ended') clock.end();
      clock.confirmQuiet(input.quietAtMs);
    }
    await this.drive(this.engine.advance(this.watermarks.update(nowMs())));
    if (destination.full) await destination.drain();
    await this.rest();
    return intake !== undefined;
  }

  /** Commits everything so far, and waits for it. */
  async finish(): Promise<void> {
    await this.committer.commit();
    for (const watch of this.watches) watch.report();
  }

  status(): TaskStatus {
    const { state } = this.options;
    return {
      inputs: this.intakes.map(({ plan, input, clock }) => ({
        source: plan.name,
        partition: input.partition,
        watermarkMs: clock.watermarkMs,
        ...input.progress(),
      })),
      heldRows: state.total('size'),
      memoryBytes: state.total('memoryBytes') + state.total('pinnedBytes'),
      diskBytes: state.total('diskBytes'),
    };
  }

  private async drive(steps: Steps): Promise<void> {
    const { state, tables, destination } = this.options;
    for (const pause of steps) {
      if (pause === 'load') await state.load();
      else if (pause === 'lookup') for (const table of tables) await table.serve();
      else if (pause === 'output') await destination.drain();
      else await this.rest();
    }
  }

  private async rest(): Promise<void> {
    await this.committer.commitIfDue();
    if (performance.now() - this.turnStartMs < TURN_MS) return;
    await breathe();
    this.turnStartMs = performance.now();
  }

  private warnOfStalls(): void {
    const { monitor, nowMs, state } = this.options;
    const running = this.intakes.filter(({ clock }) => clock.running);
    const leastMs = Math.min(...running.map(({ clock }) => clock.watermarkMs));
    for (const { plan, input, clock } of this.intakes) {
      if (clock.silenceMs(nowMs()) < MINUTE_MS) continue;
      this.watches[input.source].report();
      if (!clock.running || plan.idleMs !== null || clock.watermarkMs > leastMs || state.total('size') === 0) continue;
      monitor.warnOnce(
        `stall ${input.label}`,
        `Event time is held back by ${input.label}, which has been silent for a minute, so rows that wait for it cannot come out. To go on without it, set  idle: 1m  on ${plan.name}.`,
      );
    }
  }
}
