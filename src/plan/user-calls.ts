/** Calls of what the job's "functions" module exports. */
import type { Context } from './context.js';
import { contains } from './node.js';
import type { Scope } from './scope.js';
import { slotsOf, type Term } from './term.js';

/** The export that a call means. Function names ignore letter case. */
export function userFunctionNamed(
  context: Context,
  name: string,
): { name: string; kind: 'scalar' | 'table' } | undefined {
  const found = [...context.knowledge.functions].find(([each]) => each.toLowerCase() === name.toLowerCase());
  return found && { name: found[0], kind: found[1] };
}

export function userCall(scope: Scope, name: string, args: Term[]): Term {
  // Naming a record that the call does not read would tie it to both sides of a join, and so keep it from being a key.
  const read = args.flatMap(slotsOf);
  const origins = scope.node.origins.filter(
    ({ offset }) =>
      read.length === 0 || read.some(({ owner }) => slotsOf(offset).every((slot) => contains(owner, slot))),
  );
  const places = origins.flatMap(({ partition, offset }) => [partition, offset]);
  const passed = args.map((term) => term.written ?? term);
  return {
    kind: 'user',
    type: 'any',
    name,
    sources: origins.map(({ source }) => source),
    args: [...passed, ...places],
  };
}
