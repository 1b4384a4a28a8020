import { expect, test } from 'vitest';
import { tryJob } from '../kit/jobs.ts';

const ROW = `{"ts":"2025-03-01T10:20:30.400Z","n":7,"x":2.5,"big":9007199254740993,"s":" Héllo 😀 ","nil":null,"yes":true,"price":"19.99",
  "long":0.12345678901234567890123,"due":1740824490400,"o":{"a":{"b":1}},"odd name":1,"$own":2}`;
const SOURCES = { t: { time: 'ts', columns: { price: 'DECIMAL(10,2)' } } };

async function evaluate(expression, json) {
  const job = `name: test\nsources: ${JSON.stringify(SOURCES)}\nquery: ${JSON.stringify(`SELECT ${expression} AS v FROM t`)}\n`;
  return tryJob(`${job}tests: [{input: {t: [${JSON.stringify(ROW)}]}, output: [{v: ${json}}]}]`);
}

test.each([
  ['1 + 2 * 3 - -4', '11'],
  ['n / 2', '3.5'],
  ['n / 0', 'null'],
  ['n % 0', 'null'],
  ['-n % 4', '-3'],
  ['n DIV 2', '3'],
  ['big + 1', '9007199254740994'],
  ['big * big', '81129638414606699710187514626049'],
  ['4294967296 * 4294967297', '18446744078004518912'],
  ['big > 9007199254740992', 'true'],
  ['price * 3', '59.97'],
  ['price / 8', '2.49875'],
  ['price + 0.01', '20'],
  ['3 * 0.1', '0.3'],
  ['x * 0.1 + 0.05', '0.3'],
  ['1e-1 + 2e-1', '0.30000000000000004'],
  ['long', '0.12345678901234567890123'],
  ['COALESCE(nil, long)', '0.12345678901234567890123'],
  ['CASE WHEN yes THEN long END', '0.12345678901234567890123'],
  ['CAST(long AS DECIMAL(30,22))', '0.1234567890123456789012'],
  ['ROUND(x) + ROUND(-x) + ROUND(1.005, 2) + ROUND(1250, -2)', '1301.01'],
  ['FLOOR(-x) + CEIL(x) + ABS(-n) + POWER(2, 3) + SQRT(16) + SIGN(-3)', '18'],
  ['nil AND FALSE', 'false'],
  ['nil AND TRUE', 'null'],
  ['nil OR yes', 'true'],
  ['NOT nil', 'null'],
  ['NOT n = 8 AND n BETWEEN 7 AND 8 AND n NOT BETWEEN 1 AND 2', 'true'],
  ['n IN (1, 7, NULL)', 'true'],
  ['n NOT IN (1, NULL)', 'null'],
  ['nil <=> missing AND nil IS DISTINCT FROM n AND n IS NOT DISTINCT FROM 7.0', 'true'],
  ['nil IS NULL AND n IS NOT NULL AND nil IS NOT TRUE', 'true'],
  ["n = '7'", 'false'],
  ["n != '7'", 'true'],
  ["CASE n WHEN 1 THEN 'one' WHEN 7 THEN 'seven' ELSE 'many' END", '"seven"'],
  ['NULLIF(n, 7)', 'null'],
  ["IF(n > 9, 'a', IFNULL(nil, 'b'))", '"b"'],
  ['GREATEST(1, nil, x) + LEAST(n, 3)', '5.5'],
  ["'it''s ' || n || yes", '"it\'s 7true"'],
  ["'a' || nil", 'null'],
  ["CONCAT_WS('-', 'a', nil, n)", '"a-7"'],
  ['UPPER(TRIM(s))', '"HÉLLO 😀"'],
  ["TRIM(LEADING 'x' FROM 'xxaxx')", '"axx"'],
  ['LENGTH(s)', '9'],
  ['SUBSTRING(s FROM 3 FOR 2) || SUBSTR(s, -2, 1) || LEFT(s, 2) || RIGHT(s, 0)', '"él😀 H"'],
  ["LPAD(n, 3, '0') || REPLACE('a.b', '.', '$&') || SPLIT_PART('a,b', ',', 2)", '"007a$&bb"'],
  ["POSITION('l' IN s) + INSTR(s, 'z')", '4'],
  [
    "s LIKE '_H%😀_' AND s NOT LIKE 'h%' AND s ILIKE ' hé%' AND '5%' LIKE '5!%' ESCAPE '!' AND 'ab' NOT LIKE 'a.'",
    'true',
  ],
  ["REGEXP_EXTRACT('id-42', '(\\d+)', 1) || REGEXP_REPLACE('aXbX', 'X', '')", '"42ab"'],
  ["CAST('42' AS INT) + CAST(-x AS BIGINT) + '1.5'::DOUBLE", '41.5'],
  ['CAST(big AS STRING)', '"9007199254740993"'],
  ["TRY_CAST('x' AS INT)", 'null'],
  ['CAST(ts AS BIGINT)', '1740824430'],
  ['CAST(ts AS DATE)', '"2025-03-01"'],
  ["CAST(ts + INTERVAL '1 1:30' DAY TO MINUTE AS STRING)", '"2025-03-02T11:50:30.400Z"'],
  ["ts - INTERVAL '0.002' SECOND - 2 * INTERVAL 1 WEEK + interval '1 hour 5 min'", '"2025-02-15T11:25:30.398Z"'],
  ['TIMESTAMPDIFF(SECOND, ts, due)', '60'],
  ["TIMESTAMPDIFF(MINUTE, ts, TIMESTAMP '2025-03-01 10:19:00')", '-1'],
  ["TIMESTAMPDIFF(MONTH, DATE '2024-12-02', ts)", '2'],
  ["TIMESTAMPADD(MONTH, -1, TIMESTAMP '2024-03-31 00:00:00')", '"2024-02-29T00:00:00.000Z"'],
  ["ts < due AND ts > '2025-03-01' AND ts = '2025-03-01T11:20:30.4+01:00' AND due - ts = INTERVAL 1 MINUTE", 'true'],
  ["DATE_TRUNC('week', ts)", '"2025-02-24T00:00:00.000Z"'],
  ['FLOOR(ts TO HOUR)', '"2025-03-01T10:00:00.000Z"'],
  ['EXTRACT(YEAR FROM ts) + MONTH(ts) + HOUR(ts) + DAYOFWEEK(ts) + WEEK(ts)', '2054'],
  ["DATE_FORMAT(ts, 'EEE d MMM yy ''at'' hh:mm a')", '"Sat 1 Mar 25 at 10:20 AM"'],
  ["UNIX_MILLIS(TO_TIMESTAMP('01/03/2025', 'dd/MM/yyyy')) - UNIX_MILLIS(TO_TIMESTAMP_LTZ(1740787200, 0))", '0'],
  ['o.a.b + t.o.a.b + `odd name` + t."odd name" + `$own`', '6'],
  ['o.a', '{"b": 1}'],
  ['o.a.b.c', 'null'],
  ['n /* a comment */ + 1 -- and another\n', '8'],
  [`'"]); process.exit(9); //\\'`, JSON.stringify('"]); process.exit(9); //\\')],
])('%s is %s', async (expression, json) => {
  expect((await evaluate(expression, json)).failures).toEqual([]);
});

test('a value that an operation cannot use gives null, and a warning with its place', async () => {
  expect(await evaluate('n + s', 'null')).toMatchObject({
    failures: [],
    warnings: [expect.stringMatching(/job\.yaml:3:18: " Héllo 😀 " is not a number/)],
  });
});
