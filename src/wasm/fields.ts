/**
 * Checks a JSON object, and finds the spans of the wanted fields. Those form a tree, in which field 0 is the whole record.
 * The caller lists the others, each as its parent's number (2 bytes), its name's length (2) and its name.
 */
import { MAX_COLUMNS } from './areas';
import {
  CLOSE_OBJECT,
  COMMA,
  GIVE_UP,
  hasBackslash,
  NULL_WORD,
  OPEN_OBJECT,
  QUOTE,
  skipColon,
  skipPlainText,
  skipSpace,
  skipString,
  skipValue,
} from './json';

const BUCKETS = 256;

/** It lies in `FIELDS`. A `start` before the current record's is left from an earlier one, and means "missing". */
@unmanaged
class Field {
  start: usize;
  end: usize;
  name: usize;
  nameLength: usize;
  parent: Field | null;
  nextInBucket: Field | null;
  hasChildren: bool;

  /** Takes the start of the current record. */
  hasValue(record: usize): bool {
    return this.start >= record && load<u32>(this.start) !== NULL_WORD;
  }
}

const FIELD_BYTES = 32;
const FIELDS = memory.data(FIELD_BYTES * MAX_COLUMNS);
const TABLE = memory.data(4 * BUCKETS);

export function fieldAt(number: i32): Field {
  return changetype<Field>(FIELDS + FIELD_BYTES * number);
}

/** Names mostly differ in their length or near their end. */
function bucketOf(name: usize, length: usize): usize {
  if (length < 2) return TABLE + 4 * length;
  return TABLE + 4 * ((length * 37 + <usize>load<u8>(name + length - 1) * 11 + load<u8>(name + length - 2)) % BUCKETS);
}

export function learnFields(list: usize, count: i32): void {
  memory.fill(TABLE, 0, 4 * BUCKETS);
  memory.fill(FIELDS, 0, FIELD_BYTES * count);
  for (let number = 1, at = list; number < count; number++) {
    const field = fieldAt(number);
    const parent = fieldAt(load<u16>(at));
    parent.hasChildren = true;
    field.parent = parent;
    field.nameLength = load<u16>(at + 2);
    field.name = at + 4;
    at = field.name + field.nameLength;
    const bucket = bucketOf(field.name, field.nameLength);
    field.nextInBucket = load<Field | null>(bucket);
    store<Field>(bucket, field);
  }
}

function areEqual(a: usize, b: usize, length: usize): bool {
  for (let done: usize = 0; done < length; done += 16) {
    const different = i8x16.bitmask(i8x16.ne(v128.load(a + done), v128.load(b + done)));
    if (different !== 0) return done + ctz(different) >= length;
  }
  return true;
}

function findField(parent: Field, name: usize, length: usize): Field | null {
  let field = load<Field | null>(bucketOf(name, length));
  while (field !== null) {
    if (field.nameLength === length && field.parent === parent && areEqual(field.name, name, length)) return field;
    field = field.nextInBucket;
  }
  return null;
}

/** Gives up on a field that comes twice in its object. */
function scanField(field: Field, value: usize, object: usize, depth: i32): usize {
  if (field.start > object) return GIVE_UP;
  const isOpened = field.hasChildren && load<u8>(value) === OPEN_OBJECT;
  field.start = value;
  field.end = isOpened ? scanObject(field, value, depth) : skipValue(value, depth);
  return field.end;
}

/** Gives up on a name with an escape, which may spell a wanted one. */
export function scanObject(parent: Field, start: usize, depth: i32): usize {
  let at = skipSpace(start + 1);
  if (load<u8>(at) === CLOSE_OBJECT) return at + 1;
  while (load<u8>(at) === QUOTE) {
    let nameEnd = skipPlainText(at + 1);
    if (load<u8>(nameEnd) !== QUOTE) {
      const after = skipString(at);
      if (after === GIVE_UP || hasBackslash(at, after)) return GIVE_UP;
      nameEnd = after - 1;
    }
    const field = findField(parent, at + 1, nameEnd - at - 1);
    const value = skipColon(nameEnd + 1);
    if (value === GIVE_UP) return GIVE_UP;
    at = field === null ? skipValue(value, depth + 1) : scanField(field, value, start, depth + 1);
    if (at === GIVE_UP) return GIVE_UP;
    at = skipSpace(at);
    if (load<u8>(at) !== COMMA) return load<u8>(at) === CLOSE_OBJECT ? at + 1 : GIVE_UP;
    at = skipSpace(at + 1);
  }
  return GIVE_UP;
}
