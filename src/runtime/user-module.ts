import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { types } from 'node:util';
import type { Problems } from '../config/problems.js';
import type { UserFunction, UserFunctions } from '../engine/user-functions.js';
import type { Knowledge } from '../plan/context.js';

/** Imports the job's `functions` module. Reports to `problems`, and gives nothing, if that fails. */
export async function loadFunctions(
  file: string | undefined,
  directory: string,
  problems: Problems,
): Promise<UserFunctions | undefined> {
  if (file === undefined) return new Map();
  const path = resolve(directory, file);
  let exported: Record<string, unknown>;
  try {
    if (!existsSync(path)) throw new Error(`there is no file ${path}`);
    exported = await import(pathToFileURL(path).href);
  } catch (error) {
    problems.error(['functions'], `${file} cannot be loaded: ${(error as Error).message}.`);
    return undefined;
  }
  // A CommonJS module's exports are its default.
  const entries = Object.entries({ ...(exported.default as object), ...exported });
  return new Map(
    entries.filter(
      (entry): entry is [string, UserFunction] => entry[0] !== 'default' && typeof entry[1] === 'function',
    ),
  );
}

export function kindsOf(functions: UserFunctions): Knowledge['functions'] {
  return new Map([...functions].map(([name, each]) => [name, types.isGeneratorFunction(each) ? 'table' : 'scalar']));
}
