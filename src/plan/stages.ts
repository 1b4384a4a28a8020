import type { Plan, SourcePlan, Stage } from './plan.js';

export function stagesOf(plan: Plan): Stage[] {
  return [...plan.upstream, plan];
}

/** The job's own sources that are read as streams, each once. */
export function streamsOf(plan: Plan): SourcePlan[] {
  return stagesOf(plan).flatMap(({ sources }) =>
    sources.filter(({ location, copy }) => location.kind !== 'exchange' && !copy),
  );
}

/** Those, and the sources of static and looked-up tables. */
export function allSourcesOf(plan: Plan): SourcePlan[] {
  return [...streamsOf(plan), ...plan.tables.flatMap(({ sources }) => sources)];
}
