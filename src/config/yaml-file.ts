import { readFileSync } from 'node:fs';
import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type Scalar,
} from 'yaml';
import { Nested } from '../values/value.js';
import { type Place, type Position, Problems, Refusal } from './problems.js';
import { type Environment, type Substitution, substitute } from './variables.js';

const MAX_FILE_BYTES = 16 * 1024 * 1024;
/** Aliases can make a small file stand for an enormous one. */
const MAX_VALUES = 2_000_000;
const MAX_DEPTH = 200;
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const YAML_ADVICE: Record<string, string> = {
  TAB_AS_INDENT: 'YAML does not allow tabs for indentation. Replace them with spaces.',
  DUPLICATE_KEY: 'this key appears twice. Keep one.',
  MULTIPLE_DOCS: 'the file holds more than one YAML document. Put each job in a file of its own.',
  BLOCK_AS_IMPLICIT_KEY:
    'this value holds a colon, or the next line is indented too far. Quote the value, or align the line.',
};

type Path = Exclude<Place, number>;

function decode(bytes: Buffer): string {
  const utf16 =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : '';
  return new TextDecoder(utf16 || 'utf-8', { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
}

export function readTextFile(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const reason = { ENOENT: 'there is no such file', EISDIR: 'this is a folder, not a file' }[code as string];
    throw new Refusal(`${file}: ${reason ?? message}.`);
  }
  if (bytes.length > MAX_FILE_BYTES) throw new Refusal(`${file}: the file is over 16 MiB. Is it a job file?`);
  try {
    return decode(bytes);
  } catch {
    throw new Refusal(`${file}: the file is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  }
}

/** A YAML file as plain values, with variables replaced, that remembers where each value was written. */
export class YamlFile {
  readonly problems: Problems;
  /** Undefined if the file is not YAML. A number that a double would respell is kept as its text, in a `Nested`. */
  readonly value: unknown;
  /** The paths, as JSON, of values with a variable that is not set. Nothing more need be said of them. */
  readonly incomplete = new Set<string>();
  private readonly lines = new LineCounter();
  private readonly document: Document;
  private readonly offsets = new Map<string, number>();
  private query: { node: Scalar; substitution: Substitution } | undefined;
  private values = 0;

  /** Top-level keys in `skipped` are left out unread. */
  constructor(
    file: string,
    private readonly text: string,
    private readonly environment: Environment,
    private readonly skipped: readonly string[] = [],
  ) {
    this.problems = new Problems(file, (place) => this.locate(place));
    this.document = parseDocument(text, { lineCounter: this.lines, prettyErrors: false });
    // Later faults mostly follow from the first.
    const [fault] = this.document.errors;
    if (fault) {
      const flowVariable = /\$$/.test(text.slice(0, fault.pos[0]));
      const advice = flowVariable
        ? 'inside { } or [ ], a value with a variable must be quoted.'
        : YAML_ADVICE[fault.code];
      const stray = /\u00a0|^```/m.exec(text);
      if (stray)
        this.problems.error(
          this.positionAt(stray.index),
          `this ${stray[0] === '```' ? 'is a Markdown fence. Remove it' : 'is a no-break space. Replace it with a plain one'}.`,
        );
      else this.problems.error(this.positionAt(fault.pos[0]), advice ?? `this is not valid YAML: ${fault.message}.`);
    } else {
      this.value = this.convert(this.document.contents, []);
    }
  }

  private convert(node: unknown, path: Path): unknown {
    if (++this.values > MAX_VALUES || path.length > MAX_DEPTH) {
      throw new Refusal(
        `${this.problems.where(path.slice(0, 1))}: this is too large or too deeply nested, with its aliases.`,
      );
    }
    const [offset] = (node as Node | null)?.range ?? [];
    if (offset !== undefined) this.offsets.set(JSON.stringify(path), offset);
    if (isAlias(node)) {
      const target = node.resolve(this.document);
      if (!target) this.problems.error(path, `no anchor is named ${node.source}. If this is text, put it in quotes.`);
      return this.convert(target, path);
    }
    if (isSeq(node)) return node.items.map((item, index) => this.convert(item, [...path, index]));
    if (isScalar(node)) return this.convertScalar(node, path);
    if (!isMap(node)) return null;
    const entries: [string, unknown][] = [];
    for (const { key, value } of node.items) {
      const name = isScalar(key) ? (key.source ?? String(key.value)) : String(key);
      if (path.length === 0 && this.skipped.includes(name)) continue;
      const keyOffset = (key as Node | null)?.range?.[0] ?? offset ?? 0;
      this.offsets.set(JSON.stringify([...path, name, KEY]), keyOffset);
      if (name === '<<')
        entries.unshift(
          ...[this.convert(value, path)]
            .flat()
            .reverse()
            .flatMap((m) => Object.entries(m ?? {})),
        );
      else entries.push([name, this.convert(value, [...path, name])]);
      if (!isScalar(value) || value.value === null) this.offsets.set(JSON.stringify([...path, name]), keyOffset);
    }
    return Object.fromEntries(entries);
  }

  private convertScalar(node: Scalar, path: Path): unknown {
    const { value, source = '' } = node;
    if (typeof value === 'number' && String(value) !== source && JSON_NUMBER.test(source)) return new Nested(source);
    if (typeof value !== 'string') return value;
    const substitution = substitute(value, this.environment);
    for (const { name, at } of substitution.missing) {
      this.incomplete.add(JSON.stringify(path));
      const position = this.positionAt(this.offsetInScalar(node, at));
      this.problems.error(position, `the variable ${name} is not set.\nSet it, or give a default: \${${name}:-value}`);
    }
    if (path.length === 1 && path[0] === 'query') this.query = { node, substitution };
    return substitution.text;
  }

  /**
   * Finds a character of a scalar's value in the file. YAML drops quotes, escapes and indentation, and changes space,
   * but keeps every other character in order, so those are paired off.
   */
  private offsetInScalar(node: Scalar, offset: number): number {
    const value = node.value as string;
    const [start, end] = node.range ?? [0, 0];
    const quoted = node.type?.startsWith('QUOTE') ?? false;
    let at = node.type?.startsWith('BLOCK') ? this.text.indexOf('\n', start) + 1 : start + Number(quoted);
    for (let i = 0; i <= offset && i < value.length; i++) {
      if (/\s/.test(value[i])) continue;
      let found = at;
      for (; found < end && this.text[found] !== value[i]; found++) {
        if (node.type === 'QUOTE_DOUBLE' && /^\\[nrt]/.test(this.text.slice(found, found + 2))) found++;
      }
      if (found === end) break;
      if (i === offset) return found;
      at = found + (node.type === 'QUOTE_SINGLE' && value[i] === "'" ? 2 : 1);
    }
    return at;
  }

  private locate(place: Place): Position {
    if (typeof place === 'number') {
      const { query } = this;
      return this.positionAt(query ? this.offsetInScalar(query.node, query.substitution.originOf(place)) : 0);
    }
    for (let length = place.length; length > 0; length--) {
      const offset = this.offsets.get(JSON.stringify(place.slice(0, length)));
      if (offset !== undefined) return this.positionAt(offset);
    }
    return this.positionAt(0);
  }

  private positionAt(offset: number): Position {
    const { line, col } = this.lines.linePos(offset);
    return { line: Math.max(1, line), column: Math.max(1, col) };
  }
}

/** At the end of a path, asks for the position of the key rather than of its value. */
export const KEY = -1;
