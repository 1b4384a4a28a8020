/** The joins of a planned query and the sources below them, in the terms that explain a match. */

import type { Wording } from '../plan/context.js';
import type { Condition } from '../plan/join-condition.js';
import { contains, labelOf, type Node } from '../plan/node.js';
import type { JoinType, OperatorPlan, WindowShape } from '../plan/plan.js';
import { argsOf, asWritten, call, type Slot, shortNameOf, slotsOf, slotTerm, type Term } from '../plan/term.js';
import { sharedShape } from '../plan/window-join.js';
import { isPreserved } from '../values/join-type.js';

export type JoinPlan = Extract<OperatorPlan, { type: JoinType }>;

export interface Side {
  site: Site;
  index: number;
  /** As the planner left it. */
  input: Node;
  label: string;
  keys: Term[];
  /** The time that the operator goes by. For a version, its own follows; for a window's time, the row's. */
  times: Term[];
  /** What the join's conditions read of this side. */
  slots: Slot[];
  /** It would have been preserved, had WHERE not ruled its padded rows out. */
  narrowed: boolean;
}

export interface Site {
  node: Node;
  plan: JoinPlan;
  sides: Side[];
  /** The names that each part of the key goes by. */
  keyNames: string[][];
  nullSafe: boolean[];
  /** What a pair must meet besides its key and its time bound. */
  conditions: Term[];
  /** Set if it pairs the rows of one and the same fixed window. */
  window: WindowShape | undefined;
}

/** One mention of a source, and the nodes from it up to each join above. */
export interface Leaf {
  node: Node;
  routes: { side: Side; through: Node[] }[];
}

/** What kind of operator a node becomes, with its bounds but no expressions or stores. */
export function operatorOf(node: Node): OperatorPlan {
  const expr = { kind: 'literal', type: 'any', json: 'null' } as const;
  return node.operator({ expr: () => expr, optional: () => null, store: () => 0, number: 0 });
}

export function isAggregate(node: Node): boolean {
  return operatorOf(node).kind === 'aggregate';
}

function descendantsOf(node: Node): Node[] {
  return [...node.inputs.flatMap(descendantsOf), node];
}

/** Restates a term by the columns and the time of one source. Undefined if one record of that does not settle it. */
export function restate(term: Term, leaf: Node, owner?: Node): Term | undefined {
  if (term.kind === 'slot') {
    const { slot } = term;
    if (slot.column) return slot.owner === leaf ? term : undefined;
    const [grouped] = [...(slot.owner.renames ?? [])].find(([, renamed]) => renamed === slot) ?? [];
    return grouped ? restate(slotTerm(grouped), leaf) : restate(slot.definition as Term, leaf, slot.owner);
  }
  if (term.kind === 'literal') return term;
  if (!('args' in term)) return term.kind === 'time' && owner === leaf ? term : undefined;
  const args = argsOf(term).map((each) => restate(each, leaf, owner));
  return args.includes(undefined) ? undefined : { ...term, args: args as Term[] };
}

function timesOf({ needs, inputs }: Node, plan: JoinPlan, window: WindowShape | undefined, index: number): Term[] {
  const { time, leading } = needs[index];
  if (!time || plan.kind === 'updatingJoin') return [];
  if (plan.kind === 'temporalJoin' && leading) return [slotTerm(time), leading[1]];
  return window ? [time, inputs[index].hop?.time as Slot].map(slotTerm) : [slotTerm(time)];
}

function namesOf(term: Term): string[] {
  return slotsOf(asWritten(term)).map(shortNameOf);
}

function siteOf(node: Node, condition: Condition, written: JoinType | undefined): Site {
  const plan = operatorOf(node) as JoinPlan;
  const pairs = condition.keys[0].map(({ term, nullSafe }, i) => ({
    terms: [term, condition.keys[1][i].term],
    nullSafe,
  }));
  // The start of a session is a key to the operator, but to a user it is a time.
  const starts = pairs.filter(({ terms }) => slotsOf(terms[0]).some(({ name }) => name === '$sessionStart'));
  const keys = pairs.filter((pair) => !starts.includes(pair));
  const conditions = [
    ...condition.oneSided.flat(),
    ...condition.residual,
    ...starts.map(({ terms }) => call('=', 'boolean', ...terms)),
  ];
  const site: Site = {
    node,
    plan,
    sides: [],
    keyNames: keys.map(({ terms }) => terms.flatMap(namesOf)),
    nullSafe: keys.map(({ nullSafe }) => nullSafe),
    conditions,
    window: sharedShape(node.inputs, condition),
  };
  // A look-up join puts its stream on the left, whichever way round it was written.
  const type = plan.kind === 'lookupJoin' && written === 'right' ? 'left' : (written ?? plan.type);
  site.sides = node.inputs.map((input, index) => ({
    site,
    index,
    input,
    label: labelOf(input),
    keys: keys.map(({ terms: { [index]: term } }) =>
      term.type === 'timestamp' ? { kind: 'toIso', type: 'text', args: [term] } : term,
    ),
    times: timesOf(node, plan, site.window, index),
    slots: [...new Set(conditions.flatMap(slotsOf))].filter((slot) => contains(input, slot)),
    narrowed: isPreserved(type, index) && !isPreserved(plan.type, index),
  }));
  return site;
}

/** Lower joins come first. */
export function sitesUnder(root: Node, { conditions, types }: Wording): Site[] {
  return descendantsOf(root).flatMap((node) => {
    const condition = conditions.get(node);
    return condition ? siteOf(node, condition, types.get(node)) : [];
  });
}

export function leavesUnder(root: Node, sites: Site[]): Leaf[] {
  const leaves = descendantsOf(root).filter(({ source }) => source);
  return leaves.map((node) => ({
    node,
    routes: sites
      .flatMap(({ sides }) => sides)
      .map((side) => ({
        side,
        through: descendantsOf(side.input).filter((each) => descendantsOf(each).includes(node)),
      }))
      .filter(({ through }) => through.length > 0),
  }));
}

export function otherSide({ site, index }: Side): Side {
  return site.sides[1 - index];
}

/** All that is noted of a row at a join, in the order that `factsOf` takes it. */
export function notedTerms({ keys, times, slots }: Side): Term[] {
  return [...keys, ...times, ...slots.map(slotTerm)];
}
