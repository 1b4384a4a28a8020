import { readJobFile } from '../config/job-file.js';
import { formatProblem } from '../config/problems.js';
import type { Settings } from '../config/settings.js';
import { printable } from '../observe/terminal.js';
import type { Destination, Plan, PlanNode } from '../plan/plan.js';
import { allSourcesOf, stagesOf, streamsOf } from '../plan/stages.js';
import { withKafka } from '../runtime/lazy-cluster.js';
import { describeLocation } from '../runtime/outline.js';
import { prepareJob } from '../runtime/prepare.js';
import { formatDuration } from '../values/quantities.js';
import { nameOf } from '../values/record.js';
import { Exit } from './exit-status.js';

const FATES = {
  drop: 'are dropped',
  deadLetter: 'become dead letters',
  fail: 'stop the job',
  join: 'meet what is still held',
};

function section(title: string, lines: string[]): string[] {
  return lines.length === 0 ? [] : ['', title, ...lines.map((line) => `  ${line.replaceAll('\n', '\n  ')}`)];
}

/** A table that the query joins twice is planned twice, each time with the columns of that join. */
function describeSources(plan: Plan): string[] {
  const all = allSourcesOf(plan);
  return [...new Set(all.map(({ name }) => name))].flatMap((name) => {
    const mentions = all.filter((source) => source.name === name);
    const { time, delayMs, primaryKey, onLate, onInvalid } = mentions[0];
    const read = new Set(mentions.flatMap(({ columns }) => columns.map((column) => nameOf(column) || 'the whole row')));
    const order =
      delayMs === 0 ? 'must be in order in each partition' : `may be ${formatDuration(delayMs)} out of order`;
    const late = primaryKey ? 'Late changes count from the watermark on' : `Late rows ${FATES[onLate]}`;
    return section(`Source ${name}, from ${describeLocation(mentions[0])}`, [
      `Reads ${[...read].join(', ') || 'no columns'}.`,
      time ? `Event time is ${nameOf(time)}, and ${order}. ${late}.` : 'It has no event time.',
      `Invalid records ${FATES[onInvalid]}.`,
    ]);
  });
}

function describeOperators({ inputs, explanation }: PlanNode): string[] {
  const before = inputs.flatMap(describeOperators);
  if (!explanation) return before;
  const { title, holds, emits } = explanation;
  const held = holds.length > 0 ? holds : ['nothing'];
  return [
    ...before,
    ...section(title, [...held.map((what) => `Holds ${what}.`), ...emits.map((what) => `Gives ${what}.`)]),
  ];
}

function describePlacement(plan: Plan): string[] {
  const streams = streamsOf(plan);
  if (!streams.some(({ location }) => location.kind === 'topic'))
    return ['One task reads everything. Nothing is repartitioned.'];
  const moved = plan.upstream.map(
    ({ exchange }) => `Repartitions ${exchange?.label}, through topic ${exchange?.topic}.`,
  );
  return [
    ...(moved.length > 0 ? moved : ['Nothing is repartitioned.']),
    ...streams.filter(({ broadcast }) => broadcast).map(({ name }) => `Every task reads all of ${name}.`),
    'Each stage has a task for each partition number. This supposes that the topics have equal counts:',
    'where they differ, the smaller is repartitioned too, and where all have one partition, nothing is.',
  ];
}

function describeSink({ sink, deadLetter }: Plan): string[] {
  const place = ({ topic, file }: Destination): string => (topic ? `topic ${topic}` : (file ?? 'standard output'));
  return section(`Sink: ${place(sink)}, in ${sink.mode} mode`, [
    `Writes ${sink.names.map((name) => name ?? 'a whole row').join(', ')}.`,
    ...(sink.keyNames.length > 0 ? [`The key is ${sink.keyNames.join(', ')}.`] : []),
    ...(deadLetter ? [`Dead letters go to ${place(deadLetter)}.`] : []),
  ]);
}

export function explain(path: string, settings: Settings): Promise<number> {
  return withKafka(settings, async (connect) => {
    const file = readJobFile(path, { environment: process.env, withTests: true });
    // A job's tests tell whose an unqualified column is, without a broker.
    const { plan, problems } = await prepareJob(file, {
      purpose: 'explain',
      registry: settings.security.registry,
      connect: file.job?.tests.length ? undefined : connect,
    });
    if (!plan) throw problems.refusal();
    const lines = [
      `Job ${plan.name}`,
      ...describeSources(plan),
      ...[...plan.tables, ...stagesOf(plan)].flatMap(({ root }) => describeOperators(root)),
      ...describeSink(plan),
      ...section('Tasks', describePlacement(plan)),
      ...section(
        'What depends on the wall clock, or on a race between inputs',
        plan.unrepeatable.length > 0 ? plan.unrepeatable : ['Nothing: every replay gives the same result.'],
      ),
      ...section('Warnings', problems.all.map(formatProblem)),
    ];
    process.stdout.write(`${printable(lines.join('\n'))}\n`);
    return Exit.Success;
  });
}
