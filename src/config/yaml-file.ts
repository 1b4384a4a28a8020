import {
  type Alias,
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  type Scalar,
  visit,
} from 'yaml';
import { Nested } from '../values/value.js';
import { KEY, type Place, type Position, Problems, Refusal } from './problems.js';
import { type Environment, type Substitution, substitute } from './variables.js';

/** Aliases can make a small file stand for an enormous one. */
const MAX_VALUES = 500_000;
const MAX_CHARACTERS = 16 * 1024 * 1024;
const MAX_DEPTH = 200;
const JSON_NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;
const YAML_ADVICE: Record<string, string> = {
  TAB_AS_INDENT: 'YAML does not allow tabs for indentation. Replace them with spaces.',
  RESOURCE_EXHAUSTION: `this is nested more than ${MAX_DEPTH} levels deep.`,
  MULTIPLE_DOCS: 'the file holds more than one YAML document. Put each job in a file of its own.',
  BLOCK_AS_IMPLICIT_KEY:
    'this value holds a colon, or the next line is indented too far. Quote the value, or align the line.',
};

type Path = Exclude<Place, number>;

function nameOf(key: unknown): string {
  return isScalar(key) ? (key.source ?? String(key.value)) : String(key);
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
  private readonly anchored = new Map<Alias, Node | undefined>();
  private values = 0;
  private characters = 0;

  /** Top-level keys in `skipped` are left out unread. */
  constructor(
    file: string,
    private readonly text: string,
    private readonly environment: Environment,
    private readonly skipped: readonly string[] = [],
  ) {
    this.problems = new Problems(file, (place) => this.locate(place));
    this.document = parseDocument(text, { lineCounter: this.lines, prettyErrors: false, uniqueKeys: false });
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
      this.survey();
      if (!this.problems.failed) this.value = this.convert(this.document.contents, [], 0);
    }
  }

  /** Finds each alias's anchor, and repeated keys. The library would search anew for each one. */
  private survey(): void {
    const anchors = new Map<string, Node>();
    visit(this.document, {
      Node: (_, node, ancestors) => {
        const refuse = (at: unknown, message: string): void =>
          this.problems.error(this.positionAt((at as Node).range?.[0] ?? 0), message);
        // A pair stands between a map and each of its values.
        if (ancestors.length > 2 * MAX_DEPTH) {
          refuse(node, YAML_ADVICE.RESOURCE_EXHAUSTION);
          return visit.BREAK;
        }
        if (isAlias(node)) this.anchored.set(node, anchors.get(node.source));
        else if (node.anchor) anchors.set(node.anchor, node);
        const names = new Set<string>();
        for (const { key } of isMap(node) ? node.items : []) {
          if (names.has(nameOf(key)) && nameOf(key) !== '<<') refuse(key ?? node, 'this key appears twice. Keep one.');
          names.add(nameOf(key));
        }
        return undefined;
      },
    });
  }

  private checkSize(node: unknown, path: Path, depth: number): void {
    // Each value is remembered under its whole path.
    for (const step of path) this.characters += typeof step === 'string' ? step.length : 1;
    if (isScalar(node)) this.characters += node.source?.length ?? 0;
    if (++this.values <= MAX_VALUES && this.characters <= MAX_CHARACTERS && depth <= MAX_DEPTH) return;
    const fault =
      depth > MAX_DEPTH
        ? `is nested more than ${MAX_DEPTH} levels deep, or holds itself`
        : 'is over the limit of 500,000 values or 16 MiB';
    throw new Refusal(`${this.problems.where(path.slice(0, 1))}: with its aliases written out, this ${fault}.`);
  }

  private convert(node: unknown, path: Path, depth: number): unknown {
    this.checkSize(node, path, depth);
    const [offset] = (node as Node | null)?.range ?? [];
    if (offset !== undefined) this.offsets.set(JSON.stringify(path), offset);
    if (isAlias(node)) {
      const target = this.anchored.get(node);
      if (!target) this.problems.error(path, `no anchor is named ${node.source}. If this is text, put it in quotes.`);
      return this.convert(target, path, depth);
    }
    if (isSeq(node)) return node.items.map((item, index) => this.convert(item, [...path, index], depth + 1));
    if (isScalar(node)) return this.convertScalar(node, path);
    if (!isMap(node)) return null;
    const entries: [string, unknown][] = [];
    for (const { key, value } of node.items) {
      const name = nameOf(key);
      if (path.length === 0 && this.skipped.includes(name)) continue;
      const keyOffset = (key as Node | null)?.range?.[0] ?? offset ?? 0;
      this.offsets.set(JSON.stringify([...path, name, KEY]), keyOffset);
      if (name === '<<')
        entries.unshift(
          ...[this.convert(value, path, depth + 1)]
            .flat()
            .reverse()
            .flatMap((m) => Object.entries(m ?? {})),
        );
      else entries.push([name, this.convert(value, [...path, name], depth + 1)]);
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
