import {
  closeSync,
  existsSync,
  fdatasync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFile,
} from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { ByteWriter } from '../values/byte-writer.js';
import { OutputClosed, RunFailure } from './failures.js';

const FULL_BYTES = 512 * 1024;
const LINE_FEED = 0x0a;
const SPACE = 0x20;

/**
 * Lines on their way to a file or to standard output.
 * `replace` writes beside the file and renames when all is there; `append` adds to what earlier runs wrote.
 */
export class LineFile {
  buffer = new ByteWriter();
  private readonly descriptor: number | undefined;
  /** The file that a finished `replace` becomes. */
  private readonly target: string | undefined;
  private readonly durable: boolean = false;
  private tail: Promise<void> = Promise.resolve();

  /** Without a path, it is standard output. */
  constructor(
    private readonly path: string | undefined,
    mode: 'replace' | 'append',
  ) {
    if (path === undefined) return;
    try {
      const isSpecial = existsSync(path) && !statSync(path).isFile();
      mkdirSync(dirname(path), { recursive: true });
      if (mode === 'replace' && !isSpecial) this.target = existsSync(path) ? realpathSync(path) : path;
      this.descriptor = this.target ? openSync(this.partialPath, 'w') : openSync(path, 'a');
      this.durable = mode === 'append' && !isSpecial;
    } catch (error) {
      throw this.failure(error);
    }
  }

  get full(): boolean {
    return this.buffer.length >= FULL_BYTES;
  }

  get partialPath(): string {
    return `${this.target}.partial`;
  }

  /** Ends the line that began at `start`. In JSON a line break can only be space between values, so it becomes a blank. */
  endLine(start: number, mayHaveBreaks: boolean): void {
    const { bytes, length } = this.buffer;
    if (mayHaveBreaks) for (let at = start; at < length; at++) if (bytes[at] < SPACE) bytes[at] = SPACE;
    this.buffer.byte(LINE_FEED);
  }

  /** Waits until all lines so far are written and, if the job will commit on the strength of that, on the disk. */
  flush(forCommit: boolean): Promise<void> {
    const { descriptor } = this;
    const bytes = this.buffer.written();
    if (bytes.length > 0) this.buffer = new ByteWriter(bytes.length + 1024);
    this.tail = this.tail.then(async () => {
      try {
        if (bytes.length > 0 && descriptor !== undefined) await promisify(writeFile)(descriptor, bytes);
        else if (bytes.length > 0)
          await promisify<Buffer, void>((data, done) => process.stdout.write(data, (error) => done(error)))(bytes);
        if (forCommit && this.durable) await promisify(fdatasync)(descriptor as number);
      } catch (error) {
        throw this.failure(error);
      }
    });
    return this.tail;
  }

  /** What becomes of a file being replaced: it takes its place, stays under its other name, or is deleted. */
  async close(outcome: 'whole' | 'partial' | 'failed'): Promise<void> {
    await this.tail.catch(() => {});
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.target && outcome === 'whole') renameSync(this.partialPath, this.target);
    if (this.target && outcome === 'failed') rmSync(this.partialPath, { force: true });
  }

  private failure(error: unknown): Error {
    const { code, message } = error as NodeJS.ErrnoException;
    return code === 'EPIPE'
      ? new OutputClosed()
      : new RunFailure(`Cannot write ${this.path ?? 'standard output'}: ${message}.`);
  }
}
