import { setImmediate as breathe } from 'node:timers/promises';
import { Engine } from '../engine/engine.js';
import type { Steps, Table } from '../engine/operator.js';
import type { UserFunctions } from '../engine/user-functions.js';
import { PartitionClock, Watermarks } from '../engine/watermarks.js';
import type { Pipeline, SourcePlan } from '../plan/plan.js';
import type { TaskState } from '../state/task-state.js';
import { MINUTE_MS } from '../values/quantities.js';
import { BATCH_ROWS, RowBatch } from '../values/row.js';
import { areTablesLoaded, chooseReader, hasBacklog, nextBehindMs } from './alignment.js';
import type { Bell } from './bell.js';
import { ColumnWatch } from './column-watch.js';
import { Committer, type Progress, savedInput } from './committer.js';
import type { Destination, TaskReport } from './destination.js';
import { ExchangeReader } from './exchange-reader.js';
import type { Input } from './input.js';
import { statusOf } from './input-status.js';
import { Intake } from './intake.js';
import { latenessOf, noMeasures, operatorCountsOf, operatorsOf } from './measures.js';
import { type Monitor, noCounts } from './monitor.js';
import type { PeerView } from './peers.js';
import type { Reader } from './reader.js';
import type { TaskStatus } from './status.js';
import { hasStopped, reportOf } from './task-report.js';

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
  /** From the checkpoint. Undefined on the first run. */
  progress?: Progress | undefined;
  tables: readonly TaskTable[];
  functions: UserFunctions;
  monitor: Monitor;
  commitIntervalMs: number;
  pollSpacingMs?: number;
  nowMs(): number;
  /** Set in a job with several stages. */
  peers?: PeerView | undefined;
  /** Its rows go on to another stage, whose state would pile up if this task ran ahead of the others of its own. */
  keepsInStep?: boolean;
  /** False for a task that computes a table, whose rows are no part of the job's output. */
  countsOutput?: boolean;
  batchRecords?: number;
}

function restoredClock(input: Input, plan: SourcePlan, progress: Progress | undefined, nowMs: number): PartitionClock {
  const clock = new PartitionClock(input.source, plan, nowMs);
  const own = savedInput(progress, plan.name, input.partition);
  // A partition that was added to the topic starts from the source's watermark, which must not go back.
  const saved = own ? [own] : (progress?.inputs.filter(({ source }) => source === plan.name) ?? []);
  if (saved.length > 0) clock.raise(Math.min(...saved.map(({ watermarkMs }) => Number(watermarkMs))));
  clock.maxTimeMs = Number(own?.maxTimeMs ?? clock.maxTimeMs);
  return clock;
}

/** Reads some partitions through the engine, and commits. Files, Kafka and a job's tests all run this. */
export class Task {
  private readonly readers: Reader[];
  private readonly watches: ColumnWatch[];
  private readonly watermarks: Watermarks;
  private readonly engine: Engine;
  private readonly committer: Committer;
  private readonly batch = new RowBatch();
  /** As of the last whole step, when every row read had been handed on. */
  private report: TaskReport | undefined;
  private turn = 0;
  private turnStartMs = 0;
  private tablesLoaded = false;

  constructor(private readonly options: TaskOptions) {
    const { pipeline, inputs, destination, state, progress, tables, functions, monitor, peers } = options;
    const counts = noCounts(Object.keys(monitor.counts.sources));
    const measures = noMeasures();
    this.watches = pipeline.sources.map((plan) => new ColumnWatch(plan, monitor));
    this.readers = inputs.map((input) => {
      const plan = pipeline.sources[input.source];
      const saved = savedInput(progress, plan.name, input.partition);
      const clock = restoredClock(input, plan, progress, options.nowMs());
      if (plan.location.kind === 'exchange')
        return new ExchangeReader(plan, input, clock, plan.location.senders, saved?.senders);
      return new Intake({
        plan,
        input,
        clock,
        counts: counts.sources[plan.name],
        lateness: latenessOf(measures, plan.name),
        watch: this.watches[input.source],
        destination,
        monitor,
      });
    });
    this.watermarks = new Watermarks(
      this.readers.map(({ clock }) => clock),
      pipeline.sources.length,
      options.watermarkPolicy,
    );
    const write = (batch: RowBatch): boolean => {
      if (options.countsOutput ?? true) counts.written += batch.count;
      destination.write(batch);
      return destination.full;
    };
    const operators = new Map(operatorsOf(pipeline).map(([name, node]) => [node, operatorCountsOf(measures, name)]));
    this.engine = new Engine(pipeline, {
      state,
      tables,
      functions,
      counts: operators,
      flag: monitor.flag,
      warn: monitor.warnOnce,
      write,
    });
    this.report = peers && reportOf(this.readers, Number.NEGATIVE_INFINITY, options.nowMs(), false);
    this.committer = new Committer({
      ...options,
      report: () => this.report,
      readers: this.readers,
      counts,
      measures,
      firstRun: !progress,
      onSettled: options.bell.ring,
    });
  }

