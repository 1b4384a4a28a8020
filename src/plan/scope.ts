/** What the names in an expression refer to. */
import { type Name, SqlError } from '../sql/syntax.js';
import { didYouMean } from '../values/nearest-name.js';
import { type Context, NeedsSamples } from './context.js';
import type { Node } from './node.js';
import type { Term } from './term.js';
import type { WindowSpec } from './windows.js';

/** One column of a result, or with a null name an object whose fields are all columns. */
export interface Item {
  name: string | null;
  term: Term;
}

/**
 * `declared` in the job or the query; `seen` in the first rows; `absent` from them, or from a fixed list;
 * `empty`: the source has no rows to tell by; `unknown`: they have not been looked at.
 */
export type Presence = 'declared' | 'seen' | 'absent' | 'empty' | 'unknown';

/** A source, a subquery or a table function, as the query around it sees it. */
export interface Relation {
  alias: string;
  /** Records have no fixed columns, so a source gives a term for any name. */
  column(path: Name[]): Term;
  presence(name: Name): Presence;
  knownNames(): string[];
  /** What `alias.*` gives. */
  star(): Item[];
  /** The whole row as one object. */
  whole(): Term;
}

export interface Scope {
  node: Node;
  relations: Relation[];
  /** Columns that belong to no one relation: those of USING, and of windows. */
  shared: Map<string, Term>;
  /** The right sides of semi and anti joins, whose columns the result does not have. */
  hidden: string[];
  /** Inside EXISTS, the query around it. */
  outer?: Scope;
  /** More of FROM is to come, so a name that is not known here may belong to that. */
  partial?: boolean;
  /** A join has given the rows a window, which `*` includes. */
  window?: WindowSpec | undefined;
}

export function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

/** Names that the query itself made up ignore letter case, as in SQL. */
export function lookUp<T>(named: ReadonlyMap<string, T>, name: string): T | undefined {
  return named.get(name) ?? [...named].find(([each]) => sameName(each, name))?.[1];
}

export function fieldOf(term: Term, path: Name[]): Term {
  if (path.length === 0) return term;
  const [{ at, text }] = path;
  if (term.window) {
    const part = text.toLowerCase();
    if (path.length === 1 && (part === 'start' || part === 'end')) return term.window[part];
    throw new SqlError(at, `a window has a start and an end, but no "${text}".`);
  }
  if (term.type !== 'any') throw new SqlError(at, `a value of type ${term.type} has no field "${text}".`);
  return { kind: 'field', type: 'any', path: path.map((name) => name.text), args: [term] };
}

export function relationNamed(scope: Scope, alias: string): Relation | undefined {
  return (
    scope.relations.find((each) => sameName(each.alias, alias)) ?? (scope.outer && relationNamed(scope.outer, alias))
  );
}

export function unknownRelation(scope: Scope, { at, text }: Name): SqlError {
  if (scope.hidden.some((alias) => sameName(alias, text))) {
    return new SqlError(
      at,
      `a semi or anti join gives only its left side, so ${text} cannot be read here. Use an inner join.`,
    );
  }
  const aliases = [...scope.relations, ...(scope.outer?.relations ?? [])].map(({ alias }) => alias);
  return new SqlError(
    at,
    `"${text}" is not the name or alias of anything in FROM, which has ${aliases.join(', ')}.${didYouMean(text, aliases)}`,
  );
}

/** The relation that an unqualified column belongs to. `levels` are searched in turn, the innermost query first. */
export function ownerOf(context: Context, levels: Relation[][], name: Name): Relation | undefined {
  const all = levels.flat();
  const withPresence = (relations: Relation[], ...wanted: Presence[]): Relation[] =>
    relations.filter((relation) => wanted.includes(relation.presence(name)));
  const qualified = (relations: Relation[]): string =>
    relations.map(({ alias }) => `${alias}.${name.text}`).join(' or ');
  if (all.length === 1) return all[0];
  for (const relations of levels) {
    const declared = withPresence(relations, 'declared');
    if (declared.length === 1) return declared[0];
    if (declared.length === 0 && withPresence(relations, 'unknown').length > 0) {
      throw new NeedsSamples(
        name.at,
        `only the first rows of the sources can tell whose "${name.text}" this is.\nWrite ${qualified(all)}, or declare it under "columns".`,
      );
    }
    const having = withPresence(relations, 'declared', 'seen');
    if (having.length > 1) throw new SqlError(name.at, `"${name.text}" is ambiguous. Write ${qualified(having)}.`);
    if (having.length === 1) return having[0];
  }
  const empty = withPresence(all, 'empty');
  if (empty.length > 1 && !context.knowledge.final) {
    throw new NeedsSamples(
      name.at,
      `the sources have no rows yet to tell whose "${name.text}" this is.\nWrite ${qualified(empty)}, or declare it under "columns".`,
    );
  }
  if (empty.length === 1 && !context.knowledge.final) {
    context.problems.warn(
      name.at,
      `"${name.text}" is taken as ${qualified(empty)}, since no other source has it and that one has no rows yet.`,
    );
  }
  return empty[0];
}

export function unknownColumn(relations: Relation[], { at, text }: Name): SqlError {
  const known = relations.flatMap((relation) => relation.knownNames());
  const aliases = relations.map(({ alias }) => alias);
  const advice = didYouMean(text, known) || `\nIf only later rows have it, say whose it is: ${aliases[0]}.${text}`;
  return new SqlError(at, `no column "${text}" was found in ${aliases.join(' or ')}.${advice}`);
}

export function resolveColumn(context: Context, scope: Scope, path: Name[]): Term {
  const [first, ...rest] = path;
  const named = relationNamed(scope, first.text);
  if (named && rest.length > 0) return named.column(rest);
  const shared = lookUp(scope.shared, first.text) ?? (scope.outer && lookUp(scope.outer.shared, first.text));
  if (shared) return fieldOf(shared, rest);
  if (!first.quoted && first.text === '$time') {
    if (scope.node.resultTime) return scope.node.resultTime;
    throw new SqlError(first.at, 'these rows have no event time. Give the source a "time" column.');
  }
  const levels = scope.outer ? [scope.relations, scope.outer.relations] : [scope.relations];
  const relations = levels.flat();
  const known = relations.some((relation) => ['declared', 'seen'].includes(relation.presence(first)));
  if (scope.partial && !known) throw unknownColumn(relations, first);
  if (named && !known) return named.whole();
  if (rest.length > 0 && !known) {
    const unseen = relations.some((relation) => relation.presence(first) === 'unknown');
    if (!unseen || scope.hidden.some((alias) => sameName(alias, first.text))) throw unknownRelation(scope, first);
    throw new NeedsSamples(first.at, unknownRelation(scope, first).message);
  }
  const owner = ownerOf(context, levels, first);
  if (!owner) throw unknownColumn(relations, first);
  return owner.column(path);
}
