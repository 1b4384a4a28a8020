/** What a job has made for itself, in Kafka and on this machine's disk. */
import { readdir, rm, rmdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { changelogTopicOf, progressTopicOf, repartitionTopicOf, shapeTopicOf } from '../config/internal-topics.js';
import { Refusal } from '../config/problems.js';
import { deleteGroup, deleteTopics, describeGroup } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import type { Shape } from '../plan/shape.js';
import { StateRefused } from '../state/changelog.js';
import { RunFailure } from './failures.js';
import { looksInternal } from './output-topics.js';
import { readShape } from './shape-topic.js';

export interface Belongings {
  name: string;
  hasGroup: boolean;
  topics: string[];
  /** Topics that have the name of an internal one, and that the job did not make. */
  strangers: string[];
  /** Each task's, all in one folder. */
  folders: string[];
}

function stillRunning(name: string, hosts: string[]): Refusal {
  const where = hosts.length > 0 ? `, on ${[...new Set(hosts)].join(', ')}` : '';
  return new Refusal(
    `${name} is running${where}, so nothing was deleted. Stop every instance first.\nOne that was killed counts as running until its session ends, 10 seconds unless DOVETAIL_SESSION_TIMEOUT was set.`,
  );
}

/** Repartition topics are numbered from zero. An interrupted reset may have left gaps, which the shape bridges. */
async function namedTopics(cluster: Cluster, name: string, shape: Shape | undefined): Promise<string[]> {
  const names = [changelogTopicOf({ name }), progressTopicOf({ name }), shapeTopicOf({ name })];
  for (let number = 0; ; number++) {
    names.splice(-1, 0, repartitionTopicOf({ name }, number));
    const counts = await cluster.describe(names);
    if (counts.at(-2) === undefined && number >= (shape?.stages.length ?? 0))
      return names.filter((_, i) => counts[i] !== undefined);
  }
}

function topicsOf(name: string, { stages }: Shape): string[] {
  const exchanges = stages.flatMap(({ topic }) => topic ?? []);
  const progress = exchanges.length > 0 ? [progressTopicOf({ name })] : [];
  return [changelogTopicOf({ name }), shapeTopicOf({ name }), ...progress, ...exchanges];
}

async function foldersOf(directory: string): Promise<string[]> {
  const names = await readdir(directory).catch((error: NodeJS.ErrnoException) => {
    if (error.code === 'ENOENT' || error.code === 'ENOTDIR') return [];
    throw new RunFailure(`Cannot list ${directory}: ${error.code}.`);
  });
  return names.filter((name) => /^task-\d+$/.test(name)).map((name) => join(directory, name));
}

/** Refuses while the job runs. It goes by what is stored, and not by the job file, which may have been edited. */
export async function findBelongings(cluster: Cluster, name: string, stateDir: string): Promise<Belongings> {
  const group = await describeGroup(cluster, name);
  if (group?.hosts.length) throw stillRunning(name, group.hosts);
  const shape = await readShape(cluster, { name }).catch((error) => {
    if (!(error instanceof StateRefused)) throw error;
    return undefined;
  });
  const recorded = shape ? topicsOf(name, shape) : [];
  const [topics, strangers]: string[][] = [[], []];
  for (const topic of await namedTopics(cluster, name, shape))
    (recorded.includes(topic) || (await looksInternal(cluster, topic)) ? topics : strangers).push(topic);
  return { name, hasGroup: group !== undefined, topics, strangers, folders: await foldersOf(resolve(stateDir, name)) };
}

/** If it is cut short, it can be done again. */
export async function deleteBelongings(cluster: Cluster, { name, topics, folders }: Belongings): Promise<void> {
  // First, since the broker refuses this if the job has started since it was looked at.
  if (!(await deleteGroup(cluster, name))) throw stillRunning(name, []);
  // The shape says which topics are the job's, so it goes last.
  const shapeTopic = shapeTopicOf({ name });
  await deleteTopics(
    cluster,
    topics.filter((topic) => topic !== shapeTopic),
  );
  await deleteTopics(
    cluster,
    topics.filter((topic) => topic === shapeTopic),
  );
  for (const folder of folders) {
    await rm(folder, { recursive: true, force: true }).catch((error: NodeJS.ErrnoException) => {
      throw new RunFailure(`Cannot delete ${folder}: ${error.code}. All that was in Kafka has been deleted.`);
    });
  }
  // It stays if anything else is in it.
  if (folders.length > 0) await rmdir(join(folders[0], '..')).catch(() => {});
}
