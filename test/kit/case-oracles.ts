/**
 * The query of each golden case in DuckDB's SQL, over tables of drawn rows with the columns id, k, v and ts.
 * `record` turns a drawn row into what the case's source holds, and `stepMs` is the time from one row to the next.
 */
const [MINUTE, HOUR] = [60_000, 3_600_000];
const IDS = 'l.id AS l_id, r.id AS r_id';
const near = (a, b, lo, hi) => `${a}.k = ${b}.k AND ${b}.ts BETWEEN ${a}.ts + ${lo} AND ${a}.ts + ${hi}`;
const NEAR = near('l', 'r', -2000, 5000);
const inSeconds = (row) => ({ ...row, ts: row.ts / 1000 });
const change = ({ deleted, ts }, row) => ({
  ...(deleted ? { op: 'd', before: row } : { op: 'u', after: row }),
  source: { ts_ms: ts },
});

/** Adds `ws` and `we`, the bounds of each window that holds a row. */
function windows(from, size, slide = size) {
  const start = `(CAST(FLOOR(ts / ${slide}) AS BIGINT) - n) * ${slide}`;
  return `(SELECT i.*, ${start} AS ws, ${start} + ${size} AS we FROM ${from} i, range(${size / slide}) t(n))`;
}

function sessions(from, gap) {
  const opens = `SELECT *, CASE WHEN ts - LAG(ts) OVER (PARTITION BY k ORDER BY ts) <= ${gap} THEN 0 ELSE 1 END AS opens FROM ${from}`;
  const numbered = `SELECT *, SUM(opens) OVER (PARTITION BY k ORDER BY ts) AS n FROM (${opens})`;
  return `(SELECT *, MIN(ts) OVER w AS ws, MAX(ts) OVER w + ${gap} AS we FROM (${numbered}) WINDOW w AS (PARTITION BY k, n))`;
}

const windowJoin = (type, ...shape) =>
  `${windows('l', ...shape)} l ${type} JOIN ${windows('r', ...shape)} r ON l.k = r.k AND l.ws = r.ws`;

function sessionJoin(type, gap) {
  const both = sessions('(SELECT *, 0 AS side FROM l UNION ALL SELECT *, 1 FROM r)', gap);
  const side = (number) => `(SELECT * FROM ${both} WHERE side = ${number})`;
  return `${side(0)} l ${type} JOIN ${side(1)} r ON l.k = r.k AND l.ws = r.ws`;
}

const withBounds = (join) =>
  `SELECT ${IDS}, COALESCE(l.ws, r.ws) AS window_start, COALESCE(l.we, r.we) AS window_end FROM ${join} WHERE COALESCE(l.k, r.k) IS NOT NULL`;
const withTime = (join) => `SELECT ${IDS}, l.we - 1 AS result_time FROM ${join}`;
const withStart = (join) => `SELECT ${IDS}, COALESCE(l.ws, r.ws) AS opened FROM ${join}`;

/** Joins, as `r`, the latest row of `l`'s key that meets the condition. */
function latest(type, table, condition = 'x.counts_from <= l.ts') {
  const row = `SELECT * FROM ${table} x WHERE x.k = l.k AND ${condition} ORDER BY x.ts DESC, x.o DESC, x.p DESC LIMIT 1`;
  return `${type} JOIN LATERAL (SELECT * FROM (${row}) WHERE NOT deleted) r ON TRUE`;
}

const current = (table) =>
  `(SELECT * FROM (SELECT * FROM ${table} QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY o DESC) = 1) WHERE NOT deleted)`;

