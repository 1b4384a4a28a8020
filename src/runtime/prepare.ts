/** Takes a job file to a plan, and checks it against the files, topics and tables that it names. It creates nothing. */
import type { JobFile } from '../config/job-file.js';
import { checkRunnable, placesNeedingRegistry } from '../config/job-rules.js';
import type { Problems } from '../config/problems.js';
import type { SecuritySettings } from '../config/security-settings.js';
import type { UserFunctions } from '../engine/user-functions.js';
import type { Cluster } from '../kafka/cluster.js';
import type { Plan } from '../plan/plan.js';
import { allSourcesOf } from '../plan/stages.js';
import { checkEdit } from './edited-job.js';
import { describeMissing, filesMatching } from './file-list.js';
import { checkOutputFiles } from './file-overlap.js';
import { checkChangelog } from './output-topics.js';
import { type Attempt, type ParsedJob, parseJob, tryToPlan } from './parsed-job.js';
import { describeMissingTopic, type PartitionCounts, partitionCountsOf, unsafeGrowthOf } from './partition-counts.js';
import { describePending, planWithSamples, registryAccessOf } from './sampled-plan.js';
import { checkSinkSubjects } from './sink-subjects.js';
import { tasksOf, usesKafka } from './task-layout.js';

/** Without a broker to ask, topics are taken to have equal counts, of more than one. */
const SUPPOSED_PARTITIONS = 2;

export interface Preparation {
  /** `explain` needs only a plan. `validate` looks at everything that it can reach. `run` needs all to be there. */
  purpose: 'explain' | 'validate' | 'run';
  /** Undefined when offline. It is called only if the job needs Kafka, and must give the same cluster each time. */
  connect: (() => Promise<Cluster>) | undefined;
  /** From `settings.security`. It is not asked when offline. */
  registry: SecuritySettings['registry'];
  /** The job will be replayed without its state, so an edit that could not keep that is no fault. */
  stateless?: boolean;
  /** What the sources hold now is all that they ever will. */
  final?: boolean;
  /** For a run, which waits for a registry that is away and, with `forRows`, for first rows that its plan depends on. */
  patience?: { stop: AbortSignal; forRows: boolean; onWait(reason: string): void } | undefined;
}

export interface Prepared extends Attempt {
  functions?: UserFunctions;
  /** Set if the job uses Kafka, and that was reached. */
  counts?: PartitionCounts | undefined;
}

/** Reports the patterns that match nothing, and gives the files that the others do. */
async function checkFiles(
  { job, directory }: ParsedJob,
  names: string[],
  problems: Problems,
  severity: 'warn' | 'error',
): Promise<string[]> {
  const found: string[] = [];
  for (const name of names) {
    const patterns = job.sources[name].file ?? [];
    for (const [index, pattern] of patterns.entries()) {
      const matching = await filesMatching(pattern, directory);
      if (matching.length === 0)
        problems[severity](['sources', name, 'file', index], describeMissing(pattern, directory));
      found.push(...matching);
    }
  }
  return found;
}

/** Without a plan, a missing topic may be why there is none. */
async function checkTopicsExist(
  { job }: ParsedJob,
  connect: () => Promise<Cluster>,
  problems: Problems,
): Promise<void> {
  for (const [name, { topic }] of Object.entries(job.sources)) {
    if (topic && (await (await connect()).describe([topic]))[0] === undefined)
      problems.error(['sources', name, 'topic'], describeMissingTopic(topic));
  }
}

function warnOfFileOutput(plan: Plan, problems: Problems): void {
  const why =
    'is outside the transaction, so after a crash its last lines may be written twice. Only a topic is written exactly once.';
  if (!plan.sink.topic) problems.warn(['sink', 'file'], `${plan.sink.file ?? 'standard output'} ${why}`);
  if (plan.deadLetter?.file) problems.warn(['deadLetter', 'file'], `${plan.deadLetter.file} ${why}`);
}

async function checkSink(plan: Plan, preparation: Preparation, problems: Problems): Promise<void> {
  const { pending } = plan.sink.schemas;
  if (pending && preparation.connect && !problems.failed)
    problems[preparation.purpose === 'run' ? 'error' : 'warn'](['sink', 'format'], describePending(pending));
  await checkSinkSubjects(plan, problems, registryAccessOf(preparation));
}

export async function prepareJob(file: JobFile, preparation: Preparation): Promise<Prepared> {
  const { purpose, connect } = preparation;
  const parsed = await parseJob(file);
  if (!parsed) return { problems: file.problems };
  const { job, functions } = parsed;
  const lacksRegistry = connect !== undefined && !preparation.registry && purpose !== 'explain';
  for (const place of lacksRegistry ? placesNeedingRegistry(job) : [])
    file.problems.error(
      place,
      'this format needs a schema registry. Set SCHEMA_REGISTRY_URL, for example to http://localhost:8081',
    );
  const { problems, plan, needs, known } = await planWithSamples(parsed, preparation, file.problems);
  const used = plan ? allSourcesOf(plan).map(({ name }) => name) : Object.keys(job.sources);
  const onlyTested = job.tests.length > 0 && purpose !== 'run';
  if (purpose !== 'explain' || needs) {
    if (!onlyTested && purpose !== 'explain') checkRunnable(job, used, problems);
    await checkOutputFiles(parsed, await checkFiles(parsed, used, problems, onlyTested ? 'warn' : 'error'), problems);
  }
  if ((needs || plan?.sink.schemas.pending) && connect) await checkTopicsExist(parsed, connect, problems);
  if (needs && !problems.failed) problems[purpose === 'validate' ? 'warn' : 'error'](needs.at, needs.message);
  if (plan && purpose !== 'explain') await checkSink(plan, preparation, problems);
  if (!plan || problems.failed) return { problems };
  if (!usesKafka(plan)) return { problems, plan, functions, known };
  warnOfFileOutput(plan, problems);

  const planFor = (partitions: PartitionCounts): Attempt =>
    tryToPlan(parsed, { samples: new Map(), final: true, ...known, partitions }, problems);
  if (purpose === 'explain' || !connect) {
    const onTopics = Object.keys(job.sources).filter((name) => job.sources[name].topic);
    return { ...planFor(new Map(onTopics.map((name) => [name, SUPPOSED_PARTITIONS]))), functions };
  }
  const cluster = await connect();
  const counts = await partitionCountsOf(cluster, plan, problems);
  const attempt = counts && planFor(counts);
  if (!counts || !attempt?.plan) return { problems: attempt?.problems ?? problems };
  if (preparation.stateless) return { ...attempt, functions, counts };
  await checkEdit(cluster, attempt.plan, attempt.problems);
  if (attempt.problems.failed) return { problems: attempt.problems };
  const growth = unsafeGrowthOf(attempt.plan, counts, cluster);
  if (growth) {
    problems.error(['sources', growth.source, 'topic'], growth.message);
    return { problems };
  }
  await checkChangelog(cluster, attempt.plan, tasksOf(attempt.plan).length);
  return { ...attempt, functions, counts };
}
