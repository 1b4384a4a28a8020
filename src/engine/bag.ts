/**
 * Many items under one key, on the store of values: each with a count, and a number that is its owner's to use.
 *
 * A small bag is one value. One that outgrows it becomes a tree that branches on the digits of each item's hash, so that
 * adding or removing an item rewrites one small value however many the bag holds.
 */
import type { ValueStore } from '../state/value-store.js';
import { scramble } from '../values/keys.js';
import { fetchValue } from './fetch-value.js';
import type { Steps } from './operator.js';
import { pack, unpack } from './packing.js';

const LEAF_ITEMS = 16;
const LEAF_CHARACTERS = 64 * 1024;
/** A hash has this many hexadecimal digits. */
const MAX_DEPTH = 8;
/** A branch is this and then the digits under which it has something. A leaf starts with a length. */
const BRANCH = '+';

export interface Entry {
  item: string;
  count: number;
  note: number;
}

/** Part of the stored format: it decides where an item lies. */
function digitsOf(item: string): string {
  let hash = 0;
  for (let i = 0; i < item.length; i++) hash = Math.imul(hash ^ item.charCodeAt(i), 0x01000193) + 1;
  return (scramble(hash) >>> 0).toString(16).padStart(MAX_DEPTH, '0');
}

function readLeaf(stored: string | null): Entry[] {
  const fields = stored === null ? [] : unpack(stored);
  const entries: Entry[] = [];
  for (let i = 0; i < fields.length; i += 3)
    entries.push({ item: fields[i], count: Number(fields[i + 1]), note: Number(fields[i + 2]) });
  return entries;
}

/** The items in one of the values that bags are made of. */
export function itemsInBagValue(stored: string): Entry[] {
  return stored[0] === BRANCH ? [] : readLeaf(stored);
}

function packLeaf(entries: Entry[]): string {
  return pack(entries.flatMap(({ item, count, note }) => [item, String(count), String(note)]));
}

export class Bags {
  constructor(private readonly store: ValueStore) {}

  /** Has the next load read the top of this bag too. */
  expect(key: string): void {
    if (this.store.partial) this.store.expect(`/${key}`);
  }

  /**
   * Changes an item's count, and gives its entry as it was before. `note` is kept for an item that is new.
   * A count never goes below zero.
   */
  *change(key: string, item: string, by: number, note = 0): Steps<Entry | undefined> {
    const branches: string[] = [];
    let digits = '';
    let stored = yield* fetchValue(this.store, `/${key}`);
    while (stored?.[0] === BRANCH) {
      digits ||= digitsOf(item);
      branches.push(stored);
      const below = stored.includes(digits[branches.length - 1]);
      stored = below ? yield* fetchValue(this.store, `${digits.slice(0, branches.length)}/${key}`) : null;
    }
    const entries = readLeaf(stored);
    const index = entries.findIndex((entry) => entry.item === item);
    const earlier = index < 0 ? undefined : entries[index];
    if (!earlier && by <= 0) return undefined;
    const count = (earlier?.count ?? 0) + by;
    entries.splice(
      index < 0 ? entries.length : index,
      1,
      ...(count > 0 ? [{ item, count, note: earlier?.note ?? note }] : []),
    );
    this.writeLeaf(key, digits.slice(0, branches.length), entries);

    for (
      let depth = branches.length - 1, empty = entries.length === 0;
      depth >= 0 && (empty || stored === null);
      depth--
    ) {
      const branch = empty ? branches[depth].replace(digits[depth], '') : branches[depth] + digits[depth];
      empty = branch === BRANCH;
      this.store.set(`${digits.slice(0, depth)}/${key}`, empty ? null : branch);
      if (!empty) break;
    }
    return earlier;
  }

  /** Gives the entries a few at a time. `visit` may change their notes, and returns false to stop. */
  *forEach(key: string, visit: (entries: Entry[]) => Steps<boolean> | boolean, path = ''): Steps<boolean> {
    const stored = yield* fetchValue(this.store, `${path}/${key}`);
    if (stored === null) return true;
    if (stored[0] === BRANCH) {
      for (const digit of stored.slice(1)) this.store.expect(`${path}${digit}/${key}`);
      for (const digit of stored.slice(1)) if (!(yield* this.forEach(key, visit, path + digit))) return false;
      return true;
    }
    const entries = readLeaf(stored);
    const notes = entries.map(({ note }) => note);
    const visited = visit(entries);
    const more = typeof visited === 'boolean' ? visited : yield* visited;
    if (entries.some(({ note }, i) => note !== notes[i])) this.store.set(`${path}/${key}`, packLeaf(entries));
    return more;
  }

  *clear(key: string, path = ''): Steps {
    const stored = yield* fetchValue(this.store, `${path}/${key}`);
    if (stored === null) return;
    if (stored[0] === BRANCH) for (const digit of stored.slice(1)) yield* this.clear(key, path + digit);
    this.store.set(`${path}/${key}`, null);
  }

  private writeLeaf(key: string, path: string, entries: Entry[]): void {
    const packed = packLeaf(entries);
    const fits = entries.length <= 1 || (entries.length <= LEAF_ITEMS && packed.length <= LEAF_CHARACTERS);
    if (fits || path.length === MAX_DEPTH) {
      this.store.set(`${path}/${key}`, entries.length === 0 ? null : packed);
      return;
    }
    const digits = entries.map(({ item }) => digitsOf(item)[path.length]);
    const used = [...new Set(digits)];
    this.store.set(`${path}/${key}`, BRANCH + used.join(''));
    for (const digit of used)
      this.writeLeaf(
        key,
        path + digit,
        entries.filter((_, i) => digits[i] === digit),
      );
  }
}
