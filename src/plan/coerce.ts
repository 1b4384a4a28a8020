/** Conversions that SQL leaves unsaid. */
import { SqlError } from '../sql/syntax.js';
import { PLAIN_TIMES, TimeReader, type TimeSpelling } from '../values/time/timestamp.js';
import { fromJson, ValueError } from '../values/value.js';
import type { Context } from './context.js';
import { isNull, literal, type Term } from './term.js';

/** Reads a term as a time: as its own source spells times, or else as `fallback` does. */
export function toTime(context: Context, term: Term, at: number, fallback: TimeSpelling = PLAIN_TIMES): Term {
  if (term.type === 'timestamp') return term;
  if (isNull(term)) return { ...term, type: 'timestamp' };
  if (term.type === 'interval' || term.type === 'boolean' || term.window) {
    throw new SqlError(
      at,
      `a time is needed here, not ${term.window ? 'a window. Use its start or end' : `a value of type ${term.type}`}.`,
    );
  }
  const spelling = term.spelling ?? fallback;
  if (term.kind !== 'literal')
    return { kind: 'toTime', type: 'timestamp', spelling, where: context.problems.where(at), args: [term] };
  try {
    return literal(new TimeReader(spelling).read(fromJson(term.json)), 'timestamp');
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    throw new SqlError(at, `${error.message}. Write it like '2025-01-31 12:00:00'.`);
  }
}

/** Terms that are compared or chosen among. If one is a time, all are. */
export function alike(context: Context, terms: Term[], at: number): Term[] {
  const times = terms.filter(({ type }) => type === 'timestamp');
  const spelling = times.find((time) => time.spelling)?.spelling;
  const reread = (term: Term): Term => (term.localText && spelling ? literal(term.localText) : term);
  if (times.length > 0) return terms.map((term) => toTime(context, reread(term), at, spelling));
  const intervals = terms.filter(({ type }) => type === 'interval');
  if (intervals.length > 0 && terms.some((term) => term.type !== 'interval' && !isNull(term))) {
    throw new SqlError(
      at,
      "an interval can only be compared with an interval. Give the number its unit: INTERVAL '5' SECOND.",
    );
  }
  return terms;
}

export function condition(term: Term, at: number): Term {
  if (term.type === 'boolean') return term;
  if (term.type === 'any') return { kind: 'cast', type: 'boolean', to: { name: 'boolean' }, where: null, args: [term] };
  throw new SqlError(at, `this must be true or false, but it is of type ${term.type}. Compare it with something.`);
}
