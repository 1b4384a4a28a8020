import type { JobFile } from '../config/job-file.js';
import type { Job } from '../config/job-schema.js';
import type { Problems } from '../config/problems.js';
import type { UserFunctions } from '../engine/user-functions.js';
import type { Knowledge } from '../plan/context.js';
import { NeedsSamples } from '../plan/context.js';
import type { Plan } from '../plan/plan.js';
import { planJob } from '../plan/planner.js';
import { parseQuery } from '../sql/parse.js';
import { type Query, SqlError } from '../sql/syntax.js';
import { kindsOf, loadFunctions } from './user-module.js';

export interface ParsedJob {
  job: Job;
  query: Query;
  functions: UserFunctions;
  directory: string;
}

export interface Attempt {
  /** The job file's problems, and those that planning added. */
  problems: Problems;
  plan?: Plan | undefined;
  /** What it was planned with. */
  known?: Omit<Knowledge, 'functions'>;
  /** Set if planning stopped for want of a source's first rows. */
  needs?: NeedsSamples;
}

/** Parses the query and loads the functions. Undefined if the job cannot be planned; the file's `problems` say why. */
export async function parseJob({ job, query: text, directory, problems }: JobFile): Promise<ParsedJob | undefined> {
  let query: Query | undefined;
  try {
    query = text === undefined ? undefined : parseQuery(text);
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    problems.error(error.at, error.message);
  }
  const functions = job && (await loadFunctions(job.functions, directory, problems));
  return job && query && functions && { job, query, functions, directory };
}

export function tryToPlan(
  { job, query, functions, directory }: ParsedJob,
  known: Omit<Knowledge, 'functions'>,
  fileProblems: Problems,
): Attempt {
  const problems = fileProblems.fork();
  try {
    return {
      problems,
      known,
      plan: planJob(job, query, directory, { ...known, functions: kindsOf(functions) }, problems),
    };
  } catch (error) {
    if (error instanceof NeedsSamples) return { problems, needs: error };
    if (!(error instanceof RangeError)) throw error;
    problems.error(0, 'the query is nested too deeply to plan. Name its parts with WITH.');
    return { problems };
  }
}
