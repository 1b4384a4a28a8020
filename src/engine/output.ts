import type { Expr } from '../plan/expr.js';
import type { Projection } from '../plan/plan.js';
import type { ByteWriter } from '../values/byte-writer.js';
import { Change, type Row, RowBatch, writeColumn, writeJsonColumn, writeNull } from '../values/row.js';
import type { Evaluator, ExpressionCompiler } from './expression.js';
import type { Steps } from './operator.js';

export type Receiver = (batch: RowBatch) => Steps;
type ColumnWriter = (out: ByteWriter) => void;

/** Filters an operator's rows, computes the columns that the next one needs, and hands them on in batches. */
export class Output {
  private readonly batch = new RowBatch();
  private readonly filter: Evaluator | undefined;
  private readonly time: (() => number) | undefined;
  private readonly writers: ColumnWriter[];
  /** For a column that is only copied, its row and its number there. Most are, and this spares them a call. */
  private readonly copiedRows: (Row | undefined)[];
  private readonly copiedColumns: number[];

  constructor(
    { filter, columns, time }: Projection,
    private readonly rows: readonly Row[],
    private readonly compiler: ExpressionCompiler,
    readonly receiver: Receiver,
  ) {
    this.filter = filter ? compiler.value(filter) : undefined;
    this.time = time ? compiler.time(time) : undefined;
    this.writers = columns.map((column) => this.writerOf(column));
    this.copiedRows = columns.map((column) => (column.kind === 'column' ? rows[column.row] : undefined));
    this.copiedColumns = columns.map((column) => (column.kind === 'column' ? column.index : 0));
  }

  /** Makes a row of the operator's current rows. True means that `flush` must come before the next. */
  emit(change: Change = Change.Add): boolean {
    if (this.filter !== undefined && this.filter() !== true) return false;
    const { batch, copiedRows, copiedColumns } = this;
    for (let i = 0; i < copiedRows.length; i++) {
      const row = copiedRows[i];
      if (row === undefined) this.writers[i](batch.data);
      else writeColumn(batch.data, row.view, row.starts[copiedColumns[i]], row.ends[copiedColumns[i]]);
    }
    batch.add(this.time === undefined ? Number.NaN : this.time(), change);
    return batch.full;
  }

  *flush(): Steps {
    if (this.batch.count === 0) return;
    yield* this.receiver(this.batch);
    this.batch.clear();
  }

  private writerOf(expr: Expr): ColumnWriter {
    if (expr.kind === 'literal' && expr.json === 'null') return writeNull;
    if (expr.kind === 'coalesce' && expr.args.every(({ kind }) => kind === 'column')) {
      const options = (expr.args as Extract<Expr, { kind: 'column' }>[]).map(({ row, index }) => ({
        row: this.rows[row],
        index,
      }));
      return (out) => {
        const { row, index } = options.find((option) => !option.row.isNull(option.index)) ?? options[0];
        writeColumn(out, row.view, row.starts[index], row.ends[index]);
      };
    }
    const json = this.compiler.json(expr);
    return (out) => writeJsonColumn(out, json());
  }
}
