import type { Job } from '../config/job-schema.js';
import type { Problems } from '../config/problems.js';
import { KEY } from '../config/yaml-file.js';
import type { Query } from '../sql/syntax.js';
import { formatDuration } from '../values/quantities.js';
import { Context, type Knowledge } from './context.js';
import { fingerprintOf } from './fingerprint.js';
import { columnIndex, PipelineBuilder } from './lower.js';
import type { Plan, SourcePlan, TablePlan } from './plan.js';
import { planQuery } from './query.js';
import { planSink } from './sink.js';
import { declaredRef } from './source.js';

function finishSource(context: Context, plan: SourcePlan): void {
  const { job, placement, problems, unrepeatable } = context;
  const { name } = plan;
  const source = job.sources[name];
  if (source.partitionedBy && !source.file) {
    const column = columnIndex(plan, declaredRef(source, source.partitionedBy));
    plan.promise = { column, partitioner: source.partitioner, nullsApart: placement.nullsMeet.has(name) };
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
  const tables: TablePlan[] = [];
  const builder = new PipelineBuilder(tables, (name) => job.sources[name].reload);
  const { root, sink } = planSink(context, selection, builder);
  const pipeline = { sources: builder.sources, root, stores: builder.stores };
  for (const source of pipeline.sources) finishSource(context, source);
  for (const name of Object.keys(job.sources)) {
    if (!context.sources.has(name))
      problems.warn(['sources', name, KEY], `the query does not use ${name}, so it is not read.`);
  }
  if (job.watermarkPolicy === 'max')
    context.unrepeatable.add('watermarkPolicy: max: rows of the slower input can be late');
  if (job.stateTtl !== undefined)
    context.unrepeatable.add('stateTtl: a row may come just before or just after its state is dropped');
  return {
    ...pipeline,
    name: job.name,
    directory,
    tables,
    sink,
    deadLetter: job.deadLetter ?? null,
    watermarkPolicy: job.watermarkPolicy,
    placement: context.placement.result,
    fingerprint: fingerprintOf(pipeline),
    unrepeatable: [...context.unrepeatable],
  };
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
