import { randomUUID } from 'node:crypto';
import type { StoreSpec } from '../values/store-spec.js';
import { CHECKPOINT_KEY, type Epoch, versioned } from './changelog.js';
import type { ChangelogWriter } from './changelog-writer.js';
import { DEFAULT_FAMILY, Disk } from './disk.js';
import { RowStore } from './row-store.js';
import type { Budget, Store } from './store.js';
import { ValueStore } from './value-store.js';

/** A spill goes this far below the budget, so that the next is not needed at once. */
const SPILL_TO = 0.75;

/** The last record of each commit. `progress` belongs to the task: its positions and watermarks. */
export interface Checkpoint<Progress> {
  /** Tells this run of the job from an earlier one under the same name, whose files may still lie on a disk. */
  incarnation: string;
  fingerprint: string;
  stores: unknown[];
  progress: Progress;
}

/** Kept in RocksDB under the checkpoint's key, and written after all that it speaks for. */
export interface DiskStamp {
  incarnation: string | null;
  replayOffset: number;
  savedAtMs: number;
}

export interface StateOptions {
  specs: readonly StoreSpec[];
  /** A count of the edits that older instances cannot work beside, a dot, and a digest of the job as it first ran. */
  fingerprint: string;
  directory: string;
  budget: Budget;
}

/** All that one task holds, in memory and on disk. */
export class TaskState {
  readonly stores: Store[];
  readonly disk: Disk;
  incarnation: string = randomUUID();
  /** The latest commit. A replay starts no later, so that it always meets a checkpoint. */
  lastEpoch: Epoch = { firstOffset: 0 };

  constructor(readonly options: StateOptions) {
    const { specs, directory, budget } = options;
    const families = specs.filter((spec) => spec.kind === 'values').map(({ name }) => name);
    this.disk = new Disk(directory, families);
    this.stores = specs.map((spec, id) =>
      spec.kind === 'rows' ? new RowStore(id, spec, this.disk, budget) : new ValueStore(id, spec, this.disk),
    );
  }

  rows(id: number): RowStore {
    return this.stores[id] as RowStore;
  }

  values(id: number): ValueStore {
    return this.stores[id] as ValueStore;
  }

  total(measure: 'memoryBytes' | 'pinnedBytes' | 'diskBytes'): number {
    return this.stores.reduce((sum, store) => sum + store[measure], 0);
  }

  get heldRows(): number {
    const { specs } = this.options;
    return this.stores.reduce(
      (sum, { size }, id) => sum + (specs[id].kind === 'rows' && specs[id].reminds ? 0 : size),
      0,
    );
  }

  get changed(): boolean {
    return this.stores.some((store) => store.changed);
  }

  get overBudget(): boolean {
    return this.total('memoryBytes') > this.roomBytes;
  }

  get needsDisk(): boolean {
    return this.overBudget || this.stores.some((store) => store.hasGarbage);
  }

  async load(): Promise<void> {
    for (const store of this.stores) await store.load();
  }

  /** Ends an epoch. Writes its changes and then its checkpoint to `log`, if there is a changelog. */
  seal<Progress>(progress: Progress, log: ChangelogWriter | undefined): Epoch {
    const epoch = { firstOffset: 0 };
    const { incarnation, options } = this;
    const stores = this.stores.map((store) => store.seal(epoch, log));
    const checkpoint: Checkpoint<Progress> = { incarnation, fingerprint: options.fingerprint, stores, progress };
    log?.checkpoint(JSON.stringify(checkpoint));
    this.lastEpoch = epoch;
    return epoch;
  }

  /** Moves the oldest rows to disk until memory is under its budget. Only when every change is committed. */
  async spill(nowMs: number, restoring = false): Promise<void> {
    for (const store of this.stores) await store.tidy();
    let candidates = this.overBudget ? this.stores : [];
    while (candidates.length > 0 && this.total('memoryBytes') > this.roomBytes * SPILL_TO) {
      const largest = candidates.reduce((a, b) => (b.memoryBytes > a.memoryBytes ? b : a));
      if (!(await largest.spill(restoring))) candidates = candidates.filter((store) => store !== largest);
    }
    const stamp: DiskStamp = {
      incarnation: restoring ? null : this.incarnation,
      replayOffset: Math.min(this.lastEpoch.firstOffset, ...this.stores.map((store) => store.replayOffset)),
      savedAtMs: nowMs,
    };
    const value = versioned(Buffer.from(JSON.stringify(stamp)));
    await this.disk.write(DEFAULT_FAMILY, (batch) => batch.tryPut(CHECKPOINT_KEY, value));
  }

  /** What describes the rows on disk counts against the budget, but never takes more than half. */
  private get roomBytes(): number {
    const { bytes } = this.options.budget;
    return Math.max(bytes / 2, bytes - this.total('pinnedBytes'));
  }
}
