/** Exact for integers and decimals, IEEE as soon as a double takes part. */
import { Decimal, type Rounding } from './decimal.js';
import { integer, isNumeric, type Numeric, parseNumber, show, type Value, ValueError } from './value.js';

const NUMBER_TEXT = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;

export function spellsNumber(text: string): boolean {
  return NUMBER_TEXT.test(text);
}

/** Text that spells a number counts as that number. */
export function toNumeric(value: Value): Numeric {
  if (isNumeric(value)) return value;
  const text = typeof value === 'string' ? value.trim() : '';
  const parsed = spellsNumber(text) ? parseNumber(text.replace(/^\+/, '')) : null;
  if (parsed === null) throw new ValueError(`${show(value)} is not a number`);
  return parsed;
}

export function toDouble(value: Numeric): number {
  return value instanceof Decimal ? value.toNumber() : Number(value);
}

export function isDouble(value: Numeric): boolean {
  return typeof value === 'number' && !Number.isSafeInteger(value);
}

/** JSON has no infinity and no NaN. */
export function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

type Operation = (a: Numeric, b: Numeric) => Numeric | null;

function operation(
  onDoubles: (a: number, b: number) => number,
  exactly: (a: Decimal, b: Decimal) => Decimal,
): Operation {
  return (a, b) => {
    if (isDouble(a) || isDouble(b)) return finiteOrNull(onDoubles(toDouble(a), toDouble(b)));
    if (typeof a === 'number' && typeof b === 'number') {
      const result = onDoubles(a, b);
      if (Number.isSafeInteger(result)) return result;
    }
    const result = exactly(Decimal.of(a), Decimal.of(b));
    return a instanceof Decimal || b instanceof Decimal ? result : integer(result.units);
  };
}

export const add = operation(
  (a, b) => a + b,
  (a, b) => a.plus(b),
);
export const subtract = operation(
  (a, b) => a - b,
  (a, b) => a.plus(b.negated()),
);
export const multiply = operation(
  (a, b) => a * b,
  (a, b) => a.times(b),
);
const remainderOfNonZero = operation(
  (a, b) => a % b,
  (a, b) => a.remainder(b),
);

export function remainder(a: Numeric, b: Numeric): Numeric | null {
  return toDouble(b) === 0 ? null : remainderOfNonZero(a, b);
}

export function divide(a: Numeric, b: Numeric): Numeric | null {
  if (toDouble(b) === 0) return null;
  if (!isDouble(a) && !isDouble(b)) {
    if (a instanceof Decimal || b instanceof Decimal) return Decimal.of(a).dividedBy(Decimal.of(b));
    const large = typeof a === 'bigint' || typeof b === 'bigint';
    if (large && BigInt(a) % BigInt(b) === 0n) return integer(BigInt(a) / BigInt(b));
  }
  return finiteOrNull(toDouble(a) / toDouble(b));
}

export function negate(value: Numeric): Numeric {
  return value instanceof Decimal ? value.negated() : -value;
}

export function round(value: Numeric, scale: number, rounding: Rounding): Numeric {
  if (Math.abs(scale) > 400) throw new ValueError(`cannot round to ${scale} places`);
  const exact = Decimal.of(value);
  if (scale >= exact.scale) return value;
  const rounded = exact.rounded(scale, rounding);
  if (value instanceof Decimal) return rounded;
  return isDouble(value) ? rounded.toNumber() : integer(rounded.units);
}

export function compareNumbers(a: Numeric, b: Numeric): number {
  if (!(a instanceof Decimal || b instanceof Decimal)) return a < b ? -1 : a > b ? 1 : 0;
  const difference = toDouble(a) - toDouble(b);
  if (difference !== 0 && !Number.isNaN(difference)) return Math.sign(difference);
  return isDouble(a) || isDouble(b) ? 0 : Decimal.of(a).compare(Decimal.of(b));
}
