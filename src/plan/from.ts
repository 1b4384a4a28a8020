import { type From, type Join, type Name, type Query, SqlError } from '../sql/syntax.js';
import { isPreserved } from '../values/join-type.js';
import { didYouMean } from '../values/nearest-name.js';
import { bind } from './bind.js';
import type { Context } from './context.js';
import { derivedRelation, type Selection } from './derived.js';
import { type Pending, planJoin } from './join.js';
import { above } from './node.js';
import { type Scope, sameName } from './scope.js';
import { planSource } from './source.js';
import { planTableFunction } from './table-function.js';
import { argsOf, type Term } from './term.js';
import { userFunctionNamed } from './user-calls.js';
import { planWindow, windowColumns, windowSpecOf } from './windows.js';

/** The queries that WITH has named, innermost last. Each mention is planned afresh, so the plan stays a tree. */
export type Named = readonly { name: string; plan(): Selection }[];

export interface Surroundings {
  named: Named;
  planQuery(query: Query, named: Named): Selection;
}

function scopeOf(context: Context, alias: string, selection: Selection): Scope {
  const { node, items } = selection;
  // A column is computed afresh at each mention above its node, unless another node stands between.
  const callsUser = (term: Term): boolean => term.kind === 'user' || argsOf(term).some(callsUser);
  const isSealed = items.some(({ term }) => callsUser(term)) && !node.versions && !node.hop;
  return knownAs(alias, {
    node: isSealed ? above(node) : node,
    relations: [derivedRelation(context, alias, selection)],
    shared: new Map(),
    hidden: [],
  });
}

function planNamed(context: Context, { named }: Surroundings, name: Name, alias: Name | null): Scope {
  const query = named.findLast((each) => sameName(each.name, name.text));
  if (query) return scopeOf(context, (alias ?? name).text, query.plan());
  const sources = Object.keys(context.job.sources);
  const source = sources.find((each) => sameName(each, name.text));
  if (source) return knownAs((alias ?? name).text, planSource(context, source, (alias ?? name).text, name.at));
  const advice = didYouMean(name.text, [...sources, ...named.map((each) => each.name)]) || ' Add it under "sources".';
  throw new SqlError(name.at, `there is no source "${name.text}".${advice}`);
}

function planWindowTable(context: Context, around: Surroundings, from: Extract<From, { kind: 'window' }>): Scope {
  const input = planFrom(context, around, from.input);
  const spec = windowSpecOf(from.window, from.args, from.at);
  if (spec.kind !== 'session' && from.partitionBy.length > 0)
    throw new SqlError(from.partitionBy[0].at, 'only SESSION takes PARTITION BY.');
  const keys = from.partitionBy.map((key) => bind(context, input, key));
  const { node, window } = planWindow(context, input.node, bind(context, input, from.time), spec, keys, from.time.at);
  const [relation] = input.relations;
  const items = [...relation.star(), ...windowColumns(window).map(([name, term]) => ({ name, term }))];
  return scopeOf(context, from.alias?.text ?? relation.alias, { node, items, spreads: [relation], shared: new Map() });
}

/** A look-up join may swap its sides, and then has no type but its own. */
function spelledAs({ type }: Join, scope: Scope): Scope {
  if (!scope.node.needs.some(({ table }) => table)) scope.node.writtenType = type;
  return scope;
}

function knownAs(alias: string, scope: Scope): Scope {
  const { node } = scope;
  for (const each of node.versions ? [node, node.inputs[0]] : [node]) each.aliases = [...(each.aliases ?? []), alias];
  return scope;
}

function unknownTableFunction(context: Context, { at, text }: Name, tables: string[]): SqlError {
  const advice =
    didYouMean(text, [...context.knowledge.functions.keys(), ...tables]) ||
    ' Export a generator from a module named under "functions".';
  return new SqlError(at, `there is no table function or source "${text}".${advice}`);
}

function planJoinClause(context: Context, around: Surroundings, join: Join, pending: Pending): Scope {
  // Below a side that may be padded, a condition of WHERE would decide what matches instead of what comes out.
  const passed = !isPreserved(join.type, 1) && join.within?.kind !== 'session';
  const left = planFrom(context, around, join.left, { terms: passed ? pending.terms : [], outermost: false });
  const { right } = join;
  if (right.kind !== 'lateral') {
    const systemTime = right.kind === 'table' ? right.systemTime : null;
    const scope = planFrom(context, around, systemTime ? ({ ...right, systemTime: null } as From) : right);
    return spelledAs(join, planJoin(context, { ...join, systemTime, correlated: false }, left, scope, pending));
  }
  const user = userFunctionNamed(context, right.name.text);
  if (user?.kind === 'table') return planTableFunction(context, left, right, user.name, join);
  if (user)
    throw new SqlError(
      right.name.at,
      `${user.name} gives one value. For a table function, export a generator: function* ${user.name}`,
    );
  const tables = [...Object.keys(context.job.sources), ...around.named.map(({ name }) => name)];
  if (!tables.some((name) => sameName(name, right.name.text))) throw unknownTableFunction(context, right.name, tables);
  if (right.columns)
    throw new SqlError(right.columns[0].at, `${right.name.text} is a table, so it takes no list of column names.`);
  const table = planNamed(context, around, right.name, right.alias);
  if (right.args.length !== 1)
    throw new SqlError(right.at, `${right.name.text}(…) takes one argument: the time to read the table at.`);
  const clauses = { ...join, systemTime: right.args[0], correlated: false };
  return spelledAs(join, planJoin(context, clauses, left, table, pending));
}

export function planFrom(
  context: Context,
  around: Surroundings,
  from: From,
  pending: Pending = { terms: [], outermost: false },
): Scope {
  switch (from.kind) {
    case 'join':
      return planJoinClause(context, around, from, pending);
    case 'window':
      return planWindowTable(context, around, from);
    case 'subquery':
      return scopeOf(context, from.alias?.text ?? context.nameSubquery(), around.planQuery(from.query, around.named));
    case 'table':
      if (from.systemTime)
        throw new SqlError(from.at, 'FOR SYSTEM_TIME AS OF belongs on the right side of a join. Put the stream first.');
      return planNamed(context, around, from.name, from.alias);
    case 'lateral':
      throw new SqlError(from.at, 'LATERAL TABLE needs rows on its left: FROM source, LATERAL TABLE (…).');
  }
}
