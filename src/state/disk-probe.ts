import type { Disk, DiskEntry } from './disk.js';
import { firstKeyAt } from './disk-keys.js';
import type { Direction } from './row-index.js';

/** One key's rows on disk within a range of times, read a page at a time. */
export class DiskProbe {
  page: DiskEntry[] = [];
  /** The first entry of `page` not yet taken. */
  position = 0;
  private lastKey: Buffer | undefined;
  private pageRows = 4;

  /** `segments` are those that may hold the key, in the order of the walk. */
  constructor(
    private readonly key: Buffer,
    private readonly segments: number[],
    private readonly fromMs: number,
    private readonly toMs: number,
    private readonly direction: Direction,
  ) {}

  get needsPage(): boolean {
    return this.position === this.page.length && this.segments.length > 0;
  }

  /** Pages start small, since most keys have one row and some walks want only the first. */
  async readPage(disk: Disk, family: string, maxRows: number): Promise<void> {
    const limit = Math.min(this.pageRows, maxRows);
    this.pageRows *= 4;
    this.page = [];
    this.position = 0;
    while (this.page.length < limit && this.segments.length > 0) {
      const gte = firstKeyAt(this.segments[0], this.key, this.fromMs);
      const lt = firstKeyAt(this.segments[0], this.key, this.toMs + 1);
      const range =
        this.direction < 0
          ? { gte, lt: this.lastKey ?? lt, reverse: true }
          : { ...(this.lastKey ? { gt: this.lastKey } : { gte }), lt };
      this.page.push(...(await disk.scan(family, range, limit - this.page.length)));
      this.lastKey = this.page.length === limit ? this.page[limit - 1].key : undefined;
      if (!this.lastKey) this.segments.shift();
    }
  }
}
