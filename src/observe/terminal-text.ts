/** Lines for a terminal of a known width. Text goes through `printable` here, so none of it can act on the terminal. */
import { printable } from './terminal.js';

const STYLES = { plain: 0, bold: 1, faint: 2, bad: 31, good: 32, warn: 33, accent: 36 };
/** East Asian scripts, full-width forms and emoji. */
const WIDE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\u3000-\u303f\u30fc\uff01-\uff60\p{Emoji_Presentation}]/u;

export type Style = keyof typeof STYLES;
export type Span = [text: string, style?: Style];
export type Line = Span[];

export interface Column<Item> {
  name: string;
  cell(item: Item): Span;
  right?: boolean;
  /** When the terminal is narrow, the column with the highest goes first. Without one, it stays. */
  spare?: number;
}

function clean(text: string): string {
  return printable(text).replaceAll('\n', ' ');
}

function widthOf(text: string): number {
  return [...clean(text)].reduce(
    (sum, character) => sum + (WIDE.test(character) ? 2 : /\p{Mn}/u.test(character) ? 0 : 1),
    0,
  );
}

function startOf(text: string, width: number): string {
  let start = '';
  for (const character of text) {
    width -= widthOf(character);
    if (width < 0) break;
    start += character;
  }
  return start;
}

/** Cuts out the middle, since names tend to differ at their ends. */
function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const reversed = (each: string): string => [...each].reverse().join('');
  const end = reversed(startOf(reversed(text), Math.floor(width / 2)));
  return `${startOf(text, width - 1 - widthOf(end))}…${end}`;
}

export function wrap(text: string, width: number, style: Style = 'plain', indent = ''): Line[] {
  const room = Math.max(2, width - indent.length);
  const lines: Line[] = [];
  for (let rest = clean(text).trim(); rest !== ''; ) {
    const most = startOf(rest, room);
    const end = most === rest || rest[most.length] === ' ' || !most.includes(' ') ? most.length : most.lastIndexOf(' ');
    lines.push([[indent + rest.slice(0, end).trimEnd(), style]]);
    rest = rest.slice(end).trimStart();
  }
  return lines;
}

/** Puts groups side by side, on as many lines as they need. */
export function flow(groups: Line[], width: number): Line[] {
  const lines: Line[] = [];
  for (const group of groups) {
    const joined: Line = [...(lines.at(-1) ?? []), ['   '], ...group];
    if (lines.length > 0 && widthOf(joined.map(([text]) => text).join('')) <= width) lines[lines.length - 1] = joined;
    else lines.push(group);
  }
  return lines;
}

/** Drops spare columns, and then shortens the first, until it fits. */
export function table<Item>(columns: Column<Item>[], items: Item[], width: number): Line[] {
  const rows: Line[] = [
    columns.map(({ name }) => [name, 'faint']),
    ...items.map((item) => columns.map(({ cell }) => cell(item))),
  ];
  const widths = columns.map((_, i) => Math.max(...rows.map((row) => widthOf(row[i][0]))));
  const others = widths.slice(1).reduce((sum, each) => sum + each + 2, 0);
  const sparest = Math.max(...columns.map(({ spare = 0 }) => spare));
  if (others + Math.min(widths[0], 28) > width && sparest > 0)
    return table(
      columns.filter(({ spare }) => spare !== sparest),
      items,
      width,
    );
  widths[0] = Math.max(6, Math.min(widths[0], width - others));
  return rows.map((row) =>
    row.map(([whole, style], i): Span => {
      const text = shorten(clean(whole), widths[i]);
      const padding = ' '.repeat(widths[i] - widthOf(text));
      return [(i > 0 ? '  ' : '') + (columns[i].right ? padding + text : text + padding), style];
    }),
  );
}

export function paint(line: Line, width: number, colour: boolean): string {
  let room = width;
  const spans = line.map(([whole, style = 'plain']) => {
    const text = startOf(clean(whole), room);
    room -= widthOf(text);
    return colour && style !== 'plain' && text !== '' ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
  });
  return spans.join('').trimEnd();
}
