/** Columns and keys, as `values/row.ts` and `formats/row-encoder.ts` define them. */
import { hasBackslash, QUOTE, skipDigits } from './json';

export const NONE = -1;
export const LONG_COLUMN = 255;
const MAX_PLAIN_INTEGER_BYTES = 20;
const MURMUR_SEED: u32 = 0x9747b28c;
const MURMUR_FACTOR: u32 = 0x5bd1e995;

/** Gives the address after the copy. It may overwrite up to sixteen bytes from there. */
export function copy(from: usize, length: usize, to: usize): usize {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    done += 16;
  } while (done < length);
  return to + length;
}

/** True for unescaped text and plain integers, whose bytes are those of their Kafka key, but for the quotes. */
function isPlainKey(start: usize, end: usize): bool {
  if (load<u8>(start) === QUOTE) return !hasBackslash(start, end);
  return end - start <= <usize>MAX_PLAIN_INTEGER_BYTES && skipDigits(start) >= end;
}

function murmur2(start: usize, end: usize): u32 {
  let hash = MURMUR_SEED ^ <u32>(end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = load<u32>(at) * MURMUR_FACTOR;
    hash = (hash * MURMUR_FACTOR) ^ ((word ^ (word >>> 24)) * MURMUR_FACTOR);
  }
  if (at < end) hash = (hash ^ (load<u32>(at) & ((1 << (8 * <u32>(end - at))) - 1))) * MURMUR_FACTOR;
  hash = (hash ^ (hash >>> 13)) * MURMUR_FACTOR;
  return hash ^ (hash >>> 15);
}

/** Where Java's producer puts a key with this JSON. `NONE` if the key would have to be spelled anew first. */
export function partitionOf(start: usize, end: usize, partitions: i32): i32 {
  if (!isPlainKey(start, end)) return NONE;
  const quotes = <usize>(load<u8>(start) === QUOTE);
  return <i32>(murmur2(start + quotes, end - quotes) & 0x7fffffff) % partitions;
}
