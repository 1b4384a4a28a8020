import type { SqlType } from './sql-type.js';

const SCHEMA_FORMATS = ['avro', 'protobuf', 'json-schema'] as const;

/** A format whose records name their schema in a registry. */
export type SchemaFormat = (typeof SCHEMA_FORMATS)[number];
export type SourceFormat = 'json' | 'csv' | 'debezium' | SchemaFormat;

export function isSchemaFormat(format: string | undefined): format is SchemaFormat {
  return SCHEMA_FORMATS.some((each) => each === format);
}

export interface Header {
  name: string;
  value: Buffer | null;
}

/** One undecoded record of a topic, a file or a test. Valid until its reader moves on. */
export interface SourceRecord {
  readonly bytes: Buffer;
  readonly view: DataView;
  /** -1 when there is no key. */
  readonly keyStart: number;
  readonly keyEnd: number;
  /** -1 for a tombstone. */
  readonly valueStart: number;
  readonly valueEnd: number;
  /** NaN when there is none. */
  readonly timestampMs: number;
  /** In a file, the number of the line. */
  readonly offset: number;
  /** Set when the reader could not make a record of these bytes, and says why. */
  readonly fault?: string | undefined;
  /** Set if these bytes are a translation into JSON: the record as the topic has it. */
  readonly original?: SourceRecord | undefined;
  /** The key had a schema, so it is the JSON of a value of any type, and not just text. */
  readonly hasTypedKey?: boolean;
  /** The value had a schema, by which its decimals have been decoded. */
  readonly hasTypedValue?: boolean;
  headers(): Header[];
}

/** The values of some records that lie in one buffer. */
export interface Preview {
  /** The start and the end of each. */
  spans: Int32Array;
  timestampsMs: Float64Array;
  offsets: Float64Array;
}

/** The parts of a record that a query can read. All but `value` are spelled with a `$`. */
export const METADATA = ['key', 'timestamp', 'partition', 'offset', 'headers', 'source'] as const;

/** Where in a record a column comes from. */
export interface ColumnRef {
  part: 'value' | (typeof METADATA)[number];
  /** Empty for the whole part. */
  path: string[];
  /** Cast to this on arrival. */
  type?: SqlType;
}

/** Reads `a.b` or `$headers.name`, as job files name columns. */
export function columnRefOf(dotted: string): ColumnRef {
  const path = dotted.split('.');
  const part = METADATA.find((name) => `$${name}` === path[0]);
  return part ? { part, path: path.slice(1) } : { part: 'value', path };
}

export function nameOf({ part, path }: ColumnRef): string {
  return (part === 'value' ? path : [`$${part}`, ...path]).join('.');
}
