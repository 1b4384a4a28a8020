import type { RowDecoder } from '../formats/row-decoder.js';
import type { SourcePlan } from '../plan/plan.js';
import { fieldsOf, valueAt } from '../values/json-object.js';
import { didYouMean } from '../values/nearest-name.js';
import { MINUTE_MS } from '../values/quantities.js';
import { nameOf } from '../values/record.js';
import type { Monitor } from './monitor.js';
import { adviseOnUnit, isPlausible } from './time-unit.js';

const ROWS_BEFORE_JUDGING = 10_000;
/** Once a task has caught up, these are enough. */
const ROWS_WHEN_CAUGHT_UP = 1000;
const ROWS_FOR_UNIT = 100;

/** Looks at the first rows of one source for mistakes that would otherwise give a wrong result in silence. */
export class ColumnWatch {
  readonly decoders: RowDecoder[] = [];
  private rows = 0;
  private example = '{}';
  private firstCaughtUpMs: number | undefined;
  private unitAdvice = '';
  private rowsInAnotherUnit = 0;

  constructor(
    private readonly plan: SourcePlan,
    private readonly monitor: Monitor,
  ) {}

  get watching(): boolean {
    return this.rows < ROWS_BEFORE_JUDGING;
  }

  /** It wants to see each row itself. */
  get sampling(): boolean {
    return this.rows < ROWS_FOR_UNIT;
  }

  /** Takes a row that `decoder` has just read. */
  see(decoder: RowDecoder): void {
    if (this.rows++ < ROWS_FOR_UNIT) this.sample(decoder.rowJson, decoder.timeMs);
    if (!this.watching) this.report();
  }

  /** Counts rows that were decoded in bulk, and have marked their columns as seen. */
  count(rows: number): void {
    if (!this.watching) return;
    this.rows += rows;
    if (!this.watching) this.report();
  }

  /** The task has read all there is for now. A slow source is judged after a minute, however few its rows. */
  caughtUp(nowMs: number): void {
    if (this.rows === 0 || !this.watching) return;
    this.firstCaughtUpMs ??= nowMs;
    if (this.rows >= ROWS_WHEN_CAUGHT_UP || nowMs - this.firstCaughtUpMs >= MINUTE_MS) this.report();
    else this.reportUnit();
  }

  report(): void {
    if (this.rows === 0) return;
    this.reportUnit();
    this.reportColumns();
  }

  private sample(json: string, timeMs: number): void {
    if (this.rows === 1) this.example = json;
    const advice = isPlausible(timeMs) ? undefined : adviseOnUnit(this.plan, json);
    if (advice) [this.unitAdvice, this.rowsInAnotherUnit] = [advice, this.rowsInAnotherUnit + 1];
    if (this.rows === ROWS_FOR_UNIT) this.reportUnit();
  }

  /** Most of the rows are enough, since a few may have a zero or some other stand-in for a time. */
  private reportUnit(): void {
    if (this.rowsInAnotherUnit > Math.min(this.rows, ROWS_FOR_UNIT) / 2)
      this.monitor.flag(`unit ${this.plan.name}`, this.unitAdvice);
  }

  private reportColumns(): void {
    const { plan, monitor, example } = this;
    const { name } = plan;
    plan.columns.forEach((column, index) => {
      if (column.part !== 'value' || this.decoders.some(({ seen }) => seen[index])) return;
      const siblings = fieldsOf(valueAt(example, column.path.slice(0, -1))).keys();
      const advice = didYouMean(column.path[column.path.length - 1], siblings);
      monitor.warnOnce(
        `column ${name}.${nameOf(column)}`,
        `No row of ${name} so far has had a column "${nameOf(column)}", so it is null.${advice}`,
      );
    });
  }
}
