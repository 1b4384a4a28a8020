/**
 * Joins a probe at `t` to the version of its key with the greatest time up to `t`, once the table's watermark passes `t`.
 *
 * Recent versions lie by key and time, under the time from which they count: their own, or for a late change its
 * partition's watermark. Once no probe can be earlier, a version only matters if it is its key's newest, and moves there.
 */

import type { RowStore } from '../state/row-store.js';
import type { ValueStore } from '../state/value-store.js';
import { isPreserved } from '../values/join-type.js';
import type { KeyBatch } from '../values/keys.js';
import { Row, RowBatch } from '../values/row.js';
import { expire } from './expiry.js';
import { fetchValue } from './fetch-value.js';
import { JoinKeys } from './join-keys.js';
import type { Operator, Setup, Steps } from './operator.js';
import { countDelay } from './operator-counts.js';
import { columnOf, compareColumns } from './row-order.js';

const DELETED = 0;
const OWN_TIME = 1;

export class TemporalJoin implements Operator {
  private readonly probes: RowStore;
  private readonly versions: RowStore;
  private readonly newest: ValueStore;
  private readonly keys: JoinKeys;
  private readonly matches: () => boolean;
  private readonly candidate: Row;
  private readonly scratch = new RowBatch();
  private readonly maxAgeMs: number;

  constructor(private readonly setup: Setup<'temporalJoin'>) {
    const { plan, state, layouts } = setup;
    this.probes = state.rows(plan.probes);
    this.versions = state.rows(plan.versions);
    this.newest = state.values(plan.newest);
    this.keys = new JoinKeys(setup);
    this.matches = setup.test(plan.residual);
    this.candidate = new Row(layouts[1].width);
    this.maxAgeMs = plan.maxAgeMs ?? Number.POSITIVE_INFINITY;
  }

  *accept(input: number, batch: RowBatch): Steps {
    const row = this.setup.rows[input];
    const keys = this.keys.read(input, batch);
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      if (input === 0 && keys.usable[i] && row.timeMs >= this.probes.expiredBeforeMs) {
        this.probes.addTimer(row, row.width, row.timeMs);
      } else if (input === 0) {
        this.scratch.addCopy(row, row.timeMs);
      } else if (keys.usable[i] && !Number.isNaN(row.timeMs)) {
        this.versions.add(keys, i, row, row.width, Math.max(row.timeMs, this.versions.expiredBeforeMs), false);
      }
    }
    if (this.scratch.count > 0) yield* this.resolve(this.scratch);
    this.scratch.clear();
  }

  *advance(watermarksMs: number[]): Steps {
    yield* expire(this.probes, watermarksMs[1], this.scratch, (batch) => this.resolve(batch));
    const beforeMs = Math.min(...watermarksMs) - (this.setup.plan.maxAgeMs ?? 0);
    yield* expire(this.versions, beforeMs, this.scratch, (batch) => this.retire(batch));
  }

  private *resolve(batch: RowBatch): Steps {
    const {
      out,
      counts,
      plan: { type },
      rows: [probe, version],
    } = this.setup;
    const { newest } = this;
    const keys = this.keys.read(0, batch);
    counts.tried += batch.count;
    this.expectNewest(keys);
    if (this.versions.expect(keys, batch.timesMs, -this.maxAgeMs, 0, -1)) yield 'load';
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, probe);
      let found = false;
      if (keys.usable[i] === 1 && !Number.isNaN(probe.timeMs)) {
        let retired = newest.get(keys.text(i));
        if (retired === undefined) retired = yield* fetchValue(newest, keys.text(i));
        found = this.findVersion(keys, i, probe.timeMs, retired);
      }
      const matched = found && columnOf(version, DELETED) !== true && this.matches();
      if (matched) countDelay(counts, (columnOf(version, OWN_TIME) as number) - probe.timeMs);
      if (matched && type === 'anti') counts.excluded++;
      if (matched ? type === 'anti' : !isPreserved(type, 0)) continue;
      if (!matched) version.clear();
      counts[matched ? 'matched' : 'padded']++;
      if (out.emit()) yield* out.flush();
    }
    yield* out.flush();
  }

  /** Leaves the version in row 1, if there is one. */
  private findVersion(keys: KeyBatch, index: number, timeMs: number, retired: string | null): boolean {
    const { candidate } = this;
    const version = this.setup.rows[1];
    if (retired !== null) version.unpack(retired, Number.NaN);
    let bestMs = retired === null ? Number.NEGATIVE_INFINITY : (columnOf(version, OWN_TIME) as number);
    // Only a probe let in by `onLate: join` can be earlier than what has been retired.
    // And only an edit can have put a limit on the age of such a version.
    if (bestMs > timeMs || bestMs < timeMs - this.maxAgeMs) bestMs = Number.NEGATIVE_INFINITY;
    const recent = this.versions.find(keys, index, timeMs - this.maxAgeMs, timeMs, -1);
    while (recent.next(candidate)) {
      // No version counts from before its own time, so the rest cannot be newer.
      if (candidate.timeMs < bestMs) break;
      if (Number.isFinite(bestMs) && !this.isNewer(candidate, version)) continue;
      version.copy(candidate, Number.NaN);
      bestMs = columnOf(version, OWN_TIME) as number;
    }
    return Number.isFinite(bestMs);
  }

  private *retire(batch: RowBatch): Steps {
    const { candidate, newest } = this;
    const {
      layouts,
      rows: [, version],
    } = this.setup;
    const keys = this.keys.read(1, batch);
    this.expectNewest(keys);
    for (let i = 0; i < batch.count; i++) {
      const key = keys.text(i);
      let current = newest.get(key);
      if (current === undefined) current = yield* fetchValue(newest, key);
      batch.read(i, candidate);
      if (current !== null) version.unpack(current, Number.NaN);
      // A delete is kept too: a late change with an earlier time must not bring the key back.
      if (current === null || this.isNewer(candidate, version)) newest.set(key, candidate.pack(layouts[1].held));
    }
  }

  private isNewer(a: Row, b: Row): boolean {
    return compareColumns(a, b, OWN_TIME, this.setup.layouts[1].leading) > 0;
  }

  private expectNewest(keys: KeyBatch): void {
    if (this.newest.partial) for (let i = 0; i < keys.count; i++) this.newest.expect(keys.text(i));
  }
}
