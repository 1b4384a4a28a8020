import { readJobFile } from '../config/job-file.js';
import { Refusal } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { createLogger } from '../observe/log.js';
import { printable, usesColour } from '../observe/terminal.js';
import { runTests } from '../runtime/run-tests.js';
import { Exit, reportFailure } from './exit-status.js';
import { jobFilesOf } from './job-arguments.js';

function print(line: string): void {
  process.stdout.write(`${line}\n`);
}

function verdict(passed: boolean): string {
  const [word, colour] = passed ? ['ok  ', 32] : ['FAIL', 31];
  return usesColour(process.stdout) ? `\x1b[${colour}m${word}\x1b[0m` : word;
}

export async function test(patterns: string[], settings: Settings): Promise<number> {
  const log = createLogger(settings.logLevel, undefined);
  const tally = { passed: 0, failed: 0 };
  let status: number = Exit.Success;
  for (const path of await jobFilesOf(patterns)) {
    try {
      const { results, refused } = await runTests(
        readJobFile(path, { environment: process.env, withTests: true }),
        settings,
        log,
      );
      if (refused) throw refused.refusal();
      if (results.length === 0) print(`${path} has no tests.`);
      for (const { name, where, failures } of results) {
        tally[failures.length === 0 ? 'passed' : 'failed']++;
        print(`${verdict(failures.length === 0)} ${printable(`${where}: ${name}`)}`);
        for (const line of failures) print(`       ${printable(line)}`);
      }
    } catch (error) {
      status = Math.max(status, reportFailure(error));
    }
  }
  if (status === Exit.Success && tally.passed + tally.failed === 0)
    throw new Refusal('There is nothing to run. Add "tests" to the job file.');
  print(`${tally.passed} passed, ${tally.failed} failed`);
  return Math.max(status, tally.failed > 0 ? Exit.Failure : Exit.Success);
}
