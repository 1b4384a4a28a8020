import { jobErrorOf } from '../api/blame.js';
import { printable } from '../observe/terminal.js';
import { OutputClosed } from '../runtime/failures.js';

export const Exit = { Success: 0, Failure: 1, Wrong: 2 } as const;

/** Tells the user what went wrong, and gives the exit status for it. */
export function reportFailure(error: unknown): number {
  if (error instanceof OutputClosed) return Exit.Success;
  const explained = jobErrorOf(error);
  const text =
    explained?.message ?? `Dovetail has hit a fault of its own. Please report it.\n${(error as Error)?.stack ?? error}`;
  process.stderr.write(`${printable(text)}\n`);
  return explained?.code === 'refused' ? Exit.Wrong : Exit.Failure;
}
