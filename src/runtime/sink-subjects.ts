/** The schemas that a job's sink writes: checked when it is planned, registered when it starts, and used by its tasks. */
import type { Problems } from '../config/problems.js';
import type { SchemaEncoders } from '../formats/record-encoder.js';
import { persistently } from '../formats/registry/failures.js';
import { registryAt } from '../formats/registry/registry.js';
import {
  encoderFor,
  incompatibilityOf,
  type RegisteredSubject,
  register,
  type Subject,
  schemaOf,
} from '../formats/registry/sink-schemas.js';
import { SchemaError } from '../formats/typed/schema.js';
import type { Plan } from '../plan/plan.js';
import type { RunOptions } from './run-options.js';
import type { RegistryAccess } from './samples.js';

const PARTS = { key: { name: 'Key', setting: 'keyFormat' }, value: { name: 'Value', setting: 'format' } } as const;

export type SinkSubjects = Partial<Record<keyof typeof PARTS, RegisteredSubject>>;

function subjectsOf({ sink }: Plan): [keyof typeof PARTS, Subject][] {
  return (['key', 'value'] as const).flatMap((part): [typeof part, Subject][] => {
    const schema = sink.schemas[part];
    if (!schema) return [];
    const shape = { name: PARTS[part].name, type: schema.type };
    return [[part, { subject: `${sink.topic}-${part}`, format: schema.format, shape }]];
  });
}

/** With a registry, it also asks whether that would take them. */
export async function checkSinkSubjects(
  plan: Plan,
  problems: Problems,
  access: RegistryAccess | undefined,
): Promise<void> {
  for (const [part, subject] of subjectsOf(plan)) {
    try {
      await schemaOf(subject);
      const refusal =
        access && (await persistently(() => incompatibilityOf(access.registry, subject), access.persistence));
      if (refusal) problems.error(['sink', PARTS[part].setting], refusal);
    } catch (error) {
      if (!(error instanceof SchemaError)) throw error;
      problems.error(['sink', PARTS[part].setting], error.message);
    }
  }
}

export async function registerSinkSubjects({ plan, settings, monitor, stop }: RunOptions): Promise<SinkSubjects> {
  const { registry } = settings.security;
  const subjects: SinkSubjects = {};
  if (!registry) return subjects;
  const onTrouble = (reason: string): void => monitor.warnSparingly('registry', () => `${reason} Trying again.`);
  for (const [part, subject] of subjectsOf(plan))
    subjects[part] = await persistently(() => register(registryAt(registry), subject), { stop, onTrouble });
  return subjects;
}

export async function encodersFor({ key, value }: SinkSubjects): Promise<SchemaEncoders> {
  return { key: key && (await encoderFor(key)), value: value && (await encoderFor(value)) };
}
