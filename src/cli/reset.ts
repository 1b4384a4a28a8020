import { Refusal } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { printable } from '../observe/terminal.js';
import { deleteBelongings, findBelongings } from '../runtime/belongings.js';
import { withKafka } from '../runtime/lazy-cluster.js';
import { Exit } from './exit-status.js';
import { readStoredJobFile } from './stored-job.js';

function say(...lines: string[]): void {
  process.stdout.write(`${printable(lines.join('\n'))}\n`);
}

export async function reset(path: string, flags: { yes?: string | undefined }, settings: Settings): Promise<number> {
  const { job, topics: used } = readStoredJobFile(path);
  if (used.length === 0) {
    say(`${job.name} runs on files, and keeps no state between runs. There is nothing to delete.`);
    return Exit.Success;
  }
  await withKafka(settings, async (connect) => {
    const cluster = await connect();
    const found = await findBelongings(cluster, job.name, settings.stateDir);
    const items = [
      ...(found.hasGroup ? [`consumer group ${job.name}`] : []),
      ...found.topics.map((topic) => `topic ${topic}`),
      ...found.folders.map((folder) => `folder ${folder}`),
    ];
    for (const topic of found.strangers) say(`Topic ${topic} was not made by ${job.name}, and is left alone.`);
    if (items.length === 0) return say(`${job.name} has no state. There is nothing to delete.`);
    say(`Resetting ${job.name} deletes:`, ...items.map((item) => `  ${item}`));
    say(
      'Its sources, its sink and its dead letters are kept. The next run starts again, and may write rows that the sink has already.',
    );
    if (!flags.yes) throw new Refusal('Nothing was deleted. To delete these, run this again with --yes.');
    await deleteBelongings(cluster, found);
    say('Deleted.');
  });
  return Exit.Success;
}
