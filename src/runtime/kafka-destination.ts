import { BulkEncoder } from '../formats/bulk-encoder.js';
import { RecordEncoder, type SchemaEncoders } from '../formats/record-encoder.js';
import { writeKeyText } from '../formats/row-encoder.js';
import { Misfit } from '../formats/typed/encoders.js';
import { encodeHeaders } from '../kafka/batch-writer.js';
import { PARTITIONERS } from '../kafka/partitioners.js';
import type { Position } from '../kafka/producer.js';
import { TopicWriter, type TransactionStream } from '../kafka/transaction-stream.js';
import type { Plan } from '../plan/plan.js';
import { ChangelogWriter } from '../state/changelog-writer.js';
import { ByteWriter } from '../values/byte-writer.js';
import { formatCount } from '../values/quantities.js';
import { BATCH_ROWS, Change, Row, type RowBatch } from '../values/row.js';
import { ValueError } from '../values/value.js';
import type { DeadLetter, Destination, TaskReport } from './destination.js';
import { ExchangeWriter } from './exchange-writer.js';
import { RunFailure } from './failures.js';
import type { Input } from './input.js';
import type { Monitor } from './monitor.js';
import type { OutputTopic, OutputTopics } from './output-topics.js';
import type { PartitionCounts } from './partition-counts.js';
import { encodeStanding } from './progress-topic.js';
import type { TaskPlace } from './task-layout.js';

export interface KafkaDestinationOptions {
  plan: Plan;
  task: number;
  place: TaskPlace;
  counts: PartitionCounts;
  topics: OutputTopics;
  stream: TransactionStream;
  /** Takes what does not go to a topic. It is flushed before each commit, so nothing is lost there, but a crash can double it. */
  files: Destination;
  encoders: SchemaEncoders;
  /** Where the task's changelog ended when it was restored. */
  changelogEnd: number;
  monitor: Monitor;
}

function writerOf({ name, partitions, maxMessageBytes }: OutputTopic): TopicWriter {
  return new TopicWriter(name, partitions, maxMessageBytes);
}

const stamps = new Float64Array(BATCH_ROWS);

/** Each row's event time, as near as the topic will take it. The result lasts until the next call. */
function stampRows({ timesMs, count }: RowBatch, { maxBehindMs, maxAheadMs }: OutputTopic): Float64Array {
  const nowMs = Date.now();
  const [earliestMs, latestMs] = [Math.max(0, nowMs - maxBehindMs), nowMs + maxAheadMs];
  for (let i = 0; i < count; i++)
    stamps[i] = Number.isNaN(timesMs[i]) ? nowMs : Math.min(latestMs, Math.max(earliestMs, timesMs[i]));
  return stamps;
}

/** Puts one task's output, dead letters, changelog and offsets into transactions. */
export class KafkaDestination implements Destination {
  readonly changelog: ChangelogWriter;
  /** The inputs' positions as of the last commit. */
  committed: Position[] = [];
  private readonly sink: TopicWriter | undefined;
  private readonly letters: TopicWriter | undefined;
  private readonly encoder: RecordEncoder;
  private readonly bulk: BulkEncoder | undefined;
  private readonly row: Row;
  /** The key and then the value of the record being written. */
  private readonly scratch = new ByteWriter();
  private readonly exchange: ExchangeWriter | undefined;
  private readonly progress: TopicWriter | undefined;
  private changelogEnd: number;

  constructor(private readonly options: KafkaDestinationOptions) {
    const { plan, place, topics, stream, monitor } = options;
    const { exchange } = place.stage;
    if (exchange) {
      const topic = writerOf(topics.exchanges[place.stageNumber]);
      this.exchange = new ExchangeWriter(exchange, (partition, record, length) => {
        this.checkSize(topic, length);
        stream.append(topic, partition, record, -1, length, Date.now());
      });
    }
    this.progress = topics.progress && writerOf(topics.progress);
    this.sink = topics.sink && writerOf(topics.sink);
    this.letters = topics.deadLetter && writerOf(topics.deadLetter);
    const changelog = writerOf(topics.changelog);
    this.changelog = new ChangelogWriter((record, keyLength, valueLength) => {
      this.checkSize(changelog, keyLength + valueLength + 1);
      // The wall clock, since that is what the broker's cleaning goes by.
      stream.append(changelog, options.task, record, keyLength, valueLength, Date.now());
    });
    this.encoder = new RecordEncoder(plan.sink.names, options.encoders, monitor.warnOnce);
    const isJson = !exchange && !options.encoders.key && !options.encoders.value;
    this.bulk = isJson ? BulkEncoder.of(plan.sink.names) : undefined;
    this.row = new Row(plan.sink.names.length + 1);
    this.changelogEnd = options.changelogEnd;
  }

  get full(): boolean {
    return this.options.stream.full || this.options.files.full;
  }

  write(batch: RowBatch): void {
    const { sink, row, scratch, bulk } = this;
    const { topics, files, stream, task } = this.options;
    if (this.exchange || !sink || !topics.sink) {
      (this.exchange ?? files).write(batch);
      return;
    }
    const timestampsMs = stampRows(batch, topics.sink);
    const { writers } = sink;
    if (bulk && stream.appendRuns(sink, () => bulk.records(batch, timestampsMs, writers, task % writers.length)))
      return;
    for (let i = 0; i < batch.count; i++) {
      batch.read(i, row);
      const keyBytes = this.encode(sink);
      if (keyBytes === undefined) continue;
      const valueBytes = row.change === Change.Add ? scratch.length - keyBytes : -1;
      this.append(sink, row.isNull(0) ? -1 : keyBytes, valueBytes, timestampsMs[i], undefined);
    }
  }

