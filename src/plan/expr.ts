import type { StaticType } from '../values/functions/signature.js';
import type { SqlType } from '../values/sql-type.js';
import type { TimeSpelling } from '../values/time/timestamp.js';

/** Reads one of the rows that an operator has before it. Which row is which is said with each operator. */
export type Read =
  | { kind: 'literal'; json: string }
  | { kind: 'column'; row: number; index: number }
  | { kind: 'time'; row: number }
  /** True for a table's row that deletes its key. */
  | { kind: 'deleted'; row: number };

/** `where` is the place in the job file, for warnings about values that the operation cannot use. */
export type Operation =
  | { kind: 'call'; name: string; where: string }
  /** The arguments of `case` are a condition and a result for each branch, and then the result if none holds. */
  | { kind: 'and' | 'or' | 'coalesce' | 'case' }
  | { kind: 'cast'; to: SqlType; where: string | null }
  | { kind: 'toTime'; spelling: TimeSpelling; where: string | null }
  | { kind: 'toIso' }
  | { kind: 'shift'; byMs: number }
  /** The greatest of some times, skipping nulls. */
  | { kind: 'latest' }
  | { kind: 'field'; path: string[] }
  /** An argument whose name is null is an object to spread. */
  | { kind: 'object'; names: (string | null)[] }
  /** After the function's own arguments come a partition and an offset for each of `sources`, to name on failure. */
  | { kind: 'user'; name: string; sources: string[] };

export type Expr = { type: StaticType } & (Read | (Operation & { args: Expr[] }));
