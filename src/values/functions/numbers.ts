import {
  add,
  compareNumbers,
  divide,
  finiteOrNull,
  multiply,
  negate,
  remainder,
  round,
  subtract,
  toDouble,
} from '../arithmetic.js';
import type { Rounding } from '../decimal.js';
import type { Numeric } from '../value.js';
import type { FunctionTable, SqlFunction } from './signature.js';

function exact(call: (a: Numeric, b: Numeric) => Numeric | null): SqlFunction {
  return { parameters: ['number', 'number'], returns: 'widest', call };
}

function rounding(mode: Rounding): SqlFunction {
  return {
    parameters: ['number', 'integer'],
    required: 1,
    returns: 'widest',
    call: (value: Numeric, scale = 0) => round(value, scale, mode),
  };
}

function onDoubles(arity: number, call: (...values: number[]) => number): SqlFunction {
  return {
    parameters: Array(arity).fill('number'),
    returns: 'double',
    call: (...values: Numeric[]) => finiteOrNull(call(...values.map(toDouble))),
  };
}

export const NUMBER_FUNCTIONS: FunctionTable = {
  '+': exact(add),
  '-': exact(subtract),
  '*': exact(multiply),
  '/': exact(divide),
  '%': exact(remainder),
  mod: exact(remainder),
  div: exact((a, b) => {
    const rest = remainder(a, b);
    const whole = rest === null ? null : subtract(a, rest);
    const quotient = whole === null ? null : divide(whole, b);
    return quotient === null ? null : round(quotient, 0, 'halfUp');
  }),
  negative: { parameters: ['number'], returns: 'widest', call: negate },
  abs: {
    parameters: ['number'],
    returns: 'widest',
    call: (value: Numeric) => (compareNumbers(value, 0) < 0 ? negate(value) : value),
  },
  sign: { parameters: ['number'], returns: 'number', call: (value: Numeric) => compareNumbers(value, 0) },
  round: rounding('halfUp'),
  truncate: rounding('down'),
  trunc: rounding('down'),
  floor: rounding('floor'),
  ceil: rounding('ceiling'),
  ceiling: rounding('ceiling'),
  power: onDoubles(2, Math.pow),
  pow: onDoubles(2, Math.pow),
  sqrt: onDoubles(1, Math.sqrt),
  exp: onDoubles(1, Math.exp),
  ln: onDoubles(1, Math.log),
  log: { ...onDoubles(2, (a, b) => (b === undefined ? Math.log(a) : Math.log(b) / Math.log(a))), required: 1 },
  log2: onDoubles(1, Math.log2),
  log10: onDoubles(1, Math.log10),
  sin: onDoubles(1, Math.sin),
  cos: onDoubles(1, Math.cos),
  tan: onDoubles(1, Math.tan),
  asin: onDoubles(1, Math.asin),
  acos: onDoubles(1, Math.acos),
  atan: onDoubles(1, Math.atan),
  atan2: onDoubles(2, Math.atan2),
  radians: onDoubles(1, (degrees) => (degrees * Math.PI) / 180),
  degrees: onDoubles(1, (radians) => (radians * 180) / Math.PI),
  pi: onDoubles(0, () => Math.PI),
};
