/** The running result of one aggregate in one group. Values come as JSON text, never null. */
import type { Aggregate } from '../plan/plan.js';
import { divide, toNumeric } from '../values/arithmetic.js';
import { compareTotally } from '../values/compare.js';
import { fromJson, readExactValue, readValue, toJson, type Value } from '../values/value.js';
import { ExactSum } from './exact-sum.js';

export interface Accumulator {
  /** Throws a `ValueError`, and changes nothing, if the value cannot be used. */
  add(json: string, sign: 1 | -1): void;
  result(): string;
  toString(): string;
}

class Count implements Accumulator {
  constructor(private count: number) {}

  add(_json: string, sign: 1 | -1): void {
    this.count += sign;
  }

  result(): string {
    return String(this.count);
  }

  toString(): string {
    return this.result();
  }
}

class Sum implements Accumulator {
  private count: number;
  private readonly sum: ExactSum;

  constructor(
    stored: string,
    private readonly read: (json: string) => Value,
    private readonly mean: boolean,
  ) {
    const space = stored.indexOf(' ');
    this.count = space < 0 ? 0 : Number(stored.slice(0, space));
    this.sum = ExactSum.parse(stored.slice(space + 1));
  }

  add(json: string, sign: 1 | -1): void {
    this.sum.add(toNumeric(this.read(json)), sign);
    this.count += sign;
  }

  result(): string {
    const total = this.count === 0 ? null : this.sum.value;
    return toJson(total !== null && this.mean ? divide(total, this.count) : total);
  }

  toString(): string {
    return `${this.count} ${this.sum}`;
  }
}

/** MIN or MAX. When its value is taken out it is `lost`, and the values that remain must be added again. */
export class Extreme implements Accumulator {
  lost = false;
  private value: Value | undefined;

  constructor(
    private json: string,
    private readonly sign: number,
  ) {}

  add(json: string, sign: 1 | -1): void {
    if (sign < 0) {
      if (json === this.json) [this.json, this.value, this.lost] = ['null', null, true];
      return;
    }
    this.value ??= fromJson(this.json, readExactValue);
    const value = fromJson(json, readExactValue);
    // Of two spellings of one value, the same one must win whichever came first.
    const order =
      this.value === null ? 1 : this.sign * compareTotally(value, this.value) || (json < this.json ? 1 : -1);
    if (order > 0) [this.json, this.value] = [json, value];
  }

  result(): string {
    return this.json;
  }

  toString(): string {
    return this.json;
  }
}

/** `stored` is what `toString` gave, or empty for a new group. */
export function accumulatorOf({ name, argument }: Aggregate, stored: string): Accumulator {
  if (name === 'count') return new Count(Number(stored));
  if (name === 'min' || name === 'max') return new Extreme(stored || 'null', name === 'max' ? 1 : -1);
  const read = argument.type === 'decimal' ? readExactValue : readValue;
  return new Sum(stored, (json) => fromJson(json, read), name === 'avg');
}
