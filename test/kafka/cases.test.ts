import { describe, expect, test } from 'vitest';
import { differences } from '../../src/runtime/test-output.ts';
import { finalRows, linesOf, PLAIN_CASES } from '../kit/cases.ts';
import { BROKERS, createTopic, jobOnKafka, readTopic, send, uniqueName } from '../kit/kafka.ts';

const CASES = PLAIN_CASES.filter(({ partitions }) => Object.values(partitions).every(({ length }) => length === 1));

describe.skipIf(!BROKERS).concurrent.each(['512MB', '16KB'])('on Kafka, with %s of memory', (memory) => {
  test.each(CASES)('$title', async ({ job, partitions, output, deadLetters }) => {
    const name = uniqueName();
    const [sources, files] = [{}, {}];
    for (const [source, config] of Object.entries(job.sources)) {
      const [records] = partitions[source];
      sources[source] = config.file ? config : { ...config, topic: await createTopic(`${name}-${source}`) };
      if (config.file) files[config.file] = linesOf(records);
      else
        await send(
          sources[source].topic,
          records.map(({ value }) => ({ value })),
        );
    }
    const [sink, deadLetter] = [{ ...job.sink, topic: `${name}-out` }, { topic: `${name}-dead` }];
    const { status, stderr } = await jobOnKafka({ ...job, name, sources, sink, deadLetter }, files).run([
      '--drain',
      '--memory',
      memory,
    ]);
    expect(status, stderr).toBe(0);

    const records = (await readTopic(sink.topic)).map(({ key, value }) => [key, value]);
    expect(differences(output, finalRows(sink.mode, records))).toEqual([]);
    expect((await readTopic(deadLetter.topic)).map(({ headers }) => headers['dovetail.reason']).sort()).toEqual(
      deadLetters,
    );
  });
});
