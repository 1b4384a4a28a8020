/** The syntax tree. `at` is an offset into the query's text. */

export interface Name {
  at: number;
  text: string;
  quoted: boolean;
}

export type Expression = { at: number } & (
  | { kind: 'literal'; type: 'null' | 'boolean' | 'number' | 'text' | 'timestamp' | 'date'; text: string }
  /** `text` is what follows INTERVAL, without quotes: `10 MINUTE`, `1 hour`, `1 02:00 DAY TO MINUTE`. */
  | { kind: 'interval'; text: string }
  | { kind: 'column'; path: Name[] }
  /** Functions and operators alike, named in lower case. `star` marks `COUNT(*)`. */
  | { kind: 'call'; name: string; args: Expression[]; distinct?: boolean; star?: boolean; filter?: Expression }
  | { kind: 'field'; of: Expression; path: Name[] }
  | { kind: 'case'; branches: { when: Expression; result: Expression }[]; otherwise: Expression | null }
  | { kind: 'cast'; value: Expression; type: Name; quiet: boolean }
  /** With `member`, it is `member IN (query)`. */
  | { kind: 'exists'; query: Query; member?: Expression }
  | { kind: 'rowNumber'; partitionBy: Expression[]; orderBy: Ordering[] }
);

export type Call = Extract<Expression, { kind: 'call' }>;
export type RowNumber = Extract<Expression, { kind: 'rowNumber' }>;

export interface Ordering {
  value: Expression;
  descending: boolean;
}

export type SelectItem = { at: number } & (
  | { kind: 'star'; of: Name | null }
  /** `text` is the expression as written, which names the column if nothing else does. */
  | { kind: 'value'; value: Expression; alias: Name | null; text: string }
);

export type WindowKind = 'tumble' | 'hop' | 'session';

export type Within = { at: number } & (
  | { kind: 'range'; before: Expression; after: Expression }
  | { kind: WindowKind; args: Expression[] }
);

export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti';

export interface Join {
  kind: 'join';
  at: number;
  type: JoinType;
  /** Written as a comma or CROSS JOIN, with its condition in WHERE. */
  cross: boolean;
  asOf: boolean;
  left: From;
  right: From;
  within: Within | null;
  on: Expression | null;
  using: Name[] | null;
}

export type From =
  | Join
  | ({ at: number; alias: Name | null } & (
      | { kind: 'table'; name: Name; systemTime: Expression | null }
      | { kind: 'subquery'; query: Query }
      | {
          kind: 'window';
          window: WindowKind;
          input: From;
          partitionBy: Expression[];
          time: Expression;
          args: Expression[];
        }
      | { kind: 'lateral'; name: Name; args: Expression[]; columns: Name[] | null }
    ));

export interface Query {
  at: number;
  with: { name: Name; query: Query }[];
  distinct: boolean;
  items: SelectItem[];
  from: From;
  where: Expression | null;
  groupBy: Expression[] | null;
  having: Expression | null;
  qualify: Expression | null;
}

/** A fault in the query, or something that it may not do. */
export class SqlError extends Error {
  constructor(
    readonly at: number,
    message: string,
  ) {
    super(message);
  }
}

/** The expressions directly inside one, leaving out those of subqueries. */
function childrenOf(expression: Expression): Expression[] {
  switch (expression.kind) {
    case 'call':
      return expression.filter ? [...expression.args, expression.filter] : expression.args;
    case 'field':
      return [expression.of];
    case 'cast':
      return [expression.value];
    case 'case':
      return [
        ...expression.branches.flatMap(({ when, result }) => [when, result]),
        ...(expression.otherwise ? [expression.otherwise] : []),
      ];
    case 'rowNumber':
      return [...expression.partitionBy, ...expression.orderBy.map(({ value }) => value)];
    default:
      return [];
  }
}

/** The expression and all inside it, outermost first. */
export function descendantsOf(expression: Expression): Expression[] {
  return [expression, ...childrenOf(expression).flatMap(descendantsOf)];
}

/** The terms that AND joins. */
export function termsOf(expression: Expression | null): Expression[] {
  if (!expression) return [];
  return expression.kind === 'call' && expression.name === 'and' ? expression.args.flatMap(termsOf) : [expression];
}
