import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../kit/folder.ts';
import { plan } from '../kit/jobs.ts';

const SOURCES = 'sources: {l: {time: ts}, r: {time: ts}, plain: {}, table: {primaryKey: k}, fixed: {file: fixed.csv}}';
const SAMPLES = { l: ['k', 'ts', 'amount'], r: ['k', 'ts', 'paid'] };
const BOUNDED = "l.k = r.k AND r.ts BETWEEN l.ts AND l.ts + INTERVAL '1' HOUR";

/** `^` marks where the error must point. */
async function errorsIn(marked, environment) {
  const before = marked.slice(0, marked.indexOf('^')).split('\n');
  const { messages } = await plan(marked.replace('^', ''), { samples: SAMPLES, environment });
  return {
    place: `job.yaml:${before.length}:${before.at(-1).length + 1}: `,
    errors: messages.filter((message) => !message.includes(': warning: ')),
  };
}

async function expectError(marked, pattern, environment) {
  const { place, errors } = await errorsIn(marked, environment);
  expect(errors).toEqual([expect.stringMatching(pattern)]);
  expect(errors[0].slice(0, place.length)).toBe(place);
}

test.each([
  ['SELECT l.k, ^FROM l', /"FROM" is not expected here: expected a value/],
  ['^SELEC l.k FROM l', /expected SELECT/],
  ['SELECT (l.k + 1 ^FROM l', /expected "\)"/],
  ['SELECT l.k FROM l JOIN r ON^', /ends too early/],
  ["SELECT ^'open FROM l", /no closing quote/],
  ['SELECT l.k FROM ^ll', /no source "ll". Did you mean "l"/],
  [`SELECT ^x.k FROM l JOIN r ON ${BOUNDED}`, /"x" is not the name or alias/],
  [`SELECT ^k FROM l JOIN r ON ${BOUNDED}`, /ambiguous. Write l.k or r.k/],
  [`SELECT ^amuont FROM l JOIN r ON ${BOUNDED}`, /no column "amuont".*Did you mean "amount"/],
  [`SELECT l.k, ^r.k FROM l JOIN r ON ${BOUNDED}`, /two columns are named "k"/],
  [`SELECT ^r.paid FROM l SEMI JOIN r ON ${BOUNDED}`, /only its left side/],
  ['SELECT ^UPPR(l.k) FROM l', /no function UPPR. Did you mean "UPPER"/],
  ['SELECT ^UPPER(l.k, 1) FROM l', /takes 1 argument, not 2/],
  ['SELECT ^NOW() FROM l', /every replay/],
  ['SELECT l.k FROM l WHERE l.ts < ^CURRENT_TIMESTAMP', /every replay/],
  ['SELECT ^TIMESTAMPDIFF(MINIT, l.ts, l.ts) FROM l', /MINIT is not a unit/],
  ['SELECT CAST(l.k AS ^WORD) FROM l', /not a type/],
  ['SELECT l.^$ofset FROM l', /Did you mean "\$offset"/],
  ['SELECT l.k FROM l ^JOIN r', /no condition/],
  [
    'SELECT l.k FROM l ^LEFT JOIN r ON l.k = r.k AND r.ts >= l.ts',
    /time bound[\s\S]*AND r.ts <= l.ts \+ INTERVAL[\s\S]*sink.mode: upsert/,
  ],
  ['SELECT l.k FROM l ^RIGHT JOIN r ON l.k = r.k AND r.ts <= l.ts', /time bound/],
  ['SELECT l.k FROM l WHERE NOT ^EXISTS (SELECT 1 FROM r WHERE l.k = r.k)', /time bound/],
  ['SELECT l.k FROM l ^JOIN r ON l.k = r.k AND r.ts > l.ts AND r.ts < l.ts + INTERVAL 1 MILLISECOND', /never match/],
  ['SELECT l.k FROM l JOIN r ON l.k = r.k AND r.ts <= l.ts ^+ 5000', /interval, which has a unit/],
  ["SELECT l.k FROM l JOIN r ON l.k = r.k AND r.ts <= l.ts + ^INTERVAL '1' MONTH", /vary in length/],
  ["SELECT l.k FROM l JOIN r ON l.k = r.k AND r.ts <= l.ts + ^INTERVAL '0.0001' SECOND", /whole milliseconds/],
  ['SELECT l.k FROM l JOIN plain ^WITHIN 1 HOUR ON l.k = plain.k', /needs an event time[\s\S]*Give plain a "time"/],
  ['SELECT l.k FROM l JOIN r WITHIN 1 HOUR ^GRACE PERIOD 1 MINUTE ON l.k = r.k', /watermark/],
  ['SELECT l.k FROM l JOIN r ^WITHIN HOP(1 HOUR, 1 MINUTE) ON l.k = r.k', /slide is longer/],
  ['SELECT l.k FROM l ^FULL JOIN fixed ON l.k = fixed.k', /static table[\s\S]*FROM l LEFT JOIN fixed/],
  [
    'SELECT l.k FROM l JOIN ^table ON l.k = table.k',
    /is a table, whose rows change[\s\S]*FOR SYSTEM_TIME[\s\S]*sink.mode/,
  ],
  ['SELECT l.k FROM l ^JOIN r FOR SYSTEM_TIME AS OF l.ts ON l.k = r.k', /no versions[\s\S]*primaryKey/],
  ['SELECT l.k FROM l ^ASOF JOIN r ON l.k = r.k', /compare the two event times/],
  ['SELECT k, COUNT(*) AS n FROM l GROUP BY ^k', /no window[\s\S]*sink.mode/],
  ["SELECT ^amount FROM l GROUP BY k, window(ts, '1 hour')", /l.amount differs within a group/],
  ['SELECT l.k FROM l ^ORDER BY l.k', /ORDER BY cannot run on a stream/],
  ['SELECT l.k FROM l ^LIMIT 3', /LIMIT cannot run/],
  ['SELECT l.k FROM l ^UNION ALL SELECT r.k FROM r', /UNION is not supported/],
  [
    'SELECT l.k FROM l, r WHERE l.k = r.k AND r.ts = ^(SELECT MAX(ts) FROM r x WHERE x.ts <= l.ts)',
    /FOR SYSTEM_TIME AS OF/,
  ],
  ['SELECT l.k FROM l WHERE l.k = 1 OR l.k ^IN (SELECT k FROM r)', /conditions that AND joins/],
  ['SELECT ^LAG(k) OVER (ORDER BY ts) FROM l', /LAG with OVER/],
  ['SELECT k, ^ROW_NUMBER() OVER (PARTITION BY k ORDER BY ts) AS n FROM l', /filtered to 1/],
  ['SELECT ^TRUNC(ts TO HOUR) FROM l', /TRUNC takes no TO.*FLOOR/],
  ["SELECT COUNT(* ^amount) FROM l GROUP BY window(ts, '1 hour')", /\* or arguments, not both/],
  ['SELECT k FROM l QUALIFY ROW_NUMBER() FILTER (WHERE ^paid) OVER (ORDER BY ts) = 1', /takes no FILTER/],
  ['SELECT l.k FROM l JOIN r WITHIN 1 HOUR ON l.k = r.k ^WITHIN 1 SECOND', /has a WITHIN already/],
  ['SELECT l.k FROM l, LATERAL TABLE (^explode(l.k)) x', /no table function or source "explode".*generator/],
  ['SELECT l.k FROM l JOIN LATERAL TABLE (fixed(l.ts)) x(^a) ON l.k = x.k', /takes no list of column names/],
  ['^INSERT INTO out SELECT k FROM l', /one SELECT/],
])('%s', (query, pattern) => expectError(`name: a\n${SOURCES}\nquery: |\n  -- A comment.\n  ${query}\n`, pattern));

