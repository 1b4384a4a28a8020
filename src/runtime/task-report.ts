import { hasBacklog } from './alignment.js';
import type { TaskReport } from './destination.js';
import type { Reader } from './reader.js';

export function hasStopped({ clock, state }: Reader): boolean {
  return clock.ended || state === 'stopped';
}

/** `watermarkMs` is that of the task's output. Without `settled`, held rows may have yet to be handed on. */
export function reportOf(readers: readonly Reader[], watermarkMs: number, nowMs: number, settled: boolean): TaskReport {
  const running = readers.map(({ clock }) => clock).filter((clock) => clock.running);
  const sources = running.filter((clock) => clock.judgesLateness);
  const ended = settled && readers.every(({ clock }) => clock.ended);
  return {
    watermarkMs: ended ? Number.POSITIVE_INFINITY : watermarkMs,
    readMs: Math.min(...running.map((clock) => clock.watermarkMs)),
    sourcesMs: Math.min(...sources.map((clock) => clock.watermarkMs)),
    // A table that is to be read first must be read to its very end.
    backlog: readers.some((reader) => (reader.plan.readFirst ? hasBacklog(reader) : reader.farBehind)),
    idle: sources.every((clock) => clock.isIdle(nowMs)),
    stopped: settled && readers.every(hasStopped),
  };
}
