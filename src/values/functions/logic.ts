import { compare, compareTotally } from '../compare.js';
import { toBoolean } from '../sql-type.js';
import type { Value } from '../value.js';
import type { FunctionTable, SqlFunction } from './signature.js';

type Present = NonNullable<Value>;

function comparison(call: (a: Present, b: Present) => boolean | null): SqlFunction {
  return { parameters: ['any', 'any'], returns: 'boolean', call };
}

/** Values of different kinds have no order, so the answer is unknown. */
function ordering(holds: (order: number) => boolean): SqlFunction {
  return comparison((a, b) => {
    const order = compare(a, b);
    return Number.isNaN(order) ? null : holds(order);
  });
}

function check(call: (value: Value) => boolean): SqlFunction {
  return { parameters: ['any'], takesNull: true, returns: 'boolean', call };
}

/** Skips nulls, as Spark does. */
function extreme(sign: number): SqlFunction {
  const call = (...values: Value[]): Value =>
    values.reduce((best, value) =>
      best === null || (value !== null && sign * compareTotally(value, best) > 0) ? value : best,
    );
  return { parameters: ['any'], variadic: true, takesNull: true, returns: 'widest', call };
}

export const LOGIC_FUNCTIONS: FunctionTable = {
  '=': comparison((a, b) => compare(a, b) === 0),
  '<>': comparison((a, b) => compare(a, b) !== 0),
  '<': ordering((order) => order < 0),
  '<=': ordering((order) => order <= 0),
  '>': ordering((order) => order > 0),
  '>=': ordering((order) => order >= 0),
  '<=>': {
    parameters: ['any', 'any'],
    takesNull: true,
    returns: 'boolean',
    call: (a: Value, b: Value) => (a === null || b === null ? a === b : compare(a, b) === 0),
  },
  not: { parameters: ['any'], returns: 'boolean', call: (value: Present) => !toBoolean(value) },
  isnull: check((value) => value === null),
  isnotnull: check((value) => value !== null),
  istrue: check((value) => value === true),
  isfalse: check((value) => value === false),
  greatest: extreme(1),
  least: extreme(-1),
};
