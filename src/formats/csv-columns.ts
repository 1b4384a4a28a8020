/** CSV has no types, so each column's is judged from its first rows, and its cells are written as JSON of that type. */
import { parseIso } from '../values/time/timestamp.js';

/** No leading zeros: `007` is a code, not seven. */
const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const DECIMAL_COMMA = /^-?(0|[1-9]\d*),\d+$/;
const THOUSANDS = /^-?[1-9]\d{0,2},\d{3}$/;
const WHOLE = /^-?(0|[1-9]\d*)$/;
const NO_VALUE = /^(|NA|N\/A|#N\/A|NULL|NaN|None|\\N)$/i;
const TRUTH = /^(true|false)$/i;

export type CellWriter = (cell: string) => string;

const asText: CellWriter = (cell) => (cell === '' ? 'null' : JSON.stringify(cell));

/** A cell that does not fit its column stays text. */
function typed(convert: (trimmed: string) => string | undefined): CellWriter {
  return (cell) => (NO_VALUE.test(cell.trim()) ? 'null' : (convert(cell.trim()) ?? asText(cell)));
}

const asNumber = typed((cell) => (NUMBER.test(cell) ? cell : undefined));
const asCommaNumber = typed((cell) =>
  NUMBER.test(cell) || DECIMAL_COMMA.test(cell) ? cell.replace(',', '.') : undefined,
);
const asTruth = typed((cell) => (TRUTH.test(cell) ? cell.toLowerCase() : undefined));
const asTrimmedText = typed(asText);

/** `declared` is what the job says of the column: that it is text, or that it is something else. */
export function cellWriterFor(
  sample: readonly string[],
  delimiter: string,
  declared: 'text' | 'other' | undefined,
): CellWriter {
  if (declared === 'text') return asText;
  const values = sample.map((cell) => cell.trim()).filter((cell) => !NO_VALUE.test(cell));
  const all = (test: (cell: string) => unknown): boolean => values.length > 0 && values.every(test);
  // Only a semicolon says that a comma is the decimal mark. Elsewhere 1,200 could be either, and stays text.
  const marksDecimals =
    delimiter === ';' ||
    (delimiter !== ',' && values.some((cell) => DECIMAL_COMMA.test(cell) && !THOUSANDS.test(cell)));
  if (marksDecimals && all((cell) => DECIMAL_COMMA.test(cell) || WHOLE.test(cell))) return asCommaNumber;
  if (all((cell) => NUMBER.test(cell))) return asNumber;
  if (all((cell) => TRUTH.test(cell))) return asTruth;
  if (declared === 'other' || all(parseIso)) return asTrimmedText;
  // A column with no value yet may turn out to be anything.
  return values.length === 0 && sample.every((cell) => cell.trim() !== 'NA' || sample.length > 20) ? asNumber : asText;
}
