import { isMap, parseDocument } from 'yaml';
import { parseJobFile } from '../config/job-file.js';
import { Refusal } from '../config/problems.js';
import { readTextFile } from '../config/read-text.js';
import { runTests } from '../runtime/run-tests.js';
import { jobErrorOf } from './blame.js';
import { logOf, pathOf, refuseUnknown, settingsOf } from './options.js';
import type { TestCase, TestOptions, TestResult } from './types.js';

/** The given tests go through the job file's own reader, so they are checked and read exactly as its own are. */
function withTests(text: string, tests: readonly TestCase[]): string {
  const document = parseDocument(text);
  if (document.errors.length > 0 || !isMap(document.contents)) return text;
  document.set('tests', document.createNode(tests, { aliasDuplicateObjects: false }));
  return document.toString({ lineWidth: 0 });
}

async function test(path: string, options: TestOptions): Promise<TestResult[]> {
  refuseUnknown(options, ['tests', 'environment', 'onLog'], 'option');
  const { tests, environment = process.env, onLog } = options;
  const text = readTextFile(path);
  const file = parseJobFile(path, tests ? withTests(text, tests) : text, { environment, withTests: true });
  const { results, refused } = await runTests(file, settingsOf({ environment }), logOf(onLog));
  if (refused) throw refused.refusal();
  if (results.length === 0) throw new Refusal(`There is nothing to run. Add "tests" to ${path}, or pass them.`);
  return results.map(({ name, failures }) => ({ name, passed: failures.length === 0, failures }));
}

/** Runs a job's tests, as `dovetail test` does. A failed test is a result; a wrong job is a `JobError`. */
export async function testJob(job: string | { href: string }, options: TestOptions = {}): Promise<TestResult[]> {
  try {
    return await test(pathOf(job), options);
  } catch (error) {
    throw jobErrorOf(error) ?? error;
  }
}
