/** What the planners of all joins have in common. */
import { isPreserved } from '../values/join-type.js';
import type { Context } from './context.js';
import type { Condition } from './join-condition.js';
import { above, labelOf, type Needs, type Node } from './node.js';
import type { JoinType } from './plan.js';
import { allOf, asWritten, coalesce, type NamedTerm, shortNameOf, slotsOf, type Term } from './term.js';

export interface JoinRequest {
  at: number;
  type: JoinType;
  inputs: [Node, Node];
  /** Its conditions, all of which must hold. */
  terms: Term[];
}

export function spell(type: JoinType): string {
  return `${type.toUpperCase()} JOIN`;
}

function keyNameOf(term: Term, position: number): string {
  const [slot] = slotsOf(asWritten(term));
  return slot ? shortNameOf(slot) : `key${position + 1}`;
}

function keyOf(type: JoinType, { keys: [left, right] }: Condition): NamedTerm[] {
  const named = left.map(({ term }, i) => ({
    name: keyNameOf(term, i),
    term: type === 'full' ? coalesce(term, right[i].term) : type === 'right' ? right[i].term : term,
  }));
  return named.map(({ name, term }, i) => ({
    name: named.findIndex((each) => each.name === name) < i ? `${name}${i + 1}` : name,
    term,
  }));
}

function warnOfKeyTypes(context: Context, at: number, { keys: [left, right] }: Condition): void {
  left.forEach(({ term }, i) => {
    const types = [term.type, right[i].term.type];
    if (types.includes('text') && types.some((type) => ['number', 'decimal', 'double'].includes(type))) {
      context.problems.warn(
        at,
        'this join compares text with a number, and "42" does not equal 42.\nUse CAST(… AS STRING) on the number.',
      );
    }
  });
}

/**
 * A join node with its keys, its residual as `uses[0]`, and what is known of its rows. A condition on one side becomes a
 * filter below the join where that gives the same result.
 */
export function joinNode(context: Context, { at, type, inputs }: JoinRequest, condition: Condition): Node {
  warnOfKeyTypes(context, at, condition);
  const needs = inputs.map((input, side): Needs => {
    const keys = condition.keys[side];
    if (isPreserved(type, side)) return { keys, matchable: allOf(condition.oneSided[side]) };
    input.filters.push(...condition.oneSided[side]);
    return { keys };
  });
  const leftOnly = type === 'semi' || type === 'anti';
  const visible = leftOnly ? inputs.slice(0, 1) : inputs;
  const times = visible.flatMap(({ resultTime }) => resultTime ?? []);
  const residual = allOf(condition.residual);
  const node: Node = {
    ...above(inputs[0]),
    inputs,
    needs,
    uses: residual ? [residual] : [],
    clocks: [],
    resultTime: times.length > 1 ? { kind: 'latest', type: 'timestamp', args: times } : times[0],
    key: keyOf(type, condition),
    joinType: type,
    origins: visible.flatMap(({ origins }) => origins),
  };
  context.wording.conditions.set(node, condition);
  return node;
}

/** For joins whose two sides must be brought together by key. */
export function warnIfKeyless(context: Context, { at }: JoinRequest, { keys }: Condition): void {
  if (keys[0].length > 0) return;
  context.problems.warn(
    at,
    'this join has no equality between its sides, so it runs on one task and compares every pair in range.\nIf the rows share a key, add it:  AND a.id = b.id',
  );
}

export function titleOf(kind: string, { type, inputs }: JoinRequest, node: Node): string {
  const on = node.key.length > 0 ? `, on ${node.key.map(({ name }) => name).join(', ')}` : ', with no key';
  return `${kind}: ${labelOf(inputs[0])} ${spell(type)} ${labelOf(inputs[1])}${on}`;
}

/** When rows come out, given when a pair does and when a side's row is known to have none. */
export function emissionsOf({ type, inputs }: JoinRequest, paired: string, alone: (side: number) => string): string[] {
  const pairs =
    type === 'anti' ? [] : [type === 'semi' ? `a row of ${labelOf(inputs[0])}, once, ${paired}` : `a pair ${paired}`];
  const padded = [0, 1].filter((side) => isPreserved(type, side));
  return [...pairs, ...padded.map((side) => `a row of ${labelOf(inputs[side])} that never matched ${alone(side)}`)];
}
