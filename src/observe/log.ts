import { pino } from 'pino';
import { CLEAR_LINE, printable, usesColour } from './terminal.js';

export type Logger = Record<'debug' | 'info' | 'warn' | 'error', (message: string) => void>;

const COLOURS: Record<string, number> = { warn: 33, error: 31 };

/** JSON lines on standard error, or readable text if that is a terminal. */
export function createLogger(level: string, job: string | undefined): Logger {
  const { stderr } = process;
  const write = (line: string): void => {
    const { level: label, msg } = JSON.parse(line);
    const tag = usesColour(stderr) && label in COLOURS ? `\x1b[${COLOURS[label]}m${label}\x1b[0m` : label;
    stderr.write(`${CLEAR_LINE}${new Date().toTimeString().slice(0, 8)} ${tag} ${printable(msg)}\n`);
  };
  const options = {
    level,
    base: { job },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  return pino(options, stderr.isTTY ? { write } : stderr);
}
