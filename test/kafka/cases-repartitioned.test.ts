/**
 * The query of every golden case, on seeded input with late rows, spread without keys over topics of unequal sizes.
 * It must give what one task gives on the same partitions, which the property tests hold to DuckDB.
 */
import { describe, expect, test } from 'vitest';
import { finalRows, linesOf, ONE_CASE_FOR_EACH_QUERY } from '../kit/cases.ts';
import { tryJob } from '../kit/jobs.ts';
import { BROKERS, createTopic, jobOnKafka, readTopic, send, uniqueName } from '../kit/kafka.ts';
import { forSeeds } from '../kit/random.ts';

const PARTITIONS = [3, 5, 2];

/** Where a case has the usual columns, it gets more rows, further out of order than its watermark allows. */
function recordsFor(random, name, given) {
  if (!given.every(({ value }) => /^\{"id":"\w+","k":[^,]+,"ts":\d+,"v":\d\}$/.test(value))) return given;
  return Array.from({ length: 60 }, (_, i) => {
    const row = {
      id: `${name}${i}`,
      k: random.pick(['a', 'b', 'c', 'd', 'e']),
      ts: (i - random.integer(0, 12)) * 1000,
      v: random.integer(1, 7),
    };
    return { value: JSON.stringify(row) };
  });
}

function spread(random, records, { primaryKey }, count) {
  const partitions = Array.from({ length: count }, () => []);
  const homes = new Map();
  for (const record of records) {
    const parsed = primaryKey && JSON.parse(record.value);
    const key = primaryKey ? (parsed?.after ?? parsed?.before ?? parsed)?.[primaryKey] : record;
    if (!homes.has(key)) homes.set(key, random.pick(partitions));
    homes.get(key).push(record);
  }
  return partitions;
}

describe.skipIf(!BROKERS).concurrent('on unkeyed topics of 3 and 5 partitions', () => {
  test.each(ONE_CASE_FOR_EACH_QUERY)('$file', ({ file, job, partitions }) =>
    forSeeds(file, 1, async (random) => {
      const name = uniqueName();
      const [sources, files, input] = [{}, {}, {}];
      for (const [i, [source, config]] of Object.entries(job.sources).entries()) {
        const records = spread(
          random,
          recordsFor(random, source, partitions[source].flat()),
          config,
          config.file ? 1 : PARTITIONS[i],
        );
        input[source] = records.map((partition) => partition.map(({ value }) => value));
        sources[source] = config.file
          ? config
          : { ...config, topic: await createTopic(`${name}-${source}`, records.length) };
        if (config.file) files[config.file] = linesOf(records[0]);
        else
          await send(
            sources[source].topic,
            records.flatMap((own, partition) => own.map(({ value }) => ({ partition, value }))),
          );
      }
      const [sink, deadLetter] = [{ ...job.sink, topic: `${name}-out` }, { topic: `${name}-dead` }];
      const { status, stderr } = await jobOnKafka({ ...job, name, sources, sink, deadLetter }, files).run([
        '--drain',
        '--threads',
        '1',
      ]);
      expect(status, stderr).toBe(0);

      const output = finalRows(
        sink.mode,
        (await readTopic(sink.topic)).map(({ key, value }) => [key, value]),
      );
      const deadLetters = { late: 0, invalid: 0, future: 0 };
      for (const { headers } of await readTopic(deadLetter.topic)) deadLetters[headers['dovetail.reason']]++;
      // As JSON text, which YAML reads too, long numbers keep their digits.
      const tests = `[{"input":${JSON.stringify(input)},"output":[${output}],"deadLetters":${JSON.stringify(deadLetters)}}]`;
      expect((await tryJob(`${JSON.stringify(job).slice(0, -1)},"tests":${tests}}`)).failures).toEqual([]);
    }),
  );
});
