import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { PROTOBUF } from '../../src/formats/protobuf/writer.ts';
import { RecordEncoder } from '../../src/formats/record-encoder.ts';
import { encoderFor } from '../../src/formats/registry/sink-schemas.ts';
import { ByteWriter } from '../../src/values/byte-writer.ts';
import { Row } from '../../src/values/row.ts';

const TEXT = { kind: 'text' };
const recordOf = (fields) => ({
  kind: 'record',
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});
const LINE = recordOf({ sku: TEXT });

test.each([
  ['a record', LINE, { sku: 'a', size: 1 }],
  ['an array', { kind: 'array', of: LINE }, [{ sku: 'a' }, { sku: 'b', size: 1 }]],
  ['a map', { kind: 'map', of: LINE }, { confidential: { sku: 'a', size: 1 } }],
])('a field in %s that the schema lacks draws a warning', async (_, type, lines) => {
  const value = await encoderFor({ format: 'avro', shape: { name: 'Value', type: recordOf({ lines: type }) }, id: 1 });
  const warningsFor = (json) => {
    const [row, warnings] = [new Row(2), []];
    row.assign(['null', json], 0);
    new RecordEncoder(['lines'], { value }, (_, message) => warnings.push(message)).writeValue(row, new ByteWriter());
    return warnings;
  };
  expect(warningsFor(JSON.stringify(lines))).toEqual([expect.stringContaining('a field "lines.size" that')]);
  expect(warningsFor(JSON.stringify(lines).replace(',"size":1', ''))).toEqual([]);
});

test("a nested Protobuf message does not take a field's name", () => {
  const type = recordOf({ error: LINE, error_message: TEXT, error_message_: LINE });
  const { root } = protobuf.parse(PROTOBUF.schemaText({ name: 'Value', type }), { keepCase: true });
  const { fields } = root.resolveAll().lookupType('dovetail.Value');
  expect(Object.keys(fields)).toEqual(['error', 'error_message', 'error_message_']);
  expect(Object.keys(fields.error.resolvedType.fields)).toEqual(['sku']);
});
