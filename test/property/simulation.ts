/** Runs a scenario on the production task, with a stand-in for Kafka that the seed controls, and that can crash it. */

import { cpSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { applyEdit } from '../../src/plan/edit.ts';
import { Bell } from '../../src/runtime/bell.ts';
import { MemoryInput } from '../../src/runtime/memory-input.ts';
import { Monitor } from '../../src/runtime/monitor.ts';
import { StaticTable } from '../../src/runtime/static-table.ts';
import { Task } from '../../src/runtime/task.ts';
import { TestOutput } from '../../src/runtime/test-output.ts';
import { Disk } from '../../src/state/disk.ts';
import { restore } from '../../src/state/restore.ts';
import { RowBatch } from '../../src/values/row.ts';
import { changelogInto } from '../kit/changelog.ts';
import { folderWith } from '../kit/folder.ts';
import { plan as planJob, SETTINGS, SILENT } from '../kit/jobs.ts';

const MAX_CRASHES = 12;

class Crash extends Error {}

/** What survives a crash: committed output, and a changelog that may be compacted at any time. */
class Broker {
  records = [];
  end = 0;

  constructor(plan) {
    this.output = new TestOutput(plan.sink);
  }

  commit(batches, letters, changelog) {
    for (const batch of batches) this.output.write(batch);
    for (const letter of letters) this.output.reject(letter);
    for (const { key, value } of changelog) this.records.push({ key, value, offset: this.end++ });
    return this.end - changelog.length;
  }

  compact(dropTombstones) {
    const latest = new Map(this.records.map((record) => [record.key.toString('hex'), record]));
    this.records = this.records.filter(
      (record) => latest.get(record.key.toString('hex')) === record && (record.value || !dropTombstones),
    );
  }
}

function copyOf(batch) {
  const copy = new RowBatch();
  copy.data.copy(batch.data.view, 0, batch.data.length);
  for (const field of ['timesMs', 'changes', 'offsets']) copy[field].set(batch[field]);
  copy.count = batch.count;
  return copy;
}

function destinationOn(broker, random, mayCrash) {
  let batches = [];
  let letters = [];
  const records = [];
  return {
    changelog: changelogInto(records),
    get full() {
      return random.chance(0.2);
    },
    write: (batch) => batches.push(copyOf(batch)),
    reject: (letter) => letters.push(letter),
    drain: async () => mayCrash(),
    async commit() {
      const sealed = [batches, letters, records.splice(0)];
      [batches, letters] = [[], []];
      for (let delay = random.integer(0, 30); delay > 0; delay--) await null;
      mayCrash();
      const firstOffset = broker.commit(...sealed);
      // The commit has happened, and the task never hears of it.
      mayCrash();
      return firstOffset;
    },
  };
}

function inputsOf({ sources }, scenario) {
  return sources.flatMap(({ name }, source) =>
    scenario.input[name].map((rows, partition) => {
      const input = new MemoryInput(source, partition, name, Date.now);
      return Object.assign(input, { all: rows.map(({ record }) => ({ value: JSON.stringify(record) })) });
    }),
  );
}

/** Lets some more records of some partition arrive. False once all have. With `endless`, time never ends. */
function deliver(random, inputs, endless) {
  const open = inputs.filter(({ ended, records, all }) => !(endless ? records.length === all.length : ended));
  if (open.length === 0) return false;
  const input = random.pick(open);
  input.records.push(...input.all.slice(input.records.length, input.records.length + random.pick([1, 3, 10, 1000])));
  input.ended = !endless && input.records.length === input.all.length && random.chance(0.5);
  return true;
}

/** The disk after a crash: as it was, gone, damaged, or as it was at an earlier crash. */
function disturb(random, directory, seen) {
  const earlier = `${directory}.earlier`;
  const fate = existsSync(directory) ? random.pick(['kept', 'kept', 'kept', 'wiped', 'damaged', 'earlier']) : 'none';
  seen.add(fate);
  if (fate === 'wiped' || (fate === 'earlier' && existsSync(earlier))) rmSync(directory, { recursive: true });
  if (fate === 'earlier' && existsSync(earlier)) cpSync(earlier, directory, { recursive: true });
  if (fate === 'kept' && !existsSync(earlier)) cpSync(directory, earlier, { recursive: true });
  if (fate === 'damaged') {
    for (const name of readdirSync(directory).filter((each) => each.startsWith('MANIFEST')))
      writeFileSync(join(directory, name), 'damaged');
  }
}

/** Plans a job and lays it out for the shape that is stored, if there is one. */
async function revisionOf(job, stored) {
  const { plan, messages } = await planJob(
    { ...job, deadLetter: { file: 'dead.jsonl' } },
    { samples: { a: ['id', 'k', 'v'] } },
  );
  if (!plan) throw new Error(messages.join('\n'));
  const edit = applyEdit(plan, stored, false);
  if (edit.refusals.length > 0) throw new Error(`${job.query}: ${edit.refusals[0].message}`);
  return { plan: edit.plan, shape: JSON.parse(JSON.stringify(edit.shape)) };
}

/**
 * `seen` collects which kinds of event took place, so that a test can tell that it is not passing by default.
 * After a crash, the job may become the next of `scenario.edits`.
 */
export async function simulate(random, scenario, crashChance, seen = new Set()) {
  let { plan, shape } = await revisionOf(scenario.job, undefined);
  const edits = [...(scenario.edits ?? [])];
  const earlierRows = [];
  let { job } = scenario;
  const monitor = new Monitor('test', Object.keys(scenario.input), SILENT);
  const shared = { functions: new Map(), monitor, watermarkPolicy: 'min', nowMs: Date.now };
  const tables = plan.tables.map(
    (table) =>
      new StaticTable(table, { ...shared, settings: SETTINGS, tables: [], stop: new AbortController().signal }),
  );
  for (const [i, table] of tables.entries()) {
    await table.loadFrom(
      inputsOf(plan.tables[i], scenario).map((input) => Object.assign(input, { records: input.all, ended: true })),
    );
  }
  const broker = new Broker(plan);
  const directory = join(folderWith().path, 'state');
  const usesValues = plan.stores.some(({ kind }) => kind === 'values');

  for (let crashes = 0; ; crashes++) {
    let crashed = false;
    const mayCrash = () => {
      crashed ||= crashes < MAX_CRASHES && random.chance(crashChance);
      if (crashed) throw new Crash();
    };
    const changelog = {
      name: 'the changelog',
      async *read(from) {
        const records = broker.records.filter(({ offset }) => offset >= from);
        while (records.length > 0) {
          if (random.chance(0.05)) mayCrash();
          yield records.splice(0, random.integer(1, 40));
        }
      },
    };
    const options = {
      specs: plan.stores,
      fingerprint: plan.fingerprint,
      directory,
      budget: { bytes: random.pick(scenario.budgets ?? [0, 600, 3000, 1e9]) },
    };
    let state = null;
    try {
      const restored = await restore(options, changelog, Date.now());
      ({ state } = restored);
      if (restored.discarded) seen.add('rebuilt');
      else if (state.total('diskBytes') > 0) seen.add('restored onto disk');
      state.disk.write = async (...args) => {
        mayCrash();
        seen.add('spilled');
        return Disk.prototype.write.apply(state.disk, args);
      };
      const inputs = inputsOf(plan, scenario);
      inputs.forEach((input, i) => {
        input.position = restored.progress?.inputs[i].position ?? 0;
        input.records.push(...input.all.slice(0, input.position));
      });
      const destination = destinationOn(broker, random, mayCrash);
      const pace = { commitIntervalMs: random.pick([0, 0, 1e9]), batchRecords: random.pick([1, 4, 1024]) };
      const task = new Task({
        ...shared,
        ...pace,
        pipeline: plan,
        inputs,
        bell: new Bell(),
        destination,
        state,
        progress: restored.progress,
        tables,
      });
      do {
        mayCrash();
      } while (
        (random.chance(0.5) && (await task.step())) ||
        deliver(random, inputs, scenario.endless) ||
        (await task.step())
      );
      await task.finish();
      // The caller may go on to read the state, which must not crash.
      state.disk.write = Disk.prototype.write;
      return {
        rows: [...earlierRows, ...broker.output.takeRows()],
        shape,
        late: broker.output.deadLetters.late,
        broker,
        state,
        plan,
      };
    } catch (error) {
      if (!(error instanceof Crash)) throw error;
    } finally {
      await state?.disk.close();
    }
    // A store of values needs its tombstones for as long as a disk is trusted.
    if (random.chance(0.4)) broker.compact(!usesValues && random.chance(0.5));
    disturb(random, directory, seen);
    if (!scenario.edits) continue;
    if (edits.length > 0 && random.chance(0.7)) job = edits.shift();
    ({ plan, shape } = await revisionOf(job, shape));
    if (plan.sink.mode !== 'append') continue;
    earlierRows.push(...broker.output.takeRows());
    broker.output = new TestOutput(plan.sink);
  }
}

export function lateCountOf({ input }, { sources }) {
  return sources.flatMap(({ name }) => input[name].flat()).filter(({ late }) => late).length;
}
