import type { Projection } from '../plan/plan.js';
import type { RowBatch } from '../values/row.js';
import type { Operator, Setup, Steps } from './operator.js';

function changesNothing({ filter, columns, time }: Projection): boolean {
  const inPlace = columns.every((column, index) => column.kind === 'column' && column.index === index);
  return inPlace && !filter && (!time || time.kind === 'time');
}

/** Filters and computes, and holds nothing. */
export class Pass implements Operator {
  private readonly transparent: boolean;

  constructor(
    private readonly setup: Pick<Setup<'pass'>, 'out' | 'rows'>,
    projection: Projection,
  ) {
    this.transparent = changesNothing(projection);
  }

  accept(_input: number, batch: RowBatch): Steps {
    return this.transparent ? this.setup.out.receiver(batch) : this.project(batch);
  }

  private *project(batch: RowBatch): Steps {
    const {
      out,
      rows: [row],
    } = this.setup;
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      if (out.emit(row.change)) yield* out.flush();
    }
    yield* out.flush();
  }
}
