import type { ColumnRef, Preview } from '../values/record.js';
import { BATCH_BYTES, BATCH_ROWS, type RowBatch } from '../values/row.js';
import { TimeReader } from '../values/time/timestamp.js';
import { ValueError } from '../values/value.js';
import { type Kernel, loadKernel, uint16 } from './kernel.js';
import type { DecoderSpec } from './row-decoder.js';

const NONE = -1;
const MAX_PATH_LENGTH = 32;
/** The kernel's numbers for the metadata that it can write. Every table with versions needs these, to break ties. */
const METADATA_FIELDS: Partial<Record<ColumnRef['part'], number>> = { partition: 0xfffe, offset: 0xffff };

/** The key in this column must be one that murmur2 puts in the decoder's partition. */
export interface Placement {
  column: number;
  partitions: number;
}

/** Numbers the fields on some paths, and lists them as the kernel takes them. */
class FieldTree {
  readonly list: Buffer[] = [];
  private readonly numbers = new Map<string, number>();

  get count(): number {
    return this.list.length + 1;
  }

  numberOf(path: readonly string[]): number {
    let parent = 0;
    for (const name of path) {
      const place = `${parent}.${name}`;
      if (!this.numbers.has(place)) {
        this.numbers.set(place, this.count);
        this.list.push(Buffer.concat([uint16(parent), uint16(Buffer.byteLength(name)), Buffer.from(name)]));
      }
      parent = this.numbers.get(place) as number;
    }
    return parent;
  }
}

/**
 * Makes the rows that `RowDecoder` would, of many records at once. It reports nothing: it stops before any record that is
 * invalid or out of the ordinary, and leaves that one to `RowDecoder`.
 */
export class BulkDecoder {
  /** To be filled before `decode`. */
  readonly preview: Preview;
  /** After `decode`, each row's event time; NaN if the source has none, or this one cannot be read. */
  readonly timesMs: Float64Array;
  private readonly names: Buffer;
  private readonly fields: number;
  private readonly timeField: number;
  private readonly keyField: number;
  private readonly times: TimeReader;

  private constructor(
    private readonly kernel: Kernel,
    private readonly spec: DecoderSpec,
    private readonly partition: number,
    private readonly seen: Uint8Array,
    private readonly placement: Placement | undefined,
  ) {
    const tree = new FieldTree();
    const columns = spec.columns.map(({ part, path }) => METADATA_FIELDS[part] ?? tree.numberOf(path));
    this.timeField = spec.time?.part === 'value' ? tree.numberOf(spec.time.path) : NONE;
    this.keyField = placement ? columns[placement.column] : NONE;
    this.fields = tree.count;
    this.names = Buffer.concat([...columns.map(uint16), ...tree.list]);
    this.times = new TimeReader(spec.spelling);
    this.timesMs = kernel.timesMs;
    this.preview = { spans: kernel.spans, timestampsMs: kernel.timesMs, offsets: kernel.places };
  }

  /**
   * Undefined unless every column is a copy of part of the value, the partition or the offset.
   * It marks in `seen` the columns that a record has had.
   */
  static of(spec: DecoderSpec, partition: number, seen: Uint8Array, placement?: Placement): BulkDecoder | undefined {
    const { format, columns, declared, time } = spec;
    const isInValue = ({ part, path }: ColumnRef): boolean => part === 'value' && path.length <= MAX_PATH_LENGTH;
    const isCopied = (ref: ColumnRef): boolean =>
      isInValue(ref) && !ref.type && (ref.path.length > 0 || declared.length === 0);
    const isPlace = ({ part, path, type }: ColumnRef): boolean => part in METADATA_FIELDS && path.length === 0 && !type;
    if (format === 'debezium' || !columns.every((ref) => isCopied(ref) || isPlace(ref))) return undefined;
    if (placement && !isCopied(columns[placement.column])) return undefined;
    if (time && time.part !== 'timestamp' && !isInValue(time)) return undefined;
    const kernel = loadKernel();
    if (!kernel) return undefined;
    const decoder = new BulkDecoder(kernel, spec, partition, seen, placement);
    const fits = Math.max(columns.length, decoder.fields) <= kernel.maxColumns;
    return fits && decoder.names.length <= kernel.names.length ? decoder : undefined;
  }

  /** Gives how many of the previewed records, from the first on, it has made rows of. Those last until the kernel's next use. */
  decode(bytes: Buffer, previewed: number): number {
    const { kernel, seen, placement } = this;
    const { spans, flags } = kernel;
    const origin = spans[0];
    let count = Math.min(previewed, BATCH_ROWS);
    while (count > 0 && spans[2 * count - 1] - origin > BATCH_BYTES) count--;
    if (count === 0) return 0;
    kernel.input.set(new Uint8Array(bytes.buffer, bytes.byteOffset + origin, spans[2 * count - 1] - origin));
    kernel.names.set(this.names);
    const made = kernel.routines.decodeRows(
      count,
      origin,
      seen.length,
      this.fields,
      this.timeField,
      this.keyField,
      this.partition,
      placement?.partitions ?? 1,
    );
    for (let column = 0; column < seen.length; column++) seen[column] |= flags[column];
    if (this.spec.time === null) this.timesMs.fill(Number.NaN, 0, made);
    else if (this.timeField !== NONE) this.readTimes(bytes, made);
    return made;
  }

  /** Adds the first rows of the last `decode`. */
  addTo(batch: RowBatch, count: number): void {
    const { output, offsets, timesMs } = this.kernel;
    batch.addAll(output, offsets, timesMs, count);
  }

  private readTimes(bytes: Buffer, count: number): void {
    const { timesMs, times } = this;
    const { spans } = this.kernel;
    const { takesIntegersAsTheyAre } = times;
    for (let row = 0; row < count; row++) {
      if (takesIntegersAsTheyAre && timesMs[row] >= 0) continue;
      try {
        timesMs[row] = times.readSpan(bytes, spans[2 * row], spans[2 * row + 1]);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        timesMs[row] = Number.NaN;
      }
    }
  }
}
