/** Unpacks the records of a batch. Each library is loaded when a batch first needs it. */
import { createRequire } from 'node:module';
import zlib from 'node:zlib';

const require = createRequire(import.meta.url);
const MAX_UNPACKED_BYTES = 256 * 1024 * 1024;
/** Java's Snappy library writes this, two version numbers, and then blocks that each start with their length. */
const XERIAL_MAGIC = Buffer.from([0x82, ...Buffer.from('SNAPPY'), 0]);
const XERIAL_HEADER_BYTES = 16;

function unsnappy(packed: Buffer): Buffer {
  const { uncompressSync } = require('snappy') as { uncompressSync(block: Buffer): Buffer };
  if (!packed.subarray(0, XERIAL_MAGIC.length).equals(XERIAL_MAGIC)) return uncompressSync(packed);
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < packed.length; ) {
    const end = at + 4 + packed.readUInt32BE(at);
    blocks.push(uncompressSync(packed.subarray(at + 4, end)));
    at = end;
  }
  return Buffer.concat(blocks);
}

function unzstd(packed: Buffer): Buffer {
  const { zstdDecompressSync } = zlib as { zstdDecompressSync?: typeof zlib.gunzipSync };
  if (zstdDecompressSync) return zstdDecompressSync(packed, { maxOutputLength: MAX_UNPACKED_BYTES });
  const unpacked: Uint8Array = require('fzstd').decompress(packed);
  return Buffer.from(unpacked.buffer, unpacked.byteOffset, unpacked.byteLength);
}

/** `codec` is the low three bits of a batch's attributes. */
export function decompress(codec: number, packed: Buffer): Buffer {
  switch (codec) {
    case 1:
      return zlib.gunzipSync(packed, { maxOutputLength: MAX_UNPACKED_BYTES });
    case 2:
      return unsnappy(packed);
    case 3:
      return require('lz4-napi').decompressFrameSync(packed);
    case 4:
      return unzstd(packed);
    default:
      throw new Error(`compression type ${codec} is unknown`);
  }
}
