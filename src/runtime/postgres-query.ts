/** The statement that looks up many keys at once. Names are quoted, and keys only ever travel as parameters. */
import { type ClientBase, escapeIdentifier } from 'pg';
import { canonicalJson } from '../values/canonical.js';
import { type DataType, nullable, unknownType } from '../values/data-type.js';
import { didYouMean } from '../values/nearest-name.js';
import { RunFailure } from './failures.js';

const INTEGER = /^-?\d{1,19}$/;
const UUID = /^"[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}"$/;

export interface TableColumn {
  name: string;
  /** Of the base type, for a domain. */
  type: string;
}

/** How one key column is compared. A key of another kind than the column's equals none of its values. */
interface Comparison {
  column: string;
  parameterType: string;
  /** Takes canonical JSON. Undefined if no row can have the value. */
  parameter(json: string): string | undefined;
}

const DATA_TYPES: [RegExp, DataType][] = [
  [/^int[24]$/, { kind: 'int' }],
  [/^int8$/, { kind: 'long' }],
  [/^float[48]$/, { kind: 'double' }],
  [/^bool$/, { kind: 'boolean' }],
  [/^(text|varchar|bpchar)$/, { kind: 'text' }],
  [/^uuid$/, { kind: 'uuid' }],
  [/^date$/, { kind: 'date' }],
];

export function rowTypeOf(columns: TableColumn[]): DataType {
  const typeOf = (type: string): DataType =>
    nullable(
      DATA_TYPES.find(([pattern]) => pattern.test(type))?.[1] ?? unknownType(`in Postgres it is of type ${type}`),
    );
  return { kind: 'record', fields: columns.map(({ name, type }) => ({ name, type: typeOf(type) })) };
}

/** `schema.table`, or a name alone. A part in double quotes may hold dots. */
function quoteTable(table: string): string {
  const parts = table.match(/"(?:[^"]|"")+"|[^.]+/g) ?? [table];
  return parts
    .map((part) => escapeIdentifier(/^".*"$/s.test(part) ? part.slice(1, -1).replaceAll('""', '"') : part))
    .join('.');
}

export async function columnsOf(client: Pick<ClientBase, 'query'>, table: string): Promise<TableColumn[]> {
  const { rows } = await client.query<TableColumn>(
    `SELECT a.attname AS name, COALESCE(base.typname, t.typname) AS type
     FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid LEFT JOIN pg_type base ON base.oid = t.typbasetype
     WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`,
    [quoteTable(table)],
  );
  if (rows.length === 0)
    throw new RunFailure(`Postgres has no table ${quoteTable(table)}. Check its letter case and its schema.`);
  return rows;
}

function comparisonOf({ name, type }: TableColumn): Comparison {
  const column = `t.${escapeIdentifier(name)}`;
  const text = (json: string): string | undefined =>
    json[0] === '"' && !json.includes('\\u0000') ? JSON.parse(json) : undefined;
  if (/^int[248]$/.test(type)) {
    const fits = (json: string): boolean => INTEGER.test(json) && BigInt.asIntN(64, BigInt(json)) === BigInt(json);
    return { column, parameterType: 'int8', parameter: (json) => (fits(json) ? json : undefined) };
  }
  if (type === 'numeric')
    return { column, parameterType: type, parameter: (json) => (/^-?[\d.]{1,1000}$/.test(json) ? json : undefined) };
  if (type === 'text' || type === 'varchar') return { column, parameterType: 'text', parameter: text };
  if (type === 'bpchar') return { column, parameterType: type, parameter: text };
  if (type === 'uuid')
    return { column, parameterType: type, parameter: (json) => (UUID.test(json) ? text(json) : undefined) };
  // Any other type is compared as the JSON that the job sees. That is always right, though no plain index serves it.
  const storable = (json: string): boolean => !/\\u(0000|d[89a-f])|e-?\d{4}/.test(json);
  return {
    column: `to_jsonb(${column})`,
    parameterType: 'jsonb',
    parameter: (json) => (storable(json) ? json : undefined),
  };
}

export class LookupQuery {
  private readonly comparisons: Comparison[];
  private readonly text: string;

  /** Without `wanted`, the whole row is read. */
  constructor(
    table: string,
    columns: TableColumn[],
    keyNames: readonly string[],
    wanted: readonly string[] | undefined,
  ) {
    const names = columns.map(({ name }) => name);
    const missing = [...keyNames, ...(wanted ?? [])].find((name) => !names.includes(name));
    if (missing !== undefined)
      throw new RunFailure(`The Postgres table ${table} has no column "${missing}".${didYouMean(missing, names)}`);
    this.comparisons = keyNames.map((name) => comparisonOf(columns[names.indexOf(name)]));
    const selected = wanted ? [...new Set(wanted)].map((name) => `t.${escapeIdentifier(name)}`).join(', ') : 't.*';
    const keys = this.comparisons.map(({ column }) => column).join(', ');
    const arrays = this.comparisons.map(({ parameterType }, i) => `$${i + 1}::${parameterType}[]`).join(', ');
    // As JSON text made by the server, bigint and numeric keep every digit.
    this.text = `SELECT row_to_json(found.*)::text AS json FROM (SELECT ${selected} FROM ${quoteTable(table)} t WHERE (${keys}) IN (SELECT * FROM unnest(${arrays}))) found`;
  }

  /** Each key is the JSON text of its columns. Gives the rows as JSON text. */
  async run(client: Pick<ClientBase, 'query'>, keys: string[][]): Promise<string[]> {
    const possible = keys
      .map((key) => key.map((json, i) => this.comparisons[i].parameter(canonicalJson(json))))
      .filter((key) => !key.includes(undefined));
    if (possible.length === 0) return [];
    const { rows } = await client.query<{ json: string }>(
      this.text,
      this.comparisons.map((_, i) => possible.map((key) => key[i])),
    );
    return rows.map(({ json }) => json);
  }
}
