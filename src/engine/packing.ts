/** Lists of strings as one string, for the store of values. Each is its length, a colon and itself. */

export function packOne(item: string): string {
  return `${item.length}:${item}`;
}

export function pack(items: readonly string[]): string {
  return items.map(packOne).join('');
}

export function unpack(packed: string): string[] {
  const items: string[] = [];
  for (let at = 0; at < packed.length; ) {
    let length = 0;
    for (; packed.charCodeAt(at) !== 0x3a && at < packed.length; at++)
      length = length * 10 + packed.charCodeAt(at) - 0x30;
    items.push(packed.slice(at + 1, at + 1 + length));
    at += 1 + length;
  }
  return items;
}
