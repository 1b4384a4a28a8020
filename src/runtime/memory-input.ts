import { viewOf } from '../values/byte-writer.js';
import type { Header, SourceRecord } from '../values/record.js';
import type { Input, InputState } from './input.js';

export interface PlainRecord {
  /** Null is a tombstone. */
  value: string | null;
  key?: string | undefined;
  timestampMs?: number | undefined;
  headers?: Header[] | undefined;
}

export function sourceRecordOf(
  { value, key, timestampMs = Number.NaN, headers = [] }: PlainRecord,
  offset: number,
): SourceRecord {
  const bytes = Buffer.from((key ?? '') + (value ?? ''));
  const keyBytes = Buffer.byteLength(key ?? '');
  const [keyStart, keyEnd] = key === undefined ? [-1, -1] : [0, keyBytes];
  const [valueStart, valueEnd] = value === null ? [-1, -1] : [keyBytes, bytes.length];
  return {
    bytes,
    view: viewOf(bytes),
    keyStart,
    keyEnd,
    valueStart,
    valueEnd,
    timestampMs,
    offset,
    headers: () => headers,
  };
}

/** A partition whose records are handed to it, as in a job's tests. */
export class MemoryInput implements Input {
  readonly label: string;
  readonly records: PlainRecord[] = [];
  record = sourceRecordOf({ value: null }, -1);
  position = 0;
  ended = false;

  constructor(
    readonly source: number,
    readonly partition: number,
    name: string,
    private readonly nowMs: () => number,
  ) {
    this.label = `${name} partition ${partition}`;
  }

  get state(): InputState {
    return this.position < this.records.length ? 'ready' : this.ended ? 'ended' : 'waiting';
  }

  get quietAtMs(): number | undefined {
    return this.state === 'waiting' ? this.nowMs() : undefined;
  }

  next(): boolean {
    if (this.position === this.records.length) return false;
    this.record = sourceRecordOf(this.records[this.position], this.position++);
    return true;
  }

  progress(): ReturnType<Input['progress']> {
    return { lagRecords: this.records.length - this.position, bytes: undefined };
  }

  close(): void {}
}
