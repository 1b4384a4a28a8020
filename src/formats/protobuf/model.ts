/** The part of a Protobuf schema that decoding needs, from `.proto` text or from a descriptor. */
import descriptor from 'protobufjs/ext/descriptor/index.js';
import { SchemaError, type SchemaTexts } from '../typed/schema.js';
import {
  type Definitions,
  type FieldDescriptor,
  type FileDescriptor,
  Label,
  type MessageDescriptor,
  Presence,
  parseProto,
} from './proto-text.js';
import { WELL_KNOWN } from './well-known.js';

export const Wire = { Varint: 0, Fixed64: 1, Delimited: 2, GroupStart: 3, GroupEnd: 4, Fixed32: 5 } as const;

/** In the order of their numbers in a descriptor, from 1. */
const DESCRIPTOR_TYPES =
  'double float int64 uint64 int32 fixed64 fixed32 bool string group message bytes uint32 enum sfixed32 sfixed64 sint32 sint64'.split(
    ' ',
  );
const NAMED_KINDS = ['group', 'message', 'enum'];

export interface ProtoField {
  name: string;
  number: number;
  /** A scalar's name, or the name of a message or an enum as the schema wrote it. */
  type: string;
  repeated: boolean;
  /** When absent it is null, and not its type's zero. A message always is. */
  optional: boolean;
  required?: boolean;
  oneof?: string | undefined;
}

export interface Message {
  kind: 'message';
  fullName: string;
  fields: ProtoField[];
  nested: Message[];
  /** A repeated field of this type is a map. */
  isMapEntry: boolean;
}

export interface Enum {
  kind: 'enum';
  fullName: string;
  /** The first is the default. */
  symbols: [number: number, name: string][];
}

function within(scope: string, name: string): string {
  return scope === '' ? name : `${scope}.${name}`;
}

function decodeDescriptor(base64: string): FileDescriptor {
  try {
    const file = descriptor.FileDescriptorProto.decode(Buffer.from(base64, 'base64')) as unknown as FileDescriptor & {
      messageType: MessageDescriptor[];
    };
    const { syntax, enumType, options } = file;
    return { package: file.package, syntax, enumType, options, nestedType: file.messageType };
  } catch (error) {
    throw new SchemaError(`it is not valid Protobuf: ${(error as Error).message}`);
  }
}

function fieldOf(field: FieldDescriptor, isImplicit: boolean): ProtoField {
  const oneof = Object.hasOwn(field, 'oneofIndex') ? String(field.oneofIndex) : undefined;
  const presence = field.options?.features?.fieldPresence;
  return {
    name: field.name,
    number: field.number,
    type: field.typeName || DESCRIPTOR_TYPES[(field.type ?? 0) - 1],
    repeated: field.label === Label.Repeated,
    required: field.label === Label.Required || presence === Presence.LEGACY_REQUIRED,
    optional: oneof !== undefined || !(presence ? presence === Presence.IMPLICIT : isImplicit),
    oneof,
  };
}

export class ProtoModel {
  /** The schema's own messages, in the order by which a record names one. */
  readonly outermost: Message[];
  private readonly types = new Map<string, Message | Enum>();

  constructor({ text, references }: SchemaTexts) {
    for (const known of WELL_KNOWN) this.add(known);
    // Only options use the descriptor's own types, and its text is large.
    for (const reference of references)
      if (reference.name !== 'google/protobuf/descriptor.proto') this.add(reference.text);
    this.outermost = this.add(text);
  }

  /** Undefined for a scalar. Names are searched from the innermost scope outwards. */
  typeOf({ type }: ProtoField, owner: Message): Message | Enum | undefined {
    if (DESCRIPTOR_TYPES.includes(type) && !NAMED_KINDS.includes(type)) return undefined;
    const scopes = type.startsWith('.') ? [] : owner.fullName.split('.');
    for (let depth = scopes.length; depth >= 0; depth--) {
      const found = this.types.get(within(scopes.slice(0, depth).join('.'), type.replace(/^\./, '')));
      if (found) return found;
    }
    throw new SchemaError(`it uses the type ${type}, which neither it nor its references define`);
  }

  private add(text: string): Message[] {
    // Python's and Go's clients register a descriptor in base64, and some registries give it back so.
    const file = /^[A-Za-z\d+/]+=*$/.test(text) ? decodeDescriptor(text) : parseProto(text);
    const isImplicit = file.syntax === 'proto3' || file.options?.features?.fieldPresence === Presence.IMPLICIT;
    return this.addDefinitions(file, file.package, isImplicit);
  }

  private addDefinitions({ nestedType, enumType }: Definitions, scope: string, isImplicit: boolean): Message[] {
    for (const { name, value } of enumType) {
      const fullName = within(scope, name);
      this.types.set(fullName, { kind: 'enum', fullName, symbols: value.map((each) => [each.number, each.name]) });
    }
    return nestedType.flatMap((described) => {
      const fullName = within(scope, described.name);
      const message: Message = {
        kind: 'message',
        fullName,
        fields: described.field.map((field) => fieldOf(field, isImplicit)),
        nested: this.addDefinitions(described, fullName, isImplicit),
        isMapEntry: described.options?.mapEntry === true,
      };
      if (message.isMapEntry && message.fields.length !== 2)
        throw new SchemaError(`${fullName} is a map's entry, but is not a key and a value`);
      this.types.set(fullName, message);
      return described.isImplied ? [] : message;
    });
  }
}
