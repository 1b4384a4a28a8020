/** Plans the clauses of one SELECT, in the order that SQL applies them. */
import { descendantsOf, type Expression, type Query, type SelectItem, SqlError, termsOf } from '../sql/syntax.js';
import { aggregateCallsIn, type Grouping, planAggregate } from './aggregate.js';
import { bind, bindCondition } from './bind.js';
import { type Context, Reported } from './context.js';
import { closeRank, keepFirst, nameOfKey, planRowNumber, timeForDistinct } from './deduplicate.js';
import type { Selection } from './derived.js';
import { type Named, planFrom, type Surroundings } from './from.js';
import { planJoin } from './join.js';
import { type Item, relationNamed, type Scope, sameName, unknownRelation } from './scope.js';
import { shift, signatureOf, type Term, windowTerm } from './term.js';
import { planWindow, specOfCall, termOfCall, windowCallsIn } from './windows.js';

type ValueItem = Extract<SelectItem, { kind: 'value' }>;

type Existence = Extract<Expression, { kind: 'exists' }> & { negated: boolean };

function existsIn(expression: Expression, negated = false): Existence | undefined {
  if (expression.kind === 'exists') return { ...expression, negated };
  const isNot = expression.kind === 'call' && expression.name === 'not';
  return isNot ? existsIn(expression.args[0], !negated) : undefined;
}

/** The condition that IN stands for. As in SQL, a null on either side keeps a row out of NOT IN. */
function membership(
  context: Context,
  outer: Scope,
  inner: Scope,
  { query, member, negated, at }: Existence,
): Expression[] {
  if (!member) return [];
  const [item, ...others] = query.items;
  if (item.kind !== 'value' || others.length > 0)
    throw new SqlError(item.at, 'the subquery of IN must select one column.');
  context.planned.set(member, bind(context, outer, member));
  context.planned.set(item.value, bind(context, inner, item.value));
  const call = (name: string, ...args: Expression[]): Expression => ({ kind: 'call', at, name, args });
  const equal = call('=', member, item.value);
  return [negated ? call('or', equal, call('isnull', member), call('isnull', item.value)) : equal];
}

function planExists(context: Context, around: Surroundings, outer: Scope, existence: Existence): Scope {
  const { query, at, negated, member } = existence;
  const values = query.items.flatMap((item) => (item.kind === 'value' ? [item.value] : []));
  if (query.groupBy || query.having || query.qualify || query.with.length > 0 || aggregateCallsIn(values).length > 0) {
    throw new SqlError(
      query.at,
      'inside EXISTS or IN, write only SELECT … FROM … WHERE …. Name anything more with WITH, before the outer query.',
    );
  }
  const inner = planFrom(context, around, query.from);
  const on: Expression = {
    kind: 'call',
    at,
    name: 'and',
    args: [...membership(context, outer, inner, existence), ...termsOf(query.where)],
  };
  const clauses = { at, cross: false, asOf: false, within: null, on, using: null, systemTime: null, correlated: true };
  const scope = planJoin(context, { ...clauses, type: negated ? 'anti' : 'semi' }, outer, inner, {
    terms: [],
    outermost: false,
  });
  // A named query may be planned again, with other slots.
  for (const each of member ? [member, ...values] : []) context.planned.delete(each);
  return scope;
}

function applyFilters(context: Context, scope: Scope, terms: Term[]): void {
  scope.node.filters.push(...terms.filter((term) => !closeRank(context, term)));
}

/** Lets a clause use the select list's aliases, where no column has the name or the alias is an aggregate's. */
function allowAliases(query: Query, scope: Scope, expressions: Expression[]): Map<Expression, Expression> {
  const aliased = new Map<Expression, Expression>();
  for (const expression of expressions.flatMap(descendantsOf)) {
    if (expression.kind !== 'column' || expression.path.length > 1) continue;
    const [name] = expression.path;
    const item = query.items.find(
      (each): each is ValueItem => each.kind === 'value' && sameName(each.alias?.text ?? '', name.text),
    );
    const mentionsItself =
      item && descendantsOf(item.value).some((each) => each.kind === 'column' && each.path.at(-1)?.text === name.text);
    const isColumn = scope.relations.some((relation) => ['declared', 'seen'].includes(relation.presence(name)));
    if (item && (aggregateCallsIn([item.value]).length > 0 || !(isColumn || mentionsItself)))
      aliased.set(expression, item.value);
  }
  return aliased;
}

