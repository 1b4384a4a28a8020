import { spellsNumber } from '../values/arithmetic.js';
import { canonicalJson } from '../values/canonical.js';
import { fieldsOf, valueAt, withValueAt } from '../values/json-object.js';
import { isJson } from '../values/json-syntax.js';
import type { ColumnRef, SourceRecord } from '../values/record.js';
import { InvalidRecord } from './invalid-record.js';
import { keyOf } from './metadata.js';

/**
 * The rows that a tombstone on a table deletes, each as an object that holds only the primary key.
 * A key's text cannot say whether `42` was a number or text, so it deletes both.
 */
export function deletedBy(record: SourceRecord, primaryKey: readonly ColumnRef[]): string[] {
  const key = keyOf(record);
  if (!key) return [];
  if (primaryKey.every(({ part }) => part !== 'value')) return ['{}'];
  const text = key.toString();
  const isValid = isJson(key, 0, key.length);
  if (isValid && text.trimStart().startsWith('{')) {
    const fields = fieldsOf(text);
    return [fields.has('schema') ? (fields.get('payload') ?? text) : text];
  }
  const [{ path, type }] = primaryKey;
  if (primaryKey.length > 1)
    throw new InvalidRecord('it is a tombstone, and its key is not a JSON object with the primary key');
  const spellings =
    isValid && text[0] === '"'
      ? [text]
      : isValid && spellsNumber(text) && !type
        ? [text, `"${text}"`]
        : [JSON.stringify(text)];
  return spellings.map((json) => withValueAt('{}', path, json));
}

/** True if an update moved a row to another key. A column that the earlier row lacks is taken as unchanged. */
export function hasKeyChanged(before: string, after: string, primaryKey: readonly ColumnRef[]): boolean {
  return primaryKey.some(({ part, path }) => {
    const [old, now] = [before, after].map((row) => canonicalJson(valueAt(row, path)));
    return part === 'value' && old !== 'null' && old !== now;
  });
}