const ORACLES = {
  'composed/count-then-join': `SELECT k, ws AS opened, n, total
    FROM (SELECT k, ws, COUNT(*) AS n FROM ${windows('l', 5000)} GROUP BY ALL)
    JOIN (SELECT k, ws, SUM(v) AS total FROM ${windows('r', 5000)} GROUP BY ALL) USING (k, ws)`,
  'composed/deduplicate-then-join': `SELECT ${IDS}
    FROM (SELECT * FROM l QUALIFY ROW_NUMBER() OVER (PARTITION BY k, v ORDER BY ts, p, o) = 1) l JOIN r ON ${NEAR}`,
  'composed/join-then-aggregate': `SELECT k, ws AS window_start, COUNT(*) AS n, COUNT(DISTINCT v) AS kinds, MAX(v) AS top
    FROM ${windows(`(SELECT l.k, l.ts, r.v FROM l LEFT JOIN r ON ${NEAR})`, 10_000)} GROUP BY k, ws`,
  'composed/sessions-then-full-join': `SELECT k, ws AS opened, we AS closed, COALESCE(a.n, 0) + COALESCE(b.n, 0) AS events
    FROM (SELECT k, ws, we, COUNT(*) AS n FROM ${sessions('l', 2000)} GROUP BY ALL) a
    FULL JOIN (SELECT k, ws, we, COUNT(*) AS n FROM ${sessions('r', 2000)} GROUP BY ALL) b USING (k, ws, we)`,
  'composed/user-functions': {
    sql: `SELECT l.id || '+' || r.id AS pair, UNNEST(list_intersect([0, l.v], [0, r.v])) AS tag FROM l JOIN r ON ${near('l', 'r', -1000, 1000)}`,
    record: (row) => ({ ...row, tags: [0, row.v] }),
  },
  'inputs/declared-types': {
    sql: 'SELECT l.v % 2 AS id, CAST(l.v * 0.1 * r.v AS DOUBLE) AS total FROM l JOIN r ON l.v % 2 = r.v % 2 AND l.ts = r.ts',
    stepMs: MINUTE,
    record({ v, ts }, source) {
      if (source === 'r') return { id: v % 2, quantity: v, at: ts * 1000 };
      const inBerlin = new Date(ts + HOUR).toISOString();
      return { id: String(v % 2), price: v / 10, at: inBerlin.replace(/(\d+)-(\d+)-(\d+)T(.{5}).*/, '$3.$2.$1 $4') };
    },
  },
  'interval/ad-attribution': {
    sql: `SELECT l.k AS user_id, l.v % 2 AS ad_id, (r.ts - l.ts) / ${HOUR} AS hours
      FROM views l JOIN sales r ON ${near('l', 'r', 0, 24 * HOUR)} AND l.v % 2 = r.v % 2`,
    stepMs: HOUR / 2,
    record: ({ k, v, ts }, source) => ({ user_id: k, ad_id: v % 2, [source === 'views' ? 'seen_at' : 'sold_at']: ts }),
  },
  'interval/edges': {
    sql: `SELECT l.k AS l_k, l.ts AS l_ts, r.ts AS r_ts FROM l FULL JOIN r ON ${near('l', 'r', 0, 10)}`,
    stepMs: 5,
  },
  'interval/exact-values': {
    sql: `SELECT {k: l.k, meta: {ts: l.ts}} AS l, CASE WHEN r.id IS NOT NULL THEN {k: r.k, meta: {ts: r.ts}} END AS r
      FROM l LEFT JOIN r ON ${near('l', 'r', 0, 1000)}`,
    record: ({ k, ts }) => ({ k, meta: { ts } }),
  },
  'interval/orders-and-payments': {
    sql: `SELECT l.k AS order_id, r.id AS payment_id, r.id IS NOT NULL AS matched
      FROM orders l LEFT JOIN payments r ON ${near('l', 'r', -5 * MINUTE, 10 * MINUTE)}`,
    stepMs: 5 * MINUTE,
    record: ({ id, k, ts }, source) =>
      source === 'orders' ? { order_id: k, order_time: ts } : { order_id: k, payment_id: id, payment_time: ts },
  },
  'interval/result-time': `SELECT ${IDS}, GREATEST(l.ts, r.ts) AS result_time FROM l JOIN r ON ${NEAR}`,
  'interval/sensor-runs': {
    sql: `SELECT l.k AS run, l.ts AS startTime, r.ts AS endTime FROM starts l JOIN ends r ON l.k = r.k AND r.ts <= l.ts + ${3 * HOUR}`,
    stepMs: HOUR,
    record: ({ k, ts }, source) => (source === 'starts' ? { startID: k, startTime: ts } : { endID: k, endTime: ts }),
  },
  'interval/silence': {
    sql: `SELECT l.k, r.ts // 1000 AS r_ts FROM l LEFT JOIN r ON ${near('l', 'r', 0, MINUTE)}`,
    stepMs: 20_000,
    record: inSeconds,
  },
  'interval/when-padding-comes': {
    sql: `SELECT l.k, l.ts // 1000 AS l_ts, r.ts // 1000 AS r_ts FROM l LEFT JOIN r ON ${near('l', 'r', -MINUTE, MINUTE)}`,
    stepMs: 15_000,
    record: inSeconds,
  },
  'interval/within': `SELECT ${IDS} FROM l LEFT JOIN r ON ${NEAR}`,
  'tables/asof': `SELECT ${IDS} FROM l ${latest('LEFT', 'r', 'x.ts <= l.ts')}`,
  'tables/asof-bounded': `SELECT ${IDS} FROM l ${latest('LEFT', 'r', 'x.ts BETWEEN l.ts - 2000 AND l.ts')}`,
  'tables/latest-rate': {
    sql: `SELECT l.k AS currency, l.v * r.v AS yen FROM orders l JOIN ${current('rates')} r USING (k)`,
    record: ({ k, v }, source) => ({ currency: k, [source === 'orders' ? 'amount' : 'rate']: v }),
  },
  'tables/price-at-order-time': {
    sql: `SELECT l.id, r.id AS name, r.ts AS priced_at, r.v AS price FROM orders l ${latest('LEFT', 'products')}`,
    record: (row, source) =>
      source === 'orders'
        ? { id: row.id, product: row.k, ordered_at: row.ts }
        : change(row, { id: row.k, name: row.id, price: row.v }),
  },
  'tables/temporal-function': `SELECT ${IDS} FROM l ${latest('INNER', 'r')}`,
  'tables/temporal-inner': `SELECT ${IDS} FROM l ${latest('INNER', 'r')}`,
  'tables/temporal-left': `SELECT ${IDS} FROM l ${latest('LEFT', 'r')}`,
  'tables/versioned-view': `SELECT ${IDS} FROM l ${latest('LEFT', 'r', 'x.ts <= l.ts')}`,
  'tables/versions': `SELECT l.k, l.ts, r.v FROM l ${latest('LEFT', 't')}`,
  'updating/foreign-key': {
    sql: `SELECT l.k AS id, r.id AS name FROM ${current('orders')} l JOIN ${current('customers')} r ON r.k = 'k' || l.v`,
    record: (row) => change(row, { id: row.k, customer: `k${row.v}`, name: row.id }),
  },
  'updating/revenue-in-yen': {
    sql: `SELECT SUM(l.v * r.v) AS yen FROM Orders l ${latest('INNER', 'Rates')}`,
    record: ({ k, v, ts }) => ({ currency: k, amount: v, rate: v, rowtime: ts }),
  },
  'updating/table-to-table': `SELECT ${IDS} FROM ${current('l')} l FULL JOIN ${current('r')} r ON l.v = r.v`,
  'windows/bridged-sessions': {
    sql: `SELECT l.ts AS l_ts, r.ts AS r_ts FROM ${sessionJoin('INNER', 10)}`,
    stepMs: 5,
  },
  'windows/flink-hop-left': withStart(windowJoin('LEFT', 6000, 2000)),
  'windows/flink-tumble-full': withStart(windowJoin('FULL', 4000)),
  'windows/hop-full': withBounds(windowJoin('FULL', 6000, 2000)),
  'windows/hop-inner': withTime(windowJoin('INNER', 6000, 2000)),
  'windows/session-full': withBounds(sessionJoin('FULL', 2000)),
  'windows/session-inner': withTime(sessionJoin('INNER', 2000)),
  'windows/spark-window-only': `SELECT ${IDS} FROM ${windows('l', 2000)} l JOIN ${windows('r', 2000)} r USING (ws)`,
  'windows/tumble-full': withBounds(windowJoin('FULL', 4000)),
  'windows/tumble-inner': withTime(windowJoin('INNER', 4000)),
  'windows/when-a-window-closes': {
    sql: `SELECT l.k, r.ts // 1000 AS r_ts, l.we - 1 AS "at" FROM ${windowJoin('LEFT', MINUTE)}`,
    stepMs: 5000,
    record: inSeconds,
  },
};

/** A query that is not listed is DuckDB's too, once its intervals are numbers. */
export function oracleOf(file, query) {
  const own =
    ORACLES[file.replace('.yaml', '')] ??
    query.replace(/INTERVAL '(\d+)' SECOND/g, '$1 * 1000').replace(/LEFT (SEMI|ANTI)/, '$1');
  const plain = ({ id, k, v, ts }) => ({ id, k, v, ts });
  return { stepMs: 1000, record: plain, ...(typeof own === 'string' ? { sql: own } : own) };
}