function groupKeysOf(query: Query, scope: Scope): { name: string; expression: Expression }[] {
  const aliased = allowAliases(query, scope, query.groupBy ?? []);
  return (query.groupBy ?? []).map((key, i) => {
    if (key.kind !== 'literal' || key.type !== 'number')
      return {
        name: nameOfKey(key, i),
        expression: aggregateCallsIn([aliased.get(key) ?? key]).length > 0 ? key : (aliased.get(key) ?? key),
      };
    const item = query.items[Number(key.text) - 1];
    if (item?.kind !== 'value')
      throw new SqlError(key.at, `the select list has no column number ${key.text} to group by.`);
    return { name: nameOfItem(item), expression: item.value };
  });
}

/** Plans the one window that the select list and GROUP BY may mention, any number of times. */
function planWindowCalls(context: Context, scope: Scope, expressions: Expression[], groupKeys: Expression[]): Scope {
  const calls = windowCallsIn(context, expressions);
  if (calls.length === 0) return scope;
  const specs = calls.map(specOfCall);
  // A window may be put on the rows of an earlier one, which go by its time.
  const times = calls
    .map(({ args }) => bind(context, scope, args[0]))
    .map((time) => (time.window ? shift(time.window.end, -1) : time));
  const other = calls.find(
    (_, i) => JSON.stringify(specs[i]) + signatureOf(times[i]) !== JSON.stringify(specs[0]) + signatureOf(times[0]),
  );
  if (other) throw new SqlError(other.at, 'a query can have only one window. Put the other in a subquery.');
  const plainKeys = groupKeys.filter((key) => windowCallsIn(context, [key]).length === 0);
  const partitionBy = specs[0].kind === 'session' ? plainKeys.map((key) => bind(context, scope, key)) : [];
  const { node, window } = planWindow(context, scope.node, times[0], specs[0], partitionBy, calls[0].at);
  for (const each of calls) context.planned.set(each, termOfCall(each, window));
  const column = specs[0].kind === 'session' ? 'session_window' : 'window';
  return { ...scope, node, shared: new Map([...scope.shared, [column, windowTerm(window.start, window.end)]]) };
}

function nameOfItem({ alias, value, text }: ValueItem): string {
  if (alias) return alias.text;
  if (value.kind === 'column' || value.kind === 'field') return value.path[value.path.length - 1].text;
  return value.kind === 'call' && /^(session_)?window$/.test(value.name) ? value.name : text;
}

function expandStar(scope: Scope, item: Extract<SelectItem, { kind: 'star' }>, selection: Selection): Item[] {
  const named = item.of && relationNamed(scope, item.of.text);
  if (item.of && !named) throw unknownRelation(scope, item.of);
  const relations = named ? [named] : scope.relations;
  selection.spreads.push(...relations);
  if (named) return named.star();
  selection.shared = scope.shared;
  const window = (scope.window ? ['window_start', 'window_end'] : []).map((name) => ({
    name,
    term: scope.shared.get(name) as Term,
  }));
  return [
    ...(relations.length === 1
      ? relations[0].star()
      : relations.map((each) => ({ name: each.alias, term: each.whole() }))),
    ...window,
  ];
}

function select(context: Context, query: Query, scope: Scope, regroup: Grouping['regroup'] | undefined): Selection {
  const selection: Selection = { node: scope.node, items: [], spreads: [], shared: new Map() };
  context.each(query.items, (item) => {
    if (item.kind === 'star' && regroup)
      throw new SqlError(item.at, '* cannot be used with GROUP BY or aggregates. List the columns.');
    const items =
      item.kind === 'star'
        ? expandStar(scope, item, selection)
        : [{ name: nameOfItem(item), term: bind(context, scope, item.value) }];
    for (const { name, term } of items) {
      if (name !== null && selection.items.some((each) => each.name === name)) {
        throw new SqlError(item.at, `two columns are named "${name}". Rename one with AS.`);
      }
      selection.items.push({ name, term: regroup ? regroup(term, item.at) : term });
    }
  });
  return selection;
}

