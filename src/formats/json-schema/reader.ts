/** Reads a JSON Schema. Records are JSON already, and are not checked against it: it only gives their types. */
import { type DataType, mergeTypes, nullable, unknownType } from '../../values/data-type.js';
import { isJson, OPEN_OBJECT } from '../../values/json-syntax.js';
import { InvalidRecord } from '../invalid-record.js';
import { connectEncoding, connectTextType } from '../typed/connect.js';
import { type Described, describeCollection, describeEncoded, describeRecord } from '../typed/connect-json.js';
import { parseSchemaJson, type Schema, type SchemaTexts, schemaOfOne } from '../typed/schema.js';

type Node = Record<string, unknown>;

const OPAQUE: Described = { type: unknownType('its JSON Schema gives it no one type') };
const FORMATS = new Map<unknown, DataType>([
  ['date-time', { kind: 'timestamp', unit: 'us' }],
  ['date', { kind: 'date' }],
  ['uuid', { kind: 'uuid' }],
]);

class Describer {
  private readonly seen = new Map<unknown, Described>();

  constructor(
    private readonly references: ReadonlyMap<string, unknown>,
    private readonly zone: string,
  ) {}

  /** `document` is the schema that holds `node`, against which a reference such as `#/$defs/a` is read. */
  describe(node: unknown, document: unknown): Described {
    if (typeof node !== 'object' || node === null) return OPAQUE;
    if (!this.seen.has(node)) this.seen.set(node, OPAQUE).set(node, this.describeNew(node as Node, document));
    return this.seen.get(node) as Described;
  }

  private describeNew(node: Node, document: unknown): Described {
    if (typeof node.$ref === 'string') {
      const [name, pointer = ''] = node.$ref.split('#');
      const target = name === '' ? document : this.references.get(name);
      const steps = pointer
        .split('/')
        .slice(1)
        .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
      return this.describe(
        steps.reduce((parent, step) => (parent as Node | undefined)?.[step], target),
        target,
      );
    }
    const listed =
      node.oneOf ?? node.anyOf ?? (Array.isArray(node.allOf) && node.allOf.length === 1 ? node.allOf : undefined);
    const options = Array.isArray(listed)
      ? listed.map((each) => this.describe(each, document))
      : [node.type].flat().map((type) => this.describeAs(type, node, document));
    if (options.length === 0) return OPAQUE;
    const present = options.filter(({ type }) => type.kind !== 'null');
    return {
      type: options.map(({ type }) => type).reduce(mergeTypes),
      rewrite: present.length === 1 ? present[0].rewrite : undefined,
    };
  }

  private describeAs(type: unknown, node: Node, document: unknown): Described {
    if (type === 'null' || type === 'boolean') return { type: { kind: type } };
    const encoding = connectEncoding(node.title, node['connect.parameters']);
    if (encoding) return describeEncoded(encoding, this.zone);
    if (type === 'integer') return { type: { kind: 'long' } };
    if (type === 'number') return { type: { kind: 'double' } };
    if (type === 'string') return { type: FORMATS.get(node.format) ?? connectTextType(node.title) };
    if (type === 'array') return describeCollection('array', this.describe(node.items, document));
    if (typeof node.properties !== 'object' || node.properties === null)
      return type === 'object' ? describeCollection('map', this.describe(node.additionalProperties, document)) : OPAQUE;
    const required = Array.isArray(node.required) ? node.required : [];
    const fields = Object.entries(node.properties).map(([name, property]): [string, Described] => {
      const { type: own, rewrite } = this.describe(property, document);
      return [name, { type: required.includes(name) ? own : nullable(own), rewrite }];
    });
    return describeRecord(fields, node.additionalProperties !== false);
  }
}

export function readJsonSchema({ text, references }: SchemaTexts): Schema {
  const root = parseSchemaJson(text);
  const others = new Map(references.map((each) => [each.name, parseSchemaJson(each.text)]));
  const describe = (zone: string): Described => new Describer(others, zone).describe(root, root);
  return schemaOfOne({
    type: describe('UTC').type,
    translator({ zone }) {
      const { rewrite } = describe(zone);
      return (cursor, out) => {
        const { bytes, view, end } = cursor;
        const start = cursor.take(end - cursor.at);
        // An object with nothing to decode is checked where its columns are read.
        if (!rewrite && bytes[start] === OPEN_OBJECT) return out.copy(view, start, end);
        if (!isJson(bytes, start, end)) throw new InvalidRecord('it has a JSON Schema, but is not JSON');
        const json = bytes.toString('utf8', start, end).trim();
        out.text(rewrite ? rewrite(json) : json);
      };
    },
  });
}
