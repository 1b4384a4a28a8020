import type { ValueStoreSpec } from '../values/store-spec.js';
import { type Epoch, nameOf } from './changelog.js';
import type { ChangelogWriter } from './changelog-writer.js';
import type { Disk } from './disk.js';
import type { Store } from './store.js';
import { TextMap } from './text-map.js';

/** What V8 spends on an entry of a map and on two strings, beyond their characters. */
const ENTRY_OVERHEAD_BYTES = 96;
const KEYS_PER_BATCH = 4096;
const KEYS_PER_SCAN = 256;
/** A long walk over values on disk forgets what it has passed, once that is this much. */
const MAX_LOADED_BYTES = 8 * 1024 * 1024;

function bytesOf(key: string, value: string | null | undefined): number {
  return value === undefined ? 0 : key.length + (value?.length ?? 0) + ENTRY_OVERHEAD_BYTES;
}

/** The latest value for each key: a write-back cache over RocksDB, with the changelog as its log. */
export class ValueStore implements Store {
  memoryBytes = 0;
  readonly pinnedBytes = 0;
  /** Values are replaced in place, so their size on disk is not tracked. */
  readonly diskBytes = 0;
  readonly hasGarbage = false;
  readonly replayOffset = Number.POSITIVE_INFINITY;

  /** Null is a key known to have no value. Until something is on disk, a key that is not here has none. */
  private readonly cache = new TextMap<string | null>();
  private onDisk = false;
  /** The keys changed since the last commit, and whether each surely had no value then. */
  private unlogged = new TextMap<boolean>();
  /** The keys changed since they were last written. Unused until something is on disk: it would hold every key. */
  private readonly unwritten = new Set<string>();
  private readonly wanted = new Set<string>();
  private loaded: string[] = [];
  private loadedBytes = 0;

  constructor(
    private readonly id: number,
    readonly spec: ValueStoreSpec,
    private readonly disk: Disk,
  ) {}

  get size(): number {
    return this.cache.size;
  }

  get changed(): boolean {
    return this.unlogged.size > 0;
  }

  /** Some `get` may give undefined. If so, it pays to `expect` a batch's keys first. */
  get partial(): boolean {
    return this.onDisk;
  }

  /** Null if there is no value. Undefined means that the state must be asked to load, and the call made again. */
  get(key: string): string | null | undefined {
    const value = this.cache.get(key);
    if (value !== undefined) return value;
    if (!this.onDisk) return null;
    this.wanted.add(key);
    return undefined;
  }

  /** Has the next load read this key too. */
  expect(key: string): void {
    this.get(key);
  }

  /** Null deletes. */
  set(key: string, value: string | null): void {
    const earlier = this.put(key, value);
    const wasAbsent = this.unlogged.get(key) ?? (earlier === null || (earlier === undefined && !this.onDisk));
    if (wasAbsent && value === null) this.unlogged.delete(key);
    else this.unlogged.set(key, wasAbsent);
  }

  /** Gives every value. For a store that no operator is using, and that has nothing uncommitted. */
  async forEach(visit: (key: string, value: string) => void): Promise<void> {
    if (!this.onDisk) {
      for (const key of this.cache.keys()) visit(key, this.cache.get(key) as string);
      return;
    }
    await this.tidy();
    for (let after = {}; ; ) {
      const entries = await this.disk.scan(this.spec.name, after, KEYS_PER_SCAN);
      if (entries.length === 0) return;
      for (const { key, value } of entries) visit(key.toString('utf8', 1), value.toString());
      after = { gt: entries[entries.length - 1].key };
    }
  }

  async load(): Promise<void> {
    const keys = [...this.wanted].filter((key) => this.cache.get(key) === undefined);
    this.wanted.clear();
    if (keys.length === 0) return;
    if (this.loadedBytes > MAX_LOADED_BYTES) {
      for (const key of this.loaded) if (!this.unwritten.has(key)) this.forget(key);
      this.loaded = [];
      this.loadedBytes = 0;
    }
    const values = await this.disk.get(this.spec.name, keys.map(diskKey));
    keys.forEach((key, i) => {
      const value = values[i]?.toString() ?? null;
      this.cache.set(key, value);
      this.memoryBytes += bytesOf(key, value);
      this.loadedBytes += bytesOf(key, value);
      this.loaded.push(key);
    });
  }

  seal(_epoch: Epoch, log: ChangelogWriter | undefined): null {
    if (log) for (const key of this.unlogged.keys()) log.value(this.id, key, this.cache.get(key) ?? null);
    if (this.changed) this.unlogged = new TextMap();
    return null;
  }

  async tidy(): Promise<void> {
    const keys = this.onDisk ? [...this.unwritten] : this.cache.keys();
    for (let first = 0; first < keys.length; first += KEYS_PER_BATCH) {
      await this.disk.write(this.spec.name, (batch) => {
        for (const key of keys.slice(first, first + KEYS_PER_BATCH)) {
          const value = this.cache.get(key) ?? null;
          if (value === null) batch.tryDelete(diskKey(key));
          else batch.tryPut(diskKey(key), Buffer.from(value));
        }
      });
      this.onDisk = true;
    }
    this.unwritten.clear();
  }

  async spill(): Promise<boolean> {
    const oldest = this.cache.keys(Math.ceil(this.cache.size / 8));
    for (const key of oldest) this.forget(key);
    return oldest.length > 0;
  }

  async reopen(): Promise<void> {
    this.onDisk = (await this.disk.scan(this.spec.name, {}, 1)).length > 0;
  }

  replay(key: Buffer, payload: Buffer | null): void {
    this.put(nameOf(key), payload?.toString() ?? null);
  }

  resume(): boolean {
    return true;
  }

  private put(key: string, value: string | null): string | null | undefined {
    if (value === null && !this.onDisk) return this.forget(key);
    const earlier = this.cache.set(key, value);
    this.memoryBytes += bytesOf(key, value) - bytesOf(key, earlier);
    if (this.onDisk) this.unwritten.add(key);
    return earlier;
  }

  private forget(key: string): string | null | undefined {
    const earlier = this.cache.delete(key);
    this.memoryBytes -= bytesOf(key, earlier);
    return earlier;
  }
}

/** With a byte in front, since a key may be empty. */
function diskKey(key: string): Buffer {
  return Buffer.from(`k${key}`);
}