  /** Runs until every input has ended or stopped, or `stop` is signalled, and commits. */
  async run(stop: AbortSignal): Promise<void> {
    const { bell, monitor } = this.options;
    stop.addEventListener('abort', bell.ring);
    monitor.tasks.add(this);
    const endWork = monitor.beginWork();
    try {
      while (!stop.aborted) {
        if (await this.step()) continue;
        if (this.readers.every(hasStopped)) break;
        await bell.wait(Math.min(this.committer.dueInMs, MAX_SLEEP_MS));
        this.warnOfStalls();
        if (!this.readers.some(hasBacklog)) this.engine.review();
        monitor.review();
      }
      await this.finish();
    } finally {
      stop.removeEventListener('abort', bell.ring);
      monitor.tasks.delete(this);
      endWork();
    }
  }

  /** Reads one batch, if there is one to read, and then lets time move. False if there was none. */
  async step(): Promise<boolean> {
    const { batch, readers } = this;
    const { destination, nowMs, peers, keepsInStep, watermarkPolicy, batchRecords = BATCH_ROWS } = this.options;
    this.tablesLoaded ||= areTablesLoaded(readers);
    const isAhead = keepsInStep && peers && this.committer.recentMs[0] > peers.slowestMs();
    const reader = isAhead ? undefined : chooseReader(readers, this.turn++, this.tablesLoaded);
    if (reader) {
      // Under `max`, a partition that ran a whole batch ahead would make the others' rows late.
      reader.read(
        batch,
        nowMs(),
        batchRecords,
        watermarkPolicy === 'max' ? nextBehindMs(readers, reader) : Number.POSITIVE_INFINITY,
      );
      if (batch.count > 0) await this.drive(this.engine.push(reader.input.source, batch));
      batch.clear();
    }
    for (const { input, clock } of readers) {
      if (input.state === 'ended') clock.end();
      clock.confirmQuiet(input.quietAtMs);
    }
    await this.drive(this.engine.advance(this.watermarks.update(nowMs(), peers?.others())));
    if (peers) this.report = reportOf(readers, this.engine.watermarkMs, nowMs(), true);
    if (destination.full) await destination.drain();
    await this.rest();
    return reader !== undefined;
  }

  /** Commits everything so far, and waits for it. */
  async finish(): Promise<void> {
    await this.committer.commit();
    for (const watch of this.watches) watch.report();
    this.engine.review();
  }

  status(): TaskStatus {
    const { state } = this.options;
    const nowMs = this.options.nowMs();
    return {
      inputs: this.readers.filter(({ input }) => !input.topic?.copy).map((reader) => statusOf(reader, nowMs)),
      heldRows: state.heldRows,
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
    const { monitor, nowMs, state, keepsInStep } = this.options;
    const running = this.readers.filter(({ clock }) => clock.running);
    const leastMs = Math.min(...running.map(({ clock }) => clock.watermarkMs));
    for (const { plan, input, clock } of this.readers) {
      if (input.state === 'waiting') this.watches[input.source].caughtUp(nowMs());
      if (!clock.judgesLateness || clock.silenceMs(nowMs()) < MINUTE_MS) continue;
      if (
        !clock.running ||
        plan.idleMs !== null ||
        clock.watermarkMs > leastMs ||
        (state.heldRows === 0 && !keepsInStep)
      )
        continue;
      monitor.warnOnce(
        `stall ${input.label}`,
        `Event time is held back by ${input.label}, which has been silent for a minute, so rows that wait for it cannot come out. To go on without it, set  idle: 1m  on ${plan.name}.`,
      );
    }
  }
}
