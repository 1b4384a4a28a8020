import { resolve } from 'node:path';
import { BulkEncoder } from '../formats/bulk-encoder.js';
import { RowEncoder } from '../formats/row-encoder.js';
import type { Plan } from '../plan/plan.js';
import { Change, Row, type RowBatch } from '../values/row.js';
import type { DeadLetter, Destination } from './destination.js';
import { CsvOutput } from './file-csv.js';
import { LineFile } from './line-file.js';
import type { Monitor } from './monitor.js';

/** The output and the dead letters of a job, as far as they go to files or standard output. All its tasks share it. */
export class FileDestination implements Destination {
  private readonly rows: LineFile | undefined;
  private readonly letters: LineFile | undefined;
  private readonly csv: CsvOutput | undefined;
  private readonly files: LineFile[];
  private readonly encoder: RowEncoder;
  private readonly bulk: BulkEncoder | undefined;
  private readonly row: Row;
  /** A nested value from a topic may have been printed over several lines. */
  private readonly mayHaveBreaks: boolean;

  constructor(
    private readonly plan: Plan,
    mode: 'replace' | 'append',
    monitor: Monitor,
  ) {
    const { sink, deadLetter, directory } = plan;
    this.rows = sink.topic ? undefined : new LineFile(sink.file && resolve(directory, sink.file), mode);
    try {
      this.csv = this.rows && sink.format === 'csv' ? new CsvOutput(sink, this.rows, monitor) : undefined;
      this.letters = deadLetter?.file ? new LineFile(resolve(directory, deadLetter.file), mode) : undefined;
    } catch (error) {
      this.rows?.discard();
      throw error;
    }
    this.files = [this.rows, this.letters].filter((file) => file !== undefined);
    this.encoder = new RowEncoder(sink.names, monitor.warnOnce);
    this.row = new Row(sink.names.length + 1);
    this.mayHaveBreaks = [plan, ...plan.tables].some(({ sources }) =>
      sources.some(({ location }) => location.kind !== 'file'),
    );
    const isPlain = this.rows && !this.csv && sink.mode !== 'upsert' && !this.mayHaveBreaks;
    this.bulk = isPlain ? BulkEncoder.of(sink.names) : undefined;
  }

  get full(): boolean {
    return this.files.some((file) => file.full);
  }

  write(batch: RowBatch): void {
    const { row, encoder, csv } = this;
    const file = this.rows as LineFile;
    const out = file.buffer;
    if (this.bulk?.lines(batch, out)) return;
    const upsert = this.plan.sink.mode === 'upsert';
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      if (csv) {
        csv.write(row);
        continue;
      }
      const start = out.length;
      if (upsert) out.text(`{"key":${row.json(0)},"value":`);
      if (row.change === Change.Remove) out.text('null');
      else encoder.write(row, out);
      if (upsert) out.text('}');
      file.endLine(start, this.mayHaveBreaks);
    }
  }

  reject({ source, partition, offset, reason, message, value }: DeadLetter): void {
    this.letters?.buffer.text(
      `${JSON.stringify({ source, partition, offset, reason, message, value: value?.toString() ?? null })}\n`,
    );
  }

  async drain(): Promise<void> {
    this.csv?.settleHeader();
    await Promise.all(this.files.map((file) => file.makeRoom()));
  }

  async commit(): Promise<number> {
    this.csv?.settleHeader();
    await Promise.all(this.files.map((file) => file.flush(true)));
    return 0;
  }

  async close(outcome: Parameters<LineFile['close']>[0]): Promise<void> {
    // A run that wrote no row has had no commit to write its header.
    if (outcome === 'whole' && this.csv) await this.commit();
    for (const file of this.files) await file.close(outcome);
  }
}
