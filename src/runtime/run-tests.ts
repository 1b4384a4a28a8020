/** Runs a job's `tests` on the same task and engine as a real run, with a wall clock that only the test moves. */
import type { JobFile } from '../config/job-file.js';
import type { TestCase, TestStep } from '../config/job-schema.js';
import { formatProblem, type Problems } from '../config/problems.js';
import type { UserFunctions } from '../engine/user-functions.js';
import type { Pipeline, Plan } from '../plan/plan.js';
import { allSourcesOf } from '../plan/stages.js';
import type { TaskState } from '../state/task-state.js';
import { didYouMean } from '../values/nearest-name.js';
import { ValueError } from '../values/value.js';
import { Bell } from './bell.js';
import { isExplained } from './failures.js';
import { MemoryInput } from './memory-input.js';
import { type Log, Monitor } from './monitor.js';
import { parseJob, tryToPlan } from './parsed-job.js';
import { knowledgeOf, sampleTests } from './samples.js';
import { type StateSettings, withScratchState } from './scratch-state.js';
import { StaticTable } from './static-table.js';
import { Task } from './task.js';
import { jsonOf, partitionsOf, stepsOf } from './test-input.js';
import { differences, TestOutput } from './test-output.js';

export interface TestResult {
  name: string;
  /** `file:line:column` of the test. */
  where: string;
  /** Lines that say what went wrong. None if it passed. */
  failures: string[];
}

export interface TestReport {
  results: TestResult[];
  /** Set if the job is wrong, and not only where its tests expect it to be. */
  refused?: Problems;
}

interface Subject {
  plan: Plan;
  functions: UserFunctions;
  settings: StateSettings;
  log: Log;
}

/** Tests give late and broken records on purpose, and count them, so those are not logged. */
class TestMonitor extends Monitor {
  override warnSparingly(): void {}
}

function inputsFor({ sources }: Pipeline, steps: TestStep[], nowMs: () => number): MemoryInput[] {
  return sources.flatMap(({ name }, source) => {
    const count = Math.max(...steps.map((step) => partitionsOf(step, name).length));
    return Array.from({ length: count }, (_, partition) => new MemoryInput(source, partition, name, nowMs));
  });
}

function feed({ sources }: Pipeline, inputs: MemoryInput[], step: TestStep): void {
  for (const input of inputs)
    for (const record of partitionsOf(step, sources[input.source].name)[input.partition] ?? [])
      input.records.push(record);
}

/** `before` is what `total` was when the step began. */
function checkDeadLetters(
  expected: TestStep['deadLetters'],
  total: TestOutput['deadLetters'],
  before?: TestOutput['deadLetters'],
): string[] {
  return (['late', 'invalid', 'future'] as const).flatMap((reason) => {
    const [wanted, found] = [expected?.[reason] ?? 0, total[reason] - (before?.[reason] ?? 0)];
    return wanted === found ? [] : `expected ${wanted} ${reason} dead letters, and there were ${found}`;
  });
}

