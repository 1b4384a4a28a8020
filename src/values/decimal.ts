const NUMBER = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;
/** Beyond any double. It keeps `1e999999999` from being spelled out in digits. */
const MAX_EXPONENT = 400;
const QUOTIENT_DIGITS = 20;

export type Rounding = 'halfUp' | 'down' | 'floor' | 'ceiling';

function tenTo(exponent: number): bigint {
  return 10n ** BigInt(exponent);
}

function magnitude(value: bigint): bigint {
  return value < 0n ? -value : value;
}

function divide(dividend: bigint, divisor: bigint, rounding: Rounding): bigint {
  const quotient = dividend / divisor;
  const remainder = dividend % divisor;
  if (remainder === 0n) return quotient;
  const sign = dividend < 0n === divisor < 0n ? 1n : -1n;
  const away = {
    down: false,
    floor: sign < 0n,
    ceiling: sign > 0n,
    halfUp: 2n * magnitude(remainder) >= magnitude(divisor),
  }[rounding];
  return away ? quotient + sign : quotient;
}

/** The exact number `units / 10^scale`. */
export class Decimal {
  private nearestDouble: number | undefined;

  constructor(
    readonly units: bigint,
    readonly scale: number,
  ) {}

  static parse(text: string): Decimal | undefined {
    const match = NUMBER.exec(text);
    if (!match) return undefined;
    const [, sign, whole, fraction = '', exponent = '0'] = match;
    if (whole === '' && fraction === '') return undefined;
    if (Math.abs(Number(exponent)) > MAX_EXPONENT) return undefined;
    const units = BigInt(whole + fraction) * (sign === '-' ? -1n : 1n);
    const scale = fraction.length - Number(exponent);
    return scale >= 0 ? new Decimal(units, scale) : new Decimal(units * tenTo(-scale), 0);
  }

  /** A double is taken at its shortest spelling, so that 0.1 is one tenth. */
  static of(value: number | bigint | Decimal): Decimal {
    if (value instanceof Decimal) return value;
    if (typeof value === 'bigint' || Number.isSafeInteger(value)) return new Decimal(BigInt(value), 0);
    const parsed = Decimal.parse(String(value));
    if (!parsed) throw new RangeError(`${value} has no decimal form`);
    return parsed;
  }

  plus(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.unitsAt(scale) + other.unitsAt(scale), scale);
  }

  negated(): Decimal {
    return new Decimal(-this.units, this.scale);
  }

  times(other: Decimal): Decimal {
    return new Decimal(this.units * other.units, this.scale + other.scale);
  }

  /** Exact if the quotient ends within 20 significant decimals; else rounded there. */
  dividedBy(other: Decimal): Decimal {
    const scale = this.scale + QUOTIENT_DIGITS + magnitude(other.units).toString().length;
    const units = divide(this.units * tenTo(scale - this.scale + other.scale), other.units, 'halfUp');
    return new Decimal(units, scale).trimmed(this.scale);
  }

  remainder(other: Decimal): Decimal {
    const scale = Math.max(this.scale, other.scale);
    return new Decimal(this.unitsAt(scale) % other.unitsAt(scale), scale);
  }

  compare(other: Decimal): number {
    const scale = Math.max(this.scale, other.scale);
    const difference = this.unitsAt(scale) - other.unitsAt(scale);
    return difference === 0n ? 0 : difference < 0n ? -1 : 1;
  }

  /** A negative scale rounds to tens, hundreds and so on. */
  rounded(scale: number, rounding: Rounding): Decimal {
    if (scale >= this.scale) return new Decimal(this.unitsAt(scale), scale);
    const units = divide(this.units, tenTo(this.scale - scale), rounding);
    return scale >= 0 ? new Decimal(units, scale) : new Decimal(units * tenTo(-scale), 0);
  }

  /** Without zeros at the end of the fraction. */
  trimmed(minScale = 0): Decimal {
    let { units, scale } = this;
    while (scale > minScale && units % 10n === 0n) {
      units /= 10n;
      scale--;
    }
    return new Decimal(units, scale);
  }

  get digits(): number {
    return magnitude(this.units).toString().length;
  }

  toNumber(): number {
    this.nearestDouble ??= Number(this.toString());
    return this.nearestDouble;
  }

  toString(): string {
    if (this.scale === 0) return this.units.toString();
    const digits = magnitude(this.units)
      .toString()
      .padStart(this.scale + 1, '0');
    return `${this.units < 0n ? '-' : ''}${digits.slice(0, -this.scale)}.${digits.slice(-this.scale)}`;
  }

  private unitsAt(scale: number): bigint {
    return scale === this.scale ? this.units : this.units * tenTo(scale - this.scale);
  }
}
