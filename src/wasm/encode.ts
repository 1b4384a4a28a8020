/**
 * Makes JSON of result rows, as lines or as Kafka's records. See `formats/bulk-encoder.ts`, which calls it.
 *
 * The rows are in `INPUT` and `OFFSETS`, and the first column of each is its key. `NAMES` has what comes before each of the
 * others, such as `,"b":`, each after its length (2 bytes). The caller makes sure that the result fits in `OUTPUT`.
 */
import { FLAGS, INPUT, MAX_ROWS, NAMES, OFFSETS, OUTPUT, TIMES } from './areas';
import { copy, LONG_COLUMN, NONE, partitionOf } from './bytes';
import { CLOSE_OBJECT, NULL_WORD, QUOTE } from './json';

const LINE_FEED = 0x0a;

export const MAX_PARTITIONS = 1024;

/**
 * Four `f64`s for each partition. The caller gives the count of records in its open batch, and that batch's first and
 * greatest time. They come back as they are after these rows, with the length of the new records.
 */
export const BATCHES = memory.data(32 * MAX_PARTITIONS);
const COUNT = 0;
const FIRST_TIME = 8;
const MAX_TIME = 16;
const LENGTH = 24;

/** The rows of each partition, as linked lists. */
const FIRST_ROWS = memory.data(4 * MAX_PARTITIONS);
const NEXT_ROWS = memory.data(4 * MAX_ROWS);

/** The column that `nextColumn` came to. It is empty if it is null, or if its row has run out. */
let columnStart: usize = 0;
let columnEnd: usize = 0;
let rowEnd: usize = 0;

function nextColumn(): void {
  let at = columnEnd;
  let length: usize = at < rowEnd ? load<u8>(at++) : 0;
  if (length === <usize>LONG_COLUMN) {
    length = load<u32>(at);
    at += 4;
  }
  columnStart = at;
  columnEnd = at + length;
}

function goToKey(row: i32): void {
  columnEnd = INPUT + load<i32>(OFFSETS + 4 * row);
  rowEnd = INPUT + load<i32>(OFFSETS + 4 * row + 4);
  nextColumn();
}

/** From the key on. */
function writeObject(columns: i32, to: usize): usize {
  let at = to;
  for (let column = 0, name = NAMES; column < columns; column++) {
    const length: usize = load<u16>(name);
    at = copy(name + 2, length, at);
    name += 2 + length;
    nextColumn();
    if (columnStart < columnEnd) {
      at = copy(columnStart, columnEnd - columnStart, at);
    } else {
      store<u32>(at, NULL_WORD);
      at += 4;
    }
  }
  store<u8>(at, CLOSE_OBJECT);
  return at + 1;
}

/** From the key on, and without the names. */
function valueBytes(columns: i32): i32 {
  let bytes: usize = 1;
  for (let column = 0; column < columns; column++) {
    nextColumn();
    bytes += columnStart < columnEnd ? columnEnd - columnStart : 4;
  }
  return <i32>bytes;
}

/** Gives the length of the lines. */
export function encodeLines(count: i32, columns: i32): usize {
  let at = OUTPUT;
  for (let row = 0; row < count; row++) {
    goToKey(row);
    at = writeObject(columns, at);
    store<u8>(at++, LINE_FEED);
  }
  return at - OUTPUT;
}

function zigzag(value: i64): u64 {
  return (value << 1) ^ (value >> 63);
}

function varintBytes(value: i64): i32 {
  return <i32>((70 - clz(zigzag(value) | 1)) / 7);
}

function writeVarint(value: i64, to: usize): usize {
  let at = to;
  let rest = zigzag(value);
  for (; rest >= 0x80; rest >>>= 7) store<u8>(at++, <u8>rest | 0x80);
  store<u8>(at, <u8>rest);
  return at + 1;
}

/** A row's flag is its `Change`. One that removes has no value: it is a tombstone. */
function writeRecord(row: i32, columns: i32, namesBytes: i32, deltaMs: i64, number: i32, to: usize): usize {
  goToKey(row);
  const quotes = <usize>(load<u8>(columnStart) === QUOTE);
  const key = columnStart + quotes;
  const keyLength = columnStart < columnEnd ? <i32>(columnEnd - quotes - key) : NONE;
  const valueLength = load<u8>(FLAGS + row) === 0 ? namesBytes + valueBytes(columns) : NONE;
  const framing = 2 + varintBytes(deltaMs) + varintBytes(number) + varintBytes(keyLength) + varintBytes(valueLength);
  let at = writeVarint(framing + max(0, keyLength) + max(0, valueLength), to);
  store<u8>(at++, 0); // attributes
  at = writeVarint(number, writeVarint(deltaMs, at));
  at = writeVarint(valueLength, copy(key, max(0, keyLength), writeVarint(keyLength, at)));
  goToKey(row);
  if (valueLength !== NONE) at = writeObject(columns, at);
  store<u8>(at, 0); // headers
  return at + 1;
}

/** False if a key would have to be spelled anew. */
function sortByPartition(count: i32, partitions: i32, keyless: i32): bool {
  memory.fill(FIRST_ROWS, 0xff, 4 * partitions);
  for (let row = count - 1; row >= 0; row--) {
    goToKey(row);
    const partition = columnStart < columnEnd ? partitionOf(columnStart, columnEnd, partitions) : keyless;
    if (partition === NONE) return false;
    store<i32>(NEXT_ROWS + 4 * row, load<i32>(FIRST_ROWS + 4 * partition));
    store<i32>(FIRST_ROWS + 4 * partition, row);
  }
  return true;
}

/** Writes each partition's records in turn, with the times in `TIMES`. False if it cannot. */
export function encodeRecords(count: i32, columns: i32, namesBytes: i32, partitions: i32, keyless: i32): bool {
  if (!sortByPartition(count, partitions, keyless)) return false;
  let at = OUTPUT;
  for (let partition = 0; partition < partitions; partition++) {
    const batch = BATCHES + 32 * partition;
    const start = at;
    let number = <i32>load<f64>(batch, COUNT);
    for (let row = load<i32>(FIRST_ROWS + 4 * partition); row !== NONE; row = load<i32>(NEXT_ROWS + 4 * row)) {
      const timeMs = load<f64>(TIMES + 8 * row);
      if (number === 0) store<f64>(batch, timeMs, FIRST_TIME);
      if (number === 0 || timeMs > load<f64>(batch, MAX_TIME)) store<f64>(batch, timeMs, MAX_TIME);
      at = writeRecord(row, columns, namesBytes, <i64>(timeMs - load<f64>(batch, FIRST_TIME)), number++, at);
    }
    store<f64>(batch, number, COUNT);
    store<f64>(batch, <f64>(at - start), LENGTH);
  }
  return true;
}