async function runSteps(
  test: TestCase,
  { plan, functions, settings, log }: Subject,
  state: TaskState,
): Promise<string[]> {
  const steps = stepsOf(test);
  let wallMs = Date.now();
  const nowMs = (): number => wallMs;
  const monitor = new TestMonitor(
    plan.name,
    allSourcesOf(plan).map(({ name }) => name),
    log,
  );
  const output = new TestOutput(plan.sink, monitor.warnOnce);
  const tables: StaticTable[] = [];
  const around = { directory: plan.directory, functions, monitor, settings, stop: new AbortController().signal };
  for (const table of plan.tables) tables.push(new StaticTable(table, { ...around, tables: [...tables] }));
  const inputs = inputsFor(plan, steps, nowMs);
  const { watermarkPolicy } = plan;
  const task = new Task({
    pipeline: plan,
    watermarkPolicy,
    inputs,
    bell: new Bell(),
    destination: output,
    state,
    tables,
    functions,
    monitor,
    commitIntervalMs: 0,
    nowMs,
  });
  const catchUp = async (): Promise<void> => {
    while (await task.step());
  };

  const failures: string[] = [];
  for (const [index, step] of steps.entries()) {
    const before = { ...output.deadLetters };
    // Rows for a static table are its whole new version.
    for (const [i, table] of plan.tables.entries()) {
      if (index > 0 && !table.sources.some(({ name }) => Object.hasOwn(step.input ?? {}, name))) continue;
      const rows = inputsFor(table, [step], nowMs).map((input) => Object.assign(input, { ended: true }));
      feed(table, rows, step);
      await tables[i].loadFrom(rows);
      for (const letter of tables[i].deadLetters.splice(0)) output.reject(letter);
    }
    feed(plan, inputs, step);
    await catchUp();
    wallMs += step.wait ?? 0;
    for (const input of inputs) input.ended ||= step.end === true;
    await catchUp();

    const rows = output.takeRows();
    const found = [
      ...(step.output ? differences(step.output.map(jsonOf), rows) : []),
      ...(step.deadLetters ? checkDeadLetters(step.deadLetters, output.deadLetters, before) : []),
    ];
    failures.push(...found.map((line) => (test.steps ? `step ${index + 1}: ${line}` : line)));
  }
  await task.finish();
  const countedBySteps = !test.deadLetters && steps.some((step) => step.deadLetters);
  return countedBySteps ? failures : [...failures, ...checkDeadLetters(test.deadLetters, output.deadLetters)];
}

function checkError(test: TestCase, message: string): string[] {
  if (test.error === undefined) return message.split('\n');
  return message.includes(test.error)
    ? []
    : [`expected an error with "${test.error}", and it was:`, ...message.split('\n')];
}

async function runTest(test: TestCase, subject: Subject): Promise<string[]> {
  try {
    const failures = await withScratchState(subject.plan, subject.settings, (state) => runSteps(test, subject, state));
    return test.error === undefined ? failures : [`expected an error with "${test.error}", and there was none`];
  } catch (error) {
    if (isExplained(error)) return checkError(test, error.message);
    throw error;
  }
}

/** False if the tests themselves are wrong. */
function checkTests({ job, problems }: JobFile): boolean {
  const sources = Object.keys(job?.sources ?? {});
  const before = problems.all.length;
  job?.tests.forEach((test, index) => {
    stepsOf(test).forEach((step, i, steps) => {
      const path = test.steps ? ['tests', index, 'steps', i] : ['tests', index];
      if (step.input && steps.slice(0, i).some(({ end }) => end))
        problems.error(path, 'no input can follow the end of time.');
      for (const name of Object.keys(step.input ?? {})) {
        try {
          partitionsOf(step, name);
        } catch (error) {
          if (!(error instanceof ValueError)) throw error;
          problems.error([...path, 'input', name], `$timestamp: ${error.message}.`);
        }
        if (sources.some((source) => source.toLowerCase() === name.toLowerCase())) continue;
        problems.error([...path, 'input', name], `there is no source "${name}".${didYouMean(name, sources)}`);
      }
    });
  });
  return problems.all.length === before;
}

export async function runTests(file: JobFile, settings: StateSettings, log: Log): Promise<TestReport> {
  const { job } = file;
  if (!job || !checkTests(file)) return { results: [], refused: file.problems };
  const parsed = await parseJob({ ...file, job: { ...job, deadLetter: job.deadLetter ?? {} } });
  const samples = new Map(Object.keys(job.sources).map((name) => [name, sampleTests(job, name)]));
  const { problems, plan } = parsed
    ? tryToPlan(parsed, { ...knowledgeOf(samples), final: true }, file.problems)
    : { problems: file.problems, plan: undefined };
  if (!plan && !job.tests.some(({ error }) => error !== undefined)) return { results: [], refused: problems };

  for (const problem of plan ? problems.all : []) log.warn(formatProblem(problem));
  const refusal = problems.all
    .filter(({ severity }) => severity === 'error')
    .map(({ message }) => message)
    .join('\n');
  const results: TestResult[] = [];
  for (const [index, test] of job.tests.entries()) {
    const failures =
      plan && parsed
        ? await runTest(test, { plan, functions: parsed.functions, settings, log })
        : checkError(test, refusal);
    results.push({ name: test.name ?? `test ${index + 1}`, where: problems.where(['tests', index]), failures });
  }
  return { results };
}
