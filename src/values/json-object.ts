/** Takes JSON objects apart and puts them together, leaving each value's text as it is. */
import { OPEN_OBJECT, QUOTE, skipColon, skipSpace, skipString, skipValue } from './json-syntax.js';

/** The name and the JSON text of each field of valid JSON. Anything but an object has none. */
export function fieldsOf(json: string): Map<string, string> {
  const bytes = Buffer.from(json);
  const end = bytes.length;
  const fields = new Map<string, string>();
  let at = skipSpace(bytes, 0, end);
  if (bytes[at] !== OPEN_OBJECT) return fields;
  for (at = skipSpace(bytes, at + 1, end); bytes[at] === QUOTE; ) {
    const nameEnd = skipString(bytes, at, end);
    const valueStart = skipColon(bytes, nameEnd, end);
    const valueEnd = skipValue(bytes, valueStart, end);
    const name = bytes.toString('utf8', at + 1, nameEnd - 1);
    fields.set(name.includes('\\') ? JSON.parse(`"${name}"`) : name, bytes.toString('utf8', valueStart, valueEnd));
    at = skipSpace(bytes, skipSpace(bytes, valueEnd, end) + 1, end);
  }
  return fields;
}

export function objectOf(fields: Iterable<readonly [name: string, json: string]>): string {
  return `{${Array.from(fields, ([name, json]) => `${JSON.stringify(name)}:${json}`).join(',')}}`;
}

/** The JSON text at a dotted path; `null` if there is none. */
export function valueAt(json: string, path: readonly string[]): string {
  return path.reduce((parent, name) => fieldsOf(parent).get(name) ?? 'null', json);
}

/** The object with `value` put at a dotted path. */
export function withValueAt(json: string, [name, ...rest]: readonly string[], value: string): string {
  if (name === undefined) return value;
  const fields = fieldsOf(json);
  return objectOf(fields.set(name, withValueAt(fields.get(name) ?? '{}', rest, value)));
}

/**
 * Builds an object from named values and from objects to spread, whose name is null.
 * Of two fields with one name the later wins, unless it is a spread null; `warn` hears of it when that loses a value.
 */
export function mergeFields(
  names: readonly (string | null)[],
  values: readonly string[],
  warn: (topic: string, message: string) => void,
): string {
  const merged = new Map<string, string>();
  names.forEach((ownName, index) => {
    for (const [name, json] of ownName === null ? fieldsOf(values[index]) : [[ownName, values[index]]]) {
      const earlier = merged.get(name);
      if (earlier !== undefined && json === 'null' && ownName === null) continue;
      if (earlier !== undefined && earlier !== 'null' && earlier !== json) {
        warn(
          'clash',
          `Two columns are named ${JSON.stringify(name)}, and only the later is written. Select them one by one with AS, or use a bare * to nest each side.`,
        );
      }
      merged.set(name, json);
    }
  });
  return objectOf(merged);
}

/** The JSON text of each item of a valid array. */
export function itemsOf(json: string): string[] {
  const bytes = Buffer.from(json);
  const end = bytes.lastIndexOf(']');
  const items: string[] = [];
  for (let at = skipSpace(bytes, bytes.indexOf('[') + 1, end); at < end; ) {
    const itemEnd = skipValue(bytes, at, end);
    items.push(bytes.toString('utf8', at, itemEnd));
    at = skipSpace(bytes, skipSpace(bytes, itemEnd, end) + 1, end);
  }
  return items;
}
