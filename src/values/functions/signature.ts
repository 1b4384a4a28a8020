import type { Value } from '../value.js';

/** What the plan knows about an expression's values. `any` is whatever JSON held. */
export type StaticType = 'any' | 'boolean' | 'text' | 'number' | 'decimal' | 'double' | 'timestamp' | 'interval';

/**
 * What a function wants. A `time` arrives as epoch milliseconds. A `unit` is a word such as MINUTE, in lower case.
 * `text`, `number` and `integer` are converted before the call; `any` is left alone.
 */
export type Parameter = 'any' | 'text' | 'number' | 'integer' | 'time' | 'unit';

export interface SqlFunction {
  parameters: Parameter[];
  /** How many of the parameters must be given. Default: all. */
  required?: number;
  /** The last parameter may repeat. */
  variadic?: boolean;
  /** Without this, a null argument gives null and the function is not called. */
  takesNull?: boolean;
  /** `widest` is the widest numeric type among the arguments. */
  returns: StaticType | 'widest';
  /** May throw a `ValueError`. */
  call(...values: never[]): Value;
}

export type FunctionTable = Record<string, SqlFunction>;

export function parameterAt(signature: SqlFunction, index: number): Parameter {
  return signature.parameters[Math.min(index, signature.parameters.length - 1)];
}

/** Remembers what was built from recent texts, such as patterns, which are nearly always constants. */
export function memoized<T>(build: (text: string) => T): (text: string) => T {
  const built = new Map<string, T>();
  return (text) => {
    let value = built.get(text);
    if (value === undefined) {
      if (built.size >= 256) built.clear();
      value = build(text);
      built.set(text, value);
    }
    return value;
  };
}
