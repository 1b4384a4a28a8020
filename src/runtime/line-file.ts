import {
  closeSync,
  createReadStream,
  fchmodSync,
  fdatasync,
  mkdirSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFile,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { ByteWriter } from '../values/byte-writer.js';
import { OutputClosed, RunFailure } from './failures.js';
import { landingOf } from './file-overlap.js';

const FULL_BYTES = 512 * 1024;
/** A file that is being replaced goes to the disk in steps of this size, so that little is left to wait for at its end. */
const SYNC_STEP_BYTES = 32 * 1024 * 1024;
const LINE_FEED = 0x0a;
const SPACE = 0x20;
/** These may lead to an ordinary file, but it is the shell's and must not be replaced. */
const OPEN_STREAM = /^\/(dev\/stderr$|dev\/fd\/|proc\/)/;

const write = promisify(writeFile);
const sync = promisify(fdatasync);

/** A new file, no more readable than the one that it will replace. A link that lies in its way is not followed. */
function createLike(path: string, replaced: string): number {
  rmSync(path, { force: true });
  const descriptor = openSync(path, 'ax');
  const stats = statSync(replaced, { throwIfNoEntry: false });
  if (stats) fchmodSync(descriptor, stats.mode & 0o777);
  return descriptor;
}

/** A crash may have cut the last line short, and the next must not run on from it. */
function endTornLine(descriptor: number, size: number): void {
  const last = Buffer.alloc(1);
  readSync(descriptor, last, 0, 1, size - 1);
  if (last[0] !== LINE_FEED) writeSync(descriptor, '\n');
}

/**
 * Lines on their way to a file or to standard output.
 * `replace` writes beside the file and renames when all is there; `append` adds to what earlier runs wrote.
 */
export class LineFile {
  buffer = new ByteWriter();
  /** The file, if earlier runs have left lines in it. */
  readonly continues: string | undefined;
  private descriptor: number | undefined;
  /** The ordinary file that is being written. Undefined for a terminal, a pipe or a device. */
  private readonly written: string | undefined;
  /** The file that a finished `replace` becomes. */
  private readonly target: string | undefined;
  private tail: Promise<void> = Promise.resolve();
  private spare: ByteWriter | undefined;
  private unsyncedBytes = 0;
  private syncing: Promise<void> = Promise.resolve();

  /** Without a path, it is standard output. */
  constructor(
    private readonly path: string | undefined,
    mode: 'replace' | 'append',
  ) {
    if (path === undefined || path === '/dev/stdout') return;
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (OPEN_STREAM.test(path) || (stats && !stats.isFile())) {
        this.descriptor = openSync(path, 'a');
        return;
      }
      const landing = landingOf(path);
      mkdirSync(dirname(landing), { recursive: true });
      if (mode === 'replace') this.target = landing;
      this.written = this.target ? `${landing}.partial` : landing;
      this.descriptor = this.target ? createLike(this.written, landing) : openSync(landing, 'a+');
      if (mode === 'append' && stats && stats.size > 0) {
        this.continues = landing;
        endTornLine(this.descriptor, stats.size);
      }
    } catch (error) {
      throw this.failure(error);
    }
  }

  get canRewrite(): boolean {
    return this.written !== undefined;
  }

  get full(): boolean {
    return this.buffer.length >= FULL_BYTES;
  }

  /** Ends the line that began at `start`. In JSON a line break can only be space between values, so it becomes a blank. */
  endLine(start: number, mayHaveBreaks: boolean): void {
    const { bytes, length } = this.buffer;
    if (mayHaveBreaks) for (let at = start; at < length; at++) if (bytes[at] < SPACE) bytes[at] = SPACE;
    this.buffer.byte(LINE_FEED);
  }

  /** Waits until all lines so far are written and, if the job will commit on the strength of that, on the disk. */
  flush(forCommit: boolean): Promise<void> {
    const { buffer } = this;
    const bytes = buffer.written();
    if (bytes.length > 0) [this.buffer, this.spare] = [this.spare ?? new ByteWriter(bytes.length + 1024), undefined];
    return this.queue(async () => {
      const { descriptor } = this;
      if (bytes.length > 0 && descriptor !== undefined) {
        await write(descriptor, bytes);
        buffer.length = 0;
        this.spare = buffer;
        if (this.target) this.syncInSteps(descriptor, bytes.length);
      } else if (bytes.length > 0) {
        await promisify<Buffer, void>((data, done) => process.stdout.write(data, (error) => done(error)))(bytes);
      }
      if (forCommit && this.written && !this.target) await sync(descriptor as number);
    });
  }

  /** Starts to write the lines so far, and waits only for those before them. The next flush reports a failure. */
  makeRoom(): Promise<void> {
    const earlier = this.tail;
    this.flush(false).catch(() => {});
    return earlier;
  }

  /** Puts `head` in place of the first bytes that were flushed, and edits the rest. The next flush reports a failure. */
  rewrite(headBytes: number, head: Buffer, edit: (piece: Buffer) => Buffer): void {
    const path = this.written as string;
    const beside = `${path}.partial`;
    this.queue(async () => {
      await this.syncing;
      const old = this.descriptor as number;
      this.descriptor = createLike(beside, path);
      closeSync(old);
      await write(this.descriptor, head);
      for await (const piece of createReadStream(path, { start: headBytes })) await write(this.descriptor, edit(piece));
      await sync(this.descriptor);
      renameSync(beside, path);
    }).catch(() => {});
  }

  /** What becomes of a file being replaced: it takes its place, stays under its other name, or is deleted. */
  async close(outcome: 'whole' | 'partial' | 'failed'): Promise<void> {
    await this.tail.catch(() => {});
    await this.syncing.catch(() => {});
    const { descriptor, target, written } = this;
    if (outcome === 'failed') return this.discard();
    try {
      // Otherwise a power cut could leave the new name on a file whose bytes never came.
      if (target && outcome === 'whole') await this.syncing.then(() => sync(descriptor as number));
      if (descriptor !== undefined) closeSync(descriptor);
      if (target && outcome === 'whole') renameSync(written as string, target);
    } catch (error) {
      throw this.failure(error);
    }
  }

  /** Only when no flush is under way. */
  discard(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    if (this.target) rmSync(this.written as string, { force: true });
  }

  /** Linux reports a failure to one sync only, so `syncing` keeps it. */
  private syncInSteps(descriptor: number, bytes: number): void {
    this.unsyncedBytes += bytes;
    if (this.unsyncedBytes < SYNC_STEP_BYTES) return;
    this.unsyncedBytes = 0;
    this.syncing = this.syncing.then(() => sync(descriptor));
    this.syncing.catch(() => {});
  }

  private queue(step: () => Promise<void>): Promise<void> {
    this.tail = this.tail.then(() =>
      step().catch((error) => {
        throw this.failure(error);
      }),
    );
    return this.tail;
  }

  private failure(error: unknown): Error {
    const { code, message } = error as NodeJS.ErrnoException;
    return code === 'EPIPE'
      ? new OutputClosed()
      : new RunFailure(`Cannot write ${this.path ?? 'standard output'}: ${message}.`);
  }
}
