import { relative } from 'node:path';
import type { Settings } from '../config/settings.js';
import { Cluster } from '../kafka/cluster.js';
import { filesMatching } from '../runtime/file-list.js';

/** Expands the globs that the shell has not. One that matches nothing stays, to be reported as a missing file. */
export async function jobFilesOf(patterns: string[]): Promise<string[]> {
  const lists = await Promise.all(
    patterns.map((pattern) => (/[*?{[]/.test(pattern) ? filesMatching(pattern, '.') : [])),
  );
  return lists.flatMap((paths, i) => (paths.length > 0 ? paths.map((path) => relative('.', path)) : [patterns[i]]));
}

/** Lends a way to connect to Kafka, which happens once and only if it is used. */
export async function withKafka<T>(
  { brokers, security }: Settings,
  use: (connect: () => Promise<Cluster>) => Promise<T>,
): Promise<T> {
  let connecting: Promise<Cluster> | undefined;
  try {
    return await use(() => {
      connecting ??= Cluster.connect(brokers, security);
      return connecting;
    });
  } finally {
    (await connecting?.catch(() => undefined))?.close();
  }
}
