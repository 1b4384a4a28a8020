import { isUtf8 } from 'node:buffer';
import { objectOf, valueAt } from '../values/json-object.js';
import { isJson } from '../values/json-syntax.js';
import type { ColumnRef, SourceRecord } from '../values/record.js';
import { MAX_TIME_MS } from '../values/time/calendar.js';
import { formatTimestamp } from '../values/time/timestamp.js';
import { unwrapKey } from './debezium.js';

const SPACE = 0x20;

/** Decoding bytes that are not UTF-8 would make different ones equal. */
function headerJson(bytes: Buffer | null | undefined): string {
  return bytes ? JSON.stringify(bytes.toString(isUtf8(bytes) ? 'utf8' : 'base64')) : 'null';
}

/** Kafka's serializers for integers and longs write them big-endian. Undefined for any other key that is not text. */
export function keyTextOf(key: Buffer): string | undefined {
  if (key.length === 0 || (key[0] >= SPACE && isUtf8(key))) return key.toString();
  if (key.length === 4) return String(key.readInt32BE());
  return key.length === 8 ? String(key.readBigInt64BE()) : undefined;
}

export function keyOf({ bytes, keyStart, keyEnd }: SourceRecord): Buffer | null {
  return keyStart < 0 ? null : bytes.subarray(keyStart, keyEnd);
}

/** The JSON text of `$key`, `$timestamp`, `$partition`, `$offset` or `$headers`. */
export function metadataOf({ part, path }: ColumnRef, record: SourceRecord, partition: number, zone: string): string {
  switch (part) {
    case 'key': {
      const key = keyOf(record);
      if (path.length === 0 && !record.hasTypedKey)
        return key ? JSON.stringify(keyTextOf(key) ?? key.toString('base64')) : 'null';
      if (!key || !isJson(key, 0, key.length)) return 'null';
      const json = key.toString();
      return valueAt(path.length === 0 || path[0] === 'payload' ? json : (unwrapKey(json, zone) ?? json), path);
    }
    case 'timestamp':
      return Math.abs(record.timestampMs) <= MAX_TIME_MS ? `"${formatTimestamp(record.timestampMs)}"` : 'null';
    case 'partition':
      return String(partition);
    case 'offset':
      return String(record.offset);
    default: {
      const headers = new Map(record.headers().map(({ name, value }) => [name, headerJson(value)]));
      return path.length === 0 ? objectOf(headers) : (headers.get(path.join('.')) ?? 'null');
    }
  }
}
