import { createHash } from 'node:crypto';
import { nameOf } from '../values/record.js';
import type { Expr } from './expr.js';
import type { PlanNode, SourcePlan, Stage } from './plan.js';

const NOT_STORED = new Set(['where', 'explanation', 'label']);

/** A source's columns by name, since their numbers shift with columns that no store holds. */
function describe(node: PlanNode, sources: SourcePlan[], isRoot: boolean): unknown {
  const { operator, inputs, layouts, out } = node;
  if (operator.kind !== 'scan') {
    return {
      operator,
      layouts,
      inputs: inputs.map((input) => describe(input, sources, false)),
      out: isRoot ? null : out,
    };
  }
  const { name, location, format, time, spelling, primaryKey, columns } = sources[operator.source];
  if (location.kind === 'exchange') return location;
  const named = (expr: Expr): unknown => {
    if (expr.kind === 'column') return [nameOf(columns[expr.index]), columns[expr.index].type];
    return 'args' in expr ? { ...expr, args: expr.args.map(named) } : { ...expr, spelling: undefined };
  };
  const place = location.kind === 'topic' ? location.topic : location.kind === 'file' ? location.patterns : null;
  return {
    name,
    place,
    format,
    time,
    spelling,
    primaryKey,
    out: isRoot ? null : [out.columns.map(named), out.filter && named(out.filter)],
  };
}

/** Changes with anything that held rows depend on. What the last operator makes of them is free to change. */
export function fingerprintOf(stages: Stage[]): string {
  const parts = stages.map(({ root, sources, stores, exchange }) => [
    describe(root, sources, !exchange),
    stores,
    exchange,
  ]);
  const description = JSON.stringify(parts, (key, value) => (NOT_STORED.has(key) ? undefined : value));
  return createHash('sha256').update(description).digest('hex').slice(0, 32);
}
