/** What the first rows of a source, and its schemas, say of its columns: whose an unqualified one is, and their types. */
import { statSync } from 'node:fs';
import type { Job } from '../config/job-schema.js';
import { InvalidRecord } from '../formats/invalid-record.js';
import { type Persistence, persistently } from '../formats/registry/failures.js';
import { type Registry, unreadable } from '../formats/registry/registry.js';
import { RecordTranslator, SchemaNeeded } from '../formats/registry/translator.js';
import { RowDecoder } from '../formats/row-decoder.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import { readRange } from '../kafka/read-range.js';
import type { Knowledge, SourceTypes } from '../plan/context.js';
import type { SourcePlan } from '../plan/plan.js';
import { sourcePlanOf } from '../plan/source-plan.js';
import { ByteWriter } from '../values/byte-writer.js';
import { type DataType, mergeTypes, typeAt } from '../values/data-type.js';
import { fieldsOf } from '../values/json-object.js';
import { columnRefOf, type SourceRecord } from '../values/record.js';
import { Bell } from './bell.js';
import { filesOf, openFiles } from './file-list.js';
import { sourceRecordOf } from './memory-input.js';
import { translatorSpecOf } from './registry-input.js';
import { testRecordsOf } from './test-input.js';

const ROWS_PER_PARTITION = 1000;

export interface Sample {
  names: Set<string>;
  /** Undefined if there was neither a schema nor a row to go by. */
  types: SourceTypes | undefined;
}

export interface RegistryAccess {
  registry: Registry;
  persistence: Persistence;
}

export function knowledgeOf(samples: ReadonlyMap<string, Sample>): Pick<Knowledge, 'samples' | 'types'> {
  return {
    samples: new Map([...samples].map(([name, { names }]) => [name, names])),
    types: new Map([...samples].flatMap(([name, { types }]) => (types ? [[name, types]] : []))),
  };
}

/** A topic of several kinds of event has a union for its schema, and each row is one of its records. */
function rowTypesOf(type: DataType): DataType[] {
  const records = type.kind === 'union' ? type.branches.filter(({ kind }) => kind === 'record') : [];
  return records.length > 0 ? records : [type];
}

class Sampler {
  readonly plan: SourcePlan;
  /** The types of whole keys and values, the newest first. */
  readonly schemas = { key: [] as DataType[], value: [] as DataType[] };
  private readonly names = new Set<string>();
  private readonly decoder: RowDecoder;

  constructor(job: Job, name: string) {
    this.plan = sourcePlanOf(name, job.sources[name], false);
    this.decoder = new RowDecoder({ ...this.plan, time: null }, 0);
  }

  add(record: SourceRecord): void {
    const { decoder } = this;
    try {
      if (record.valueStart < 0 || decoder.decode(record, new ByteWriter(0)) === 'skip') return;
    } catch (error) {
      if (error instanceof InvalidRecord) return;
      throw error;
    }
    for (const name of fieldsOf(decoder.rowJson).keys()) this.names.add(name);
  }

  finish(): Sample {
    const { envelope } = this.decoder;
    const merged = (types: (DataType | undefined)[]): DataType | undefined =>
      types.reduce((a, b) => (a && b ? mergeTypes(a, b) : (a ?? b)), undefined);
    const values = [...this.schemas.value.flatMap(rowTypesOf), ...(envelope?.wrappers.map(({ type }) => type) ?? [])];
    const fieldOfAll = (name: string): DataType | undefined => merged(values.map((type) => typeAt(type, [name])));
    const row = envelope ? fieldOfAll('after') : merged(values);
    const value = row && { ...row, nullable: false };
    const names = new Set([...(value?.kind === 'record' ? value.fields.map(({ name }) => name) : []), ...this.names]);
    const types = { value, key: merged(this.schemas.key), source: envelope && fieldOfAll('source') };
    return { names, types: names.size > 0 ? types : undefined };
  }
}

export function sampleTests(job: Job, name: string): Sample {
  const sampler = new Sampler(job, name);
  for (const record of job.tests.flatMap((test) => testRecordsOf(test, name))) sampler.add(sourceRecordOf(record, 0));
  const { names, types } = sampler.finish();
  // A test's rows are JSON, whatever schema the real ones have.
  return { names, types: types?.value && types };
}

/** Undefined for a pipe, whose rows can be read only once. */
export async function sampleFiles(job: Job, name: string, directory: string): Promise<Sample | undefined> {
  const sampler = new Sampler(job, name);
  if (!(await filesOf(sampler.plan, directory)).every((path) => statSync(path).isFile())) return undefined;
  const bell = new Bell();
  const inputs = await openFiles({ ...sampler.plan, columns: sampler.plan.declared }, 0, directory, bell.ring);
  try {
    for (const input of inputs) {
      for (let rows = 0; rows < ROWS_PER_PARTITION && input.state !== 'ended'; ) {
        if (input.state === 'fetching') await bell.wait(1000);
        for (; rows < ROWS_PER_PARTITION && input.next(); rows++) sampler.add(input.record);
      }
    }
  } finally {
    for (const input of inputs) input.close();
  }
  return sampler.finish();
}

/** Every version of the topic's subjects counts, since rows of any of them may yet be read. */
async function addSchemas(
  sampler: Sampler,
  topic: string,
  { seen }: RecordTranslator,
  { registry, persistence }: RegistryAccess,
): Promise<void> {
  for (const part of ['key', 'value'] as const) {
    const versions = await persistently(() => registry.schemasOf(`${topic}-${part}`), persistence);
    // Of several messages in one schema, only the records can tell which the topic holds.
    const names = [...seen[part]].map(({ name }) => name);
    const registered = versions
      .toReversed()
      .flatMap(({ outermost }) =>
        outermost.length === 1 ? outermost : outermost.filter(({ name }) => names.includes(name)),
      );
    try {
      sampler.schemas[part].push(...[...registered, ...seen[part]].map(({ type }) => type));
    } catch (error) {
      throw unreadable(`subject ${topic}-${part}`, error);
    }
  }
}

/** The topic must have been described. */
export async function sampleTopic(
  job: Job,
  name: string,
  topic: string,
  cluster: Cluster,
  access: RegistryAccess | undefined,
): Promise<Sample> {
  const sampler = new Sampler(job, name);
  const reads = [columnRefOf('$key'), { part: 'value' as const, path: [] }];
  const translator = access && new RecordTranslator(access.registry, { ...translatorSpecOf(sampler.plan), reads });
  const fetcher = new Fetcher(cluster);
  const places = Array.from({ length: cluster.partitionCount(topic) ?? 0 }, (_, partition) => ({ topic, partition }));
  const [starts, ends] = await Promise.all([
    listOffsets(cluster, places, 'earliest'),
    listOffsets(cluster, places, 'stable'),
  ]);
  const readers = places.map(async (place, i) => {
    let rows = 0;
    for await (const feed of readRange(fetcher, place, starts[i], ends[i])) {
      for (; rows < ROWS_PER_PARTITION && feed.next(); rows++) {
        const { record } = feed;
        const translate = (): SourceRecord | SchemaNeeded => translator?.translate(record, record.hasHeaders) ?? record;
        let translated = translate();
        for (; translated instanceof SchemaNeeded; translated = translate()) {
          const { id } = translated;
          if (access) await persistently(() => access.registry.load(id), access.persistence);
        }
        sampler.add(translated);
      }
      if (rows === ROWS_PER_PARTITION) break;
    }
  });
  await Promise.all(readers);
  if (translator) await addSchemas(sampler, topic, translator, access);
  return sampler.finish();
}
