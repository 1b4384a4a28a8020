import type { Expr } from '../plan/expr.js';
import type { Projection } from '../plan/plan.js';
import type { ByteWriter } from '../values/byte-writer.js';
import { Change, type Row, RowBatch, writeColumn, writeJsonColumn, writeNull } from '../values/row.js';
import type { Evaluator, ExpressionCompiler } from './expression.js';
import type { Steps } from './operator.js';

export type Receiver = (batch: RowBatch) => Steps;
type ColumnWriter = (out: ByteWriter) => void;

/** Neighbouring columns of one row, which most are and which are copied in one go; or else one that is computed. */
interface Part {
  row: Row | undefined;
  from: number;
  to: number;
  write: ColumnWriter;
}

/** Filters an operator's rows, computes the columns that the next one needs, and hands them on in batches. */
export class Output {
  private readonly batch = new RowBatch();
  private readonly filter: Evaluator | undefined;
  private readonly time: (() => number) | undefined;
  private readonly parts: Part[];

  constructor(
    { filter, columns, time }: Projection,
    private readonly rows: readonly Row[],
    private readonly compiler: ExpressionCompiler,
    readonly receiver: Receiver,
  ) {
    this.filter = filter ? compiler.value(filter) : undefined;
    this.time = time ? compiler.time(time) : undefined;
    this.parts = [];
    for (const column of columns) {
      const last = this.parts.at(-1);
      if (column.kind !== 'column') this.parts.push({ row: undefined, from: 0, to: 0, write: this.writerOf(column) });
      else if (last?.row === rows[column.row] && last.to === column.index) last.to++;
      else this.parts.push({ row: rows[column.row], from: column.index, to: column.index + 1, write: writeNull });
    }
  }

  /** Makes a row of the operator's current rows. True means that `flush` must come before the next. */
  emit(change: Change = Change.Add): boolean {
    if (this.filter !== undefined && this.filter() !== true) return false;
    const { batch, parts } = this;
    for (let i = 0; i < parts.length; i++) {
      const { row, from, to, write } = parts[i];
      if (row === undefined) write(batch.data);
      else row.writeColumns(batch.data, from, to);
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
