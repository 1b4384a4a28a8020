/** Expressions while a query is planned. They refer to slots; `lower` later turns those into columns of rows. */
import type { StaticType } from '../values/functions/signature.js';
import { type ColumnRef, nameOf } from '../values/record.js';
import type { TimeSpelling } from '../values/time/timestamp.js';
import type { Operation, Read } from './expr.js';
import type { Node } from './node.js';

/** A value that one node makes, and any node above it may ask for. Only those asked for are ever computed or held. */
export interface Slot {
  readonly id: number;
  /** The same in every plan of the same query, so that it can order columns. */
  readonly name: string;
  readonly type: StaticType;
  owner: Node;
  /** In terms of the owner's inputs. A source's slots have `column` instead. */
  definition?: Term;
  column?: ColumnRef;
  /** For an aggregate's result or a group's column: the term of the input that it is made from. */
  summary?: { by: 'group' | 'count' | 'sum' | 'avg' | 'min' | 'max'; of: Term };
  /** An outer join below may have padded it. */
  padded?: boolean;
  /** For times: `this >= slot + byMs` in every row that has both. */
  leads: { slot: Slot; byMs: number }[];
}

export type Term = {
  type: StaticType;
  /** For a time read from a column: that column, which keeps its spelling when selected. */
  written?: Term;
  /** For a source's column: how that source spells times. */
  spelling?: TimeSpelling;
  /** For a TIMESTAMP literal: its text, to be read again in the zone of the source that it is compared with. */
  localText?: string;
  /** For Spark's window column. */
  window?: { start: Term; end: Term };
} & (Read | { kind: 'slot'; slot: Slot } | (Operation & { args: Term[] }));

export interface NamedTerm {
  name: string;
  term: Term;
}

export const NULL: Term = { kind: 'literal', type: 'any', json: 'null' };
export const TRUE: Term = { kind: 'literal', type: 'boolean', json: 'true' };

export function literal(value: string | number, type?: StaticType): Term {
  return {
    kind: 'literal',
    type: type ?? (typeof value === 'string' ? 'text' : 'number'),
    json: JSON.stringify(value),
  };
}

export function isNull(term: Term): boolean {
  return term.kind === 'literal' && term.json === 'null';
}

export function slotTerm(slot: Slot): Term {
  return { kind: 'slot', type: slot.type, slot };
}

/** Without the source or the subquery that it belongs to. */
export function shortNameOf({ column, name }: Slot): string {
  return column ? nameOf(column) : name.slice(name.lastIndexOf('.') + 1);
}

export function timeOfRow(row: number): Term {
  return { kind: 'time', type: 'timestamp', row };
}

/** A built-in call that the planner made up, and that cannot fail. */
export function call(name: string, type: StaticType, ...args: Term[]): Term {
  return { kind: 'call', type, name, where: '', args };
}

export function shift(time: Term, byMs: number): Term {
  if (time.kind === 'shift') return shift(time.args[0], time.byMs + byMs);
  return { kind: 'shift', type: 'timestamp', byMs, args: [time] };
}

/** The slot behind a time such as `ts + INTERVAL '1' HOUR`, and the distance from it. */
export function shiftedSlot(term: Term): { slot: Slot; byMs: number } | undefined {
  const [base, byMs] = term.kind === 'shift' ? [term.args[0], term.byMs] : [term, 0];
  return base.kind === 'slot' && base.type === 'timestamp' ? { slot: base.slot, byMs } : undefined;
}

export function allOf(terms: Term[]): Term | undefined {
  return terms.length <= 1 ? terms[0] : { kind: 'and', type: 'boolean', args: terms };
}

export function conjunctsOf(term: Term): Term[] {
  return term.kind === 'and' ? term.args.flatMap(conjunctsOf) : [term];
}

export function commonType(terms: Term[]): StaticType {
  const types = new Set(terms.filter((term) => !isNull(term)).map(({ type }) => type));
  if (types.size === 1) return [...types][0];
  return types.has('double') ? 'any' : types.has('decimal') ? 'decimal' : 'any';
}

export function coalesce(...args: Term[]): Term {
  const term: Term = { kind: 'coalesce', type: commonType(args), args };
  if (args.some(({ written }) => written)) term.written = coalesce(...args.map(asWritten));
  const windows = args.flatMap(({ window }) => window ?? []);
  if (windows.length === args.length) {
    term.window = {
      start: coalesce(...windows.map(({ start }) => start)),
      end: coalesce(...windows.map(({ end }) => end)),
    };
  }
  return term;
}

export function windowTerm(start: Term, end: Term): Term {
  return {
    ...objectOf([
      { name: 'start', term: start },
      { name: 'end', term: end },
    ]),
    window: { start, end },
  };
}

/** A null name spreads the term. */
export function objectOf(fields: { name: string | null; term: Term }[]): Term {
  if (fields.length === 1 && fields[0].name === null) return fields[0].term;
  return {
    kind: 'object',
    type: 'any',
    names: fields.map(({ name }) => name),
    args: fields.map(({ term }) => asWritten(term)),
  };
}

/** The term as a user sees it: a time in its own spelling, or else in ISO 8601. */
export function asWritten(term: Term): Term {
  return term.written ?? (term.type === 'timestamp' ? { kind: 'toIso', type: 'text', args: [term] } : term);
}

export function argsOf(term: Term): Term[] {
  return 'args' in term ? term.args : [];
}

export function slotsOf(term: Term): Slot[] {
  return term.kind === 'slot' ? [term.slot] : argsOf(term).flatMap(slotsOf);
}

/** Equal for terms that compute the same thing. */
export function signatureOf(term: Term): string {
  return JSON.stringify(term, (key, value) => {
    if (key === 'written' || key === 'window' || key === 'where') return undefined;
    return value?.kind === 'slot' ? value.slot.id : value;
  });
}
