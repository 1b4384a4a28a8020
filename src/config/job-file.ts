import { dirname, resolve } from 'node:path';
import { checkJob } from './job-rules.js';
import { type Job, jobSchema } from './job-schema.js';
import type { Problems } from './problems.js';
import { readTextFile } from './read-text.js';
import { checkAndMend } from './schema-errors.js';
import type { Environment } from './variables.js';
import { YamlFile } from './yaml-file.js';

export interface JobFile {
  /** Undefined if the file is too wrong to go on with. It may be defined and still have errors. */
  job: Job | undefined;
  /** The query's text, even when `job` is undefined. */
  query: string | undefined;
  problems: Problems;
  /** Paths in the job are relative to this. */
  directory: string;
}

export interface ReadOptions {
  environment: Environment;
  /** Otherwise `tests` is ignored, right or wrong. */
  withTests: boolean;
}

export function parseJobFile(file: string, text: string, { environment, withTests }: ReadOptions): JobFile {
  const { value, problems, incomplete } = new YamlFile(file, text, environment, withTests ? [] : ['tests']);
  const directory = dirname(resolve(file));
  if (value === undefined) return { job: undefined, query: undefined, problems, directory };
  const given = (value ?? {}) as { query?: unknown; sources?: Record<string, unknown> };
  // `orders:` with nothing after it is a source with no keys.
  if (typeof given.sources === 'object') for (const name in given.sources) given.sources[name] ??= {};
  const job = checkAndMend(jobSchema, given, problems, incomplete);
  if (job) checkJob(job, problems);
  const query = typeof given.query === 'string' && !incomplete.has('["query"]') ? given.query : undefined;
  return { job, query, problems, directory };
}

export function readJobFile(file: string, options: ReadOptions): JobFile {
  return parseJobFile(file, readTextFile(file), options);
}
