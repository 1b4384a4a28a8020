import { readJobFile } from '../config/job-file.js';
import { Refusal } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { printable, usesColour } from '../observe/terminal.js';
import { RunFailure } from '../runtime/failures.js';
import { withKafka } from '../runtime/lazy-cluster.js';
import { formatCount, parseDuration } from '../values/quantities.js';
import { PLAIN_TIMES, TimeReader } from '../values/time/timestamp.js';
import { ValueError } from '../values/value.js';
import { explainKey } from '../why/explain-key.js';
import type { ExplainedRow } from '../why/report.js';
import { Exit } from './exit-status.js';
import { stopOnSignal } from './stop-signal.js';

const SHOWN_MISSES = 5;
const COLOURS: Record<ExplainedRow['fate'], number> = {
  matched: 32,
  padded: 33,
  unmatched: 33,
  waiting: 36,
  filtered: 35,
  late: 31,
  invalid: 31,
};

function sinceMsOf(text: string): number {
  const agoMs = parseDuration(text);
  // As milliseconds these are before 1973, so they were meant as hours or as seconds, and would replay everything.
  if (/^[1-9]\d{0,10}(\.\d*)?$/.test(text))
    throw new Refusal(`--since ${text} needs a unit, as in 2h. A time is ISO 8601 or epoch milliseconds.`);
  try {
    // To a broker, a time below zero means one of the ends.
    return Math.max(0, agoMs === undefined ? new TimeReader(PLAIN_TIMES).read(text) : Date.now() - Math.abs(agoMs));
  } catch (error) {
    if (!(error instanceof ValueError)) throw error;
    throw new Refusal('--since must be a time, such as 2025-03-01T09:00:00Z, or a duration, such as 2h.');
  }
}

function linesOf({ fate, label, time, message, misses }: ExplainedRow): string[] {
  const word = usesColour(process.stdout) ? `\x1b[${COLOURS[fate]}m${fate}\x1b[0m` : fate;
  // Beside a match, the rows of other times are no surprise.
  const telling = misses.filter(({ cause }) => fate !== 'matched' || cause !== 'time');
  const details = [
    message,
    ...telling.slice(0, SHOWN_MISSES).map((miss) => `- ${miss.label}, ${miss.cause}: ${miss.message}`),
    ...(telling.length > SHOWN_MISSES ? ['- and more; see --json'] : []),
  ];
  const oneLine = (text: string): string => printable(text).replaceAll('\n', '\\n');
  return [`${word}: ${oneLine(label)}${time ? `, ${time}` : ''}`, ...details.map((line) => `  ${oneLine(line)}`), ''];
}

function summaryOf(rows: ExplainedRow[], key: string): string {
  const shown = printable(key);
  if (rows.length === 0) return `No row has the key ${shown}.`;
  const counts = Object.keys(COLOURS).flatMap((fate) => {
    const count = rows.filter((row) => row.fate === fate).length;
    return count > 0 ? `${formatCount(count)} ${fate}` : [];
  });
  return `${formatCount(rows.length)} ${rows.length === 1 ? 'row has' : 'rows have'} the key ${shown}: ${counts.join(', ')}.`;
}

function jsonOf(rows: ExplainedRow[]): string {
  const plain = rows.map(({ label, misses, ...row }) => ({ ...row, misses: misses.map(({ label, ...miss }) => miss) }));
  // JSON leaves some control characters as they are.
  return printable(JSON.stringify({ rows: plain }));
}

export async function why(
  path: string,
  flags: Record<string, string | undefined>,
  settings: Settings,
): Promise<number> {
  const key = flags.key as string;
  const sinceMs = flags.since === undefined ? undefined : sinceMsOf(flags.since);
  const file = readJobFile(path, { environment: process.env, withTests: false });
  const stop = stopOnSignal();
  const { rows, notes } = await withKafka(settings, (connect) =>
    explainKey(file, { key, sinceMs, settings, connect, stop }),
  ).catch((error) => {
    throw stop.aborted ? new RunFailure('Stopped before the end of the replay.') : error;
  });
  const noted = notes.map((note) => `Note: ${printable(note)}\n`).join('');
  if (flags.json) process.stderr.write(noted);
  process.stdout.write(
    flags.json ? `${jsonOf(rows)}\n` : `${[...rows.flatMap(linesOf), summaryOf(rows, key)].join('\n')}\n${noted}`,
  );
  return Exit.Success;
}
