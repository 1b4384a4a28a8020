/** Makes rows of JSON records. See `formats/bulk-decoder.ts`, which calls it. */
import { FLAGS, INPUT, NAMES, OFFSETS, OUTPUT, OUTPUT_BYTES, PLACES, SPANS, TIMES } from './areas';
import { copy, LONG_COLUMN, NONE, partitionOf } from './bytes';
import { fieldAt, learnFields, scanObject } from './fields';
import { GIVE_UP, OPEN_OBJECT, skipDigits, skipSpace } from './json';

/** A double holds any integer of this length exactly. */
const MAX_DIGITS = 15;
/** A length, and an offset of the greatest size. */
const MAX_COLUMN_OVERHEAD = 20;
/** In place of a column's field. */
const PARTITION_FIELD = 0xfffe;
const OFFSET_FIELD = 0xffff;

function scanRecord(start: usize, end: usize): bool {
  const whole = fieldAt(0);
  const following = load<u8>(end);
  store<u8>(end, 0);
  whole.start = skipSpace(start);
  whole.end = load<u8>(whole.start) === OPEN_OBJECT ? scanObject(whole, whole.start, 0) : GIVE_UP;
  const isValid = whole.end !== GIVE_UP && skipSpace(whole.end) === end;
  store<u8>(end, following);
  return isValid;
}

function integerOf(start: usize, end: usize): f64 {
  if (end - start > <usize>MAX_DIGITS || skipDigits(start) !== end) return NaN;
  let value: i64 = 0;
  for (let at = start; at < end; at++) value = value * 10 + (load<u8>(at) & 0x0f);
  return <f64>value;
}

function writeInteger(value: u64, to: usize): usize {
  let digits: usize = 1;
  for (let rest = value; rest >= 10; rest /= 10) digits++;
  store<u8>(to, digits);
  for (let at = to + digits, rest = value; at > to; at--, rest /= 10) store<u8>(at, 0x30 + (rest % 10));
  return to + digits + 1;
}

function writeColumns(columns: i32, record: usize, partition: i32, offset: f64, to: usize): usize {
  let at = to;
  for (let column = 0; column < columns; column++) {
    const number = <i32>load<u16>(NAMES + 2 * column);
    if (number >= PARTITION_FIELD) {
      store<u8>(FLAGS + column, 1);
      at = writeInteger(number === OFFSET_FIELD ? <u64>offset : <u64>partition, at);
      continue;
    }
    const field = fieldAt(number);
    if (field.start >= record) store<u8>(FLAGS + column, 1);
    const length = field.hasValue(record) ? field.end - field.start : 0;
    store<u8>(at++, min<usize>(length, LONG_COLUMN));
    if (length >= <usize>LONG_COLUMN) {
      store<u32>(at, length);
      at += 4;
    }
    at = copy(field.start, length, at);
  }
  return at;
}

/**
 * Reads the records that `SPANS` marks in `INPUT`, whose first byte is at `origin` by their count. `NAMES` has each
 * column's field (2 bytes), and then the list of fields. It stops before the first record that it cannot vouch for,
 * and gives how many rows it made.
 *
 * Those go to `OUTPUT` and `OFFSETS`, and `FLAGS` marks the columns that were seen. A row's time goes to `TIMES` if it is
 * a plain integer; otherwise that is NaN. Its span replaces the record's.
 */
export function decodeRows(
  count: i32,
  origin: i32,
  columns: i32,
  fields: i32,
  timeField: i32,
  keyField: i32,
  partition: i32,
  partitions: i32,
): i32 {
  learnFields(NAMES + 2 * columns, fields);
  memory.fill(FLAGS, 0, columns);
  const base = INPUT - origin;
  let at = OUTPUT;
  store<i32>(OFFSETS, 0);
  for (let row = 0; row < count; row++) {
    const start = base + load<i32>(SPANS + 8 * row);
    const end = base + load<i32>(SPANS + 8 * row + 4);
    if (at + <usize>columns * (end - start + MAX_COLUMN_OVERHEAD) > OUTPUT + OUTPUT_BYTES) return row;
    if (!scanRecord(start, end)) return row;
    if (keyField !== NONE) {
      const key = fieldAt(keyField);
      if (key.hasValue(start) && partitionOf(key.start, key.end, partitions) !== partition) return row;
    }
    if (timeField !== NONE) {
      const time = fieldAt(timeField);
      if (!time.hasValue(start)) return row;
      store<f64>(TIMES + 8 * row, integerOf(time.start, time.end));
      store<i32>(SPANS + 8 * row, time.start - base);
      store<i32>(SPANS + 8 * row + 4, time.end - base);
    }
    at = writeColumns(columns, start, partition, load<f64>(PLACES + 8 * row), at);
    store<i32>(OFFSETS + 4 * (row + 1), at - OUTPUT);
  }
  return count;
}
