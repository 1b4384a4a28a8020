/** Registers the schemas that a sink writes, and frames its records with their ids. */
import { type ByteWriter, viewOf } from '../../values/byte-writer.js';
import type { SchemaFormat } from '../../values/record.js';
import type { Encode, FieldsEncoder } from '../typed/encoders.js';
import type { SinkFormat, SinkShape } from '../typed/sink-format.js';
import { Declined, type NewSchema } from './client.js';
import { RegistryFailure } from './failures.js';
import { type Registry, unreadable } from './registry.js';

const FORMATS: Record<SchemaFormat, () => Promise<SinkFormat>> = {
  avro: async () => (await import('../avro/writer.js')).AVRO,
  protobuf: async () => (await import('../protobuf/writer.js')).PROTOBUF,
  'json-schema': async () => (await import('../json-schema/writer.js')).JSON_SCHEMA,
};

export interface Subject {
  subject: string;
  format: SchemaFormat;
  shape: SinkShape;
}

/** Plain data. */
export interface RegisteredSubject extends Subject {
  id: number;
}

/** Throws a `SchemaError` if the format cannot hold the shape. */
export async function schemaOf({ format, shape }: Subject): Promise<NewSchema> {
  const { schemaType, schemaText } = await FORMATS[format]();
  return { schemaType, schema: schemaText(shape) };
}

async function fitted(registry: Registry, subject: Subject): Promise<Subject> {
  const { following, schemaType } = await FORMATS[subject.format]();
  if (!following) return subject;
  try {
    const versions = (await registry.versionsOf(subject.subject)).filter((each) => each.schemaType === schemaType);
    return {
      ...subject,
      shape: following(subject.shape, await Promise.all(versions.map((each) => registry.textsOf(each)))),
    };
  } catch (error) {
    throw unreadable(`subject ${subject.subject}`, error);
  }
}

function refusal({ subject }: Subject, reason: string): string {
  return `The result's schema cannot be registered as ${subject}. ${reason}\nKeep the earlier columns and their types, write to a new topic, or relax the subject's compatibility.`;
}

/** Why the registry would refuse the schema, if it would. It registers nothing. */
export async function incompatibilityOf(registry: Registry, subject: Subject): Promise<string | undefined> {
  const { client } = registry;
  if (!(await client.get('subjects', subject.subject, 'versions'))) return undefined;
  const schema = await schemaOf(await fitted(registry, subject));
  try {
    // A version that the subject already has is taken again, whatever came after it.
    if (await client.post(['subjects', subject.subject], schema)) return undefined;
    const answer = await client.post<{ is_compatible?: boolean }>(
      ['compatibility', 'subjects', subject.subject, 'versions', 'latest'],
      schema,
    );
    return answer?.is_compatible === false
      ? refusal(subject, 'It is not compatible with the latest version.')
      : undefined;
  } catch (error) {
    if (error instanceof Declined) return refusal(subject, error.message);
    throw error;
  }
}

export async function register(registry: Registry, wanted: Subject): Promise<RegisteredSubject> {
  const { client } = registry;
  const subject = await fitted(registry, wanted);
  const schema = await schemaOf(subject);
  try {
    // Looking it up first lets a job run where only a release pipeline may register.
    const known = await client.post<{ id: number }>(['subjects', subject.subject], schema);
    const { id } =
      known ?? (await client.post<{ id: number }>(['subjects', subject.subject, 'versions'], schema)) ?? {};
    if (typeof id !== 'number') throw client.notARegistry();
    return { ...subject, id };
  } catch (error) {
    throw error instanceof Declined ? new RegistryFailure(refusal(subject, error.message)) : error;
  }
}

export interface FramedEncoder {
  shape: SinkShape;
  writeFrame(out: ByteWriter): void;
  encode: Encode;
  /** The format's records are JSON already. */
  isJson: boolean;
  /** Undefined if they are, or if the shape is not a record. */
  fields: FieldsEncoder | undefined;
}

export async function encoderFor({ format, shape, id }: RegisteredSubject): Promise<FramedEncoder> {
  const { encoder, fieldsEncoder, prefix = [] } = await FORMATS[format]();
  const frame = viewOf(Buffer.from([0, 0, 0, 0, 0, ...prefix]));
  frame.setInt32(1, id);
  const length = frame.byteLength;
  return {
    shape,
    writeFrame: (out) => out.copy(frame, 0, length),
    encode: encoder(shape),
    isJson: format === 'json-schema',
    fields: shape.type.kind === 'record' ? fieldsEncoder?.(shape) : undefined,
  };
}
