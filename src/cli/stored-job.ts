import { readJobFile } from '../config/job-file.js';
import type { Job } from '../config/job-schema.js';

/** A job file that is not planned, for commands that go by what is stored: its query may since have been edited. */
export function readStoredJobFile(path: string): { job: Job; topics: string[] } {
  const { job, problems } = readJobFile(path, { environment: process.env, withTests: false });
  if (!job || problems.failed) throw problems.refusal();
  const topics = [...Object.values(job.sources), job.sink, job.deadLetter].flatMap((each) => each?.topic ?? []);
  return { job, topics };
}
