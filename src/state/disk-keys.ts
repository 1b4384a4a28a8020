/** A spilled row's key in RocksDB: time segment, join key, event time, block and ordinal, so that bytes sort as times. */

const TIME_BYTES = 8;
const PLACE_BYTES = 8;
const BLOCK_ID_BYTES = 6;
const WORD = 2 ** 32;
/** Beyond every event time, and still exact. */
const LIMIT = Number.MAX_SAFE_INTEGER;

function writeOrdered(target: Buffer, at: number, value: number): void {
  const finite = Math.max(-LIMIT, Math.min(LIMIT, value));
  const high = Math.floor(finite / WORD);
  target.writeUInt32BE(high + 2 ** 31, at);
  target.writeUInt32BE(finite - high * WORD, at + 4);
}

export function segmentKey(segment: number): Buffer {
  const key = Buffer.allocUnsafe(TIME_BYTES);
  writeOrdered(key, 0, segment);
  return key;
}

/** The join keys of one store have one width, so none is the start of another and they need no length. */
export function rowKey(segment: number, joinKey: Uint8Array, timeMs: number, block: number, ordinal: number): Buffer {
  const timeAt = TIME_BYTES + joinKey.length;
  const key = Buffer.allocUnsafe(timeAt + TIME_BYTES + PLACE_BYTES);
  writeOrdered(key, 0, segment);
  key.set(joinKey, TIME_BYTES);
  writeOrdered(key, timeAt, timeMs);
  key.writeUIntBE(block, timeAt + TIME_BYTES, BLOCK_ID_BYTES);
  key.writeUInt16BE(ordinal, key.length - 2);
  return key;
}

export function firstKeyAt(segment: number, joinKey: Uint8Array, timeMs: number): Buffer {
  return rowKey(segment, joinKey, timeMs, 0, 0);
}

export function timeMsOf(key: Buffer): number {
  const at = key.length - PLACE_BYTES - TIME_BYTES;
  return (key.readUInt32BE(at) - 2 ** 31) * WORD + key.readUInt32BE(at + 4);
}

export function blockIdOf(key: Buffer): number {
  return key.readUIntBE(key.length - PLACE_BYTES, BLOCK_ID_BYTES);
}

export function ordinalOf(key: Buffer): number {
  return key.readUInt16BE(key.length - 2);
}
