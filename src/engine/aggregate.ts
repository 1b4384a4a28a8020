/**
 * GROUP BY. A group with a window comes out once, when the watermark passes the window's time. One without comes out
 * after each batch that changes it, as a removal and an addition.
 */
import type { ValueStore } from '../state/value-store.js';
import { canonicalJson } from '../values/canonical.js';
import { KeyBatch } from '../values/keys.js';
import { Change, type RowBatch } from '../values/row.js';
import { ValueError } from '../values/value.js';
import { type Accumulator, accumulatorOf, Extreme } from './accumulators.js';
import { Bags } from './bag.js';
import { fetchValue } from './fetch-value.js';
import type { Operator, Setup, Steps } from './operator.js';
import { pack, unpack } from './packing.js';
import { type Timer, Timers } from './timers.js';

interface Group {
  /** The columns that it is grouped by, packed. */
  columns: string;
  rows: number;
  /** Its window's time, or the latest of its rows'. */
  timeMs: number;
  accumulators: Accumulator[];
  /** The results that the output has for it. */
  emitted: string[] | undefined;
}

export class Aggregation implements Operator {
  private readonly groups: ValueStore;
  /** The values of DISTINCT aggregates, and of MIN and MAX where rows can be removed. */
  private readonly bags: Bags;
  private readonly timers: Timers;
  private readonly keys: KeyBatch;
  private readonly values: (() => string)[];
  /** A result with no GROUP BY has its one row even when there are no rows to count. */
  private readonly global: boolean;

  constructor(private readonly setup: Setup<'aggregate'>) {
    const { plan, state, layouts } = setup;
    this.groups = state.values(plan.groups);
    this.bags = new Bags(state.values(plan.bags));
    this.timers = new Timers(state.rows(plan.timers));
    this.keys = new KeyBatch(layouts[0].keys);
    this.values = plan.aggregates.map(({ argument }) => setup.jsonEvaluator(argument));
    this.global = !plan.windowed && layouts[0].keys.length === 0;
  }

  *accept(_input: number, batch: RowBatch): Steps {
    const { keys, groups, timers } = this;
    const {
      plan,
      rows: [row],
      layouts: [{ leading }],
    } = this.setup;
    keys.fill(batch, row);
    const nameOf = (i: number): string => (plan.windowed ? `${batch.timesMs[i]}/${keys.text(i)}` : keys.text(i));
    if (groups.partial) for (let i = 0; i < batch.count; i++) groups.expect(nameOf(i));
    const changed = new Map<string, Group>();
    for (let i = 0; i < batch.count; i++) {
      const timeMs = batch.timesMs[i];
      // A row with no time is in no window, and one let in by `onLate: join` must not reopen one.
      if (plan.windowed && !(timeMs >= timers.firedBeforeMs)) continue;
      const name = nameOf(i);
      batch.read(i, row);
      let group = changed.get(name) ?? (yield* this.fetch(name));
      if (!group && (plan.windowed || plan.ttlMs !== null)) timers.set(name, timeMs + (plan.ttlMs ?? 0));
      if (group && plan.ttlMs !== null && timeMs > group.timeMs + plan.ttlMs) {
        yield* this.finish(name, group);
        yield* this.drop(name);
        batch.read(i, row);
        group = undefined;
      }
      group ??= this.groupOf([row.pack(leading), '0', String(timeMs)], false);
      changed.set(name, group);
      if (timeMs > group.timeMs) group.timeMs = timeMs;
      yield* this.accumulate(name, group, row.change === Change.Add ? 1 : -1);
    }
    for (const [name, group] of changed) yield* this.finish(name, group);
    yield* this.setup.out.flush();
  }

  *advance([watermarkMs]: number[]): Steps {
    const { plan, out } = this.setup;
    if (plan.windowed) yield* this.timers.fire(watermarkMs, (timers) => this.close(timers));
    else if (plan.ttlMs !== null) yield* this.timers.fire(watermarkMs, (timers) => this.age(timers, watermarkMs));
    else if (this.global && (yield* fetchValue(this.groups, '')) === null) {
      yield* this.finish('', this.groupOf(['', '0', 'NaN'], false));
      yield* out.flush();
    }
  }