function planDistinct(context: Context, selection: Selection, scope: Scope, at: number): Selection {
  const { node, items } = selection;
  const terms = items.map(({ term }) => term);
  if (!node.updating) return { ...selection, node: keepFirst(context, node, terms, timeForDistinct(node, terms), at) };
  const keys = items.map(({ name, term }, i) => ({ name: name ?? `key${i + 1}`, term }));
  const grouping = planAggregate(context, { ...scope, node }, keys, [], at);
  const regrouped = items.map(({ name, term }) => ({ name, term: grouping.regroup(term, at) }));
  return { node: grouping.node, items: regrouped, spreads: [], shared: new Map() };
}

/** FROM and WHERE. */
function planRows(context: Context, around: Surroundings, query: Query): Scope {
  const conditions = termsOf(query.where);
  const pending = { terms: conditions.filter((term) => !existsIn(term)), outermost: true };
  let scope = planFrom(context, around, query.from, pending);
  context.attempt(() =>
    applyFilters(
      context,
      scope,
      context.each(pending.terms, (term) => bindCondition(context, scope, term)),
    ),
  );
  for (const exists of conditions.flatMap((term) => existsIn(term) ?? []))
    scope = planExists(context, around, scope, exists);
  return scope;
}

export function planQuery(context: Context, query: Query, outerNamed: Named): Selection {
  let named = outerNamed;
  for (const { name, query: body } of query.with) {
    const visible = named;
    named = [...named, { name: name.text, plan: () => planQuery(context, body, visible) }];
  }
  const rows = planRows(context, { named, planQuery: (inner, visible) => planQuery(context, inner, visible) }, query);
  const values = query.items.flatMap((item) => (item.kind === 'value' ? [item.value] : []));
  const afterGrouping = [...termsOf(query.having), ...termsOf(query.qualify)];
  const groupKeys = groupKeysOf(query, rows);
  const keyExpressions = groupKeys.map(({ expression }) => expression);
  let scope = planWindowCalls(context, rows, [...values, ...keyExpressions, ...afterGrouping], keyExpressions);

  const aggregates = aggregateCallsIn([...values, ...afterGrouping]);
  const ranks = [...values, ...afterGrouping].flatMap(descendantsOf).filter((each) => each.kind === 'rowNumber');
  let grouping: Grouping | undefined;
  if (query.groupBy || query.having || aggregates.length > 0) {
    if (ranks.length > 0)
      throw new SqlError(
        ranks[0].at,
        'ROW_NUMBER() cannot share a query with aggregates. Put one of them in a subquery.',
      );
    const keys = context.each(groupKeys, ({ name, expression }) => ({ name, term: bind(context, scope, expression) }));
    grouping = planAggregate(context, scope, keys, aggregates, (query.groupBy?.[0] ?? aggregates[0] ?? query).at);
    scope = { ...scope, node: grouping.node };
  }
  if (ranks.length > 1)
    throw new SqlError(ranks[1].at, 'a query can have only one ROW_NUMBER(). Put the other in a subquery.');
  if (ranks.length > 0) scope = planRowNumber(context, scope, ranks[0]);

  const selection = select(context, query, scope, grouping?.regroup);
  const insideAggregates = aggregates.flatMap(descendantsOf);
  for (const [mention, value] of allowAliases(query, scope, afterGrouping)) {
    if (!insideAggregates.includes(mention)) context.planned.set(mention, bind(context, scope, value));
  }
  const filters = context.each(afterGrouping, (each) => {
    const term = bindCondition(context, scope, each);
    return grouping ? grouping.regroup(term, each.at) : term;
  });
  applyFilters(context, scope, filters);
  if (context.broken) throw new Reported();
  return query.distinct ? planDistinct(context, selection, scope, query.at) : selection;
}
