const MAX_TALLY_BYTES = 32 * 1024 * 1024;
const TALLY_ENTRY_BYTES = 96;

/** Finds the frequent keys in bounded memory, as Misra and Gries do: when it is full, every count goes down by one. */
export class KeyTally {
  readonly counts = new Map<string, number>();
  /** No key has been forgotten. */
  isWhole = true;
  private bytes = 0;

  constructor(private readonly maxBytes = MAX_TALLY_BYTES) {}

  add(key: string, rows: number): void {
    while (this.bytes > this.maxBytes) this.thin();
    const count = this.counts.get(key);
    if (count === undefined) this.bytes += key.length + TALLY_ENTRY_BYTES;
    this.counts.set(key, (count ?? 0) + rows);
  }

  private thin(): void {
    this.isWhole = false;
    for (const [key, count] of this.counts) {
      if (count > 1) this.counts.set(key, count - 1);
      else if (this.counts.delete(key)) this.bytes -= key.length + TALLY_ENTRY_BYTES;
    }
  }
}
