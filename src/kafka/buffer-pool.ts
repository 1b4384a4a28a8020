/**
 * Large buffers that are used again. V8 runs a full collection for every few tens of megabytes of new ones, which at
 * full speed took a sixth of the CPU time. One that is never given back is simply collected.
 */

const LEAST_BYTES = 32 * 1024;
const MOST_KEPT_BYTES = 32 * 1024 * 1024;

/** By size, each a power of two. */
const spare = new Map<number, ArrayBuffer[]>();
let keptBytes = 0;
/** Any other buffer may be shared with strangers. */
const own = new WeakSet<ArrayBufferLike>();

/** It is at least as long as asked, starts its own `ArrayBuffer`, and holds whatever it last did. */
export function takeBuffer(bytes: number): Buffer {
  if (bytes < LEAST_BYTES || bytes > MOST_KEPT_BYTES / 2) return Buffer.allocUnsafeSlow(bytes);
  const size = 2 ** (32 - Math.clz32(bytes - 1));
  const used = spare.get(size)?.pop();
  if (used) keptBytes -= size;
  const taken = used ? Buffer.from(used) : Buffer.allocUnsafeSlow(size);
  own.add(taken.buffer);
  return taken;
}

/** Takes any part of a buffer, which nothing may read or write afterwards. */
export function giveBack({ buffer }: Buffer): void {
  const size = buffer.byteLength;
  if (!own.delete(buffer)) return;
  // Sizes that are no longer asked for must not keep the room for ever.
  if (keptBytes + size > MOST_KEPT_BYTES) {
    const fullest = [...spare].reduce((a, b) => (b[0] * b[1].length > a[0] * a[1].length ? b : a), [size, []]);
    keptBytes -= fullest[1].pop()?.byteLength ?? 0;
    return;
  }
  keptBytes += size;
  if (!spare.get(size)?.push(buffer as ArrayBuffer)) spare.set(size, [buffer as ArrayBuffer]);
}

/** A buffer that several read from. It goes back when the last of them, its maker included, has released it. */
export class Loan {
  private holders = 1;

  constructor(private readonly bytes: Buffer) {}

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) giveBack(this.bytes);
  }
}
