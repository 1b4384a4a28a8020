import { statSync } from 'node:fs';
import { relative } from 'node:path';
import type { CsvFiles } from '../formats/csv.js';
import { jsonRecords } from '../formats/json-file.js';
import type { RecordChunk } from '../formats/record-chunk.js';
import { textChunks } from '../formats/text-file.js';
import { viewOf } from '../values/byte-writer.js';
import type { Preview, SourceRecord } from '../values/record.js';
import type { Input, InputState, RecordsAhead } from './input.js';

/** Shared among a source's files, since all are open at once. */
const BUFFER_BYTES = 16 * 1024 * 1024;
const CHUNK_BYTES = { least: 16 * 1024, most: 1024 * 1024 };
const CHUNKS_AHEAD = 3;
const NO_CHUNK: RecordChunk = { bytes: Buffer.alloc(0), spans: [] };

export interface FileOptions {
  source: number;
  partition: number;
  /** Undefined for JSON. */
  csv: CsvFiles | undefined;
  path: string;
  /** The label is relative to this, so that it is the same wherever the job runs. */
  directory: string;
  files: number;
  /** Lines up to this one were read by an earlier run. */
  position: number;
  onChange(): void;
}

/** The records of one file, read ahead in the background. */
export class FileInput implements Input, RecordsAhead {
  readonly source: number;
  readonly partition: number;
  readonly label: string;
  readonly quietAtMs = undefined;
  readonly ahead: RecordsAhead = this;
  readonly record = {
    bytes: NO_CHUNK.bytes,
    view: viewOf(NO_CHUNK.bytes),
    keyStart: -1,
    keyEnd: -1,
    valueStart: 0,
    valueEnd: 0,
    timestampMs: Number.NaN,
    offset: 0,
    fault: undefined as string | undefined,
    headers: () => [],
  } satisfies SourceRecord;
  position: number;
  private readonly queue: RecordChunk[] = [];
  private chunk = NO_CHUNK;
  private span = 0;
  private readonly bytes = { read: 0, total: 0 };
  private finished = false;
  private closed = false;
  private failure: unknown;
  private onRoom: (() => void) | undefined;

  constructor(private readonly options: FileOptions) {
    this.source = options.source;
    this.partition = options.partition;
    this.position = options.position;
    this.label = `file ${relative(options.directory, options.path)}`;
    this.bytes.total = statSync(options.path, { throwIfNoEntry: false })?.size ?? 0;
    this.readAhead()
      .catch((error) => {
        this.failure = error;
      })
      .finally(() => {
        this.finished = true;
        options.onChange();
      });
  }

  get state(): InputState {
    if (this.span < this.chunk.spans.length || this.queue.length > 0 || this.failure) return 'ready';
    return this.finished ? 'ended' : 'fetching';
  }

  next(): boolean {
    const { record } = this;
    do {
      if (this.span === this.chunk.spans.length && !this.nextChunk()) return false;
      const { spans, faults } = this.chunk;
      record.valueStart = spans[this.span++];
      record.valueEnd = spans[this.span++];
      record.offset = spans[this.span++];
      record.fault = faults?.get(record.offset);
    } while (record.offset <= this.position);
    this.position = record.offset;
    return true;
  }

  preview(into: Preview, limit: number): number {
    const { spans, faults } = this.chunk;
    let count = 0;
    for (let at = this.span; count < limit && at < spans.length && !faults?.has(spans[at + 2]); at += 3, count++) {
      into.spans[2 * count] = spans[at];
      into.spans[2 * count + 1] = spans[at + 1];
      into.offsets[count] = spans[at + 2];
    }
    into.timestampsMs.fill(Number.NaN, 0, count);
    return count;
  }

  skip(count: number): void {
    this.span += 3 * (count - 1);
    this.next();
  }

  progress(): ReturnType<Input['progress']> {
    return { lagRecords: undefined, bytes: this.bytes };
  }

  close(): void {
    this.closed = true;
    this.onRoom?.();
  }

  private nextChunk(): boolean {
    const chunk = this.queue.shift();
    if (!chunk && this.failure) throw this.failure;
    if (!chunk) return false;
    this.chunk = chunk;
    this.span = 0;
    this.record.bytes = chunk.bytes;
    this.record.view = viewOf(chunk.bytes);
    this.onRoom?.();
    return true;
  }

  private async readAhead(): Promise<void> {
    const { path, csv, files, onChange } = this.options;
    const chunkBytes = Math.max(CHUNK_BYTES.least, Math.min(CHUNK_BYTES.most, Math.floor(BUFFER_BYTES / files)));
    const text = textChunks(path, chunkBytes, (bytes) => {
      this.bytes.read = bytes;
    });
    const chunks = csv ? csv.records(path, text, () => this.closed) : jsonRecords(path, text);
    for await (const chunk of chunks) {
      if (chunk.spans.length > 0) this.queue.push(chunk);
      onChange();
      while (this.queue.length >= CHUNKS_AHEAD && !this.closed) {
        await new Promise<void>((resolve) => {
          this.onRoom = resolve;
        });
      }
      if (this.closed) return;
    }
  }
}
