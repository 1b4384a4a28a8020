/** Plans a job, after a look at its sources wherever the plan depends on what they hold. */
import { setTimeout as sleep } from 'node:timers/promises';
import { formatOf, placesNeedingRegistry } from '../config/job-rules.js';
import type { Job } from '../config/job-schema.js';
import type { Problems } from '../config/problems.js';
import { registryAt } from '../formats/registry/registry.js';
import { filesMatching } from './file-list.js';
import { type Attempt, type ParsedJob, tryToPlan } from './parsed-job.js';
import type { Preparation } from './prepare.js';
import { knowledgeOf, type RegistryAccess, type Sample, sampleFiles, sampleTests, sampleTopic } from './samples.js';

const SAMPLE_AGAIN_MS = 1000;
/** A command that someone is waiting for gives a registry in trouble about a second and a half. */
const IMPATIENT_ATTEMPTS = 5;

export function registryAccessOf({ registry, connect, purpose, patience }: Preparation): RegistryAccess | undefined {
  const persistence = {
    stop: patience?.stop,
    attempts: purpose === 'run' ? undefined : IMPATIENT_ATTEMPTS,
    onTrouble: (reason: string) => patience?.onWait(`${reason} Trying again.`),
  };
  return registry && connect && { registry: registryAt(registry), persistence };
}

export function describePending(why: string): string {
  return `the result's schema cannot be derived yet, because ${why}.\nRegister it or send a first row, or give the types under "columns".`;
}

async function sampleSource(
  { job, directory }: ParsedJob,
  name: string,
  preparation: Preparation,
): Promise<Sample | undefined> {
  const { connect } = preparation;
  const { topic, file, postgres } = job.sources[name];
  if (file) {
    const matches = await Promise.all(file.map((pattern) => filesMatching(pattern, directory)));
    if (matches.every((paths) => paths.length > 0)) return sampleFiles(job, name, directory);
  } else if (topic && connect) {
    const cluster = await connect();
    if ((await cluster.describe([topic]))[0] !== undefined)
      return sampleTopic(job, name, topic, cluster, registryAccessOf(preparation));
  } else if (postgres && connect) {
    const [{ inspectPostgres }, { rowTypeOf }] = await Promise.all([
      import('./postgres-table.js'),
      import('./postgres-query.js'),
    ]);
    const columns = await inspectPostgres(name, postgres);
    return { names: new Set(columns.map((column) => column.name)), types: { value: rowTypeOf(columns) } };
  }
  return job.tests.length > 0 ? sampleTests(job, name) : undefined;
}

/** A source's schema makes its decimals exact and its timestamps times, and a sink's schema is derived from it. */
function dependsOnSchemas(job: Job): boolean {
  return (
    placesNeedingRegistry(job).length > 0 ||
    Object.values(job.sources).some((source) => !['json', 'csv'].includes(formatOf(source)))
  );
}

function awaitedBy({ needs, plan, problems }: Attempt): string | undefined {
  if (needs) return `${problems.where(needs.at)}: ${needs.message}`;
  const pending = plan?.sink.schemas.pending;
  return pending && `${problems.where(['sink', 'format'])}: ${describePending(pending)}`;
}

export async function planWithSamples(
  parsed: ParsedJob,
  preparation: Preparation,
  problems: Problems,
): Promise<Attempt> {
  const { job } = parsed;
  const { purpose, patience } = preparation;
  const final = preparation.final || Object.values(job.sources).every(({ topic }) => !topic);
  const samples = new Map<string, Sample>();
  let attempt = tryToPlan(parsed, { ...knowledgeOf(samples), final }, problems);
  // A sink's complaints about unknown types may be answered by a schema.
  const mayImprove = dependsOnSchemas(job) && !problems.failed && (purpose !== 'explain' || attempt.problems.failed);
  if (!attempt.needs && !mayImprove && (purpose !== 'validate' || attempt.problems.failed)) return attempt;
  for (let waited = false; ; waited = true) {
    for (const name of Object.keys(job.sources)) {
      const sample = await sampleSource(parsed, name, preparation);
      if (sample) samples.set(name, sample);
    }
    attempt = tryToPlan(parsed, { ...knowledgeOf(samples), final }, problems);
    const awaited = awaitedBy(attempt);
    if (!awaited || !patience?.forRows || attempt.problems.failed || samples.size < Object.keys(job.sources).length)
      return attempt;
    if (!waited) patience.onWait(`${awaited.replace('\n', ' ')} Waiting for rows.`);
    await sleep(SAMPLE_AGAIN_MS, undefined, { signal: patience.stop });
  }
}
