/** What a job's keys must agree on among themselves. Rules that involve the query are the planner's. */

import { didYouMean } from '../values/nearest-name.js';
import { columnRefOf, isSchemaFormat, METADATA } from '../values/record.js';
import { isInternalTopic } from './internal-topics.js';
import type { Job, Source } from './job-schema.js';
import { KEY, type Problems } from './problems.js';

export function formatOf(source: Source): NonNullable<Source['format']> {
  return source.format ?? (source.file?.every((path) => /\.[ct]sv(\.gz)?$/i.test(path)) ? 'csv' : 'json');
}

export function sinkFormatOf({ sink }: Job): NonNullable<Job['sink']['format']> {
  return sink.format ?? (/\.[ct]sv$/i.test(sink.file ?? '') ? 'csv' : 'json');
}

function checkSource(job: Job, name: string, problems: Problems): void {
  const source = job.sources[name];
  const refuse = (key: keyof Source, message: string): void => problems.error(['sources', name, key, KEY], message);
  const places = (['topic', 'file', 'postgres'] as const).filter((key) => source[key] !== undefined);
  if (places.length > 1)
    refuse(places[1], `${name} has both ${places[0]} and ${places[1]}. A source reads from one place.`);

  const format = formatOf(source);
  if (isSchemaFormat(format) && (source.file || source.postgres))
    refuse(
      'format',
      `${format} is for topics, whose records name a schema in a registry. A file holds json, csv or debezium.`,
    );
  if (source.broadcast && source.postgres) refuse('broadcast', 'broadcast is for topics and files.');
  if (format === 'csv' && source.topic)
    refuse('format', 'csv is for files. A topic holds json, avro, protobuf or debezium.');
  if (format === 'debezium' && !source.primaryKey) {
    refuse(
      'format',
      `${name} holds updates and deletes, so it needs the key that they refer to.\nAdd it, for example  primaryKey: id`,
    );
  }
  if (source.start !== 'earliest' && (source.file || source.postgres)) refuse('start', 'start is for topics.');
  if (source.cache !== undefined && !source.postgres) refuse('cache', 'cache is for postgres sources.');
  if (source.postgres && source.time)
    refuse('time', 'a postgres source gives its rows as they are now, and has no event time.');
  if (source.reload !== undefined && (source.time || source.topic || source.postgres)) {
    refuse('reload', 'reload is for a static table: a file with no time.');
  }
  if (source.reload === 0) refuse('reload', 'reload must be longer than 0s.');
  if (!source.time && (source.watermark > 0 || source.idle !== undefined)) {
    refuse(
      source.watermark > 0 ? 'watermark' : 'idle',
      `this has no effect, since ${name} has no event time.\nName its column with "time".`,
    );
  }
  if (source.time?.startsWith('$')) {
    const { part } = columnRefOf(source.time);
    const known = METADATA.map((each) => `$${each}`);
    if (part === 'value') refuse('time', `${source.time} is not a part of a record.${didYouMean(source.time, known)}`);
    if (part === 'timestamp' && source.file) refuse('time', '$timestamp is for topics. Name a column of the file.');
  }
  if (source.primaryKey && source.onLate)
    refuse('onLate', 'onLate has no effect on a table, which never drops a change.');
}

function checkTopics(job: Job, problems: Problems): void {
  const uses = new Map<string, string>();
  const refuseInternal = (topic: string | undefined, place: string[]): void => {
    if (isInternalTopic(job, topic))
      problems.error(place, `${topic} is the name of one of this job's internal topics. Rename the job.`);
  };
  for (const [name, { topic }] of Object.entries(job.sources)) {
    refuseInternal(topic, ['sources', name, 'topic']);
    if (topic) uses.set(topic, `the source ${name}`);
  }
  for (const key of ['sink', 'deadLetter'] as const) {
    const { topic, file } = job[key] ?? {};
    refuseInternal(topic, [key, 'topic']);
    if (topic && file) problems.error([key, 'file', KEY], `${key} takes a topic or a file, not both.`);
    if (topic && uses.has(topic))
      problems.error([key, 'topic'], `${topic} is also ${uses.get(topic)}. Write to another topic.`);
    if (topic) uses.set(topic, `the ${key}`);
  }
}

export function checkJob(job: Job, problems: Problems): void {
  const seen = new Set<string>();
  for (const name of Object.keys(job.sources)) {
    if (seen.has(name.toLowerCase())) {
      problems.error(
        ['sources', name, KEY],
        'two sources differ only in letter case, which a query ignores. Rename one.',
      );
    }
    seen.add(name.toLowerCase());
    checkSource(job, name, problems);
  }
  checkTopics(job, problems);
  const format = sinkFormatOf(job);
  if (format === 'csv' && job.sink.topic) problems.error(['sink', 'format'], 'csv is for files. Use json for a topic.');
  for (const key of ['format', 'keyFormat'] as const) {
    if (isSchemaFormat(job.sink[key]) && !job.sink.topic)
      problems.error(
        ['sink', key],
        `${job.sink[key]} is for topics. Give the sink a topic, or write json or csv to a file.`,
      );
  }
  if (job.deadLetter && !job.deadLetter.topic && !job.deadLetter.file) {
    problems.error(['deadLetter'], 'deadLetter needs a topic or a file.');
  }
  job.tests.forEach((test, index) => {
    if (test.steps && (test.input || test.output)) {
      problems.error(['tests', index, 'steps', KEY], 'a test has steps, or input and output, not both.');
    }
    if (![test, ...(test.steps ?? [])].some((part) => part.output || part.deadLetters) && test.error === undefined) {
      problems.error(['tests', index], 'this test checks nothing. Give it an output, deadLetters or an error.');
    }
  });
}

/** The places in the job that cannot work without a schema registry. */
export function placesNeedingRegistry(job: Job): string[][] {
  const sources = Object.keys(job.sources).filter(
    (name) => job.sources[name].topic && /^(avro|protobuf)$/.test(formatOf(job.sources[name])),
  );
  const sinks = (['format', 'keyFormat'] as const).filter((key) => isSchemaFormat(job.sink[key]));
  return [...sources.map((name) => ['sources', name, 'format']), ...sinks.map((key) => ['sink', key])];
}

/** What only a real run needs: a test has its input from the job file, and always a place for dead letters. */
export function checkRunnable(job: Job, used: readonly string[], problems: Problems): void {
  for (const name of used) {
    const source = job.sources[name];
    if (!source.topic && !source.file && !source.postgres) {
      problems.error(['sources', name, KEY], `${name} has nothing to read. Give it a topic or a file.`);
    }
    for (const key of ['onLate', 'onInvalid'] as const) {
      if (source[key] === 'deadLetter' && !job.deadLetter) {
        problems.error(['sources', name, key], 'the job has no deadLetter. Add one, with a topic or a file.');
      }
    }
  }
}
