import type { PartitionClock } from '../engine/watermarks.js';
import type { DebeziumEnvelope } from '../formats/debezium.js';
import { InvalidRecord } from '../formats/invalid-record.js';
import { keyOf } from '../formats/metadata.js';
import { RowDecoder } from '../formats/row-decoder.js';
import { hasKeyChanged } from '../formats/tombstone.js';
import type { SourcePlan } from '../plan/plan.js';
import { addDuration, emptyHistogram, type Histogram } from '../values/histogram.js';
import { valueAt, withValueAt } from '../values/json-object.js';
import { formatDuration } from '../values/quantities.js';
import { BATCH_ROWS, Change, type RowBatch } from '../values/row.js';
import { formatTimestamp } from '../values/time/timestamp.js';
import { atLeast } from './advice.js';
import { BulkIntake } from './bulk-intake.js';
import type { ColumnWatch } from './column-watch.js';
import type { Destination } from './destination.js';
import { RunFailure } from './failures.js';
import { type Input, type InputState, placeOf } from './input.js';
import type { Monitor } from './monitor.js';
import { PromiseCheck } from './promise-check.js';
import { isFarBehind, type Reader } from './reader.js';
import type { RejectionReason, SourceCounts } from './status.js';
import { adviseOnUnit } from './time-unit.js';

/** A tombstone, or a change of key, can make two rows. */
const MAX_BATCH_RECORDS = BATCH_ROWS - 1;

export interface IntakeOptions {
  plan: SourcePlan;
  input: Input;
  clock: PartitionClock;
  counts: SourceCounts;
  lateness: Histogram;
  watch: ColumnWatch;
  destination: Destination;
  monitor: Monitor;
}

/** Takes one partition's records in: decodes each, judges its time, and sets aside those that are late or invalid. */
export class Intake implements Reader {
  readonly input: Input;
  readonly clock: PartitionClock;
  readonly plan: SourcePlan;
  private readonly decoder: RowDecoder;
  private readonly bulk: BulkIntake | undefined;
  /** Another task reads the same records, and it is that one that counts them and sets the bad ones aside. */
  private readonly isCopy: boolean;
  private readonly counts: SourceCounts;
  private readonly lateness: Histogram;
  private readonly promise: PromiseCheck | undefined;

  constructor(private readonly options: IntakeOptions) {
    const { plan, input, clock, watch } = options;
    [this.plan, this.input, this.clock] = [plan, input, clock];
    this.decoder = new RowDecoder(plan, input.partition);
    watch.decoders.push(this.decoder);
    const partitions = input.topic?.partitions ?? 1;
    this.promise = plan.promise && partitions > 1 ? new PromiseCheck(plan, plan.promise, input, partitions) : undefined;
    this.isCopy = input.topic?.copy ?? plan.copy;
    this.counts = this.isCopy ? { ...options.counts } : options.counts;
    this.lateness = this.isCopy ? emptyHistogram() : options.lateness;
    this.bulk = BulkIntake.of(options, this.decoder.seen, this.lateness);
  }

  get state(): InputState {
    return this.input.state;
  }

  get farBehind(): boolean {
    return !this.clock.ended && isFarBehind(this.input);
  }

  read(batch: RowBatch, nowMs: number, limit: number, untilMs: number): void {
    const { input, clock } = this;
    const { watch } = this.options;
    const bulk = untilMs === Number.POSITIVE_INFINITY ? this.bulk : undefined;
    const latestMs = nowMs + (this.plan.maxFutureMs ?? Number.POSITIVE_INFINITY);
    let records = 0;
    while (records < limit && batch.count < MAX_BATCH_RECORDS && !batch.full && input.next()) {
      records++;
      try {
        if (input.record.valueStart < 0) this.takeTombstone(batch);
        else this.takeRecord(batch, latestMs);
      } catch (error) {
        if (!(error instanceof InvalidRecord)) throw error;
        batch.discard();
        this.reject(
          'invalid',
          () => error.message + (error.message.startsWith('its time column') ? this.unitHint() : ''),
        );
        if (this.options.destination.full) break;
      }
      if (clock.maxTimeMs > untilMs) break;
      if (!bulk || watch.sampling || batch.full) continue;
      const taken = bulk.take(batch, Math.min(limit - records, MAX_BATCH_RECORDS - batch.count), latestMs);
      watch.count(taken);
      records += taken;
    }
    this.counts.read += records;
    if (records > 0) clock.heard(nowMs);
  }

  private takeRecord(batch: RowBatch, latestMs: number): void {
    const { decoder, clock, plan } = this;
    const { record } = this.input;
    const kind = decoder.decode(record, batch.data);
    if (kind === 'skip') return;
    if (kind === 'row' && this.options.watch.watching) this.options.watch.see(decoder);
    if (kind === 'delete' && plan.time?.part === 'value') {
      batch.discard();
      this.takeDelete(batch);
      return;
    }
    let { timeMs } = decoder;
    if (timeMs > latestMs) {
      batch.discard();
      const ahead = formatDuration(plan.maxFutureMs ?? 0);
      this.reject(
        'future',
        () =>
          `its time, ${formatTimestamp(timeMs)}, is more than ${ahead} ahead of the clock${this.unitHint() || '. See timeUnit and maxFuture'}`,
      );
      return;
    }
    addDuration(this.lateness, clock.maxTimeMs - timeMs);
    if (timeMs >= clock.watermarkMs) {
      clock.observe(timeMs);
    } else if (plan.primaryKey !== null) {
      timeMs = this.timeOfChange(timeMs);
    } else if (plan.time !== null && !this.admitLate(timeMs)) {
      batch.discard();
      return;
    }
    batch.add(timeMs, kind === 'row' ? Change.Add : Change.Remove);
    this.promise?.checkLast(batch);
    const replaced = decoder.envelope?.replaced;
    if (replaced && hasKeyChanged(replaced, this.decoder.rowJson, plan.primaryKey ?? []))
      this.remove(batch, replaced, timeMs);
  }

