import { compareNumbers } from './arithmetic.js';
import { canonicalJson } from './canonical.js';
import { isNumeric, Nested, toJson, type Value } from './value.js';

/** Code point order, which is the order of UTF-8 bytes. `<` alone would put emoji before U+E000. */
function compareText(a: string, b: string): number {
  if (a === b) return 0;
  let at = 0;
  while (a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return (a.codePointAt(at) ?? -1) < (b.codePointAt(at) ?? -1) ? -1 : 1;
}

/** Negative, zero or positive; NaN when the two are of different kinds, and so neither equal nor ordered. */
export function compare(a: NonNullable<Value>, b: NonNullable<Value>): number {
  if (typeof a === 'string') return typeof b === 'string' ? compareText(a, b) : Number.NaN;
  if (isNumeric(a)) return isNumeric(b) ? compareNumbers(a, b) : Number.NaN;
  if (typeof a === 'boolean') return typeof b === 'boolean' ? Number(a) - Number(b) : Number.NaN;
  return b instanceof Nested && canonicalJson(a.json) === canonicalJson(b.json) ? 0 : Number.NaN;
}

function rankOfKind(value: NonNullable<Value>): number {
  return typeof value === 'boolean' ? 0 : isNumeric(value) ? 1 : typeof value === 'string' ? 2 : 3;
}

/** An order over all values, nulls first, for results that must not depend on which row came first. */
export function compareTotally(a: Value, b: Value): number {
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  const order = compare(a, b);
  if (!Number.isNaN(order)) return order;
  return rankOfKind(a) - rankOfKind(b) || compareText(canonicalJson(toJson(a)), canonicalJson(toJson(b)));
}
