/**
 * Steps over JSON text, sixteen bytes at a time where it can. The text must be followed by a zero byte, at which every
 * loop stops. Each function takes the address of a token and gives the address after it, or `GIVE_UP`.
 */

export const GIVE_UP: usize = 0;
export const QUOTE: u8 = 0x22;
export const COMMA: u8 = 0x2c;
export const BACKSLASH: u8 = 0x5c;
export const OPEN_OBJECT: u8 = 0x7b;
export const CLOSE_OBJECT: u8 = 0x7d;
const COLON: u8 = 0x3a;
const OPEN_ARRAY: u8 = 0x5b;
const CLOSE_ARRAY: u8 = 0x5d;
const ZERO: u8 = 0x30;
export const NULL_WORD: u32 = 0x6c6c756e;
const TRUE_WORD: u32 = 0x65757274;
const FALS_WORD: u32 = 0x736c6166;
/** Nesting uses the call stack here, so deeper records are left to the plain scanner. */
const MAX_DEPTH = 64;

export function skipSpace(start: usize): usize {
  let at = start;
  for (let byte = load<u8>(at); byte <= 0x20; byte = load<u8>(++at))
    if (byte !== 0x20 && byte !== 0x0a && byte !== 0x0d && byte !== 0x09) break;
  return at;
}

/** Stops at a quote, a backslash, a control character or a byte outside ASCII, which as a signed number is negative. */
export function skipPlainText(start: usize): usize {
  let at = start;
  let special = 0;
  do {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(BACKSLASH)));
    special = i8x16.bitmask(v128.or(marks, i8x16.lt_s(bytes, i8x16.splat(0x20))));
    at += 16;
  } while (special === 0);
  return at - 16 + ctz(special);
}

/** Gives `start` if there is none. */
export function skipDigits(start: usize): usize {
  let at = start;
  let others = 0;
  do {
    others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(ZERO)), i8x16.splat(9)));
    at += 16;
  } while (others === 0);
  return at - 16 + ctz(others);
}

export function hasBackslash(start: usize, end: usize): bool {
  for (let at = start; at < end; at += 16) {
    const found = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(BACKSLASH)));
    if (found !== 0) return at + ctz(found) < end;
  }
  return false;
}

function isHexDigit(byte: u32): bool {
  return byte - ZERO <= 9 || (byte | 0x20) - 0x61 <= 5;
}

function skipEscape(at: usize): usize {
  const letter = load<u8>(at + 1);
  if (letter === QUOTE || letter === BACKSLASH || letter === 0x2f) return at + 2;
  // b, f, n, r and t; and then u.
  if (letter === 0x62 || letter === 0x66 || letter === 0x6e || letter === 0x72 || letter === 0x74) return at + 2;
  if (letter !== 0x75) return GIVE_UP;
  for (let digit = at + 2; digit < at + 6; digit++) if (!isHexDigit(load<u8>(digit))) return GIVE_UP;
  return at + 6;
}

/** One character of two to four bytes, but no overlong form or surrogate. */
function skipUtf8(at: usize): usize {
  const lead = load<u8>(at);
  if (lead < 0xc2 || lead > 0xf4) return GIVE_UP;
  const second: i32 = load<u8>(at + 1);
  if (second < (lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80)) return GIVE_UP;
  if (second > (lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf)) return GIVE_UP;
  const end = at + (lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2);
  for (let next = at + 2; next < end; next++) if ((load<u8>(next) & 0xc0) !== 0x80) return GIVE_UP;
  return end;
}

function skipRestOfString(start: usize): usize {
  let at = start;
  for (let byte = load<u8>(at); byte !== QUOTE; byte = load<u8>(at)) {
    at = byte === BACKSLASH ? skipEscape(at) : skipUtf8(at);
    if (at === GIVE_UP) return GIVE_UP;
    if (load<u8>(at) < 0x80) at = skipPlainText(at);
  }
  return at + 1;
}

export function skipString(start: usize): usize {
  const at = skipPlainText(start + 1);
  return load<u8>(at) === QUOTE ? at + 1 : skipRestOfString(at);
}

function skipSomeDigits(start: usize): usize {
  const end = skipDigits(start);
  return end === start ? GIVE_UP : end;
}

function skipNumber(start: usize): usize {
  let at = load<u8>(start) === 0x2d ? start + 1 : start;
  at = load<u8>(at) === ZERO ? at + 1 : skipSomeDigits(at);
  if (at !== GIVE_UP && load<u8>(at) === 0x2e) at = skipSomeDigits(at + 1);
  if (at === GIVE_UP || (load<u8>(at) | 0x20) !== 0x65) return at;
  const sign = load<u8>(at + 1);
  return skipSomeDigits(sign === 0x2b || sign === 0x2d ? at + 2 : at + 1);
}

/** From the end of a field's name to the start of its value. */
export function skipColon(start: usize): usize {
  const at = skipSpace(start);
  return load<u8>(at) === COLON ? skipSpace(at + 1) : GIVE_UP;
}

function skipNested(start: usize, depth: i32): usize {
  if (depth >= MAX_DEPTH) return GIVE_UP;
  const closer = load<u8>(start) === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_ARRAY;
  let at = skipSpace(start + 1);
  if (load<u8>(at) === closer) return at + 1;
  while (true) {
    if (closer === CLOSE_OBJECT) {
      at = load<u8>(at) === QUOTE ? skipString(at) : GIVE_UP;
      if (at !== GIVE_UP) at = skipColon(at);
    }
    if (at !== GIVE_UP) at = skipValue(at, depth + 1);
    if (at === GIVE_UP) return GIVE_UP;
    at = skipSpace(at);
    if (load<u8>(at) !== COMMA) return load<u8>(at) === closer ? at + 1 : GIVE_UP;
    at = skipSpace(at + 1);
  }
}

function skipRareValue(at: usize, depth: i32): usize {
  const first = load<u8>(at);
  if (first === OPEN_OBJECT || first === OPEN_ARRAY) return skipNested(at, depth);
  const word = load<u32>(at);
  if (word === NULL_WORD || word === TRUE_WORD) return at + 4;
  return word === FALS_WORD && load<u8>(at + 4) === 0x65 ? at + 5 : GIVE_UP;
}

export function skipValue(at: usize, depth: i32): usize {
  const first = load<u8>(at);
  return first === QUOTE ? skipString(at) : first <= 0x39 ? skipNumber(at) : skipRareValue(at, depth);
}
