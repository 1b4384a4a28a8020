/** Reads a job's inputs through one task, as a run would, and writes nothing. */
import { statSync } from 'node:fs';
import type { Settings } from '../config/settings.js';
import type { UserFunctions } from '../engine/user-functions.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { KafkaFailure } from '../kafka/errors.js';
import { Fetcher } from '../kafka/fetcher.js';
import type { Pipeline, Plan, SourcePlan, TablePlan } from '../plan/plan.js';
import { Bell } from '../runtime/bell.js';
import type { Progress } from '../runtime/committer.js';
import type { DeadLetter, Destination } from '../runtime/destination.js';
import { filesOf, openFiles } from '../runtime/file-list.js';
import type { Input } from '../runtime/input.js';
import { Monitor } from '../runtime/monitor.js';
import { withScratchState } from '../runtime/scratch-state.js';
import { StaticTable } from '../runtime/static-table.js';
import { Task, type TaskTable } from '../runtime/task.js';
import { openRanges, type TopicRanges } from '../runtime/topic-ranges.js';
import { StateRefused } from '../state/changelog.js';
import { type CommittedInputs, committedInputsOf, jobWatermarkMs } from './job-times.js';
import { RecordWatch } from './record-watch.js';
import type { Leaf } from './sites.js';
import type { Trace } from './trace.js';

const COMMIT_INTERVAL_MS = 1000;

export interface ReplayOptions {
  /** The job's own plan. */
  plan: Plan;
  /** The same with probes, for one task. */
  pipeline: Pipeline;
  tables: TablePlan[];
  leaves: Leaf[];
  functions: UserFunctions;
  settings: Settings;
  connect(): Promise<Cluster>;
  sinceMs: number | undefined;
  stop: AbortSignal;
}

/** Where time stood in one partition when the replay ended. */
export interface PartitionTime {
  plan: SourcePlan;
  label: string;
  watermarkMs: number;
}

export interface Replayed {
  partitions: PartitionTime[];
  /** By source: how many records were read, and how many of the invalid ones were not traced. */
  counts: Map<string, { read: number; invalid: number }>;
  warnings: string[];
  /** The sources whose time was taken on to the job's own. */
  movedOn: Set<string>;
  /** The first record that would have stopped a run. */
  fatal: DeadLetter['message'] | undefined;
}

/** Late and invalid records are what is being asked about, so they are no news. */
class QuietMonitor extends Monitor {
  override warnSparingly(): void {}
}

/** A record that would stop a run is set aside instead, so that the rest can be explained. */
function goingOn<Part extends Pipeline>(pipeline: Part): Part {
  const sources = pipeline.sources.map((source): SourcePlan => {
    return { ...source, onInvalid: 'deadLetter', onLate: source.onLate === 'join' ? 'join' : 'deadLetter' };
  });
  return { ...pipeline, sources };
}

export class Replay {
  /** Fixed by the first run, so that a second reads the same records. */
  private readonly ranges = new Map<string, TopicRanges>();
  private fetcher: Fetcher | undefined;
  private committed: CommittedInputs | undefined;
  private unreadCommits: string[] = [];

  constructor(private readonly options: ReplayOptions) {}

  private get sources(): SourcePlan[] {
    return [this.options.pipeline, ...this.options.tables].flatMap(({ sources }) => sources);
  }

  /** A file that can be read only once, if there is one. */
  async pipe(): Promise<string | undefined> {
    const paths = await Promise.all(this.sources.map((source) => filesOf(source, this.options.plan.directory)));
    return paths.flat().find((path) => !statSync(path).isFile());
  }

  async run(trace: Trace): Promise<Replayed> {
    const { plan, functions, stop } = this.options;
    const names = this.sources.map(({ name }) => name);
    const counts = new Map(names.map((name) => [name, { read: 0, invalid: 0 }]));
    // Before the ends are fixed, so that no record beyond them has moved the job's time.
    this.committed ??= await this.readCommits();
    const warnings = [...this.unreadCommits];
    const result: Replayed = { partitions: [], counts, warnings, movedOn: new Set(), fatal: undefined };
    const monitor = new QuietMonitor(plan.name, names, {
      debug() {},
      info() {},
      warn: (message) => result.warnings.push(message),
    });
    const reject = (letter: DeadLetter): void => this.reject(letter, trace, result);
    // With no state folder given, whatever exceeds the budget goes to a temporary one.
    const settings = { memory: this.options.settings.memory, stateDir: '', given: [] };
    const tables: { forTask(): TaskTable; close?(): Promise<void> }[] = [];
    const opened: Input[] = [];
    const bell = new Bell();
    try {
      for (const table of this.options.tables) {
        const around = { functions, monitor, settings, stop, directory: plan.directory, tables: [...tables] };
        if (table.sources[0].location.kind === 'postgres') {
          const inPostgres = new (await import('../runtime/postgres-table.js')).PostgresTable(table, around);
          tables.push(inPostgres);
          await inPostgres.open();
          continue;
        }
        const inFiles = new StaticTable(goingOn(table), around);
        await inFiles.loadFrom(
          await this.open(table, bell, monitor, trace, opened, () => Number.NEGATIVE_INFINITY),
          bell,
        );
        tables.push(inFiles);
        inFiles.deadLetters.splice(0).forEach(reject);
      }
      const pipeline = goingOn(this.options.pipeline);
      let task: Task;
      const watermarkOf = (input: Input): number => task.status().inputs[inputs.indexOf(input)].watermarkMs;
      const inputs: Input[] = await this.open(pipeline, bell, monitor, trace, opened, watermarkOf);
      const destination: Destination = {
        full: false,
        write() {},
        reject,
        drain: async () => {},
        commit: async () => 0,
      };
      await withScratchState(pipeline, settings, async (state) => {
        const parts = { pipeline, inputs, bell, destination, state, functions, monitor };
        const timing = { watermarkPolicy: plan.watermarkPolicy, commitIntervalMs: COMMIT_INTERVAL_MS, nowMs: Date.now };
        const runFrom = async (progress: Progress | undefined): Promise<void> => {
          task = new Task({ ...parts, ...timing, progress, tables: tables.map((table) => table.forTask()) });
          await task.run(stop);
          stop.throwIfAborted();
        };
        await runFrom(undefined);
        const progress = this.movedOn(inputs, watermarkOf, result);
        if (result.movedOn.size > 0) await runFrom(progress);
        for (const input of inputs)
          result.partitions.push({
            plan: pipeline.sources[input.source],
            label: input.label,
            watermarkMs: watermarkOf(input),
          });
      });
    } finally {
      for (const input of opened) input.close();
      for (const table of tables) await table.close?.();
    }
    for (const [name, each] of counts) each.read = monitor.counts.sources[name].read;
    return result;
  }

