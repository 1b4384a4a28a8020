import type { DataType } from '../../values/data-type.js';
import type { Encode, FieldsEncoder } from './encoders.js';
import { SchemaError, type SchemaTexts } from './schema.js';

/** What a sink writes as its keys, or as its values. Plain data. */
export interface SinkShape {
  /** Of the outermost record or message. */
  name: 'Key' | 'Value';
  type: DataType;
  /** For Protobuf: the number of each field by its dotted path, including fields that only earlier versions had. */
  numbers?: Map<string, number> | undefined;
}

export interface SinkFormat {
  /** As the registry spells it. */
  schemaType: 'AVRO' | 'PROTOBUF' | 'JSON';
  /** Throws a `SchemaError`, which says what to do, if the format has no way to hold the type. */
  schemaText(shape: SinkShape): string;
  encoder(shape: SinkShape): Encode;
  /** For a record whose fields lie apart, as a row's columns do. */
  fieldsEncoder?(shape: SinkShape): FieldsEncoder;
  /** Fits the shape to what the subject has had before. */
  following?(shape: SinkShape, earlier: SchemaTexts[]): SinkShape;
  /** What follows the schema's id. */
  prefix?: readonly number[];
}

/** Avro and Protobuf have the same rule for names. */
export function checkFieldName(path: readonly string[], format: string): void {
  if (/^[A-Za-z_]\w*$/.test(path[path.length - 1])) return;
  throw new SchemaError(
    `"${path.join('.')}" cannot be a name in ${format}, which allows letters, digits and _. Select it under another name, with AS.`,
  );
}
