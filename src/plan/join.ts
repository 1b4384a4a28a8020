/** Reads a join's clauses into conditions on its two inputs, and says what the query can name after it. */

import { type Expression, type Join, type Name, SqlError, termsOf } from '../sql/syntax.js';
import { isPreserved } from '../values/join-type.js';
import { bind, bindCondition } from './bind.js';
import { requireEventTime } from './clocks.js';
import { alike } from './coerce.js';
import type { Context } from './context.js';
import { closeRank } from './deduplicate.js';
import { intervalMs } from './intervals.js';
import { planPlainJoin, planTableJoin } from './join-choice.js';
import { rejectsPadding, sideOf } from './join-condition.js';
import type { JoinRequest } from './join-node.js';
import { above, contains, type Node } from './node.js';
import type { JoinType } from './plan.js';
import { resolveColumn, type Scope, sameName } from './scope.js';
import { planAsOfJoin } from './temporal-join.js';
import { call, coalesce, conjunctsOf, shift, slotsOf, slotTerm, type Term } from './term.js';
import { planSessionJoin } from './window-join.js';
import {
  fixedWindowAt,
  planWindow,
  specOfCall,
  termOfCall,
  type WindowSpec,
  windowCallsIn,
  windowColumns,
  windowSpecOf,
} from './windows.js';

export interface JoinClauses extends Pick<Join, 'at' | 'type' | 'cross' | 'asOf' | 'within' | 'on' | 'using'> {
  /** What follows FOR SYSTEM_TIME AS OF. */
  systemTime: Expression | null;
  /** The right side is the inside of EXISTS, so its names come first. */
  correlated: boolean;
}

/** The conditions of WHERE that are yet to be applied. A join takes those that it can use. */
export interface Pending {
  terms: Expression[];
  /** Everything in FROM is in this join, so any name can be resolved here. */
  outermost: boolean;
}

function scopeOfBoth(sides: Scope[], { at, correlated }: JoinClauses): Scope {
  const [left, right] = sides;
  const node = { ...left.node, origins: [...left.node.origins, ...right.node.origins], resultTime: undefined };
  if (correlated) return { ...right, node, outer: left };
  const repeated = right.relations.find(({ alias }) => left.relations.some((each) => sameName(each.alias, alias)));
  if (repeated) throw new SqlError(at, `${repeated.alias} names both sides of this join. Give each its own alias.`);
  return {
    node,
    relations: [...left.relations, ...right.relations],
    shared: new Map([...right.shared, ...left.shared]),
    hidden: [...left.hidden, ...right.hidden],
  };
}

function equal(context: Context, a: Term, b: Term, at: number): Term[] {
  if (a.window && b.window)
    return [call('=', 'boolean', a.window.start, b.window.start), call('=', 'boolean', a.window.end, b.window.end)];
  return [call('=', 'boolean', ...alike(context, [a, b], at))];
}

function merged(type: JoinType, left: Term, right: Term): Term {
  return type === 'full' ? coalesce(left, right) : type === 'right' ? right : left;
}

function bindUsing(context: Context, names: Name[], sides: Scope[], both: Scope, { type, asOf }: JoinClauses): Term[] {
  return names.flatMap((name) => {
    const [left, right] = sides.map((side) => resolveColumn(context, side, [name]));
    const [a, b] = alike(context, [left, right], name.at);
    both.shared.set(name.text, merged(type, a, b));
    // As in DuckDB and ClickHouse, the last column of an as-of join is its time.
    return asOf && name === names.at(-1) ? [call('>=', 'boolean', a, b)] : equal(context, left, right, name.at);
  });
}

/** Plans each `window(…)` in ON on the side that its time comes from. */
function planWindowsInCondition(context: Context, on: Expression, both: Scope, inputs: Node[]): void {
  for (const windowCall of windowCallsIn(context, [on])) {
    const spec = specOfCall(windowCall);
    if (spec.kind === 'session') {
      throw new SqlError(
        windowCall.at,
        'a session needs a key to be built for. Write JOIN … WITHIN SESSION(gap) ON the key.',
      );
    }
    const time = bind(context, both, windowCall.args[0]);
    const side = sideOf(time, inputs) === 1 ? 1 : 0;
    const { hop } = inputs[side];
    const planned = hop && slotsOf(time)[0] === hop.time && JSON.stringify(hop.shape) === JSON.stringify(spec.shape);
    if (!planned) inputs[side] = planWindow(context, inputs[side], time, spec, [], windowCall.at).node;
    context.planned.set(windowCall, termOfCall(windowCall, fixedWindowAt(inputs[side].resultTime as Term, spec.shape)));
  }
}

/** Conditions in WHERE that make a side's padding pointless turn an outer join into a narrower one. */
function narrowed(type: JoinType, terms: Term[], inputs: Node[]): JoinType {
  if (type === 'semi' || type === 'anti') return type;
  const [left, right] = [0, 1].map(
    (side) => isPreserved(type, side) && !terms.some((term) => rejectsPadding(term, inputs[1 - side])),
  );
  return left && right ? 'full' : left ? 'left' : right ? 'right' : 'inner';
}

