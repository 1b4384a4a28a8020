import { Refusal } from '../config/problems.js';
import { printable } from '../observe/log.js';
import { isExplained, OutputClosed } from '../runtime/failures.js';
import { StateRefused } from '../state/changelog.js';

export const Exit = { Success: 0, Failure: 1, Wrong: 2 } as const;

/** Tells the user what went wrong, and gives the exit status for it. */
export function reportFailure(error: unknown): number {
  if (error instanceof OutputClosed) return Exit.Success;
  const explained = error instanceof Refusal || isExplained(error);
  const text = explained
    ? error.message
    : `Dovetail has hit a fault of its own. Please report it.\n${(error as Error)?.stack ?? error}`;
  process.stderr.write(`${printable(text)}\n`);
  return error instanceof Refusal || error instanceof StateRefused ? Exit.Wrong : Exit.Failure;
}
