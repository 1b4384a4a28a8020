import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { Refusal } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { EXAMPLE_FILES, EXAMPLE_JOB } from '../init/example.js';
import { jobText } from '../init/job-text.js';
import { propose } from '../init/proposal.js';
import { takeSample } from '../init/take-sample.js';
import { printable } from '../observe/terminal.js';
import { RunFailure } from '../runtime/failures.js';
import { withKafka } from '../runtime/lazy-cluster.js';
import { Exit } from './exit-status.js';

type Flags = Record<string, string | undefined>;

function attempt<T>(path: string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw new RunFailure(`Cannot write ${path}: ${(error as Error).message}.`);
  }
}

/** Before any is written, so that a refusal leaves nothing behind. */
function refuseExisting(paths: string[], { force }: Flags): void {
  const taken = paths.filter((path) => attempt(path, () => lstatSync(path, { throwIfNoEntry: false })));
  if (taken.length > 0 && !force)
    throw new Refusal(
      `Nothing was written, since this would replace ${taken.join(' and ')}.\nChoose another place with --output, or pass --force.`,
    );
}

function write(files: [path: string, text: string][], { force }: Flags): void {
  for (const [path, text] of files) {
    attempt(path, () => {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, text, { flag: force ? 'w' : 'wx' });
    });
  }
}

function tell(paths: string[], commands: string[]): void {
  const shellWord = /^[\w./-]+$/.test(paths[0]) ? paths[0] : `'${paths[0].replaceAll("'", "'\\''")}'`;
  const lines = commands.map((command) => `  dovetail ${command.replace('JOB', () => shellWord)}\n`);
  process.stderr.write(printable(`Wrote ${paths.join(', ')}. Next:\n${lines.join('')}`));
}

function writeExample(output: string, flags: Flags): void {
  if (output === '-' || flags.key !== undefined)
    throw new Refusal(`${output === '-' ? '--output -' : '--key'} needs two inputs. The example is three files.`);
  const data = Object.entries(EXAMPLE_FILES).map(([name, text]): [string, string] => [
    join(dirname(output), name),
    text,
  ]);
  const paths = [output, ...data.map(([path]) => path)];
  refuseExisting(paths, flags);
  write([[output, EXAMPLE_JOB], ...data], flags);
  tell(paths, ['run JOB', 'why JOB --key c', 'test JOB']);
}

async function writeProposal(inputs: string[], output: string, flags: Flags, settings: Settings): Promise<void> {
  const isPrinted = output === '-';
  if (inputs.some((input) => resolve(input) === resolve(output)))
    throw new Refusal(`${output} is one of the inputs. Write the job to another file.`);
  if (!isPrinted) refuseExisting([output], flags);
  const samples = await withKafka(settings, async (connect) => [
    await takeSample(inputs[0], { settings, connect }),
    await takeSample(inputs[1], { settings, connect }),
  ]);
  const text = jobText(propose(samples, flags.key), resolve(isPrinted ? '.' : dirname(output)), Date.now());
  if (!isPrinted) write([[output, text]], flags);
  process.stdout.write(text);
  if (!isPrinted) tell([output], ['explain JOB', 'run JOB']);
}

export async function init(inputs: string[], flags: Flags, settings: Settings): Promise<number> {
  const { output = 'job.yaml' } = flags;
  if (inputs.length === 0) writeExample(output, flags);
  else if (inputs.length === 2) await writeProposal(inputs, output, flags, settings);
  else
    throw new Refusal(
      `dovetail init takes two topics or files, or none for an example, and was given ${inputs.length}.\nFor several files as one source, quote a glob:  dovetail init 'orders-*.csv' payments.csv`,
    );
  return Exit.Success;
}
