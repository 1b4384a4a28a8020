import { encodeReport, RowChunk, type SenderReport } from '../formats/exchange.js';
import { writeKeyText } from '../formats/row-encoder.js';
import { PARTITIONERS } from '../kafka/partitioners.js';
import type { Exchange } from '../plan/plan.js';
import { ByteWriter } from '../values/byte-writer.js';
import { OPEN_OBJECT } from '../values/json-syntax.js';
import { KeyBatch } from '../values/keys.js';
import { Row, type RowBatch } from '../values/row.js';

/** Deals one task's rows to the partitions of a repartition topic. */
export class ExchangeWriter {
  private readonly chunks: RowChunk[];
  private readonly row: Row;
  private readonly keys: KeyBatch;
  private readonly text = new ByteWriter();
  private lastReport = '';

  /** `send` takes a record that lies at the start of the view, and is valid only during the call. */
  constructor(
    private readonly exchange: Exchange,
    private readonly send: (partition: number, record: DataView, length: number) => void,
  ) {
    this.chunks = Array.from({ length: exchange.partitions }, () => new RowChunk());
    this.row = new Row(exchange.width);
    this.keys = new KeyBatch(exchange.keyColumns.map((column) => ({ column, nullSafe: true })));
  }

  write(batch: RowBatch): void {
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, this.row);
      const partition = this.partitionOf(this.row);
      this.chunks[partition].add(this.row);
      if (this.chunks[partition].full) this.flush(partition);
    }
  }

  /** Sends all rows that are waiting and then, if it is news, the report, to every partition. */
  finish(report: SenderReport): void {
    const summary = Object.values(report).join();
    const record = summary === this.lastReport ? undefined : encodeReport(report);
    this.lastReport = summary;
    for (let partition = 0; partition < this.chunks.length; partition++) {
      this.flush(partition);
      if (record) this.send(partition, record, record.byteLength);
    }
  }

  private flush(partition: number): void {
    const chunk = this.chunks[partition];
    if (chunk.count > 0) this.send(partition, chunk.data.view, chunk.data.length);
    chunk.count = 0;
  }

  private partitionOf(row: Row): number {
    const { keyColumns, partitioner, partitions } = this.exchange;
    const { keys, text } = this;
    let key = text;
    // An object has no one text, so it goes by its canonical bytes, as several columns do.
    if (
      keyColumns.length === 1 &&
      (row.isNull(keyColumns[0]) || row.bytes[row.starts[keyColumns[0]]] !== OPEN_OBJECT)
    ) {
      text.length = 0;
      if (!row.isNull(keyColumns[0])) writeKeyText(row, keyColumns[0], text);
    } else {
      keys.clear();
      keys.add(row);
      key = keys.data;
    }
    return PARTITIONERS[partitioner](key.view, 0, key.length, partitions);
  }
}