test.each(['USING (k)', 'WITHIN 1 HOUR ON TRUE'])('a table function is not joined with %s', (clause) => {
  const module = join(folderWith({ 'f.mjs': 'export function* items() {}' }).path, 'f.mjs');
  const query = `SELECT l.k FROM l JOIN ^LATERAL TABLE (items(l)) x ${clause}`;
  return expectError(`name: a\n${SOURCES}\nfunctions: ${module}\nquery: ${query}\n`, /Put its conditions in ON/);
});

test.each([
  ['l a LEFT JOIN r b ON a.k = b.k', 'b.ts <= a.ts'],
  ['l a RIGHT JOIN r b ON a.k = b.k', 'a.ts <= b.ts'],
  ['l a LEFT JOIN (SELECT k FROM r) b ON a.k = b.k', 'b.$time <= a.ts'],
  ['l a JOIN r b WITHIN 1 HOUR ON a.k = b.k LEFT JOIN r c ON a.k = c.k', 'c.ts <= a.ts'],
])('the time bound that is suggested for %s can be pasted in', async (from, times) => {
  const job = `name: a\n${SOURCES}\nquery: SELECT a.k FROM ${from}`;
  const [, bound] = /Add one: +(.*)/.exec((await errorsIn(job)).errors[0]);
  expect(bound).toContain(times);
  expect((await errorsIn(`${job} ${bound}`)).errors).toEqual([]);
});

