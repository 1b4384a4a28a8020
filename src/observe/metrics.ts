import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';
import type { Distribution, InputStatus, JobStatus, StatusSource, TaskStatus } from '../runtime/status.js';

const PREFIX = 'dovetail_';
const COMMIT_BUCKETS_S = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];
/** Each is an edge of the finer buckets that tasks count in, so the counts are exact. */
const EVENT_TIME_BUCKETS_S = [
  0, 0.01, 0.1, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400, 604_800,
];

type Sample = [labels: Record<string, string | number>, value: number];
type Series = [labels: Sample[0], parts: Distribution[]];
type Metric = [name: string, help: string, labels: string[], read: (status: JobStatus) => Sample[]];

const bySource = (measure: 'read' | 'tombstones') => (status: JobStatus) =>
  Object.entries(status.counts.sources).map(([source, counts]): Sample => [{ source }, counts[measure]]);

const byPartition = (read: (input: InputStatus) => number | undefined) => (status: JobStatus) =>
  status.tasks
    .flatMap(({ inputs }) => inputs)
    .map((input): Sample => [{ source: input.source, partition: input.partition }, read(input) ?? Number.NaN]);

function total({ tasks }: JobStatus, measure: Exclude<keyof TaskStatus, 'inputs'>): number {
  return tasks.reduce((sum, task) => sum + task[measure], 0);
}

/** Every label is bounded by the job file or by the topics' partitions. */
const METRICS: Metric[] = [
  ['records_read_total', 'Records read, in committed transactions.', ['source'], bySource('read')],
  ['tombstones_total', 'Records read that had no value.', ['source'], bySource('tombstones')],
  [
    'records_written_total',
    'Result records written, in committed transactions.',
    [],
    ({ counts }) => [[{}, counts.written]],
  ],
  [
    'records_rejected_total',
    'Records that were late, invalid or from the future.',
    ['source', 'reason'],
    ({ counts }) =>
      Object.entries(counts.sources).flatMap(([source, own]) =>
        (['late', 'invalid', 'future'] as const).map((reason): Sample => [{ source, reason }, own[reason]]),
      ),
  ],
  [
    'join_rows_total',
    'Rows that joins gave, before any filter.',
    ['outcome'],
    ({ counts }) => [
      [{ outcome: 'matched' }, counts.matched],
      [{ outcome: 'padded' }, counts.padded],
    ],
  ],
  ['rebalances_total', 'Assignments received from the group.', [], ({ rebalances }) => [[{}, rebalances]]],
  [
    'watermark_timestamp_seconds',
    'The event time before which a row is late.',
    ['source', 'partition'],
    byPartition(({ watermarkMs }) => watermarkMs / 1000),
  ],
  [
    'input_lag_records',
    'Offsets between the position and the last stable offset.',
    ['source', 'partition'],
    byPartition(({ lagRecords }) => lagRecords),
  ],
  ['state_rows', 'Rows held.', [], (status) => [[{}, total(status, 'heldRows')]]],
  [
    'state_bytes',
    'Bytes of held rows.',
    ['tier'],
    (status) => [
      [{ tier: 'memory' }, total(status, 'memoryBytes')],
      [{ tier: 'disk' }, total(status, 'diskBytes')],
    ],
  ],
  [
    'restore_remaining_records',
    'Changelog offsets that restoring tasks have yet to read.',
    [],
    (status) => [[{}, status.restoreRemainingRecords]],
  ],
];

/** The library's own histogram takes one value at a time. This one shows counts that tasks have already made. */
function countedHistogram(name: string, help: string, read: () => Series[]): Histogram {
  const series = ([labels, parts]: Series): object[] => {
    const buckets = parts.flatMap((part) => part.buckets);
    const sum = (key: 'count' | 'sumMs'): number => parts.reduce((total, part) => total + part[key], 0);
    const within = (le: number): number =>
      buckets.reduce((total, each) => total + (each.toMs <= le * 1000 ? each.count : 0), 0);
    return [
      ...EVENT_TIME_BUCKETS_S.map((le) => ({
        metricName: `${name}_bucket`,
        labels: { ...labels, le },
        value: within(le),
      })),
      { metricName: `${name}_bucket`, labels: { ...labels, le: '+Inf' }, value: sum('count') },
      { metricName: `${name}_sum`, labels, value: sum('sumMs') / 1000 },
      { metricName: `${name}_count`, labels, value: sum('count') },
    ];
  };
  const described = { name, help, type: 'histogram' };
  return { ...described, get: async () => ({ ...described, values: read().flatMap(series) }) } as unknown as Histogram;
}

export function createRegistry(source: StatusSource, version: string): Registry {
  const registry = new Registry();
  const registers = [registry];
  for (const [name, help, labelNames, read] of METRICS) {
    const metric: Counter | Gauge = new (name.endsWith('_total') ? Counter : Gauge)({
      name: PREFIX + name,
      help,
      labelNames,
      registers,
      collect() {
        metric.reset();
        for (const [labels, value] of read(source.status())) if (Number.isFinite(value)) metric.inc(labels, value);
      },
    });
  }
  new Gauge({ name: `${PREFIX}build_info`, help: 'The version of Dovetail.', labelNames: ['version'], registers }).set(
    { version },
    1,
  );
  const commits = new Histogram({
    name: `${PREFIX}commit_duration_seconds`,
    help: 'How long commits took.',
    buckets: COMMIT_BUCKETS_S,
    registers,
  });
  source.onCommit((durationMs) => commits.observe(durationMs / 1000));
  registry.registerMetric(
    countedHistogram(
      `${PREFIX}record_lateness_seconds`,
      "How far a record's event time was behind the greatest before it in its partition.",
      () =>
        source
          .overview()
          .sources.flatMap(({ name, lateness }): Series[] => (lateness ? [[{ source: name }, [lateness.seen]]] : [])),
    ),
  );
  registry.registerMetric(
    countedHistogram(`${PREFIX}match_delay_seconds`, 'The event time between the two rows of a match.', () => [
      [
        {},
        source.overview().operators.flatMap(({ join }) => (join?.delay ? [join.delay.before, join.delay.after] : [])),
      ],
    ]),
  );

  const defaults = new Registry();
  // The event loop's monitor wakes an idle process at this interval.
  collectDefaultMetrics({ register: defaults, eventLoopMonitoringPrecision: 1000 });
  for (const { name } of defaults.getMetricsAsArray()) {
    const metric = defaults.getSingleMetric(name);
    if (metric && name.startsWith('process_')) registry.registerMetric(metric);
  }
  return registry;
}
