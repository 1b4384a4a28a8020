import { relative } from 'node:path';
import { filesMatching } from '../runtime/file-list.js';

/** Expands the globs that the shell has not. One that matches nothing stays, to be reported as a missing file. */
export async function jobFilesOf(patterns: string[]): Promise<string[]> {
  const lists = await Promise.all(
    patterns.map((pattern) => (/[*?{[]/.test(pattern) ? filesMatching(pattern, '.') : [])),
  );
  return lists.flatMap((paths, i) => (paths.length > 0 ? paths.map((path) => relative('.', path)) : [patterns[i]]));
}
