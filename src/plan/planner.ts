import type { Job } from '../config/job-schema.js';
import { KEY, type Problems } from '../config/problems.js';
import type { Query } from '../sql/syntax.js';
import { formatDuration } from '../values/quantities.js';
import { Context, type Knowledge } from './context.js';
import { type Assembly, columnIndex, PipelineBuilder } from './lower.js';
import { Placement } from './placement.js';
import type { Plan, SourcePlan } from './plan.js';
import { planQuery } from './query.js';
import { fingerprintOf } from './shape.js';
import { shapeOf } from './shape-of-plan.js';
import { planSink } from './sink.js';
import { declaredRef } from './source-plan.js';

function finishSource(context: Context, plan: SourcePlan, placement: Placement): void {
  const { job, problems, unrepeatable } = context;
  const { name } = plan;
  const source = job.sources[name];
  if (source.partitionedBy && !source.file) {
    const column = columnIndex(plan, declaredRef(source, source.partitionedBy));
    plan.promise = { column, partitioner: source.partitioner, relied: placement.relied.has(name) };
  }
  if (source.postgres) {
    problems.error(
      ['sources', name, 'postgres', KEY],
      `${name} is looked up by key, so it cannot be read as a stream. Join a stream to it.`,
    );
  }
  if (source.reload !== undefined)
    problems.error(['sources', name, 'reload', KEY], `${name} is not joined to a stream, so it is read only once.`);
  if (plan.idleMs !== null)
    unrepeatable.add(`idle: time moves on without ${name} after ${formatDuration(plan.idleMs)} of silence`);
  if (plan.onLate === 'join') unrepeatable.add(`onLate: join: a late row of ${name} meets whatever is still held`);
  if (plan.time && plan.maxFutureMs !== null) {
    unrepeatable.add(
      `maxFuture, only if it trips: a row of ${name} more than ${formatDuration(plan.maxFutureMs)} ahead of the clock is set aside`,
    );
  }
}

function build(context: Context, query: Query, directory: string): Plan {
  const { job, problems } = context;
  const selection = planQuery(context, query, []);
  for (const at of context.openRanks.values()) {
    problems.error(
      at,
      'ROW_NUMBER() must be filtered to 1, since a stream can keep only the first or the latest row.\nAdd  QUALIFY ROW_NUMBER() OVER (…) = 1, or  WHERE n = 1  around the subquery.',
    );
  }
  const { node, demand, sink } = planSink(context, selection);
  const placement = new Placement(context);
  const tasks = placement.tasksOf(node);
  const assembly: Assembly = { job, tables: [], upstream: [] };
  const builder = new PipelineBuilder(assembly);
  const last = {
    root: builder.lower(node, demand),
    sources: builder.sources,
    stores: builder.stores,
    tasks,
    exchange: null,
  };
  const stages = [...assembly.upstream, last];
  const streams = stages.flatMap(({ sources }) => sources).filter(({ location }) => location.kind !== 'exchange');
  for (const source of streams) {
    source.copy = streams.find(({ name }) => name === source.name) !== source;
    finishSource(context, source, placement);
  }
  for (const name of Object.keys(job.sources)) {
    if (!context.sources.has(name))
      problems.warn(['sources', name, KEY], `the query does not use ${name}, so it is not read.`);
  }
  if (job.watermarkPolicy === 'max')
    context.unrepeatable.add('watermarkPolicy: max: rows of the slower input can be late');
  if (job.stateTtl !== undefined)
    context.unrepeatable.add('stateTtl: a row may come just before or just after its state is dropped');
  const plan: Plan = {
    ...last,
    name: job.name,
    directory,
    functions: job.functions,
    tables: assembly.tables,
    sink,
    deadLetter: job.deadLetter ?? null,
    watermarkPolicy: job.watermarkPolicy,
    upstream: assembly.upstream,
    fingerprint: '',
    unrepeatable: [...context.unrepeatable],
  };
  return { ...plan, fingerprint: fingerprintOf(shapeOf(plan)) };
}

/** Reports what is wrong to `problems`, and then gives no plan. Throws `NeedsSamples` if `knowledge` is too little. */
export function planJob(
  job: Job,
  query: Query,
  directory: string,
  knowledge: Knowledge,
  problems: Problems,
): Plan | undefined {
  const context = new Context(job, knowledge, problems);
  let plan: Plan | undefined;
  context.attempt(() => {
    plan = build(context, query, directory);
  });
  return problems.failed ? undefined : plan;
}
