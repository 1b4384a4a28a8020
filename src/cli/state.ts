import { Refusal } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { printable } from '../observe/terminal.js';
import { labelOfSide, type Shape } from '../plan/shape.js';
import { RunFailure } from '../runtime/failures.js';
import { withKafka } from '../runtime/lazy-cluster.js';
import { readStoredJob } from '../runtime/shape-topic.js';
import { type Question, surveyState } from '../runtime/state-survey.js';
import { didYouMean } from '../values/nearest-name.js';
import { KeyQuery } from '../why/key-query.js';
import { Exit } from './exit-status.js';
import { columnsIn, nameOf, stateAsJson, stateAsText } from './state-report.js';
import { stopOnSignal } from './stop-signal.js';
import { readStoredJobFile } from './stored-job.js';

const DEFAULT_LIMIT = 20;
const MAX_LIMIT = 100_000;

type Flags = Partial<Record<'side' | 'key' | 'limit' | 'json', string | undefined>>;

function limitOf(given = String(DEFAULT_LIMIT)): number {
  if (/^\d+$/.test(given) && Number(given) <= MAX_LIMIT) return Number(given);
  throw new Refusal(`--limit must be a whole number from 0 to ${MAX_LIMIT}, not "${given}".`);
}

function sidesOf({ steps }: Shape, wanted: string | undefined): Question['sides'] {
  const all = steps.flatMap((step) =>
    step.sides.flatMap((side, index) => {
      const holdsNothing = step.name === 'processing-time join' && index === 0;
      return holdsNothing ? [] : { step, index, names: [...side.sources, ...side.aliases, labelOfSide(side)] };
    }),
  );
  const found = all.filter(({ names }) => !wanted || names.some((name) => name.toLowerCase() === wanted.toLowerCase()));
  if (!wanted || found.length > 0) return found;
  const known = [...new Set(all.flatMap(({ names }) => names))];
  const advice = didYouMean(wanted, known) || (known.length > 0 ? ` Its sides are ${known.join(', ')}.` : '');
  throw new Refusal(`The job holds no rows of "${wanted}".${advice}`);
}

/** A key is spelt as for `dovetail why`. */
function keyTest(given: string | undefined): Question['testForKeys'] {
  return (side) => {
    if (given === undefined) return () => true;
    const names = side.keys.map(({ is }) => [nameOf(side, is)]);
    const query = new KeyQuery(given, names);
    return (key) => query.isExactly(columnsIn(key, names.length));
  };
}

export async function state(path: string, flags: Flags, settings: Settings): Promise<number> {
  const limit = limitOf(flags.limit);
  const { job, topics } = readStoredJobFile(path);
  if (topics.length === 0)
    throw new Refusal(`${job.name} runs on files, and keeps no state between runs. To follow a key, try  dovetail why`);
  // The first signal lets the scratch files be deleted.
  const stop = stopOnSignal(new RunFailure('Stopped.'));
  const surveys = await withKafka(settings, async (connect) => {
    const cluster = await connect();
    const { shape, hasState } = await readStoredJob(cluster, job);
    if (!shape || !hasState) return undefined;
    const question = { sides: sidesOf(shape, flags.side), testForKeys: keyTest(flags.key), limit };
    return surveyState({ cluster, name: job.name, shape, settings, stop }, question);
  });
  const report = flags.json ? stateAsJson(job.name, surveys ?? []) : stateAsText(job.name, surveys, flags.key);
  process.stdout.write(`${printable(report)}\n`);
  return Exit.Success;
}