  private groupOf([columns, rows, timeMs, ...stored]: string[], isEmitted: boolean): Group {
    const accumulators = this.setup.plan.aggregates.map((aggregate, i) => accumulatorOf(aggregate, stored[i] ?? ''));
    const emitted = isEmitted ? accumulators.map((each) => each.result()) : undefined;
    return { columns, rows: Number(rows), timeMs: Number(timeMs), accumulators, emitted };
  }

  private *fetch(name: string): Steps<Group | undefined> {
    const stored = yield* fetchValue(this.groups, name);
    return stored === null ? undefined : this.groupOf(unpack(stored), !this.setup.plan.windowed);
  }

  private *accumulate(name: string, group: Group, sign: 1 | -1): Steps {
    const { plan, warn, title } = this.setup;
    group.rows += sign;
    for (let i = 0; i < this.values.length; i++) {
      let json = this.values[i]();
      if (json === 'null') continue;
      const { distinct } = plan.aggregates[i];
      if (distinct) json = canonicalJson(json);
      if (distinct || (plan.retracting && group.accumulators[i] instanceof Extreme)) {
        const copies = (yield* this.bags.change(`${i}/${name}`, json, sign))?.count ?? 0;
        if (copies !== (sign > 0 ? 0 : 1)) continue;
      }
      try {
        group.accumulators[i].add(json, sign);
      } catch (error) {
        if (!(error instanceof ValueError)) throw error;
        warn(
          `${title} ${i}`,
          `${title}: ${error.message}, so ${plan.aggregates[i].name.toUpperCase()} leaves it out. Later values like it are not reported.`,
        );
      }
    }
  }

  /** Stores a changed group and, unless it waits for its window, revises its row. */
  private *finish(name: string, group: Group): Steps {
    const { columns, rows, timeMs, accumulators, emitted } = group;
    for (const [i, accumulator] of accumulators.entries()) {
      if (!(accumulator instanceof Extreme && accumulator.lost)) continue;
      yield* this.bags.forEach(`${i}/${name}`, (entries) => {
        for (const { item } of entries) accumulator.add(item, 1);
        return true;
      });
    }
    const exists = rows > 0 || this.global;
    this.groups.set(name, exists ? pack([columns, String(rows), String(timeMs), ...accumulators.map(String)]) : null);
    if (this.setup.plan.windowed) return;
    const results = exists ? accumulators.map((each) => each.result()) : undefined;
    if (emitted && results?.every((result, i) => result === emitted[i])) return;
    if (emitted) yield* this.emit(group, emitted, Change.Remove);
    if (results) yield* this.emit(group, results, Change.Add);
  }

  private *emit({ columns, timeMs }: Group, results: string[], change: Change): Steps {
    const { out, rows } = this.setup;
    rows[0].unpack(columns, Number.NaN);
    rows[1].assign(results, timeMs);
    if (out.emit(change)) yield* out.flush();
  }

  private *drop(name: string): Steps {
    for (const [i, { distinct }] of this.setup.plan.aggregates.entries())
      if (distinct) yield* this.bags.clear(`${i}/${name}`);
    this.groups.set(name, null);
  }

  private *close(timers: Timer[]): Steps {
    if (this.groups.partial) for (const { name } of timers) this.groups.expect(name);
    for (const { name } of timers) {
      const group = (yield* this.fetch(name)) as Group;
      yield* this.emit(
        group,
        group.accumulators.map((each) => each.result()),
        Change.Add,
      );
      yield* this.drop(name);
    }
    yield* this.setup.out.flush();
  }

  private *age(timers: Timer[], watermarkMs: number): Steps {
    if (this.groups.partial) for (const { name } of timers) this.groups.expect(name);
    for (const { name } of timers) {
      const dueMs = ((yield* this.fetch(name)) as Group).timeMs + (this.setup.plan.ttlMs as number);
      if (dueMs < watermarkMs) yield* this.drop(name);
      else this.timers.set(name, dueMs);
    }
  }
}
