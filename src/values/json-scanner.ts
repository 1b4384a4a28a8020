import { viewOf } from './byte-writer.js';
import { CLOSE_OBJECT, COMMA, OPEN_OBJECT, QUOTE, skipColon, skipSpace, skipString, skipValue } from './json-syntax.js';

const UNWANTED = -1;
/** Bounds what a stream of ever-new field names can make the scanner remember. */
const MAX_SHAPES = 4096;
const MAX_BRANCHES = 16;

/** A field name as some record spelled it, quotes included, and the names that have followed it. */
class Shape {
  readonly view: DataView;
  readonly length: number;
  readonly next: Shape[] = [];

  constructor(
    spelling: Buffer,
    readonly field: number,
  ) {
    this.view = viewOf(spelling);
    this.length = spelling.length;
  }

  isAt(view: DataView, start: number, end: number): boolean {
    const { length, view: own } = this;
    if (start + length > end) return false;
    let i = 0;
    for (; i + 4 <= length; i += 4) if (view.getInt32(start + i, true) !== own.getInt32(i, true)) return false;
    for (; i < length; i++) if (view.getUint8(start + i) !== own.getUint8(i)) return false;
    return true;
  }
}

/**
 * Checks one JSON object and finds the spans of some of its fields, in one pass. As in `JSON.parse`, the last of two
 * fields with one name wins. Records of a topic mostly repeat the order of their fields, so the scanner first tries
 * the names that have followed the previous one, and decodes a name only when none fits.
 */
export class ObjectScanner {
  /** After `scan`, where each wanted field's value lies. Both are -1 if it is missing. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  private readonly fields: Map<string, number>;
  private readonly root = new Shape(Buffer.alloc(0), UNWANTED);
  private readonly shapes = new Map<string, Shape>();

  constructor(names: readonly string[]) {
    this.fields = new Map(names.map((name, field) => [name, field]));
    this.starts = new Int32Array(names.length);
    this.ends = new Int32Array(names.length);
  }

  /** Gives -1 if the span holds one valid object and nothing else; otherwise the position of the fault. */
  scan(bytes: Buffer, view: DataView, start: number, end: number): number {
    const { starts, ends } = this;
    for (let field = 0; field < starts.length; field++) starts[field] = ends[field] = -1;
    let at = skipSpace(bytes, start, end);
    if (at >= end || bytes[at] !== OPEN_OBJECT) return at;
    at = skipSpace(bytes, at + 1, end);
    if (at < end && bytes[at] !== CLOSE_OBJECT) {
      for (let shape = this.root; ; ) {
        const next = this.knownName(shape, view, at, end) ?? this.newName(shape, bytes, at, end);
        if (typeof next === 'number') return next;
        shape = next;
        const valueStart = skipColon(bytes, at + shape.length, end);
        if (valueStart < 0) return ~valueStart;
        at = skipValue(bytes, valueStart, end);
        if (at < 0) return ~at;
        if (shape.field !== UNWANTED) {
          starts[shape.field] = valueStart;
          ends[shape.field] = at;
        }
        at = skipSpace(bytes, at, end);
        if (at >= end || bytes[at] !== COMMA) break;
        at = skipSpace(bytes, at + 1, end);
      }
    }
    if (at >= end || bytes[at] !== CLOSE_OBJECT) return at;
    at = skipSpace(bytes, at + 1, end);
    return at === end ? -1 : at;
  }

  private knownName(previous: Shape, view: DataView, at: number, end: number): Shape | undefined {
    const { next } = previous;
    for (let i = 0; i < next.length; i++) if (next[i].isAt(view, at, end)) return next[i];
    return undefined;
  }

  /** Gives the position of the fault if there is no name at `at`. */
  private newName(previous: Shape, bytes: Buffer, at: number, end: number): Shape | number {
    if (at >= end || bytes[at] !== QUOTE) return at;
    const after = skipString(bytes, at, end);
    if (after < 0) return ~after;
    const spelling = bytes.toString('utf8', at, after);
    let shape = this.shapes.get(spelling);
    if (!shape) {
      shape = new Shape(Buffer.from(spelling), this.fields.get(JSON.parse(spelling)) ?? UNWANTED);
      if (this.shapes.size >= MAX_SHAPES) return shape;
      this.shapes.set(spelling, shape);
    }
    if (previous.next.length < MAX_BRANCHES) previous.next.push(shape);
    return shape;
  }
}

/** Finds values at dotted paths. The empty path is the whole object. */
export class PathScanner {
  /** After `scan`, where each path's value lies. Both are -1 if it is missing. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  private readonly object: ObjectScanner;
  /** For each path of one name, its field in `object`; else -1. */
  private readonly directFields: Int32Array;
  private readonly wholePaths: number[] = [];
  private readonly nested: { field: number; paths: number[]; scanner: PathScanner }[] = [];

  constructor(paths: readonly (readonly string[])[]) {
    const names = [...new Set(paths.flatMap((path) => path.slice(0, 1)))];
    this.object = new ObjectScanner(names);
    this.starts = new Int32Array(paths.length);
    this.ends = new Int32Array(paths.length);
    this.directFields = Int32Array.from(paths, (path) => (path.length === 1 ? names.indexOf(path[0]) : -1));
    const indexes = paths.map((_, index) => index);
    this.wholePaths = indexes.filter((index) => paths[index].length === 0);
    names.forEach((name, field) => {
      const deeper = indexes.filter((index) => paths[index].length > 1 && paths[index][0] === name);
      if (deeper.length === 0) return;
      this.nested.push({ field, paths: deeper, scanner: new PathScanner(deeper.map((i) => paths[i].slice(1))) });
    });
  }

  /** Gives -1 if the span holds one valid object and nothing else; otherwise the position of the fault. */
  scan(bytes: Buffer, view: DataView, start: number, end: number): number {
    const { object, starts, ends, directFields } = this;
    const fault = object.scan(bytes, view, start, end);
    for (let path = 0; path < directFields.length; path++) {
      const field = fault < 0 ? directFields[path] : -1;
      starts[path] = field < 0 ? -1 : object.starts[field];
      ends[path] = field < 0 ? -1 : object.ends[field];
    }
    if (fault < 0 && (this.wholePaths.length > 0 || this.nested.length > 0)) this.scanRest(bytes, view, start, end);
    return fault;
  }

  private scanRest(bytes: Buffer, view: DataView, start: number, end: number): void {
    for (const path of this.wholePaths) {
      this.starts[path] = skipSpace(bytes, start, end);
      this.ends[path] = bytes.lastIndexOf(CLOSE_OBJECT, end - 1) + 1;
    }
    for (const { field, paths, scanner } of this.nested) {
      if (this.object.starts[field] < 0) continue;
      scanner.scan(bytes, view, this.object.starts[field], this.object.ends[field]);
      for (let i = 0; i < paths.length; i++) {
        this.starts[paths[i]] = scanner.starts[i];
        this.ends[paths[i]] = scanner.ends[i];
      }
    }
  }
}
