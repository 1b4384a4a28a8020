/** Which column is a source's event time, and how it is spelled. */
import { PLAIN_TIMES, TIME_UNITS, TimeReader, type TimeSpelling } from '../values/time/timestamp.js';
import { fromJson, ValueError } from '../values/value.js';
import { type Column, dottedName, presentIn, type Sample, wordsOf } from './sample.js';

const TRIED_VALUES = 300;
const LEAST_READABLE = 0.7;
/** A number is taken for a time only within these years, since many an id or amount would read as an earlier one. */
const RECENT_MS = [Date.UTC(1990, 0), Date.UTC(2100, 0)];
const TIME_WORD = /^(ts|at|on|date|datetime|day|when|epoch|millis|created|occurred|zeit|datum|fecha)$|time|stamp/;
const OTHER_WORD = /^(id|no|nr|number|phone|amount|price|count|size|duration|elapsed|timeout|latency)$/;
const NOT_THE_EVENT = /^(birth.*|dob|expir.*|due|valid|until|deadline|ingest.*|processed|loaded|signup|registered)$/;

const DATES = ['dd.MM.yyyy', 'MM/dd/yyyy', 'dd/MM/yyyy', 'yyyy/MM/dd', 'dd-MM-yyyy', 'MM-dd-yyyy', 'yyyy.MM.dd'].concat(
  'yyyy-MM-dd',
  'dd MMM yyyy',
  'dd-MMM-yyyy',
  'MMM dd, yyyy',
  'MMM dd yyyy',
  'MM/dd/yy',
  'dd/MM/yy',
  'dd.MM.yy',
);
const CLOCKS = [
  ' HH:mm:ss',
  ' HH:mm',
  ' HH:mm:ss.SSS',
  ' hh:mm:ss a',
  ' hh:mm a',
  ', hh:mm:ss a',
  ', HH:mm:ss',
  ' HH:mm:ss X',
  '',
];
const DIGITS_ONLY = ['yyyyMMddHHmmss', 'yyyyMMddHHmm', 'yyyyMMdd'];
const PATTERNS = [
  ...DATES.flatMap((date) => CLOCKS.map((clock) => date + clock)),
  ...['dd/MMM/yyyy:HH:mm:ss X', 'EEE, dd MMM yyyy HH:mm:ss z', 'EEE MMM dd HH:mm:ss z yyyy', 'yyyyMMdd HH:mm:ss'],
];

export interface TimeGuess {
  /** Undefined for the time that Kafka keeps. */
  column: Column | undefined;
  spelling: TimeSpelling;
  /** For each row; NaN where it cannot be read. */
  timesMs: number[];
  /** Another pattern that reads every value too. */
  otherFormat?: string | undefined;
  /** Its values are text that names no zone. */
  isLocal: boolean;
}

function readAll(values: (string | undefined)[], spelling: TimeSpelling): number[] {
  const reader = new TimeReader(spelling);
  return Array.from(values, (json) => {
    try {
      return json === undefined ? Number.NaN : reader.read(fromJson(json));
    } catch (error) {
      if (error instanceof ValueError) return Number.NaN;
      throw error;
    }
  });
}

function isRecent(timeMs: number): boolean {
  return timeMs >= RECENT_MS[0] && timeMs < RECENT_MS[1];
}

function shareOf<Item>(items: Item[], test: (item: Item, index: number) => boolean): number {
  return items.filter(test).length / Math.max(1, items.length);
}

function holdsNumbers(values: string[]): boolean {
  return shareOf(values, (json) => /^"?-?\d+(\.\d+)?(e[+-]?\d+)?"?$/i.test(json)) >= LEAST_READABLE;
}