  private async readCommits(): Promise<CommittedInputs> {
    const { plan, connect, stop } = this.options;
    if (!this.sources.some(({ location }) => location.kind === 'topic')) return [];
    const cluster = await connect();
    try {
      return await committedInputsOf(cluster, plan.name, stop);
    } catch (error) {
      if (!(error instanceof KafkaFailure || error instanceof StateRefused)) throw error;
      this.unreadCommits = [
        `The job's last commit cannot be read, so a row that is waiting here may have come out by  idle  or --drain. ${error.message}`,
      ];
      return [];
    }
  }

  /** Where the inputs stand once they have been read, with each watermark raised to the job's. */
  private movedOn(inputs: Input[], watermarkOf: (input: Input) => number, result: Replayed): Progress {
    const places = inputs.map((input) => {
      const { partition, label, position } = input;
      const plan = this.options.pipeline.sources[input.source];
      const [ownMs, jobMs] = [watermarkOf(input), jobWatermarkMs(this.committed ?? [], plan, input)];
      if (jobMs > ownMs) result.movedOn.add(plan.name);
      const times = { maxTimeMs: '-Infinity', watermarkMs: String(Math.max(ownMs, jobMs)) };
      return { source: plan.name, partition, label, position, ...times };
    });
    return { inputs: places };
  }

  private reject({ source, partition, offset, reason, message }: DeadLetter, trace: Trace, result: Replayed): void {
    const record = trace.recordAt(source, partition, offset);
    const counts = result.counts.get(source);
    if (record) record.rejection = { reason, message };
    else if (counts && reason !== 'late') counts.invalid++;
    const plan = this.sources.find(({ name }) => name === source);
    if (plan?.[reason === 'late' ? 'onLate' : 'onInvalid'] === 'fail') result.fatal ??= message;
  }

  /** Adds to `opened` as it goes, so that a failure leaves nothing open. */
  private async open(
    { sources }: Pipeline,
    bell: Bell,
    monitor: Monitor,
    trace: Trace,
    opened: Input[],
    watermarkOf: (input: Input) => number,
  ): Promise<Input[]> {
    const { plan: job, functions } = this.options;
    const first = opened.length;
    for (const [index, plan] of sources.entries()) {
      const leaves = this.options.leaves.filter(({ node }) => node.source?.name === plan.name);
      const inFiles = await openFiles(plan, index, job.directory, bell.ring);
      for (const input of [...inFiles, ...(await this.openTopic(plan, index, bell, monitor))]) {
        opened.push(input);
        new RecordWatch({ input, plan, leaves, functions, trace, watermarkMs: () => watermarkOf(input) });
      }
    }
    return opened.slice(first);
  }

  private async openTopic(plan: SourcePlan, source: number, bell: Bell, monitor: Monitor): Promise<Input[]> {
    if (plan.location.kind !== 'topic') return [];
    const { topic, start } = plan.location;
    const cluster = await this.options.connect();
    const partitions = cluster.partitionCount(topic) ?? 0;
    const places = Array.from({ length: partitions }, (_, partition) => ({ topic, partition }));
    // A table's current rows may be of any age.
    const from = (plan.primaryKey ? undefined : this.options.sinceMs) ?? (start === 'latest' ? 'earliest' : start);
    const range = this.ranges.get(plan.name) ?? {
      topic,
      starts: await listOffsets(cluster, places, from),
      ends: await listOffsets(cluster, places, 'stable'),
    };
    this.ranges.set(plan.name, range);
    this.fetcher ??= new Fetcher(cluster);
    return openRanges(this.fetcher, range, {
      plan,
      source,
      settings: this.options.settings,
      monitor,
      onChange: bell.ring,
    });
  }
}
