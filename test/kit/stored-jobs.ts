/** The jobs and the input behind `test/samples/stored-formats`. Those samples stay for good, so none of this may change. */

const seconds = (count) => `INTERVAL '${count}' SECOND`;
const stream = (topic) => ({ topic, time: 'ts', watermark: '2s' });
const STREAMS = { a: stream('a'), b: stream('b') };
const TABLE = { a: stream('a'), b: { ...stream('b'), primaryKey: 'k' } };
const PAIRS = 'SELECT a.id AS l, b.id AS r FROM a';
const NEAR = `a.k = b.k AND b.ts BETWEEN a.ts - ${seconds(3)} AND a.ts + ${seconds(3)}`;

/** Two rows in three have the key `x`. */
function recordsOf(name, keys) {
  return Array.from({ length: 36 }, (_, i) => {
    const k = i % 3 === 0 ? keys[(i / 3) % keys.length] : 'x';
    return { value: JSON.stringify({ id: `${name}${i}`, k, v: (i * 7) % 17, ts: Date.UTC(2025, 0, 1, 0, 0, i) }) };
  });
}

export const INPUT = {
  a: recordsOf('a', ['y', 'é', 7]),
  b: recordsOf('b', ['é', 7, 'z', 'y']).filter((_, i) => i % 3 === 0 || i % 5 === 0),
};

/** `earlier` is the query of a job's first revision. With `spills`, its disk is kept too. */
export const JOBS = {
  'interval join, edited': {
    sources: STREAMS,
    earlier: `${PAIRS} FULL JOIN b ON ${NEAR} AND a.v + b.v >= 0`,
    query: `${PAIRS} FULL JOIN b ON ${NEAR}`,
    spills: true,
  },
  'hopping-window join': {
    sources: STREAMS,
    query: `SELECT l.id AS l, r.id AS r FROM (SELECT * FROM a WHERE k <> 'x') l FULL JOIN (SELECT * FROM b WHERE k <> 'x') r
      WITHIN HOP(${seconds(6)}, ${seconds(12)}) ON l.k = r.k AND l.v < r.v`,
  },
  'session join, with a full page of long rows': {
    sources: STREAMS,
    query: `SELECT l.id AS l, b.id AS r, LENGTH(l.filler) + b.v AS n
      FROM (SELECT *, REPEAT(id, CASE id WHEN 'a1' THEN 1024 ELSE 1 END) AS filler FROM a) l
      JOIN b WITHIN SESSION(${seconds(3)}) ON l.k = b.k AND LENGTH(l.filler) + l.v > b.v + 13`,
  },
  'temporal join': {
    sources: TABLE,
    query: `${PAIRS} LEFT JOIN b FOR SYSTEM_TIME AS OF a.ts ON a.k = b.k`,
    spills: true,
  },
  'updating join, to a sink whose rows share keys': {
    sources: TABLE,
    stateTtl: '1m',
    query: `SELECT a.v % 3 AS l, b.id AS r FROM a LEFT JOIN b ON a.k = b.k AND a.v < b.v WHERE a.k <> 'x'`,
    sink: { mode: 'upsert', key: ['l', 'r'] },
  },
  'totals, with more distinct values than fit one leaf': {
    sources: { a: stream('a') },
    query: `SELECT COUNT(*) AS n, COUNT(DISTINCT v) AS kinds, SUM(v) AS whole, SUM(CAST(v AS DECIMAL(9, 2))) AS exact,
      AVG(CAST(v AS DOUBLE) / 10) AS mean, MIN(id) AS least, MAX(v) AS most FROM a GROUP BY window(ts, '1 minute')`,
  },
  'last rows in windows': {
    sources: { a: stream('a') },
    query: `SELECT id FROM TABLE(TUMBLE(TABLE a, DESCRIPTOR(ts), ${seconds(22)}))
      QUALIFY ROW_NUMBER() OVER (PARTITION BY k, window_start, window_end ORDER BY ts DESC) = 1`,
  },
  'first rows, repartitioned': {
    sources: { a: stream('a') },
    partitions: 2,
    query: 'SELECT id FROM a QUALIFY ROW_NUMBER() OVER (PARTITION BY v ORDER BY ts) = 1',
  },
};
