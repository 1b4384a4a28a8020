import { type Call, SqlError } from '../sql/syntax.js';
import { alike, toTime } from './coerce.js';
import type { Context } from './context.js';
import { call, literal, shift, type Term } from './term.js';

export function constantMs(term: Term): number | undefined {
  return term.kind === 'literal' && (term.type === 'interval' || term.type === 'number')
    ? Number(term.json)
    : undefined;
}

/** Sums and products in which a time or an interval takes part. Undefined for plain numbers. */
export function bindTimeArithmetic(context: Context, { name, at }: Call, args: Term[]): Term | undefined {
  const types = args.map(({ type }) => type);
  const additive = name === '+' || name === '-';
  if (!types.includes('interval') && !(additive && types.includes('timestamp'))) return undefined;
  const [a, b] = args;
  const [first, second] = args.map(constantMs);
  const interval = (ms: number | undefined): Term =>
    Number.isSafeInteger(ms)
      ? literal(ms as number, 'interval')
      : call('round', 'interval', call(name, 'number', ...args));
  const fold = (combine: (x: number, y: number) => number): Term =>
    interval(first === undefined || second === undefined ? undefined : combine(first, second));
  const sign = name === '+' ? 1 : -1;

  if (name === 'negative') return interval(first === undefined ? undefined : 0 - first);
  if (name === 'abs') return call(name, 'interval', a);
  if (additive && types.every((type) => type === 'interval')) return fold((x, y) => x + sign * y);
  if (name === '+' && a.type === 'interval')
    return bindTimeArithmetic(context, { kind: 'call', name, at, args: [] }, [b, a]);
  if (additive && b.type === 'interval') {
    const time = toTime(context, a, at);
    return second === undefined ? call(name, 'timestamp', time, b) : shift(time, sign * second);
  }
  if (name === '-' && args.every(({ type }) => ['timestamp', 'any', 'text'].includes(type))) {
    return call(name, 'interval', ...alike(context, args, at));
  }
  if (!types.includes('timestamp') && a.type !== b.type) {
    if (name === '*') return fold((x, y) => x * y);
    if (name === '/' && a.type === 'interval') return fold((x, y) => x / y);
  }
  if (name === '/' && a.type === b.type) return call(name, 'number', a, b);
  throw new SqlError(
    at,
    "a time can only be moved by an interval, which has a unit: time + INTERVAL '5' SECOND.\nFor the distance between two times as a number, use TIMESTAMPDIFF(SECOND, earlier, later).",
  );
}
