import type { Name } from '../sql/syntax.js';
import type { Context } from './context.js';
import type { Node } from './node.js';
import { fieldOf, type Item, lookUp, ownerOf, type Presence, type Relation, unknownColumn } from './scope.js';
import { objectOf, shiftedSlot, type Term, windowTerm } from './term.js';

/** What a query gives: its items, and where the columns that a `*` stands for can be found. */
export interface Selection {
  node: Node;
  items: Item[];
  spreads: Relation[];
  /** Columns that a `*` lets through without an item of their own. */
  shared: Map<string, Term>;
}

const PRESENCE_ORDER: Presence[] = ['declared', 'seen', 'unknown', 'empty', 'absent'];

/** Has the node compute a term, unless it is a slot already or a time that must stay recognisable. */
function settle(context: Context, node: Node, name: string, term: Term): Term {
  if (term.window) {
    const { start, end } = term.window;
    const window = {
      start: settle(context, node, `${name}.start`, start),
      end: settle(context, node, `${name}.end`, end),
    };
    return { ...context.define(node, name, windowTerm(window.start, window.end)), window };
  }
  if (term.kind === 'slot' || shiftedSlot(term)) return term;
  const written = term.written && settle(context, node, `${name} as written`, term.written);
  return { ...context.define(node, name, term), written };
}

/** A subquery, as the query around it sees it. */
export function derivedRelation(context: Context, alias: string, selection: Selection): Relation {
  const { node, spreads } = selection;
  const items = selection.items.map(({ name, term }) => ({
    name,
    term: settle(context, node, `${alias}.${name}`, term),
  }));
  const named = new Map(
    [...selection.shared].map(([name, term]) => [name, settle(context, node, `${alias}.${name}`, term)]),
  );
  for (const { name, term } of items) if (name !== null) named.set(name, term);
  const whole = context.define(node, `${alias}.*`, objectOf(items));
  const isRowTime = ({ text, quoted }: Name): boolean => text === '$time' && !quoted && spreads.length !== 1;

  const relation: Relation = {
    alias,
    column(path) {
      const [first, ...rest] = path;
      const own = lookUp(named, first.text);
      if (own) return fieldOf(own, rest);
      if (isRowTime(first) && node.resultTime) return settle(context, node, `${alias}.$time`, node.resultTime);
      const owner = ownerOf(context, [spreads], first);
      if (!owner) throw unknownColumn([relation], first);
      return owner.column(path);
    },
    presence(name) {
      if (lookUp(named, name.text)) return 'declared';
      const inSpreads = spreads.map((spread) => spread.presence(name));
      return PRESENCE_ORDER.find((presence) => inSpreads.includes(presence)) ?? 'absent';
    },
    knownNames: () => [...named.keys(), ...spreads.flatMap((spread) => spread.knownNames())],
    star: () => items,
    whole: () => whole,
  };
  return relation;
}
