/** Reads a sample from a topic or from files, as a job would read them. */
import { statSync } from 'node:fs';
import { formatOf } from '../config/job-rules.js';
import { jobSchema } from '../config/job-schema.js';
import { Refusal } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { listOffsets } from '../kafka/admin.js';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import type { SourcePlan } from '../plan/plan.js';
import { sourcePlanOf } from '../plan/source-plan.js';
import { Bell } from '../runtime/bell.js';
import { RunFailure } from '../runtime/failures.js';
import { filesMatching, openFiles } from '../runtime/file-list.js';
import type { Input } from '../runtime/input.js';
import { Monitor } from '../runtime/monitor.js';
import { openRanges } from '../runtime/topic-ranges.js';
import { columnRefOf } from '../values/record.js';
import { Collector, type Sample } from './sample.js';

const ROWS = 20_000;
const BYTES = 32 * 1024 * 1024;
const LOOKS_LIKE_A_FILE = /[^\w.-]|\.(jsonl?|ndjson|[ct]sv|gz|txt)$/i;

export interface Access {
  settings: Settings;
  connect(): Promise<Cluster>;
}

interface Opened {
  inputs: Input[];
  whole: boolean;
  /** Waits until an input may have more. */
  wait(): Promise<void>;
}

async function openInFiles(plan: SourcePlan): Promise<Opened> {
  const bell = new Bell();
  return { inputs: await openFiles(plan, 0, '.', bell.ring), whole: true, wait: () => bell.wait(1000) };
}

/** A topic's last records, since two topics may begin far apart but both end now. */
async function openTopic(topic: string, plan: SourcePlan, { settings, connect }: Access): Promise<Opened> {
  const cluster = await connect();
  if ((await cluster.describe([topic]))[0] === undefined)
    throw new Refusal(`There is neither a file nor a topic named ${topic}.`);
  const places = Array.from({ length: cluster.partitionCount(topic) ?? 0 }, (_, partition) => ({ topic, partition }));
  const [firsts, ends] = [await listOffsets(cluster, places, 'earliest'), await listOffsets(cluster, places, 'stable')];
  const starts = ends.map((end, i) => Math.max(firsts[i], end - Math.ceil(ROWS / places.length)));
  const bell = new Bell();
  const monitor = new Monitor(topic, [], { debug() {}, info() {}, warn() {} });
  // The key of a change event names its table's primary key.
  const withKey = { ...plan, columns: [columnRefOf('$key')] };
  const options = { plan: withKey, source: 0, settings, monitor, onChange: bell.ring };
  const wait = async (): Promise<void> => {
    await bell.wait(1000);
    // A job waits for a registry that is away. A person should be told.
    const [trouble] = monitor.status().notReady;
    if (trouble) throw new RunFailure(trouble);
  };
  const inputs = openRanges(new Fetcher(cluster), { topic, starts, ends }, options);
  return { inputs, whole: starts.every((start, i) => start === firsts[i]), wait };
}

/** False if it stopped before the end. */
async function collect(input: Input, { inputs, wait }: Opened, collector: Collector): Promise<boolean> {
  for (let [rows, bytes] = [0, 0]; input.state !== 'ended' && input.state !== 'stopped'; ) {
    if (input.state !== 'ready') await wait();
    for (; input.next(); rows++) {
      if (rows * inputs.length >= ROWS || bytes * inputs.length > BYTES) return false;
      collector.add(input.record, input.partition);
      bytes += input.record.valueEnd - input.record.valueStart;
    }
  }
  return true;
}

/** `input` is a file or a glob if it matches any file, or looks as if it should. Otherwise it is a topic. */
export async function takeSample(input: string, access: Access): Promise<Sample> {
  const paths = await filesMatching(input, '.');
  const kind = paths.length > 0 || LOOKS_LIKE_A_FILE.test(input) ? 'file' : 'topic';
  if (kind === 'file' && paths.length === 0) throw new Refusal(`No file matches ${input}.`);
  if (paths.some((path) => !statSync(path).isFile()))
    throw new Refusal(`${input} is a pipe, which the job could not read again. Save it to a file.`);
  const source = jobSchema.shape.sources.safeParse({ input: { [kind]: input } }).data?.input;
  if (!source) throw new Refusal(`"${input}" is neither a file nor a name that a topic can have.`);
  const format = kind === 'file' ? formatOf({ ...source, file: paths }) : undefined;
  const plan = sourcePlanOf('input', { ...source, format }, false);
  const opened = kind === 'file' ? await openInFiles(plan) : await openTopic(input, plan, access);
  const collector = new Collector(plan, access.settings.security.registry);
  let { whole } = opened;
  try {
    for (const each of opened.inputs) whole = (await collect(each, opened, collector)) && whole;
  } finally {
    for (const each of opened.inputs) each.close();
  }
  const { rows, columns, fault } = collector;
  if (rows.length === 0)
    throw new Refusal(
      fault ? `No record of ${input} can be read. Of the first: ${fault}.` : `${input} has no rows to learn from.`,
    );
  const partitions = opened.inputs.length;
  return { input, kind, format: collector.format, partitions, rows, columns: [...columns.values()], whole };
}
