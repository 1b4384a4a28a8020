import type { StatusSource } from '../runtime/status.js';
import { CLEAR_LINE } from './terminal.js';

const REDRAW_MS = 100;
const BAR_CELLS = 24;

/** Shows how much of the files has been read, until the function that it gives is called. */
export function showProgress(source: StatusSource, terminal: NodeJS.WriteStream): () => void {
  const draw = (): void => {
    const { tasks, counts } = source.status();
    const files = tasks.flatMap(({ inputs }) => inputs.flatMap(({ bytes }) => bytes ?? []));
    const sum = (key: 'read' | 'total'): number => files.reduce((total, file) => total + file[key], 0);
    const share = Math.min(1, sum('read') / Math.max(1, sum('total')));
    const bar = '█'.repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
    const line = `${bar} ${String(Math.floor(share * 100)).padStart(3)}%  ${counts.written.toLocaleString('en-US')} rows written`;
    terminal.write(CLEAR_LINE + line.slice(0, (terminal.columns || 80) - 1));
  };
  draw();
  const timer = setInterval(draw, REDRAW_MS).unref();
  return () => {
    clearInterval(timer);
    terminal.write(CLEAR_LINE);
  };
}
