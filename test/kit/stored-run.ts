/** Runs a job's tasks in turn, on the production task and destination, with lists of records in place of topics. */
import { join } from 'node:path';
import { applyEdit } from '../../src/plan/edit.ts';
import { Bell } from '../../src/runtime/bell.ts';
import { savedInput } from '../../src/runtime/committer.ts';
import { KafkaDestination } from '../../src/runtime/kafka-destination.ts';
import { MemoryInput } from '../../src/runtime/memory-input.ts';
import { Monitor } from '../../src/runtime/monitor.ts';
import { Peers } from '../../src/runtime/peers.ts';
import { decodeShape, encodeShape } from '../../src/runtime/shape-topic.ts';
import { Task } from '../../src/runtime/task.ts';
import { tasksOf } from '../../src/runtime/task-layout.ts';
import { restore } from '../../src/state/restore.ts';
import { viewOf } from '../../src/values/byte-writer.ts';
import { folderWith } from './folder.ts';
import { plan as planJob, SILENT } from './jobs.ts';
import { INPUT } from './stored-jobs.ts';

/** It stands still, since a disk is trusted for only twelve hours. */
const nowMs = () => Date.UTC(2025, 0, 2);
const NO_FILES = { full: false, commit: async () => 0 };

function topicOf(name, partitions) {
  return { name, partitions, maxMessageBytes: 1e6, maxAheadMs: 0, maxBehindMs: 0 };
}

class BytesInput extends MemoryInput {
  next() {
    if (this.position === this.records.length) return false;
    const { value, offset } = this.records[this.position++];
    this.record = { bytes: value, view: viewOf(value), valueStart: 0, valueEnd: value.length, offset };
    return true;
  }
}

export class StoredRun {
  /** The committed records of each partition, by `topic/partition`. */
  logs = {};
  /** Each task's state as of the last run, and the first offset that its restore read. */
  tasks = [];
  directory = folderWith().path;

  constructor({ earlier, spills, partitions = 1, ...job }) {
    this.job = { ...job, sink: { topic: 'out', ...job.sink } };
    this.counts = new Map(Object.keys(job.sources).map((name) => [name, partitions]));
  }

  log(topic, partition = 0) {
    this.logs[`${topic}/${partition}`] ??= [];
    return this.logs[`${topic}/${partition}`];
  }

  get shape() {
    const last = this.log('shape').at(-1);
    return last && decodeShape(last.value, 'shape');
  }

  /** The sink's rows, or for an upsert sink the last under each key. */
  get rows() {
    const isUpsert = this.job.sink.mode === 'upsert';
    const last = new Map(this.log('out').map(({ key, value }, i) => [isUpsert ? String(key) : i, value]));
    return [...last.values()].flatMap((value) => value?.toString() ?? []).sort();
  }

  async edit(query = this.job.query) {
    const samples = Object.fromEntries([...this.counts.keys()].map((name) => [name, ['id', 'k', 'v', 'ts']]));
    const { plan, messages } = await planJob({ ...this.job, query }, { samples, partitions: this.counts });
    if (!plan) throw new Error(messages.join('\n'));
    return applyEdit(plan, this.shape, false);
  }

  /** Each task reads this share of each of its partitions. With 1, time ends. */
  async run(share, query) {
    const { plan, shape } = await this.edit(query);
    this.append('shape', 0, Buffer.from('shape'), encodeShape(shape));
    for (const id of tasksOf(plan).keys()) await this.runTask(plan, id, share);
  }

  async spill(id) {
    const { state } = this.tasks[id];
    state.options.budget.bytes = 0;
    await state.spill(nowMs());
    return state.disk;
  }

  append(topic, partition, key, value) {
    const log = this.log(topic, partition);
    log.push({ offset: (log.at(-1)?.offset ?? -1) + 1, key, value });
  }

  async runTask(plan, id, share) {
    const layout = tasksOf(plan);
    const { stage } = layout[id];
    const { state, progress } = await this.restore(plan, id);
    const monitor = new Monitor(plan.name, Object.keys(INPUT), SILENT);
    const task = new Task({
      pipeline: stage,
      inputs: stage.sources.map((_, source) => this.inputOf(layout[id], source, progress, share)),
      destination: this.destinationOf(plan, id, monitor),
      peers: plan.upstream[0] && new Peers(layout.map(({ stageNumber }) => stageNumber)).viewFor(id),
      ...{ state, progress, monitor, nowMs, bell: new Bell(), tables: [], functions: new Map() },
      ...{ watermarkPolicy: 'min', commitIntervalMs: 1000, batchRecords: 1 },
    });
    while (await task.step());
    await task.finish();
    await state.disk.close();
  }

  async restore(plan, id) {
    const [log, task] = [this.log('changelog', id), {}];
    const changelog = {
      name: 'The changelog',
      async *read(from) {
        task.readFrom = from;
        yield log.filter(({ offset }) => offset >= from);
      },
    };
    const [specs, directory] = [tasksOf(plan)[id].stage.stores, join(this.directory, `task-${id}`)];
    const options = { specs, fingerprint: plan.fingerprint, directory, budget: { bytes: 1e9 } };
    this.tasks[id] = Object.assign(task, await restore(options, changelog, nowMs()));
    return task;
  }

  inputOf({ stage, index }, source, progress, share) {
    const { name, location } = stage.sources[source];
    const isSent = location.kind === 'exchange';
    const all = isSent ? this.log(name, index) : INPUT[name].filter((_, i) => i % stage.tasks === index);
    return Object.assign(new (isSent ? BytesInput : MemoryInput)(source, index, name, nowMs), {
      records: all.slice(0, Math.ceil(all.length * share)),
      position: savedInput(progress, name, index)?.position ?? 0,
      ended: share === 1 && !isSent,
      topic: { name, id: `id of ${name}` },
    });
  }

  destinationOf(plan, task, monitor) {
    const layout = tasksOf(plan);
    const end = () => (this.log('changelog', task).at(-1)?.offset ?? -1) + 1;
    const stream = {
      full: false,
      // Declining runs makes each record come through `append`.
      appendRuns: () => false,
      append: ({ topic }, partition, { buffer }, keyLength, valueLength) => {
        const copy = (start, length) => (length < 0 ? null : Buffer.from(buffer.slice(start, start + length)));
        this.append(topic, partition, copy(0, keyLength), copy(Math.max(0, keyLength), valueLength));
      },
      sendOpen: () => [{ topic: 'changelog', baseOffset: 0, count: end() }],
      commit: async () => {},
    };
    const topics = {
      sink: topicOf('out', 1),
      changelog: topicOf('changelog', layout.length),
      progress: topicOf('progress', 1),
      exchanges: plan.upstream.map(({ exchange }) => topicOf(exchange.topic, exchange.partitions)),
    };
    return new KafkaDestination({
      ...{ plan, task, topics, stream, monitor, place: layout[task], counts: this.counts },
      ...{ files: NO_FILES, encoders: {}, changelogEnd: end() },
    });
  }
}
