/** Takes JSON objects apart and puts them together, leaving each value's text as it is. */
import { CLOSE_ARRAY, CLOSE_OBJECT, OPEN_OBJECT, skipColon, skipSpace, skipString, skipValue } from './json-syntax.js';

/** The spans of a valid array's items, or of a valid object's names and values in turn: a start and an end for each. */
export function partsOf(bytes: Buffer, bracketAt: number, end: number): number[] {
  const isObject = bytes[bracketAt] === OPEN_OBJECT;
  const closer = isObject ? CLOSE_OBJECT : CLOSE_ARRAY;
  const spans: number[] = [];
  for (let at = skipSpace(bytes, bracketAt + 1, end); at < end && bytes[at] !== closer; ) {
    if (isObject) {
      const nameEnd = skipString(bytes, at, end);
      spans.push(at, nameEnd);
      at = skipColon(bytes, nameEnd, end);
    }
    const valueEnd = skipValue(bytes, at, end);
    if (valueEnd < 0) throw new Error('JSON was taken apart before it was checked.');
    spans.push(at, valueEnd);
    at = skipSpace(bytes, skipSpace(bytes, valueEnd, end) + 1, end);
  }
  return spans;
}

/** The name and the JSON text of each field of valid JSON. Anything but an object has none. */
export function fieldsOf(json: string): Map<string, string> {
  const bytes = Buffer.from(json);
  const fields = new Map<string, string>();
  const start = skipSpace(bytes, 0, bytes.length);
  if (bytes[start] !== OPEN_OBJECT) return fields;
  const spans = partsOf(bytes, start, bytes.length);
  for (let i = 0; i < spans.length; i += 4) {
    const name = bytes.toString('utf8', spans[i] + 1, spans[i + 1] - 1);
    fields.set(
      name.includes('\\') ? JSON.parse(`"${name}"`) : name,
      bytes.toString('utf8', spans[i + 2], spans[i + 3]),
    );
  }
  return fields;
}

/** The JSON text of each item of a valid array. */
export function itemsOf(json: string): string[] {
  const bytes = Buffer.from(json);
  const spans = partsOf(bytes, skipSpace(bytes, 0, bytes.length), bytes.length);
  const items: string[] = [];
  for (let i = 0; i < spans.length; i += 2) items.push(bytes.toString('utf8', spans[i], spans[i + 1]));
  return items;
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
