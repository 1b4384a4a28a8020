import { type From, type Join, SqlError } from '../sql/syntax.js';
import { bind, bindCondition } from './bind.js';
import type { Context } from './context.js';
import { above } from './node.js';
import { fieldOf, type Relation, type Scope } from './scope.js';
import { userCall } from './user-calls.js';

type Lateral = Extract<From, { kind: 'lateral' }>;

/** `left, LATERAL TABLE (name(…))`, where `name` is a generator that the job exports. */
export function planTableFunction(
  context: Context,
  left: Scope,
  lateral: Lateral,
  name: string,
  { type, on, using, within, asOf }: Join,
): Scope {
  if (type !== 'inner' && type !== 'left') {
    throw new SqlError(lateral.at, 'a table function is joined with a comma, or with LEFT JOIN … ON TRUE.');
  }
  if (using || within || asOf)
    throw new SqlError(lateral.at, 'a table function takes no USING, WITHIN or ASOF. Put its conditions in ON.');
  const call = userCall(
    left,
    name,
    lateral.args.map((argument) => bind(context, left, argument)),
  );
  const names = lateral.columns?.map(({ text }) => text) ?? null;
  const node = above(left.node);
  const whole = context.define(node, `${name}.*`, { kind: 'column', type: 'any', row: 1, index: 0 });
  const relation: Relation = {
    alias: lateral.alias?.text ?? name,
    column: (path) => fieldOf(whole, path),
    presence: ({ text }) => (names ? (names.includes(text) ? 'declared' : 'absent') : 'empty'),
    knownNames: () => names ?? [],
    star: () => [{ name: null, term: whole }],
    whole: () => whole,
  };
  const scope = { ...left, node, relations: [...left.relations, relation] };
  const residual = on ? bindCondition(context, scope, on) : undefined;
  node.uses = residual ? [call, residual] : [call];
  node.operator = ({ expr, optional }) => ({
    kind: 'tableFunction',
    call: expr(call),
    names,
    padded: type === 'left',
    residual: optional(residual),
  });
  node.explanation = {
    title: `Table function ${name}`,
    holds: [],
    emits: ['a row for each that the function gives, at once'],
  };
  return scope;
}
