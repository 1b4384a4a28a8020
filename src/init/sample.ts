/** Some rows of a topic or of files, column by column. */
import type { SecuritySettings } from '../config/security-settings.js';
import { InvalidRecord } from '../formats/invalid-record.js';
import { keyOf } from '../formats/metadata.js';
import { registryAt } from '../formats/registry/registry.js';
import { RowDecoder } from '../formats/row-decoder.js';
import type { SourcePlan } from '../plan/plan.js';
import { ByteWriter } from '../values/byte-writer.js';
import { fieldsOf } from '../values/json-object.js';
import { isJson } from '../values/json-syntax.js';
import type { SourceRecord } from '../values/record.js';

const MAX_COLUMNS = 200;
const MAX_DEPTH = 3;
/** A zero byte and a schema's id. */
const FRAME_BYTES = 5;

export interface Column {
  path: string[];
  /** The JSON text of its value in each row; undefined for null. Objects and lists count as null. */
  values: (string | undefined)[];
}

export interface Sample {
  /** As it was given. */
  input: string;
  kind: 'topic' | 'file';
  format: SourcePlan['format'];
  partitions: number;
  rows: { partition: number; timestampMs: number; key: string | undefined }[];
  columns: Column[];
  /** Every record was read. */
  whole: boolean;
}

/** An object's fields, or those of its payload if Kafka Connect has wrapped it with its schema. */
export function payloadFieldsOf(json: string): Map<string, string> {
  const outer = fieldsOf(json);
  return outer.has('schema') ? fieldsOf(outer.get('payload') ?? '') : outer;
}

function isChangeEvent(json: string): boolean {
  const fields = payloadFieldsOf(json);
  return (
    /^"[cudr]"$/.test(fields.get('op') ?? '') && fields.has('after') && (fields.has('before') || fields.has('source'))
  );
}

/** Undefined unless the record is framed with the id of an Avro or a Protobuf schema. */
function binaryFormatOf(
  { original }: SourceRecord,
  registry: SecuritySettings['registry'],
): 'avro' | 'protobuf' | undefined {
  if (!original || !registry) return undefined;
  const { bytes, view, valueStart, valueEnd } = original;
  if (bytes[valueStart] !== 0 || valueEnd - valueStart <= FRAME_BYTES) return undefined;
  if (registryAt(registry).known(view.getInt32(valueStart + 1))?.hasMessages) return 'protobuf';
  return isJson(bytes, valueStart + FRAME_BYTES, valueEnd) ? undefined : 'avro';
}

export class Collector {
  readonly rows: Sample['rows'] = [];
  readonly columns = new Map<string, Column>();
  format: SourcePlan['format'];
  /** Why the first bad record was. */
  fault: string | undefined;
  private decoder: RowDecoder;

  constructor(
    private readonly plan: SourcePlan,
    private readonly registry: SecuritySettings['registry'],
  ) {
    this.format = plan.format;
    this.decoder = new RowDecoder(plan, 0);
  }

  add(record: SourceRecord, partition: number): void {
    try {
      if (record.valueStart < 0 || this.decoder.decode(record, new ByteWriter(0)) !== 'row') return;
    } catch (error) {
      if (!(error instanceof InvalidRecord)) throw error;
      this.fault ??= error.message;
      return;
    }
    if (this.rows.length === 0 && this.format !== 'debezium' && isChangeEvent(this.decoder.rowJson)) {
      this.format = 'debezium';
      this.decoder = new RowDecoder({ ...this.plan, format: 'debezium' }, 0);
      this.add(record, partition);
      return;
    }
    if (this.rows.length === 0 && this.format === 'json') this.format = binaryFormatOf(record, this.registry) ?? 'json';
    this.addFields(this.decoder.rowJson, []);
    this.rows.push({ partition, timestampMs: record.timestampMs, key: keyOf(record)?.toString() });
  }

  private addFields(object: string, parents: string[]): void {
    for (const [name, json] of fieldsOf(object)) {
      // No query can spell the one, and no comment can hold the other.
      if (name === '' || /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}]/u.test(name)) continue;
      const path = [...parents, name];
      const id = path.join('\n');
      if (!this.columns.has(id) && this.columns.size < MAX_COLUMNS) this.columns.set(id, { path, values: [] });
      const column = this.columns.get(id);
      if (column && !/^[n[{]/.test(json)) column.values[this.rows.length] = json;
      if (json[0] === '{' && path.length < MAX_DEPTH) this.addFields(json, path);
    }
  }
}

export function presentIn({ values }: Column): string[] {
  return values.filter((json) => json !== undefined);
}

/** The words of a column's name, in lower case, however they were joined. */
export function wordsOf({ path }: Pick<Column, 'path'>): string[] {
  const spaced = path.join(' ').replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return spaced.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
}

/** As a job's keys name it. Undefined if they cannot, since there a dot steps into an object and `$` means metadata. */
export function dottedName({ path }: Column): string | undefined {
  return path.some((name) => name.includes('.')) || path[0].startsWith('$') ? undefined : path.join('.');
}
