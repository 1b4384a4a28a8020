/** A file's text as UTF-8, in chunks, however it was saved. */
import { createReadStream } from 'node:fs';
import { pipeline, type Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';

/** A file that cannot be read on. The message names it. */
export class UnreadableFile extends Error {}

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  Z_BUF_ERROR: 'its gzip data ends too early',
  Z_DATA_ERROR: 'it is not valid gzip',
};

/** By the byte-order mark or, without one, by the zero half of a first character that is ASCII. */
function utf16Of(first: Buffer): string | undefined {
  if (first.length < 2) return undefined;
  if ((first[0] === 0xff && first[1] === 0xfe) || (first[0] !== 0 && first[1] === 0)) return 'utf-16le';
  return (first[0] === 0xfe && first[1] === 0xff) || (first[0] === 0 && first[1] !== 0) ? 'utf-16be' : undefined;
}

/** `onRead` hears how many bytes of the file itself have been read. */
export async function* textChunks(
  path: string,
  chunkBytes: number,
  onRead?: (bytes: number) => void,
): AsyncGenerator<Buffer> {
  const file = createReadStream(path, { highWaterMark: chunkBytes });
  const stream: Readable = /\.gz$/i.test(path)
    ? pipeline(file, createGunzip({ chunkSize: chunkBytes }), () => {})
    : file;
  let decoder: InstanceType<typeof TextDecoder> | null | undefined;
  try {
    for await (const chunk of stream as AsyncIterable<Buffer>) {
      onRead?.(file.bytesRead);
      const isFirst = decoder === undefined;
      const encoding = isFirst ? utf16Of(chunk) : undefined;
      decoder ??= encoding ? new TextDecoder(encoding) : null;
      if (decoder) yield Buffer.from(decoder.decode(chunk, { stream: true }));
      else yield isFirst && chunk[0] === 0xef && chunk[1] === 0xbb && chunk[2] === 0xbf ? chunk.subarray(3) : chunk;
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw new UnreadableFile(`Cannot read ${path}: ${REASONS[code] ?? message}.`);
  } finally {
    file.destroy();
  }
}