describe('a position in the query is found', () => {
  test.each([
    ['in a folded block', 'query: >-\n    SELECT k,\n\n      ^nope(k)\n    FROM l'],
    ['in plain text over two lines', 'query: SELECT k,\n  ^nope(k) FROM l'],
    ['in double quotes', 'query: "SELECT \\"k\\",\\n\\tn, ^nope(k) FROM l"'],
    ['in single quotes', "query: 'SELECT ''a'' AS k, ^nope(k) FROM l'"],
    ['after a variable', `query: |\n  SELECT $\{LIST}, $\{OTHER:-c}, ^nope(k) FROM l`],
  ])('%s', (_, query) => expectError(`name: a\n${SOURCES}\n${query}\n`, /no function NOPE/, { LIST: 'a,\n b' }));
});

test.each([
  ['sources: {l: {time: ts, ^watermak: 1s}}', /unknown key "watermak". Did you mean "watermark"/],
  ['sources: {l: {time: ts, watermark: ^10}}', /"10" is not a duration/],
  ['sources: {l: {time: ts, onLate: ^deadletter}}', /must be one of.*Did you mean "deadLetter"/],
  ['sources: {l: {time: ts, timeZone: ^Mars/Olympus}}', /not a time zone/],
  ['sources: {l: {time: ts, timeFormat: ^yyyy-MM-dd hh}}', /write HH/],
  ['sources: {l: {columns: {a: ^NUMBER}}}', /not a type/],
  ['sources: {l: {topic: a, ^file: b}}', /both topic and file/],
  ['sources: {l: {topic: ^"a b"}}', /name that Kafka allows/],
  ['sources: {l: {^format: avro, file: l.avro}}', /avro is for topics/],
  ['sources: {l: {broadcast: ^true}}', /cannot be broadcast/],
  ['sources: {l: {^watermark: 1s}}', /no event time/],
  [`sources: {l: {topic: "x-^$\{UNSET}"}}`, /variable UNSET is not set/],
  ['sources: {l: {topic: a}}\nsink: {topic: ^a}', /also the source l/],
  ['sources: {l: {}}\nsink: {key: ^nope}', /no column "nope"/],
  ['sources:\n^\tl: {}', /tabs/],
  ['sources: {l: {}}\n^sources: {}', /appears twice/],
  ['sources: {l: {}}\ntests:\n  - ^{input: {l: []}}', /checks nothing/],
])('%s', (keys, pattern) => expectError(`name: a\nquery: SELECT k FROM l\n${keys}\n`, pattern));

test('every error is reported at once', async () => {
  const { errors } = await errorsIn(
    'name: a\nsinc: {}\nsources: {l: {time: ts, idle: soon}}\nquery: SELECT f(k), g(k) FROM l WHERE h(k)\n',
  );
  expect((await errorsIn(`name: a\n${SOURCES}\nquery: SELECT x.k FROM l LEFT JOIN r ON f(l.k)`)).errors).toHaveLength(
    2,
  );
  expect(errors.map((error) => error.split(': ')[0])).toEqual(
    ['2:1', '3:31', '4:15', '4:21', '4:39'].map((place) => `job.yaml:${place}`),
  );
});

test('variables are replaced inside values, and never change the shape of the file', async () => {
  const job = `name: $\{NAME:fallback}\nquery: SELECT k FROM l\nsources:\n  l:\n    file: $\{FILE}$\{EMPTY:x}$\{EMPTY:-y}$$\{KEPT}\n`;
  const { plan: planned } = await plan(job, { environment: { FILE: 'a\nsink: {b}', EMPTY: '' } });
  expect([planned.name, planned.sources[0].location.patterns]).toEqual(['fallback', [`a\nsink: {b}y$\{KEPT}`]]);
});
