/** Sums up what a job holds, from its committed changelog. It fences nobody and joins no group, so the job may be running. */
import { rm } from 'node:fs/promises';
import { changelogTopicOf } from '../config/internal-topics.js';
import type { Cluster } from '../kafka/cluster.js';
import { Fetcher } from '../kafka/fetcher.js';
import { fingerprintOf, type Shape, type Side, type Step } from '../plan/shape.js';
import { StateRefused } from '../state/changelog.js';
import { restore } from '../state/restore.js';
import type { TaskState } from '../state/task-state.js';
import { forEachHeldRow, type HeldRow } from './held-rows.js';
import { KeyTally } from './key-tally.js';
import { type StateSettings, scratchDirectory } from './scratch-state.js';
import { openChangelog } from './topic-changelog.js';

const MAX_READS = 3;

export interface Question {
  sides: { step: Step; index: number }[];
  /** Gives a test that takes a packed key. */
  testForKeys(side: Side): (key: string) => boolean;
  limit: number;
}

export interface SideSurvey {
  step: Step;
  index: number;
  rowCount: number;
  /** Null if there were too many to count. */
  keyCount: number | null;
  largest: { key: string; rows: number; bytes: number }[];
  /** The oldest. */
  rows: (HeldRow & { task: number })[];
}

/** Keeps the first `limit` items by an order, of however many it is offered. */
class Foremost<Item> {
  private items: Item[] = [];

  constructor(
    private readonly limit: number,
    private readonly order: (a: Item, b: Item) => number,
  ) {}

  offer(item: Item): void {
    if (this.items.push(item) > 2 * this.limit + 1000) this.items = this.sorted();
  }

  sorted(): Item[] {
    return this.items.sort(this.order).slice(0, this.limit);
  }
}

function byKey(a: { key: string }, b: { key: string }): number {
  return a.key < b.key ? -1 : a.key > b.key ? 1 : 0;
}

/** The rows with one key are all on one task, so each task's largest keys can be found on their own. */
async function surveyTask(state: TaskState, task: number, survey: SideSurvey, question: Question): Promise<void> {
  const { step, index } = survey;
  const isWanted = question.testForKeys(step.sides[index]);
  const oldest = new Foremost<SideSurvey['rows'][number]>(question.limit, (a, b) => a.timeMs - b.timeMs || byKey(a, b));
  const tally = new KeyTally();
  for (const row of survey.rows) oldest.offer(row);
  await forEachHeldRow(state, step, index, (row) => {
    if (!isWanted(row.key)) return;
    survey.rowCount += row.copies;
    tally.add(row.key, row.copies);
    for (let copy = 0; copy < Math.min(row.copies, question.limit); copy++) oldest.offer({ ...row, task });
  });
  survey.rows = oldest.sorted();
  survey.keyCount = tally.isWhole && survey.keyCount !== null ? survey.keyCount + tally.counts.size : null;

  const sizes = new Map([...tally.counts.keys()].map((key) => [key, { key, rows: 0, bytes: 0 }]));
  await forEachHeldRow(state, step, index, ({ key, columns, copies }) => {
    const size = sizes.get(key);
    if (!size) return;
    size.rows += copies;
    size.bytes += key.length + columns.length;
  });
  const bySize = (a: SideSurvey['largest'][number], b: typeof a): number =>
    b.rows - a.rows || b.bytes - a.bytes || byKey(a, b);
  survey.largest = [...survey.largest, ...sizes.values()].sort(bySize).slice(0, question.limit);
}

export interface Surveyed {
  cluster: Cluster;
  name: string;
  shape: Shape;
  settings: StateSettings;
  stop: AbortSignal;
}

/** A copy of one task's state as of its last commit. What does not fit in memory goes to a scratch folder. */
async function copyOfTask(
  { cluster, name, shape, settings, stop }: Surveyed,
  stage: number,
  task: number,
): Promise<TaskState> {
  const place = { topic: changelogTopicOf({ name }), partition: task };
  const fetcher = new Fetcher(cluster);
  const options = {
    specs: shape.stages[stage].stores,
    fingerprint: fingerprintOf(shape),
    budget: { bytes: settings.memory },
  };
  for (let reads = 1; ; reads++) {
    const directory = scratchDirectory(settings);
    try {
      const changelog = await openChangelog({ cluster, fetcher, place, stop, until: 'stable', onProgress() {} });
      return (await restore({ ...options, directory }, changelog, Date.now())).state;
    } catch (error) {
      await rm(directory, { recursive: true, force: true });
      // While a job runs, compaction may take records that a commit after the one being read has replaced.
      if (!(error instanceof StateRefused) || reads === MAX_READS) throw error;
    }
  }
}

export async function surveyState(job: Surveyed, question: Question): Promise<SideSurvey[]> {
  const surveys = question.sides.map(
    (side): SideSurvey => ({ ...side, rowCount: 0, keyCount: 0, largest: [], rows: [] }),
  );
  const tasks = job.shape.stages.flatMap(({ tasks }, stage) =>
    Array.from({ length: tasks }, (_, nth) => ({ stage, nth })),
  );
  for (const [task, { stage, nth }] of tasks.entries()) {
    const wanted = surveys.filter(
      ({ step, index }) => step.stage === stage && !(step.sides[index].broadcast && nth > 0),
    );
    if (wanted.length === 0) continue;
    const state = await copyOfTask(job, stage, task);
    try {
      for (const survey of wanted) await surveyTask(state, task, survey, question);
    } finally {
      await state.disk.erase();
    }
    job.stop.throwIfAborted();
  }
  return surveys;
}
