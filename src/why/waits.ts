/** Whether a row still waits where the replay ended: until when, and for which partition. */
import { Engine } from '../engine/engine.js';
import type { UserFunctions } from '../engine/user-functions.js';
import { lastWindowMs } from '../engine/window.js';
import type { Node } from '../plan/node.js';
import type { Pipeline } from '../plan/plan.js';
import { TaskState } from '../state/task-state.js';
import { formatDuration } from '../values/quantities.js';
import { formatTimestamp } from '../values/time/timestamp.js';
import { type Candidate, canMatch, ownTimeMs } from './candidate.js';
import type { Misses } from './misses.js';
import type { PartitionTime } from './replay.js';
import { operatorOf, otherSide, type Side } from './sites.js';

const END_OF_TIME = Number.POSITIVE_INFINITY;

/** A source whose watermark must pass a time. */
interface Need {
  source: string;
  untilMs: number;
}

function describe({ plan, label, watermarkMs }: PartitionTime, untilMs: number): string {
  if (untilMs === END_OF_TIME)
    return `No time bound ends its wait, so it is held until a row of ${plan.name} matches it, as one in ${label} still may.`;
  const state = Number.isFinite(watermarkMs)
    ? `whose watermark is at ${formatTimestamp(watermarkMs)}`
    : 'which has had no rows';
  const idle =
    plan.idleMs === null
      ? `To go on without it when it is silent, set  idle: 1m  on ${plan.name}.`
      : `A running job goes on without it after ${formatDuration(plan.idleMs)} of silence.`;
  return `It waits until the watermark of ${plan.name} passes ${formatTimestamp(untilMs)}. Time is held back by ${label}, ${state}, and which needs a row later than ${formatTimestamp(untilMs + plan.delayMs)}. ${idle}`;
}

export class Waits {
  private readonly lags = new Map<Side, Map<string, number>>();

  constructor(
    private readonly partitions: PartitionTime[],
    private readonly misses: Misses,
    /** Gives the pipeline that ends in one side of a join, with that side's watermark. */
    private readonly pipelineOf: (side: Side) => Pipeline,
    private readonly functions: UserFunctions,
  ) {}

  /** For a row that has reached a join. Undefined if it waits for nothing. */
  atJoin(row: Candidate): string | undefined {
    const { side, timesMs } = row;
    const { plan, sides } = side.site;
    const other = otherSide(side);
    if (plan.kind === 'session') {
      const endMs = this.misses.sessionLastMs(row, plan.gapMs) + plan.gapMs;
      return this.holder(sides.flatMap((each) => this.needsOf(each, endMs)));
    }
    if (plan.kind === 'hopJoin') return this.holder(this.needsOf(other, lastWindowMs(plan.shape, ownTimeMs(row))));
    if (!canMatch(row) || timesMs.some(Number.isNaN)) return undefined;
    if (plan.kind === 'temporalJoin' && side.index === 0) return this.holder(this.needsOf(other, timesMs[0]));
    if (plan.kind === 'temporalJoin') {
      const probes = this.misses.neighboursOf(row).filter((probe) => this.misses.fit(row, probe));
      return probes.map((probe) => this.atJoin(probe)).find(Boolean);
    }
    if (plan.kind !== 'intervalJoin') return undefined;
    const reachMs = side.index === 0 ? (plan.hiMs ?? END_OF_TIME) : -(plan.loMs ?? -END_OF_TIME);
    return this.holder(this.needsOf(other, (timesMs[0] ?? 0) + reachMs));
  }

  /** For a record that has not come through the nodes before its first join. */
  onTheWay(source: string, timeMs: number, through: Node[]): string | undefined {
    let untilMs = timeMs;
    for (const plan of through.map(operatorOf)) {
      if (plan.kind === 'window') untilMs = lastWindowMs(plan.shape, untilMs);
      if (plan.kind === 'session') {
        // A session drops no row, so one that has not come out is in a session that later rows keep open.
        const [slowest] = this.partitionsOf(source);
        return this.holder([{ source, untilMs: Math.max(untilMs + plan.gapMs, slowest?.watermarkMs ?? 0) }]);
      }
      if ((plan.kind === 'keepFirst' && plan.timed) || (plan.kind === 'latest' && plan.timers !== null))
        return this.holder([{ source, untilMs }]);
    }
    return undefined;
  }

  /** Slowest first. */
  private partitionsOf(source: string): PartitionTime[] {
    const running = this.partitions.filter(
      ({ plan, watermarkMs }) => plan.name === source && watermarkMs < END_OF_TIME,
    );
    return running.sort((a, b) => a.watermarkMs - b.watermarkMs || 0);
  }

  private holder(needs: Need[]): string | undefined {
    const behind = needs.flatMap(({ source, untilMs }) =>
      this.partitionsOf(source).flatMap((partition) =>
        partition.watermarkMs <= untilMs ? { partition, untilMs } : [],
      ),
    );
    const gapOf = ({ partition, untilMs }: (typeof behind)[number]): number => untilMs - partition.watermarkMs;
    const [worst, ...others] = behind.sort((a, b) => gapOf(b) - gapOf(a) || 0);
    if (!worst) return undefined;
    const labels = [...new Set(others.map(({ partition }) => partition.label))].filter(
      (label) => label !== worst.partition.label,
    );
    const more = labels.length > 3 ? `${labels.length} other partitions` : labels.join(' and ');
    return (
      describe(worst.partition, worst.untilMs) +
      (more && worst.untilMs < END_OF_TIME ? ` It also waits for ${more}.` : '')
    );
  }

  private needsOf(side: Side, untilMs: number): Need[] {
    const lags = this.lags.get(side) ?? this.measureLags(side);
    this.lags.set(side, lags);
    return [...lags].map(([source, lagMs]) => ({ source, untilMs: untilMs + lagMs }));
  }

  /** How far a side's watermark trails that of each source below it. An empty engine is asked, with the others ended. */
  private measureLags(side: Side): Map<string, number> {
    const pipeline = this.pipelineOf(side);
    const lags = pipeline.sources.map(({ name }, source): [string, number] => {
      if (side.times.length === 0) return [name, 0];
      const state = new TaskState({
        specs: pipeline.stores,
        fingerprint: '',
        directory: '',
        budget: { bytes: Number.POSITIVE_INFINITY },
      });
      const around = { state, tables: [], functions: this.functions, warn() {}, write: () => false };
      const engine = new Engine(pipeline, around);
      Array.from(engine.advance(pipeline.sources.map((_, each) => (each === source ? 0 : END_OF_TIME))));
      return [name, -engine.watermarkMs];
    });
    return new Map(lags.filter(([, lagMs]) => Number.isFinite(lagMs)));
  }
}
