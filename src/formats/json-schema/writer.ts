/** The JSON Schema for a type. Its records are the results' JSON, as it is. */
import { viewOf } from '../../values/byte-writer.js';
import type { DataType } from '../../values/data-type.js';
import type { SinkFormat } from '../typed/sink-format.js';

type Node = Record<string, unknown>;

function requiredSchemaOf(type: DataType): Node {
  switch (type.kind) {
    case 'null':
    case 'boolean':
      return { type: type.kind };
    case 'int':
    case 'long':
      return { type: 'integer' };
    case 'float':
    case 'double':
    case 'decimal':
      return { type: 'number' };
    case 'timestamp':
      if (type.local) return { type: 'string' };
      return type.spelling ? { type: ['string', 'number'] } : { type: 'string', format: 'date-time' };
    case 'date':
    case 'uuid':
      return { type: 'string', format: type.kind };
    case 'array':
      return { type: 'array', items: schemaOf(type.of) };
    case 'map':
      return { type: 'object', additionalProperties: schemaOf(type.of) };
    case 'union':
      return { anyOf: type.branches.map(requiredSchemaOf) };
    case 'record':
      // A registry lets a later version add a property only to an object that is closed.
      return {
        type: 'object',
        properties: Object.fromEntries(type.fields.map(({ name, type: own }) => [name, schemaOf(own)])),
        additionalProperties: type.open === true,
      };
    default:
      return { type: 'string' };
  }
}

/** Rows are written as they are, unchecked, so the schema does not promise that any value is present. */
function schemaOf(type: DataType): Node {
  const schema = requiredSchemaOf(type);
  if (Array.isArray(schema.anyOf)) return { anyOf: [{ type: 'null' }, ...schema.anyOf] };
  return { ...schema, type: [...new Set([schema.type, 'null'].flat())] };
}

const NULL = viewOf(Buffer.from('null'));

export const JSON_SCHEMA: SinkFormat = {
  schemaType: 'JSON',
  schemaText: ({ type, name }) =>
    JSON.stringify({ $schema: 'http://json-schema.org/draft-07/schema#', title: name, ...requiredSchemaOf(type) }),
  encoder: () => (_, view, start, end, out) => (start < end ? out.copy(view, start, end) : out.copy(NULL, 0, 4)),
};