/** The spellings that read the most values, with the one that puts them closest together first. */
function spellingsOf(column: Column, isNamedAsTime: boolean): TimeSpelling[] {
  const present = presentIn(column);
  const values = present.filter((_, i) => i % Math.ceil(present.length / TRIED_VALUES) === 0);

  const withFormats = (formats: string[]): TimeSpelling[] => formats.map((format) => ({ ...PLAIN_TIMES, format }));
  const fitting = (spellings: TimeSpelling[], test: (timeMs: number) => boolean): TimeSpelling[] => {
    const tried = spellings
      .filter((spelling) => readAll(values.slice(0, 8), spelling).some(test))
      .map((spelling) => ({ spelling, timesMs: readAll(values, spelling).filter(test) }));
    const most = Math.max(LEAST_READABLE * values.length, ...tried.map(({ timesMs }) => timesMs.length));
    const spanOf = ({ timesMs }: (typeof tried)[number]): number => Math.max(...timesMs) - Math.min(...timesMs);
    return tried
      .filter(({ timesMs }) => timesMs.length >= most)
      .sort((a, b) => spanOf(a) - spanOf(b))
      .map(({ spelling }) => spelling);
  };
  if (!holdsNumbers(values)) {
    const plain = fitting([PLAIN_TIMES], Number.isFinite);
    return plain.length > 0 ? plain : fitting(withFormats(PATTERNS), Number.isFinite);
  }
  // A number that a pattern does not fit is read as a count, so its length must tell.
  const patterns = DIGITS_ONLY.filter((format) =>
    values.every((json) => json.replaceAll('"', '').length === format.length),
  );
  const written = isNamedAsTime ? fitting(withFormats(patterns), isRecent) : [];
  const counted = fitting(
    TIME_UNITS.map((unit) => ({ ...PLAIN_TIMES, unit })),
    isRecent,
  );
  // Made-up data often counts from zero.
  return [...written, ...counted, ...(isNamedAsTime ? [PLAIN_TIMES] : [])].slice(0, 1);
}

function guessFor(column: Column, { rows }: Sample): (TimeGuess & { score: number }) | undefined {
  const words = wordsOf(column);
  const isNamedAsTime = words.some((word) => TIME_WORD.test(word)) && !OTHER_WORD.test(words.at(-1) as string);
  const present = presentIn(column);
  if (!dottedName(column) || present.length < LEAST_READABLE * rows.length) return undefined;
  const [spelling, other] = spellingsOf(column, isNamedAsTime);
  if (!spelling) return undefined;
  const timesMs = readAll(column.values, spelling);
  const order = shareOf(rows, (row, i) => row.partition !== rows[i - 1]?.partition || !(timesMs[i] < timesMs[i - 1]));
  const isText = spelling.format !== undefined || !holdsNumbers(present);
  const isReal = isText || timesMs.some(isRecent);
  // Any long number could be a count of seconds.
  if (!isText && !isNamedAsTime && (order < 0.6 || OTHER_WORD.test(words.at(-1) as string))) return undefined;
  if (
    !isReal &&
    (!/^(ts|time|timestamp|at|ms|millis)$/.test(words.at(-1) as string) || (order < 0.6 && words.length > 1))
  )
    return undefined;
  const score =
    2 * order +
    (2 * timesMs.filter(Number.isFinite).length) / rows.length +
    new Set(timesMs).size / rows.length / 2 +
    (isNamedAsTime ? 0.3 : 0) +
    (words.includes('event') ? 1 : 0) +
    (isReal ? 2 : 0) -
    (words.some((word) => NOT_THE_EVENT.test(word)) ? 1.5 : 0);
  const some = present.slice(0, TRIED_VALUES);
  const isLocal = String(readAll(some, spelling)) !== String(readAll(some, { ...spelling, zone: '+01:00' }));
  return { column, spelling, timesMs, otherFormat: other?.format, isLocal, score };
}

/** The best first. A topic always has one. */
export function guessTimes(sample: Sample): TimeGuess[] {
  const guesses = sample.columns.flatMap((column) => guessFor(column, sample) ?? []).sort((a, b) => b.score - a.score);
  const timesMs = sample.rows.map(({ timestampMs }) => timestampMs);
  const kafkas = { column: undefined, spelling: PLAIN_TIMES, timesMs, isLocal: false };
  return sample.kind === 'topic' ? [...guesses, kafkas] : guesses;
}
