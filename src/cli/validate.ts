import { readJobFile } from '../config/job-file.js';
import { formatProblem } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import type { Cluster } from '../kafka/cluster.js';
import { printable } from '../observe/terminal.js';
import { withKafka } from '../runtime/lazy-cluster.js';
import { prepareJob } from '../runtime/prepare.js';
import { Exit, reportFailure } from './exit-status.js';
import { jobFilesOf } from './job-arguments.js';

async function validateOne(
  path: string,
  { security }: Settings,
  connect: (() => Promise<Cluster>) | undefined,
): Promise<number> {
  const file = readJobFile(path, { environment: process.env, withTests: true });
  const { problems } = await prepareJob(file, { purpose: 'validate', connect, registry: security.registry });
  for (const problem of problems.all) process.stderr.write(`${printable(formatProblem(problem))}\n`);
  if (problems.failed) return Exit.Wrong;
  process.stdout.write(`${path}: ok\n`);
  return Exit.Success;
}

export function validate(patterns: string[], offline: boolean, settings: Settings): Promise<number> {
  return withKafka(settings, async (connect) => {
    let status: number = Exit.Success;
    for (const path of await jobFilesOf(patterns)) {
      status = Math.max(status, await validateOne(path, settings, offline ? undefined : connect).catch(reportFailure));
    }
    return status;
  });
}
