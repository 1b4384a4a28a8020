/** One spelling for each JSON value, so that values are equal exactly when their bytes are. */

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|[^\s"[\]{},:]+/g;
const NUMBER = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
const MAX_PLAIN_PLACES = 40;
const MAX_PLAIN_INTEGER_BYTES = 20;

function canonicalNumber(sign: string, whole: string, fraction: string, exponent: string): string {
  const all = whole + fraction;
  let first = 0;
  let end = all.length;
  while (all[first] === '0') first++;
  if (first === end) return '0';
  while (all[end - 1] === '0') end--;
  const digits = all.slice(first, end);
  const power = BigInt(exponent) + BigInt(whole.length - end);
  const places = Number(power);
  if (Math.abs(places) > MAX_PLAIN_PLACES) return `${sign}${digits}e${power}`;
  if (places >= 0) return sign + digits + '0'.repeat(places);
  const padded = digits.padStart(1 - places, '0');
  return `${sign}${padded.slice(0, places)}.${padded.slice(places)}`;
}

function canonicalScalar(token: string): string {
  if (token[0] === '"') return token.includes('\\') ? JSON.stringify(JSON.parse(token)) : token;
  const number = NUMBER.exec(token);
  return number ? canonicalNumber(number[1], number[2], number[3] ?? '', number[4] ?? '0') : token;
}

function canonicalObject(namesAndValues: string[]): string {
  const fields = new Map<string, string>();
  for (let i = 0; i < namesAndValues.length; i += 2) fields.set(namesAndValues[i], namesAndValues[i + 1]);
  const names = [...fields.keys()].sort();
  return `{${names.map((name) => `${name}:${fields.get(name)}`).join(',')}}`;
}

/** `json` must be valid. `respell` may replace each scalar's canonical form. */
export function canonicalJson(json: string, respell?: (scalar: string) => string): string {
  const open: string[][] = [];
  let items: string[] = [];
  for (const [token] of json.matchAll(TOKEN)) {
    if (token === '[' || token === '{') {
      open.push(items);
      items = [];
    } else if (token === ']' || token === '}') {
      const closed = token === ']' ? `[${items.join(',')}]` : canonicalObject(items);
      items = open.pop() ?? [];
      items.push(closed);
    } else {
      const scalar = canonicalScalar(token);
      items.push(respell ? respell(scalar) : scalar);
    }
  }
  return items[0];
}

/** True for the usual keys, unescaped text and plain integers, which `canonicalJson` would leave as they are. */
export function isCanonical(bytes: Uint8Array, start: number, end: number): boolean {
  if (bytes[start] === 0x22) {
    for (let at = start + 1; at < end; at++) if (bytes[at] === 0x5c) return false;
    return true;
  }
  if (end - start > MAX_PLAIN_INTEGER_BYTES) return false;
  for (let at = start; at < end; at++) if (bytes[at] < 0x30 || bytes[at] > 0x39) return false;
  return true;
}
