/** Reads a job file, or a file of settings, in whichever encoding an editor saved it. */
import { closeSync, openSync, readSync } from 'node:fs';
import { Refusal } from './problems.js';

const MAX_FILE_BYTES = 2 * 1024 * 1024;

function decode(bytes: Buffer): string {
  const utf16 =
    bytes[0] === 0xff || bytes[1] === 0 ? 'utf-16le' : bytes[0] === 0xfe || bytes[0] === 0 ? 'utf-16be' : '';
  return new TextDecoder(utf16 || 'utf-8', { fatal: true }).decode(bytes).replace(/\r\n?/g, '\n');
}

/** It may be a pipe, or a data file given by mistake. */
function readUpTo(file: string, maxBytes: number): Buffer {
  const bytes = Buffer.allocUnsafe(maxBytes);
  const descriptor = openSync(file, 'r');
  try {
    let length = 0;
    for (let read = -1; read !== 0 && length < maxBytes; length += read)
      read = readSync(descriptor, bytes, length, maxBytes - length, null);
    return bytes.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}

export function readTextFile(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readUpTo(file, MAX_FILE_BYTES + 1);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const reason = { ENOENT: 'there is no such file', EISDIR: 'this is a folder, not a file' }[code as string];
    throw new Refusal(`${file}: ${reason ?? message}.`);
  }
  if (bytes.length > MAX_FILE_BYTES)
    throw new Refusal(`${file}: the file is over the limit of 2 MiB. Is it a job file?`);
  try {
    return decode(bytes);
  } catch {
    const line = bytes
      .toString()
      .split('\ufffd')[0]
      .split(/\r\n?|\n/).length;
    throw new Refusal(`${file}:${line}: the file is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
  }
}
