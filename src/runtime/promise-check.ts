import { writeKeyText } from '../formats/row-encoder.js';
import { PARTITIONERS } from '../kafka/partitioners.js';
import type { SourcePlan } from '../plan/plan.js';
import { ByteWriter } from '../values/byte-writer.js';
import { nameOf } from '../values/record.js';
import { Row, type RowBatch } from '../values/row.js';
import { RunFailure } from './failures.js';
import { type Input, placeOf } from './input.js';

/** Holds a producer to `partitionedBy`. A misplaced row would meet none of its partners, and nobody would know. */
export class PromiseCheck {
  private readonly row: Row;
  private readonly key = new ByteWriter();

  constructor(
    private readonly plan: SourcePlan,
    private readonly promise: NonNullable<SourcePlan['promise']>,
    private readonly input: Input,
    private readonly partitions: number,
  ) {
    this.row = new Row(promise.column + 1);
  }

  /** Checks the batch's last row, which came from the input's current record. */
  checkLast(batch: RowBatch): void {
    const { row, key, promise, input, partitions } = this;
    batch.read(batch.count - 1, row);
    if (row.isNull(promise.column)) return;
    key.length = 0;
    writeKeyText(row, promise.column, key);
    const expected = PARTITIONERS[promise.partitioner](key.view, 0, key.length, partitions);
    if (expected === input.partition) return;
    const [fitting] =
      Object.entries(PARTITIONERS).find(([, each]) => each(key.view, 0, key.length, partitions) === input.partition) ??
      [];
    const advice = fitting
      ? `The ${fitting} partitioner would put it where it is. If the producer uses that, set  partitioner: ${fitting}`
      : 'No partitioner that Dovetail knows would put it there. Remove partitionedBy, and the rows are repartitioned; that needs a new job name.';
    this.fail(`belongs in partition ${expected} by ${promise.partitioner}.\n${advice}`);
  }

  private fail(problem: string): never {
    const column = nameOf(this.plan.columns[this.promise.column]);
    throw new RunFailure(
      `${this.plan.name} promises partitionedBy: ${column}, but the ${column} of the record at ${placeOf(this.input)} ${problem}`,
    );
  }
}