/** Moves into the join, or below it, the conditions of WHERE that give the same result there. */
function takePending(context: Context, request: JoinRequest, both: Scope, pending: Pending): void {
  const { inputs } = request;
  const bound = new Map<Expression, Term>();
  const scope = pending.outermost ? both : { ...both, partial: true };
  for (const expression of pending.terms) {
    try {
      const term = bindCondition(context, scope, expression);
      if (slotsOf(term).every((slot) => inputs.some((input) => contains(input, slot)))) bound.set(expression, term);
    } catch (error) {
      // It stays in WHERE, and is reported there if it is wrong.
      if (!(error instanceof SqlError)) throw error;
    }
  }
  request.type = narrowed(request.type, [...bound.values()], inputs);
  for (const [expression, term] of bound) {
    const side = sideOf(term, inputs);
    if (request.type === 'inner') request.terms.push(term);
    else if (side !== 'both' && !isPreserved(request.type, 1 - side)) {
      if (!closeRank(context, term)) inputs[side].filters.push(term);
    } else continue;
    pending.terms.splice(pending.terms.indexOf(expression), 1);
  }
}

/** Adds the conditions that WITHIN stands for. Gives its window, if it has one; a session is more than a condition. */
function expandWithin(
  context: Context,
  within: NonNullable<Join['within']>,
  request: JoinRequest,
  left: Scope,
): WindowSpec | undefined {
  const { inputs, terms } = request;
  const spec = within.kind === 'range' ? undefined : windowSpecOf(within.kind, within.args, within.at);
  const sharesWindow = spec?.kind === 'fixed' && JSON.stringify(spec) === JSON.stringify(left.window);
  if (left.window && !sharesWindow) {
    throw new SqlError(
      within.at,
      "the rows on the left already have a window, so WITHIN can only repeat the same TUMBLE or HOP.\nOtherwise compare times in ON: each side's own, or window_time.",
    );
  }
  // Rows that have only been given a window still go by their own time.
  const timeOf = (input: Node): Term =>
    slotTerm(input.hop?.time ?? requireEventTime(input, input.resultTime, within.at, 'WITHIN'));
  if (within.kind === 'range') {
    const [leftTime, rightTime] = inputs.map(timeOf);
    terms.push(call('>=', 'boolean', rightTime, shift(leftTime, -intervalMs(within.before))));
    terms.push(call('<=', 'boolean', rightTime, shift(leftTime, intervalMs(within.after))));
  } else if (spec?.kind === 'fixed') {
    for (const side of sharesWindow ? [1] : [0, 1])
      inputs[side] = planWindow(context, inputs[side], timeOf(inputs[side]), spec, [], within.at).node;
    terms.push(call('=', 'boolean', ...inputs.map(({ resultTime }) => resultTime as Term)));
  }
  return spec;
}

export function planJoin(context: Context, clauses: JoinClauses, left: Scope, right: Scope, pending: Pending): Scope {
  const { at, on, using, within, asOf, systemTime, cross, correlated } = clauses;
  if (!on && !using && !within && !cross && !correlated) {
    throw new SqlError(at, 'this join has no condition. Add ON a.key = b.key, or USING (key).');
  }
  if ([within, asOf, systemTime].filter(Boolean).length > 1) {
    throw new SqlError(at, 'a join takes only one of WITHIN, ASOF and FOR SYSTEM_TIME AS OF.');
  }
  const both = scopeOfBoth([left, right], clauses);
  const request: JoinRequest = { at, type: clauses.type, inputs: [left.node, right.node], terms: [] };
  if (on) planWindowsInCondition(context, on, both, request.inputs);
  const isSound = context.attempt(() =>
    request.terms.push(...context.each(termsOf(on), (term) => bindCondition(context, both, term))),
  );
  // Its names can still be checked, so the rest of the query is.
  if (!isSound || context.broken) return { ...both, node: above(left.node) };
  request.terms.push(...bindUsing(context, using ?? [], [left, right], both, clauses));
  const spec = within ? expandWithin(context, within, request, left) : undefined;
  const gapMs = spec?.kind === 'session' ? spec.gapMs : undefined;
  const shape = spec?.kind === 'fixed' ? spec.shape : undefined;
  const leftOnly = clauses.type === 'semi' || clauses.type === 'anti';
  // Which row an as-of join meets, and how far a session reaches, depend on rows that WHERE would remove.
  const ownTerms = request.terms.length;
  if (!asOf && gapMs === undefined) {
    takePending(context, request, leftOnly ? left : both, shape ? { ...pending, outermost: false } : pending);
  }
  if (!cross)
    for (const term of request.terms.slice(ownTerms).flatMap(conjunctsOf)) context.wording.fromWhere.add(term);
  request.terms = request.terms.filter((term) => {
    const side = sideOf(term, request.inputs);
    return side === 'both' || isPreserved(request.type, side) || !closeRank(context, term);
  });

  const planOther = (): Node => {
    if (systemTime) return planTableJoin(context, request, left, systemTime);
    return asOf ? planAsOfJoin(context, request) : planPlainJoin(context, request);
  };
  const { node, window } =
    gapMs === undefined ? { node: planOther(), window: undefined } : planSessionJoin(context, request, gapMs);
  context.wording.types.set(node, clauses.type);
  for (const relation of [...left.relations, ...right.relations]) context.wording.relations.add(relation);
  for (const side of [0, 1]) if (isPreserved(request.type, 1 - side)) context.pad(request.inputs[side]);

  const scope = leftOnly
    ? { ...left, node, hidden: [...left.hidden, ...right.relations.map(({ alias }) => alias)] }
    : { ...both, node };
  const own = window ?? (shape && fixedWindowAt(node.resultTime as Term, shape));
  return own ? { ...scope, shared: new Map([...scope.shared, ...windowColumns(own)]), window: spec } : scope;
}
