import type { Explanation, Pipeline, Plan, PlanNode, SourcePlan } from '../plan/plan.js';
import { stagesOf } from '../plan/stages.js';
import { nodesUnder, operatorsOf } from './measures.js';

export interface OutlinedOperator extends Explanation {
  /** Its name in the measures. */
  name: string;
  node: PlanNode;
  /** The sources under each input. */
  inputs: string[];
}

export function isJoin({ operator, layouts }: PlanNode): boolean {
  return 'type' in operator && layouts.length === 2;
}

function sourceNamesUnder(plan: Plan, pipeline: Pipeline, { operator, inputs }: PlanNode): string[] {
  const whole = (each: Pipeline): string[] => sourceNamesUnder(plan, each, each.root);
  if (operator.kind === 'scan') {
    const { name } = pipeline.sources[operator.source];
    const sender = plan.upstream.find(({ exchange }) => exchange?.topic === name);
    return sender ? whole(sender) : [name];
  }
  const table = operator.kind === 'lookupJoin' ? whole(plan.tables[operator.table]) : [];
  return [...inputs.flatMap((input) => sourceNamesUnder(plan, pipeline, input)), ...table];
}

/** Completes "read from …". */
export function describeLocation({ location }: SourcePlan): string {
  if (location.kind === 'file') return location.patterns.join(', ');
  if (location.kind === 'postgres') return `the Postgres table ${location.table}`;
  return location.kind === 'none' ? 'its tests' : `topic ${location.topic}`;
}

/** The sources whose watermark some operator waits for. */
export function clockedSourcesOf(plan: Plan): SourcePlan[] {
  return stagesOf(plan).flatMap(({ root, sources }) =>
    nodesUnder(root).flatMap(({ operator, out }) =>
      operator.kind === 'scan' && out.clock ? sources[operator.source] : [],
    ),
  );
}

/** The operators that streams pass through, each after those that feed it. */
export function outlineOf(plan: Plan): OutlinedOperator[] {
  return stagesOf(plan).flatMap((stage) =>
    operatorsOf(stage).map(([name, node]) => {
      const sides = node.inputs.map((input) => sourceNamesUnder(plan, stage, input));
      if (node.operator.kind === 'lookupJoin') sides.push(sourceNamesUnder(plan, stage, { ...node, inputs: [] }));
      const inputs = sides.map((names) => [...new Set(names)].join(' + '));
      return { ...(node.explanation as Explanation), name, node, inputs };
    }),
  );
}
