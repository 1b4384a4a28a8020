import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { start } from './cli.ts';
import { folderWith } from './folder.ts';

/** Every fault, and the least ACLs, are tried on each of these. */
export const VARIANTS = [{ repartitioned: false }, { repartitioned: true }];

const MATCH_WITHIN_MS = 1000;

function tally(items) {
  const counts = new Map();
  for (const item of items) counts.set(item, (counts.get(item) ?? 0) + 1);
  return counts;
}

/** Says how many rows are doubled, missing and unexpected, with a few of each, rather than print them all. */
export function expectSameRows(actual, expected) {
  const owed = tally(expected);
  const surplus = [];
  for (const row of actual) {
    if (owed.get(row) > 0) owed.set(row, owed.get(row) - 1);
    else surplus.push(row);
  }
  const missing = [...owed.keys()].filter((row) => owed.get(row) > 0);
  const doubled = surplus.filter((row) => owed.has(row));
  const unexpected = surplus.filter((row) => !owed.has(row));
  const brief = (rows) => (rows.length > 0 ? `${rows.length}, such as ${rows.slice(0, 3).join('; ')}` : 'none');
  expect(expected.length).toBeGreaterThan(0);
  expect({ doubled: brief(doubled), missing: brief(missing), unexpected: brief(unexpected) }).toEqual({
    doubled: 'none',
    missing: 'none',
    unexpected: 'none',
  });
}

/**
 * A left join on new topics, rounds of input for it, and the result that they must give. A left row has no partner, one
 * or two. Partners are sent a round later, so that a fault always finds rows that are held and not yet matched.
 * If `repartitioned`, the topics have no keys, and 3 and 5 partitions. `overrides` go into the job file.
 */
export async function workloadOn(
  kafka,
  random,
  { repartitioned = false, perRound = 500, watermark = '5s', ...overrides } = {},
) {
  const name = `job-${randomUUID().slice(0, 8)}`;
  // Not under the job's prefix, so that they need ACLs of their own.
  const topics = { l: `l-${name}`, r: `r-${name}`, out: `out-${name}` };
  const partitions = { l: 3, r: repartitioned ? 5 : 3 };
  for (const side of ['l', 'r']) await kafka.createTopic(topics[side], partitions[side]);
  const sourceOf = (topic) => ({ topic, time: 'ts', watermark, ...(!repartitioned && { partitionedBy: 'k' }) });
  const job = {
    name,
    sources: { l: sourceOf(topics.l), r: sourceOf(topics.r) },
    query: `SELECT l.id, r.id AS partner FROM l LEFT JOIN r ON l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL '1' SECOND`,
    sink: { topic: topics.out },
    ...overrides,
  };
  const folder = folderWith({ 'job.yaml': job });
  const threads = random.integer(1, 2);
  /** Each row of the result, as its left id and its partner's. */
  const results = [];
  const partnersSent = [];
  let [nextId, owed] = [0, []];

  const send = (side, rows) =>
    kafka.send(
      topics[side],
      rows.map((row, i) => ({
        value: JSON.stringify(row),
        ...(repartitioned ? { partition: i % partitions[side] } : { key: row.k }),
      })),
    );
  const workload = {
    name,
    topics,
    folder,
    threads,
    send,
    start: (args = [], env = {}) =>
      start(['run', 'job.yaml', ...args], {
        cwd: folder.path,
        env: { KAFKA_BROKERS: kafka.address, DOVETAIL_HTTP_PORT: '0', DOVETAIL_THREADS: String(threads), ...env },
      }),
    roundsSent: 0,
    async sendPartners() {
      const partners = owed;
      owed = [];
      await send('r', partners);
      for (const { id } of partners) partnersSent.push(id);
    },
    async sendRound() {
      await workload.sendPartners();
      const rows = Array.from({ length: perRound }, (_, i) => ({
        id: nextId + i,
        k: `key${nextId + i}`,
        ts: nextId + i,
      }));
      nextId += perRound;
      for (const { id, k, ts } of rows) {
        const partners = random.pick([[], ['a'], ['a'], ['a', 'b']]).map((letter) => `${letter}${id}`);
        if (partners.length === 0) results.push([id, null]);
        for (const partner of partners) {
          owed.push({ id: partner, k, ts: ts + random.integer(0, MATCH_WITHIN_MS) });
          results.push([id, partner]);
        }
      }
      await send('l', rows);
      workload.roundsSent++;
    },
    /** Gives a check that is true once every partner sent by now is in the committed result. */
    awaitedMatches() {
      const awaited = new Set(partnersSent);
      const positions = [];
      return async () => {
        for (const { partner } of await kafka.readRows(topics.out, positions)) awaited.delete(partner);
        return awaited.size === 0;
      };
    },
    /** For a job that was stopped for good: rows may be missing, but none may be wrong or doubled. */
    checkNothingWrong(rows) {
      const actual = rows.map(({ id, partner }) => `${id} ${partner}`);
      const present = new Set(actual);
      expectSameRows(
        actual,
        results.map(([id, partner]) => `${id} ${partner}`).filter((row) => present.has(row)),
      );
    },
    /** Call it after the last partners have been sent and the job has been drained. */
    async check(rows) {
      // When a broker dies, the test's own producer can double an input row, and then its results are rightly doubled.
      const inputs = [...(await kafka.readRows(topics.l)), ...(await kafka.readRows(topics.r))];
      const copies = tally(inputs.map(({ id }) => id));
      const copiesOf = (id) => copies.get(id) ?? 1;
      expectSameRows(
        rows.map(({ id, partner }) => `${id} ${partner}`),
        results.flatMap(([id, partner]) => Array(copiesOf(id) * copiesOf(partner)).fill(`${id} ${partner}`)),
      );
    },
  };
  return workload;
}
