import { expect } from 'vitest';
import { stringify } from 'yaml';
import { parseJobFile } from '../../src/config/job-file.ts';
import { formatProblem } from '../../src/config/problems.ts';
import { parseJob, tryToPlan } from '../../src/runtime/parsed-job.ts';
import { runTests } from '../../src/runtime/run-tests.ts';
import { ROOT } from './folder.ts';

export const SILENT = { debug() {}, info() {}, warn() {} };
export const SETTINGS = { memory: 512e6, stateDir: '', given: [] };

function fileOf(job, environment = {}) {
  const text = typeof job === 'string' ? job : stringify({ name: 'test', ...job }, { lineWidth: 0 });
  return parseJobFile(`${ROOT}job.yaml`, text, { environment, withTests: true });
}

/** Plans a job, given as YAML or as an object. `samples` has the columns that each source's rows are to have. */
export async function plan(job, { samples = {}, types = {}, environment, partitions } = {}) {
  const file = fileOf(job, environment);
  const parsed = await parseJob(file);
  const known = {
    samples: new Map(Object.entries(samples).map(([name, columns]) => [name, new Set(columns)])),
    types: new Map(Object.entries(types)),
    final: true,
    partitions,
  };
  const { plan, problems } = parsed ? tryToPlan(parsed, known, file.problems) : file;
  return { plan, messages: problems.all.map((problem) => formatProblem(problem).replace(ROOT, '')) };
}

/** Runs one test, given apart or as the job's only one. Gives what failed, and what was logged. */
export async function tryJob(job, test, settings = SETTINGS) {
  const warnings = [];
  const log = { ...SILENT, warn: (message) => warnings.push(message) };
  const { results, refused } = await runTests(fileOf(test ? { ...job, tests: [test] } : job), settings, log);
  return { failures: refused ? refused.all.map(formatProblem) : results[0].failures, warnings };
}

/** Expects the test to pass, and gives its warnings. */
export async function passes(job, test) {
  const { failures, warnings } = await tryJob(job, test);
  expect(failures).toEqual([]);
  return warnings.join('\n');
}

/** The sources `l` and `r`, whose rows are made by `at`. */
export const both = (settings = {}) => ({ l: { time: 'ts', ...settings }, r: { time: 'ts', ...settings } });
export const at = (ts, k = 'a', rest = {}) => ({ k, ts, ...rest });
