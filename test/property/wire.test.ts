/** The requests that are encoded here for speed, against the library's encoders. */
import { expect, test } from 'vitest';
import { libraryRequest } from '../../src/kafka/library-requests.ts';
import {
  addOffsetsRequest,
  addPartitionsRequest,
  commitOffsetsRequest,
  endTransactionRequest,
} from '../../src/kafka/transaction-requests.ts';
import { byTopic, WireReader, WireWriter } from '../../src/kafka/wire.ts';
import { forSeeds } from '../kit/random.ts';

const nameOf = (random) => random.pick(['a', 'é', '注']).repeat(random.integer(1, 300));
const sent = async ({ apiKey, apiVersion, encode }) => [
  apiKey,
  apiVersion,
  Buffer.concat(await encode()).toString('hex'),
];

test("a transaction's requests have the library's bytes", () =>
  forSeeds('transaction requests', 200, async (random) => {
    const identity = {
      transactionalId: nameOf(random),
      producerId: random.pick([0, 2 ** 31, 2 ** 32, random.integer(0, Number.MAX_SAFE_INTEGER)]),
      producerEpoch: random.integer(0, 32767),
    };
    const [groupId, ...names] = Array.from({ length: 4 }, () => nameOf(random));
    const positions = Array.from({ length: random.integer(0, 60) }, (_, partition) => ({
      topic: random.pick(names),
      partition,
      offset: random.integer(0, 2 ** 40),
      metadata: null,
    }));
    const topics = byTopic(positions);
    const numbers = topics.map(({ topic, partitions }) => ({ topic, partitions: partitions.map((p) => p.partition) }));
    const commits = random.pick([true, false]);
    for (const [own, api, fields] of [
      [addPartitionsRequest(identity, positions), 'addPartitionsToTxn', { topics: numbers }],
      [addOffsetsRequest(identity, groupId), 'addOffsetsToTxn', { groupId }],
      [commitOffsetsRequest(identity, groupId, positions), 'txnOffsetCommit', { groupId, topics }],
      [endTransactionRequest(identity, commits), 'endTxn', { transactionResult: commits }],
    ])
      expect(await sent(own)).toEqual(await sent(libraryRequest(api, 1, { ...identity, ...fields })));
  }));

test('what is written is read back, around byte strings that are not copied', () =>
  forSeeds('wire', 200, (random) => {
    const draws = {
      int16: () => random.integer(-32768, 32767),
      int32: () => random.integer(-(2 ** 31), 2 ** 31 - 1),
      int64: () => random.integer(-1, 2 ** 50),
      string: () => nameOf(random),
      bytes: () => Buffer.alloc(random.pick([0, 255, 4095, 4096, 9000]), random.integer(0, 255)),
    };
    const types = Array.from({ length: random.integer(0, 30) }, () => random.pick(Object.keys(draws)));
    const values = types.map((type) => draws[type]());
    const writer = new WireWriter();
    for (const [i, type] of types.entries()) writer[type](values[i]);
    const reader = new WireReader(writer.finish());
    const shown = (value) => (Buffer.isBuffer(value) ? value.toString('hex') : value);
    expect(types.map((type) => shown(reader[type]()))).toEqual(values.map(shown));
  }));
