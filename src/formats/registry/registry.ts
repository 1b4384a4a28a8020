/** Fetches each schema once, and keeps it ready to be used without waiting. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type Schema, SchemaError, type SchemaTexts } from '../typed/schema.js';
import { type Registered, type RegistryAddress, RegistryClient } from './client.js';
import { RegistryFailure } from './failures.js';

/** A follower of the registry may hear of a schema a moment after its producer has used it. */
const REPLICATION_MS = 200;
const ABSENCE_MS = 60_000;
const MAX_ABSENT = 10_000;
const MAX_VERSIONS = 100;

/** A number, or a GUID. */
export type SchemaId = number | string;

type Version = Registered & { id: number };

const READERS: Record<string, () => Promise<(texts: SchemaTexts) => Schema>> = {
  AVRO: async () => (await import('../avro/reader.js')).readAvroSchema,
  PROTOBUF: async () => (await import('../protobuf/reader.js')).readProtobufSchema,
  JSON: async () => (await import('../json-schema/reader.js')).readJsonSchema,
};

const registries = new WeakMap<RegistryAddress, Registry>();

/** One for each thread's settings, so that planning and all tasks share what has been fetched. */
export function registryAt(address: RegistryAddress): Registry {
  return registries.get(address) ?? (registries.set(address, new Registry(address)).get(address) as Registry);
}

export function unreadable(what: string, error: unknown): unknown {
  // A schema that is nested too deeply overflows the stack.
  return error instanceof SchemaError || error instanceof RangeError
    ? new RegistryFailure(`Cannot use ${what} of the registry: ${error.message}.`)
    : error;
}

export class Registry {
  readonly client: RegistryClient;
  private readonly schemas = new Map<SchemaId, Schema>();
  private readonly absentSinceMs = new Map<SchemaId, number>();
  private readonly loading = new Map<SchemaId, Promise<void>>();
  private readonly versions = new Map<string, Version>();

  constructor(address: RegistryAddress) {
    this.client = new RegistryClient(address);
  }

  /** Null if the registry has no such schema. Undefined until `load` has found out. */
  known(id: SchemaId): Schema | null | undefined {
    const schema = this.schemas.get(id);
    if (schema) return schema;
    return Date.now() - (this.absentSinceMs.get(id) ?? 0) < ABSENCE_MS ? null : undefined;
  }

  load(id: SchemaId): Promise<void> {
    if (this.known(id) !== undefined) return Promise.resolve();
    if (!this.loading.has(id))
      this.loading.set(
        id,
        this.fetch(id).finally(() => this.loading.delete(id)),
      );
    return this.loading.get(id) as Promise<void>;
  }

  /** The schemas of a subject, oldest first. */
  async schemasOf(subject: string): Promise<Schema[]> {
    const schemas: Schema[] = [];
    for (const registered of await this.versionsOf(subject))
      schemas.push(this.schemas.get(registered.id) ?? (await this.read(registered.id, registered)));
    return schemas;
  }

  async versionsOf(subject: string): Promise<Version[]> {
    const numbers = (await this.client.get<number[]>('subjects', subject, 'versions')) ?? [];
    if (!Array.isArray(numbers)) throw this.client.notARegistry();
    const versions = [];
    for (const number of numbers.toSorted((a, b) => a - b).slice(-MAX_VERSIONS))
      versions.push(await this.version(subject, number));
    return versions.filter((version) => version !== undefined);
  }

  async textsOf(registered: Registered): Promise<SchemaTexts> {
    const references: SchemaTexts['references'] = [];
    const seen = new Set<string>();
    const follow = async (from: Registered): Promise<void> => {
      for (const { name, subject, version } of from.references ?? []) {
        if (seen.has(name)) continue;
        seen.add(name);
        const found = await this.version(subject, version);
        if (!found) throw new SchemaError(`it refers to version ${version} of ${subject}, which is missing`);
        await follow(found);
        references.push({ name, text: found.schema });
      }
    };
    await follow(registered);
    return { text: registered.schema, references };
  }

  private async version(subject: string, version: number): Promise<Version | undefined> {
    const key = `${version} ${subject}`;
    const found = this.versions.get(key) ?? (await this.client.get<Version>('subjects', subject, 'versions', version));
    // The version -1 is whichever is the latest.
    if (found && version > 0) this.versions.set(key, found);
    return found;
  }

  private async fetch(id: SchemaId): Promise<void> {
    const ask = (): Promise<Registered | undefined> =>
      this.client.get('schemas', typeof id === 'number' ? 'ids' : 'guids', id);
    const registered = (await ask()) ?? (await sleep(REPLICATION_MS).then(ask));
    if (registered) {
      await this.read(id, registered);
      return;
    }
    if (this.absentSinceMs.size >= MAX_ABSENT) this.absentSinceMs.clear();
    this.absentSinceMs.set(id, Date.now());
  }

  private async read(id: SchemaId, registered: Registered): Promise<Schema> {
    if (typeof registered.schema !== 'string') throw this.client.notARegistry();
    const type = registered.schemaType ?? 'AVRO';
    try {
      if (!Object.hasOwn(READERS, type))
        throw new SchemaError(`its type, ${type}, is not Avro, Protobuf or JSON Schema`);
      const schema = (await READERS[type]())(await this.textsOf(registered));
      this.schemas.set(id, schema);
      return schema;
    } catch (error) {
      throw unreadable(`schema ${id}`, error);
    }
  }
}