  private takeTombstone(batch: RowBatch): void {
    const { primaryKey, format, time } = this.plan;
    const { record } = this.input;
    this.counts.tombstones++;
    // Debezium has just sent the delete itself, with its time; the tombstone is only for compaction.
    if (!primaryKey || (format === 'debezium' && time)) return;
    for (const key of this.decoder.deletedBy(record, primaryKey))
      this.remove(batch, key, this.timeOfChange(record.timestampMs));
  }

  /** The time column of a deleted row says when it was last written, not when it was deleted. */
  private takeDelete(batch: RowBatch): void {
    const { record } = this.input;
    const { sourceStart, sourceEnd } = this.decoder.envelope as DebeziumEnvelope;
    const source = sourceStart < 0 ? '{}' : record.bytes.toString('utf8', sourceStart, sourceEnd);
    const times = [Number.parseInt(valueAt(source, ['ts_ms']), 10), record.timestampMs];
    const deletedMs = this.timeOfChange(times.find(Number.isFinite) ?? Number.NaN);
    const known = [deletedMs, this.decoder.timeMs].filter(Number.isFinite);
    this.remove(batch, this.decoder.rowJson, known.length > 0 ? Math.max(...known) : Number.NaN);
  }

  /** A delete counts from `fromMs`, but ranks with the rows around it, so that a later row can bring the key back. */
  private remove(batch: RowBatch, json: string, fromMs: number): void {
    const { time } = this.plan;
    const rankMs = Math.min(fromMs, this.clock.maxTimeMs);
    const rank = Number.isFinite(rankMs) ? `"${formatTimestamp(rankMs)}"` : 'null';
    this.decoder.decodeKey(
      this.input.record,
      time?.part === 'value' ? withValueAt(json, time.path, rank) : json,
      batch.data,
    );
    batch.add(fromMs, Change.Remove);
  }

  /** A table drops no change: one that is behind counts from the watermark on, and one with no time from the latest. */
  private timeOfChange(timeMs: number): number {
    const { maxTimeMs, watermarkMs } = this.clock;
    const fromMs = Math.max(Number.isNaN(timeMs) ? maxTimeMs : timeMs, watermarkMs);
    return this.plan.time !== null && Number.isFinite(fromMs) ? fromMs : Number.NaN;
  }

  /** For a row whose time has been refused. */
  private unitHint(): string {
    const advice = adviseOnUnit(this.plan, this.decoder.rowJson);
    const isTheRule = !Number.isFinite(this.clock.maxTimeMs);
    if (advice && isTheRule && this.plan.onInvalid !== 'fail')
      this.options.monitor.flag(`unit ${this.plan.name}`, advice);
    return advice ? `. ${advice}` : '';
  }

  private admitLate(timeMs: number): boolean {
    const { watermarkMs, maxTimeMs } = this.clock;
    const cure = (): string =>
      maxTimeMs - timeMs > this.plan.delayMs
        ? `It is out of order, and  watermark: ${atLeast(maxTimeMs - timeMs)}  would keep it`
        : 'Time went on without its partition, as  idle  or  watermarkPolicy: max  lets it';
    const why = (): string =>
      `its time, ${formatTimestamp(timeMs)}, is ${formatDuration(watermarkMs - timeMs)} behind the watermark. ${cure()}`;
    this.reject('late', why);
    return this.plan.onLate === 'join';
  }

  private reject(reason: RejectionReason, why: () => string): void {
    const { plan, input } = this;
    const { destination, monitor } = this.options;
    const policy = reason === 'late' ? 'onLate' : 'onInvalid';
    const action = plan[policy];
    const message = (): string =>
      `The record of ${plan.name} at ${placeOf(input)} is ${reason === 'future' ? 'from the future' : reason}: ${why()}.`;
    if (action === 'fail')
      throw new RunFailure(`${message()}\nTo go on past such records, set a deadLetter, or  ${policy}: drop`);
    if (this.isCopy) return;
    this.counts[reason]++;
    const fate = { drop: 'It is dropped.', deadLetter: 'It is a dead letter.', join: 'It meets what is still held.' }[
      action
    ];
    monitor.warnSparingly(`${reason} ${plan.name}`, () => `${message()} ${fate}`);
    if (action !== 'deadLetter') return;
    const { partition, topic } = input;
    const record = input.record.original ?? input.record;
    const value = record.valueStart < 0 ? null : record.bytes.subarray(record.valueStart, record.valueEnd);
    const origin = { source: plan.name, topic: topic?.name, partition, offset: record.offset };
    destination.reject({ ...origin, reason, message: message(), key: keyOf(record), value, headers: record.headers() });
  }
}