  reject(letter: DeadLetter): void {
    if (!this.letters) {
      this.options.files.reject(letter);
      return;
    }
    const { source, topic, partition, offset, reason, message, key, value } = letter;
    const added = {
      '__connect.errors.topic': topic ?? source,
      '__connect.errors.partition': partition,
      '__connect.errors.offset': offset,
      '__connect.errors.stage': reason === 'invalid' ? 'VALUE_CONVERTER' : 'TRANSFORMATION',
      '__connect.errors.exception.message': message,
      'dovetail.reason': reason,
    };
    const kept = letter.headers.filter(({ name }) => !Object.hasOwn(added, name));
    const headers = [
      ...kept,
      ...Object.entries(added).map(([name, text]) => ({ name, value: Buffer.from(String(text)) })),
    ];
    this.prepare(key, value);
    this.append(this.letters, key?.length ?? -1, value?.length ?? -1, Date.now(), encodeHeaders(headers));
  }

  async drain(): Promise<void> {
    const { stream, files } = this.options;
    await Promise.all([stream.full && stream.drain(), files.full && files.drain()]);
  }

  async commit(inputs: readonly Input[], report?: TaskReport): Promise<number> {
    const { stream, files, topics } = this.options;
    if (report) this.announce(report);
    const last = stream.sendOpen().find(({ topic }) => topic === topics.changelog.name);
    const positions = inputs.flatMap(({ topic, partition, position }) =>
      topic && !topic.copy ? [{ topic: topic.name, partition, offset: position }] : [],
    );
    await stream.commit(
      positions,
      files.commit([]).then(() => {}),
    );
    this.committed = positions;
    const firstOffset = this.changelogEnd;
    this.changelogEnd = Math.max(firstOffset, (last?.baseOffset ?? 0) + (last?.count ?? 0));
    return firstOffset;
  }

  /** Puts the row's key and value in `scratch`, and gives the key's length. Undefined if the row became a dead letter. */
  private encode({ topic, maxRecordBytes }: TopicWriter): number | undefined {
    const { row, scratch, encoder } = this;
    scratch.length = 0;
    try {
      if (!row.isNull(0)) encoder.writeKey(row, scratch);
      const keyBytes = scratch.length;
      if (row.change === Change.Add) encoder.writeValue(row, scratch);
      if (scratch.length <= maxRecordBytes || !this.options.plan.deadLetter) return keyBytes;
      this.rejectResult(
        topic,
        `A result of ${formatCount(scratch.length)} bytes is too large for topic ${topic}, which takes ${formatCount(maxRecordBytes)}.`,
      );
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      const place = error instanceof Misfit ? ` in its column ${error.path.join('.')}` : '';
      const message = `A result does not fit the schema of topic ${topic}${place}: ${error.message}.`;
      if (!this.options.plan.deadLetter)
        throw new RunFailure(
          `${message}\nNothing of this transaction was committed. If a source's schema has changed, run the job again. Otherwise CAST the column, or set a deadLetter.`,
        );
      this.rejectResult(topic, message);
    }
    return undefined;
  }

  /** The dead letter holds the result as JSON, whatever the sink's format. */
  private rejectResult(topic: string, message: string): void {
    const { task, monitor } = this.options;
    const { row } = this;
    const [keyText, json] = [new ByteWriter(), new ByteWriter()];
    if (!row.isNull(0)) writeKeyText(row, 0, keyText);
    if (row.change === Change.Add) this.encoder.json.write(row, json);
    const key = row.isNull(0) ? null : keyText.written();
    const value = row.change === Change.Add ? json.written() : null;
    monitor.warnSparingly('result', () => `${message} It is a dead letter.`);
    this.reject({
      source: topic,
      topic,
      partition: task,
      offset: -1,
      reason: 'invalid',
      message,
      key,
      value,
      headers: [],
    });
  }

  private announce(report: TaskReport): void {
    const { task, place, counts } = this.options;
    const { watermarkMs, backlog, stopped } = report;
    this.exchange?.finish({ sender: place.index, watermarkMs, backlog, stopped });
    const [key, value] = [
      Buffer.from(String(task)),
      encodeStanding({ task, stage: place.stageNumber, partitions: [...counts] }, report),
    ];
    this.prepare(key, value);
    this.append(this.progress as TopicWriter, key.length, value.length, Date.now(), undefined);
  }

  private prepare(key: Buffer | null, value: Buffer | null): void {
    const { scratch } = this;
    scratch.length = 0;
    scratch.reserve((key?.length ?? 0) + (value?.length ?? 0));
    for (const part of [key, value]) scratch.length += part?.copy(scratch.bytes, scratch.length) ?? 0;
  }

  private append(
    topic: TopicWriter,
    keyLength: number,
    valueLength: number,
    timestampMs: number,
    headers: Buffer | undefined,
  ): void {
    const { scratch } = this;
    const { stream, task } = this.options;
    const partitions = topic.writers.length;
    this.checkSize(topic, scratch.length + (headers === undefined ? 0 : headers.length));
    const partition = keyLength < 0 ? task % partitions : PARTITIONERS.murmur2(scratch.view, 0, keyLength, partitions);
    stream.append(topic, partition, scratch.view, keyLength, valueLength, timestampMs, headers);
  }

  private checkSize({ topic, maxRecordBytes }: TopicWriter, bytes: number): void {
    if (bytes <= maxRecordBytes) return;
    throw new RunFailure(
      `A record of ${formatCount(bytes)} bytes is too large for topic ${topic}, which takes ${formatCount(maxRecordBytes)}.\nNothing of this transaction was committed. Raise the topic's max.message.bytes, and run the job again.`,
    );
  }
}
