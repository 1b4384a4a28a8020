import { pino } from 'pino';

export type Logger = Record<'debug' | 'info' | 'warn' | 'error', (message: string) => void>;

const COLOURS: Record<string, number> = { warn: 33, error: 31 };
const CLEAR_LINE = '\r\x1b[K';

export function usesColour(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR;
}

/** Messages may quote a record's text, which must not act on the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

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
