import { finiteOrNull, isDouble } from '../values/arithmetic.js';
import { Decimal } from '../values/decimal.js';
import { integer, type Numeric } from '../values/value.js';

/** Adds a double to a sum that is kept as doubles of rising size whose bits do not overlap, losing nothing. */
function addPartial(partials: number[], value: number): void {
  let carry = value;
  let kept = 0;
  for (const partial of partials) {
    const sum = carry + partial;
    const error = Math.abs(carry) >= Math.abs(partial) ? partial - (sum - carry) : carry - (sum - partial);
    if (error !== 0) partials[kept++] = error;
    carry = sum;
  }
  partials.length = kept;
  if (carry !== 0) partials.push(carry);
}

/** The double nearest to the sum of such partials. */
function nearest(partials: readonly number[]): number {
  let total = 0;
  for (let i = partials.length - 1; i >= 0; i--) {
    const sum = total + partials[i];
    const error = partials[i] - (sum - total);
    total = sum;
    if (error === 0) continue;
    // The error is exactly half a unit when doubling it moves the total exactly; what lies below then breaks the tie.
    const breaksTie = i > 0 && Math.sign(partials[i - 1]) === Math.sign(error);
    return breaksTie && total + 2 * error - total === 2 * error ? total + 2 * error : total;
  }
  return total;
}

/**
 * A sum that does not depend on the order of its terms, and that a term can be taken out of again without a trace.
 * Integers and decimals are exact. With doubles among the terms, the result is the exact sum rounded once.
 */
export class ExactSum {
  private small = 0;
  private large: Decimal | undefined;
  private partials: number[] = [];
  private doubles = 0;

  static parse(stored: string): ExactSum {
    const sum = new ExactSum();
    const [small = '0', large = '', doubles = '0', ...partials] = stored === '' ? [] : stored.split(' ');
    sum.small = Number(small);
    sum.large = large === '' ? undefined : Decimal.parse(large);
    sum.doubles = Number(doubles);
    sum.partials = partials.map(Number);
    return sum;
  }

  add(value: Numeric, sign: 1 | -1): void {
    if (isDouble(value)) {
      this.doubles += sign;
      addPartial(this.partials, sign * (value as number));
    } else if (typeof value === 'number' && Number.isSafeInteger(this.small + sign * value)) {
      this.small += sign * value;
    } else {
      const exact = sign > 0 ? Decimal.of(value) : Decimal.of(value).negated();
      this.large = this.large ? this.large.plus(exact) : exact;
    }
  }

  get value(): Numeric | null {
    const exact = this.large?.plus(Decimal.of(this.small));
    if (this.doubles === 0) return exact === undefined ? this.small : exact.scale === 0 ? integer(exact.units) : exact;
    const partials = [...this.partials];
    addPartial(partials, exact?.toNumber() ?? this.small);
    return finiteOrNull(nearest(partials));
  }

  toString(): string {
    return [this.small, this.large ?? '', this.doubles, ...this.partials].join(' ');
  }
}
