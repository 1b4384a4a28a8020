import { once } from 'node:events';
import { createServer } from 'node:http';
import avro from 'avsc';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { dovetail, failure } from '../kit/cli.ts';
import { BROKERS, createTopic, jobOnKafka, keyed, leftJoin, readRows, send, uniqueName } from '../kit/kafka.ts';

describe.skipIf(!BROKERS)('init, on topics', () => {
  test('promises a partitioning only where it holds, and the job runs', async () => {
    const name = uniqueName();
    const [orders, payments] = [await createTopic(`${name}-orders`, 3), await createTopic(`${name}-payments`, 3)];
    const ids = Array.from({ length: 30 }, (_, i) => i);
    await send(orders, keyed(ids.map((i) => ({ k: `o${i}`, placed: 1_700_000_000 + i }))));
    await send(
      payments,
      ids.map((i) => ({ partition: i % 2, value: `{"k":"o${i}"}`, timestamp: String((1_700_000_020 + i) * 1000) })),
    );
    const { folder, cli, run } = jobOnKafka('');
    const { status, stderr } = await cli(['init', orders, payments, '--force']);
    expect(status, stderr).toBe(0);
    const { sources, sink } = parse(folder.read('job.yaml'));
    expect(Object.values(sources)).toEqual([
      { topic: orders, time: 'placed', timeUnit: 's', watermark: '1 second', partitionedBy: 'k' },
      { topic: payments, time: '$timestamp', watermark: '1 second', idle: '1 minute' },
    ]);
    expect((await run(['--drain'])).status).toBe(0);
    const rows = await readRows(sink.topic);
    expect(rows.filter((row) => Object.values(row).at(-1) === row.k)).toHaveLength(30);
    expect(await cli(['init', orders, `${name}-none`, '-o', '-'])).toMatchObject(
      failure(2, 'neither a file nor a topic'),
    );
  });

  test('Avro is sampled, and explained, through the registry', async () => {
    const schema = {
      type: 'record',
      name: 'Row',
      fields: [
        { name: 'k', type: 'string' },
        { name: 'ts', type: 'long' },
      ],
    };
    // It has one schema, and every list of it is empty.
    const registry = createServer(({ url }, response) => {
      response.end(JSON.stringify(url.startsWith('/schemas/ids/1') ? { schema: JSON.stringify(schema) } : []));
    });
    await once(registry.listen(0, '127.0.0.1').unref(), 'listening');
    const framed = (k, ts) => ({
      value: Buffer.concat([Buffer.from([0, 0, 0, 0, 1]), avro.Type.forSchema(schema).toBuffer({ k, ts })]),
    });
    const { l, r, folder } = await leftJoin();
    await send(l, [framed('a', 1e12), framed('b', 1e12)]);
    await send(r, [framed('a', 1e12 + 5), framed('B', 1e12 + 5)]);
    const env = { KAFKA_BROKERS: BROKERS, SCHEMA_REGISTRY_URL: `http://127.0.0.1:${registry.address().port}` };
    const made = await dovetail(['init', l, r, '--force'], { cwd: folder.path, env });
    expect(Object.values(parse(made.stdout)?.sources ?? {}), made.stderr).toMatchObject([
      { format: 'avro', time: 'ts' },
      { format: 'avro' },
    ]);
    const { stdout, stderr } = await dovetail(['why', 'job.yaml', '--key', 'b'], { cwd: folder.path, env });
    expect(stdout, stderr).toContain('2 rows have the key b: 2 matched.');
  });
});
