/** The query of every golden case against DuckDB, on seeded input with late rows, spread without keys over unequal topics. */
import { describe, expect, test } from 'vitest';
import { parseDuration } from '../../src/values/quantities.ts';
import { oracleOf } from '../kit/case-oracles.ts';
import { finalRows, linesOf, ONE_CASE_FOR_EACH_QUERY } from '../kit/cases.ts';
import { BROKERS, createTopic, jobOnKafka, readTopic, send, uniqueName } from '../kit/kafka.ts';
import { forSeeds } from '../kit/random.ts';
import { batchResult } from '../property/oracle.ts';

const PARTITIONS = [3, 5, 2];
const ROWS = 80;

function drawPartitions(random, source, { time, watermark = '0s', primaryKey, format }, count, stepMs) {
  const partitions = Array.from({ length: count }, () => []);
  for (let i = 0; i < ROWS; i++) {
    const key = random.integer(1, 5);
    // A table's rows stay placed by their primary key.
    const p = primaryKey ? key % count : random.integer(0, count - 1);
    const ts = (i - (random.chance(0.4) ? random.integer(0, 12) : 0)) * stepMs;
    const earlier = partitions[p].map(({ batch }) => batch.ts);
    const watermarkMs = time ? Math.max(...earlier) - parseDuration(watermark) : Number.NEGATIVE_INFINITY;
    const batch = {
      id: `${source}${i}`,
      k: !primaryKey && random.chance(0.05) ? null : `k${key}`,
      v: random.integer(1, 7),
      ts,
      p,
      o: earlier.length,
      deleted: format === 'debezium' && random.chance(0.15),
      counts_from: Math.max(ts, watermarkMs),
    };
    partitions[p].push({ batch, late: ts < watermarkMs && !primaryKey });
  }
  return partitions;
}

/** DuckDB has times as milliseconds. */
function comparable(rows) {
  const asMs = (_, value) => (/^\d{4}-\d\d-\d\dT/.test(value) ? Date.parse(value) : value);
  return rows.map((row) => JSON.stringify(JSON.parse(row, asMs))).sort();
}

describe.skipIf(!BROKERS).concurrent('on unkeyed topics of 3 and 5 partitions', () => {
  test.each(ONE_CASE_FOR_EACH_QUERY)('$file', ({ file, job }) =>
    forSeeds(file, 1, async (random) => {
      const name = uniqueName();
      const { sql, record, stepMs } = oracleOf(file, job.query);
      const [sources, files, input] = [{}, {}, {}];
      for (const [i, [source, config]] of Object.entries(job.sources).entries()) {
        input[source] = drawPartitions(random, source, config, config.file ? 1 : PARTITIONS[i], stepMs);
        const records = input[source]
          .flat()
          .map(({ batch }) => ({ partition: batch.p, value: JSON.stringify(record(batch, source)) }));
        const topic = config.file ? undefined : await createTopic(`${name}-${source}`, PARTITIONS[i]);
        sources[source] = { ...config, topic };
        if (topic) await send(topic, records);
        else files[config.file] = linesOf(records);
      }
      const [sink, deadLetter] = [{ ...job.sink, topic: `${name}-out` }, { topic: `${name}-dead` }];
      const onKafka = jobOnKafka({ ...job, name, sources, sink, deadLetter }, files);
      const { status, stderr } = await onKafka.run(['--drain', '--threads', '1']);
      expect(status, stderr).toBe(0);

      const written = (await readTopic(sink.topic)).map(({ key, value }) => [key, value]);
      const expected = await batchResult({ input, batchQuery: sql });
      expect(expected).not.toEqual([]);
      expect(comparable(finalRows(sink.mode, written))).toEqual(comparable(expected));
      const late = Object.values(input)
        .flat(2)
        .filter((row) => row.late);
      const reasons = (await readTopic(deadLetter.topic)).map(({ headers }) => headers['dovetail.reason']);
      expect(reasons).toEqual(late.map(() => 'late'));
    }),
  );
});
