/**
 * Random jobs with random input, each with the same query in batch SQL.
 * Every relation has the columns id, k, v and ts, so that any operator can follow any other.
 */

const JOIN_TYPES = ['INNER', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI'];
const TABLE = { primaryKey: 'k', format: 'debezium', time: '$source.ts_ms', columns: { ts: 'TIMESTAMP' } };
const SOURCES = ['a', 'b', 'c'];

const interval = (ms) => `INTERVAL '${ms}' MILLISECOND`;
const plus = (ms) => `${ms < 0 ? '-' : '+'} ${interval(Math.abs(ms))}`;
const leftOnly = (type) => type === 'SEMI' || type === 'ANTI';
const source = (name) => ({ ours: name, batch: `(SELECT id, k, v, ts FROM ${name})`, timed: true, updating: false });

function columnsOfJoin(type, time) {
  if (leftOnly(type)) return `l.id AS id, l.k AS k, l.v AS v, ${time} AS ts`;
  return `COALESCE(l.id, '-') || '+' || COALESCE(r.id, '-') AS id, COALESCE(l.k, r.k) AS k, COALESCE(r.v, l.v) AS v, ${time} AS ts`;
}

function keysOf(random) {
  return random.pick([
    'l.k = r.k',
    'l.k = r.k',
    'r.k = l.k AND l.v % 2 = r.v % 2',
    'l.k IS NOT DISTINCT FROM r.k',
    'l.v = r.v',
    'l.v + 1 = r.v',
  ]);
}

function residualOf(random) {
  return random.pick(['', '', ' AND l.v <= r.v', ' AND l.v > 1', ' AND r.v <> 2', ' AND (l.v < r.v OR r.v = 1)']);
}

function whereOf(random, type) {
  const options = leftOnly(type)
    ? ['l.v > 0']
    : ['l.v > 0', 'r.v < 3', 'r.v IS NULL OR r.v > 1', 'COALESCE(l.v, 0) <= COALESCE(r.v, 9)'];
  return random.chance(0.3) ? ` WHERE ${random.pick(options)}` : '';
}

function intervalJoin(random, l, r) {
  const type = random.pick(JOIN_TYPES);
  const lo = random.integer(-40, 20);
  const hi = lo + random.pick([0, 2, 10, 50]) + 2;
  const needsLower = type === 'RIGHT' || type === 'FULL';
  const needsUpper = !['INNER', 'SEMI', 'RIGHT'].includes(type);
  const [hasLower, hasUpper] = [needsLower || random.chance(0.85), needsUpper || random.chance(0.85)];
  const [above, below] = [random.pick(['>=', '>']), random.pick(['<=', '<'])];
  const bounds = (moved) =>
    (hasLower ? ` AND r.ts ${above} l.ts ${moved(lo)}` : '') + (hasUpper ? ` AND r.ts ${below} l.ts ${moved(hi)}` : '');
  const on = (random.chance(0.1) && hasLower && hasUpper ? 'TRUE' : keysOf(random)) + residualOf(random);
  const where = whereOf(random, type);
  const ownTime = leftOnly(type) || (['INNER', 'LEFT'].includes(type) && random.chance(0.5));
  const query = (left, right, moved, time) =>
    `(SELECT ${columnsOfJoin(type, ownTime ? 'l.ts' : time)} FROM ${left} l ${type} JOIN ${right} r ON ${on}${bounds(moved)}${where})`;
  return {
    ours: query(l.ours, r.ours, plus, l.isResultTime === false ? 'GREATEST(l.ts, r.ts)' : '$time'),
    batch: query(l.batch, r.batch, (ms) => `+ ${ms}`, 'GREATEST(l.ts, r.ts)'),
    timed: hasLower && hasUpper && (ownTime || l.isResultTime !== false),
    isResultTime: !ownTime || leftOnly(type),
  };
}

function shapeOf(random) {
  const slide = random.pick([5, 10, 25]);
  return { slide, size: slide * random.pick([1, 1, 2, 5]) + random.pick([0, 0, 3]), offset: random.pick([0, 0, 2]) };
}

function batchWindows(input, { slide, size, offset }) {
  const last = `CAST(FLOOR((ts - ${offset}) / ${slide}) AS BIGINT) * ${slide} + ${offset}`;
  return `(SELECT i.*, ${last} - n * ${slide} + ${size} - 1 AS wt FROM ${input} i, range(10) t(n) WHERE ${last} - n * ${slide} + ${size} > ts)`;
}

function windowJoin(random, l, r) {
  const type = random.pick(JOIN_TYPES);
  const shape = shapeOf(random);
  const on = keysOf(random) + residualOf(random);
  const where = whereOf(random, type);
  const args = `${interval(shape.slide)}, ${interval(shape.size)}, ${interval(shape.offset)}`;
  const flink = (input) => `(SELECT * FROM TABLE(HOP(TABLE ${input}, DESCRIPTOR(ts), ${args})))`;
  const spark = (input) =>
    `(SELECT *, window(ts, '${shape.size} ms', '${shape.slide} ms', '${shape.offset} ms') AS w FROM ${input})`;
  const spellings = [
    `${flink(l.ours)} l ${type} JOIN ${flink(r.ours)} r ON ${on} AND l.window_start = r.window_start AND l.window_end = r.window_end`,
    `${spark(l.ours)} l ${type} JOIN ${spark(r.ours)} r ON ${on} AND l.w = r.w`,
    `${l.ours} l ${type} JOIN ${r.ours} r WITHIN HOP(${args}) ON ${on}`,
  ];
  const from = random.pick(l.isResultTime === false ? spellings.slice(0, 2) : spellings);
  const time = leftOnly(type) ? 'l.wt' : 'COALESCE(l.wt, r.wt)';
  return {
    ours: `(SELECT ${columnsOfJoin(type, '$time')} FROM ${from}${where})`,
    batch: `(SELECT ${columnsOfJoin(type, time)} FROM ${batchWindows(l.batch, shape)} l ${type} JOIN ${batchWindows(r.batch, shape)} r ON ${on} AND l.wt = r.wt${where})`,
    timed: true,
  };
}

/** Adds `ws` and `wt`, the start and the time of each row's session. */
function batchSessions(input, gap) {
  const opens = `(SELECT *, CASE WHEN ts - LAG(ts) OVER (PARTITION BY k ORDER BY ts) <= ${gap} THEN 0 ELSE 1 END AS opens FROM ${input})`;
  const numbered = `(SELECT *, SUM(opens) OVER (PARTITION BY k ORDER BY ts) AS n FROM ${opens})`;
  return `(SELECT *, MIN(ts) OVER w AS ws, MAX(ts) OVER w + ${gap} - 1 AS wt FROM ${numbered} WINDOW w AS (PARTITION BY k, n))`;
}

function sessionJoin(random, l, r) {
  if (l.isResultTime === false) return intervalJoin(random, l, r);
  const type = random.pick(JOIN_TYPES);
  const gap = random.pick([2, 8, 30]);
  const on = `l.k = r.k${residualOf(random)}`;
  const where = whereOf(random, type);
  const both = batchSessions(`(SELECT *, 0 AS side FROM ${l.batch} UNION ALL SELECT *, 1 FROM ${r.batch})`, gap);
  const side = (number) => `(SELECT * FROM ${both} WHERE side = ${number})`;
  const time = leftOnly(type) ? 'l.wt' : 'COALESCE(l.wt, r.wt)';
  return {
    ours: `(SELECT ${columnsOfJoin(type, 'window_time')} FROM ${l.ours} l ${type} JOIN ${r.ours} r WITHIN SESSION(${interval(gap)}) ON ${on}${where})`,
    batch: `(SELECT ${columnsOfJoin(type, time)} FROM ${side(0)} l ${type} JOIN ${side(1)} r ON ${on} AND l.ws = r.ws${where})`,
    timed: true,
  };
}

function latestAt(name, condition) {
  return `LATERAL (SELECT * FROM ${name} x WHERE x.k = l.k AND ${condition} ORDER BY x.ts DESC, x.o DESC, x.p DESC LIMIT 1)`;
}

function temporalJoin(random, l, r, sources) {
  const type = random.pick(['INNER', 'LEFT', 'SEMI', 'ANTI']);
  const kind = random.pick(['table', 'view', 'asof', 'bounded']);
  const name = r.ours;
  const strict = random.chance(0.3);
  const residual = kind === 'table' || kind === 'view' ? residualOf(random) : '';
  const view = `(SELECT * FROM ${name} QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY ts DESC) = 1)`;
  const asOf = `ASOF ${type} JOIN ${name} r ON l.k = r.k AND l.ts ${strict ? '>' : '>='} r.ts`;
  const [join, condition] = {
    table: [`${type} JOIN ${name} FOR SYSTEM_TIME AS OF l.ts r ON l.k = r.k`, 'x.counts_from <= l.ts'],
    view: [`${type} JOIN versions FOR SYSTEM_TIME AS OF l.ts r ON l.k = r.k`, 'x.ts <= l.ts'],
    asof: [asOf, `x.ts ${strict ? '<' : '<='} l.ts`],
    bounded: [`${asOf} AND r.ts >= l.ts - ${interval(15)}`, `x.ts ${strict ? '<' : '<='} l.ts AND x.ts >= l.ts - 15`],
  }[kind];
  if (kind === 'table') Object.assign(sources[name], TABLE);
  const matched = `r.id IS NOT NULL AND NOT r.deleted${residual}`;
  const kept = { INNER: matched, SEMI: matched, ANTI: `NOT COALESCE(${matched}, FALSE)`, LEFT: 'TRUE' }[type];
  const pairs = `(SELECT l, CASE WHEN ${matched} THEN r END AS r FROM ${l.batch} l LEFT JOIN ${latestAt(name, condition)} r ON TRUE WHERE ${kept})`;
  const select = `SELECT ${columnsOfJoin(type, 'l.ts')} FROM`;
  return {
    ...l,
    ours: `(WITH versions AS ${view} ${select} ${l.ours} l ${join}${residual})`,
    batch: `(${select} ${pairs})`,
  };
}

function staticJoin(random, l, r, sources) {
  const type = random.pick(['INNER', 'LEFT', 'SEMI', 'ANTI']);
  sources[r.ours] = { file: 'table.jsonl' };
  const on = keysOf(random) + residualOf(random) + whereOf(random, type);
  const query = (left, right) =>
    `(SELECT ${columnsOfJoin(type, 'l.ts')} FROM ${left} l ${type} JOIN ${right} r ON ${on})`;
  return { ...l, ours: query(l.ours, r.ours), batch: query(l.batch, r.batch) };
}

function asTable(random, input, sources) {
  if (!SOURCES.includes(input.ours) || random.chance(0.3)) return input;
  Object.assign(sources[input.ours], TABLE);
  const latest = `SELECT * FROM ${input.ours} QUALIFY ROW_NUMBER() OVER (PARTITION BY k ORDER BY ts DESC, o DESC, p DESC) = 1`;
  return { ours: input.ours, batch: `(SELECT id, k, v, ts FROM (${latest}) WHERE NOT deleted)`, updating: true };
}

function updatingJoin(random, left, right, sources) {
  const type = random.pick(JOIN_TYPES);
  const [l, r] = [left, right].map((input) => asTable(random, input, sources));
  const on = keysOf(random) + residualOf(random) + whereOf(random, type);
  const query = (a, b) => `(SELECT ${columnsOfJoin(type, 'l.ts')} FROM ${a} l ${type} JOIN ${b} r ON ${on})`;
  return { ours: query(l.ours, r.ours), batch: query(l.batch, r.batch), updating: true };
}

const TOTALS = `CAST(COUNT(*) AS STRING) || ':' || CAST(COUNT(DISTINCT v) AS STRING) || ':' || MIN(id) || ':' || COALESCE(CAST(MAX(v) AS STRING), '-') AS id, k, CAST(SUM(v) AS BIGINT) % 4 AS v`;

function aggregate(random, given, _, sources) {
  const having = random.chance(0.3) ? ' HAVING COUNT(v) > 1' : '';
  if (!given.timed || random.chance(0.35)) {
    const input = asTable(random, given, sources);
    const query = (from) => `(SELECT ${TOTALS}, MAX(ts) AS ts FROM ${from} GROUP BY k${having})`;
    return { ours: query(input.ours), batch: query(input.batch), updating: true, uniqueKey: 'k' };
  }
  const [shape, gap] = [shapeOf(random), random.pick([0, 0, 3, 12])];
  const window = gap
    ? `SESSION(TABLE ${given.ours} PARTITION BY k, DESCRIPTOR(ts), ${interval(gap)})`
    : `HOP(TABLE ${given.ours}, DESCRIPTOR(ts), ${interval(shape.slide)}, ${interval(shape.size)}, ${interval(shape.offset)})`;
  return {
    ours: `(SELECT ${TOTALS}, window_time AS ts FROM TABLE(${window}) GROUP BY k, window_start, window_end${having})`,
    batch: `(SELECT ${TOTALS}, wt AS ts FROM ${gap ? batchSessions(given.batch, gap) : batchWindows(given.batch, shape)} GROUP BY k, wt${having})`,
    timed: true,
  };
}

function deduplicate(random, input) {
  if (!SOURCES.includes(input.ours) || random.chance(0.3)) {
    const query = (from) => `(SELECT DISTINCT 'x' AS id, k, v, ts FROM ${from})`;
    return { ours: query(input.ours), batch: query(input.batch), updating: input.updating };
  }
  const keys = random.pick(['k', 'k, v', 'k, ts']);
  const first = random.chance(0.7);
  const query = (order) =>
    `(SELECT id, k, v, ts FROM ${input.ours} QUALIFY ROW_NUMBER() OVER (PARTITION BY ${keys} ORDER BY ${order}) = 1)`;
  return {
    ours: query(first ? 'ts' : 'ts DESC'),
    batch: query(first ? 'ts, p, o' : 'ts DESC, o DESC, p DESC'),
    timed: first,
    updating: !first,
  };
}

export const OPERATORS = {
  intervalJoin,
  windowJoin,
  sessionJoin,
  temporalJoin,
  staticJoin,
  updatingJoin,
  aggregate,
  deduplicate,
};

function rowsOf(random, name, config, delay, { scale = 25, partitions }) {
  const keys = random.pick([1, 3, 3, 12]);
  const disorder = random.pick([0, delay, delay + 10]);
  const step = random.pick([1, 4, 12]);
  return Array.from({ length: partitions?.[name] ?? random.integer(1, 3) }, (_, p) => {
    let now = random.integer(-60, 20);
    let greatest = Number.NEGATIVE_INFINITY;
    return Array.from({ length: random.integer(0, scale) }, (_, o) => {
      now += random.integer(0, step);
      const ts = now - random.integer(0, disorder);
      const watermark = config.time ? greatest - delay : Number.NEGATIVE_INFINITY;
      greatest = Math.max(greatest, ts);
      const k = !config.primaryKey && random.chance(0.08) ? null : `k${random.integer(1, keys)}`;
      const row = { id: `${name}${p}.${o}`, k, v: random.chance(0.05) ? null : random.integer(0, 3), ts };
      const deleted = Boolean(config.primaryKey) && random.chance(0.15);
      const record = config.primaryKey
        ? { ...(deleted ? { op: 'd', before: row } : { op: 'u', after: row }), source: { ts_ms: ts } }
        : row;
      return {
        record,
        late: ts < watermark && !config.primaryKey,
        batch: { ...row, p, o, deleted, counts_from: Math.max(ts, watermark) },
      };
    });
  });
}

/** `names` are one operator, or two of which the second reads the first. */
export function drawScenario(random, names, size = {}) {
  const sources = Object.fromEntries(
    SOURCES.map((name) => [name, { time: 'ts', watermark: `${random.pick([0, 5, 30])}ms` }]),
  );
  let result = source('a');
  for (const [level, name] of names.entries()) {
    const possible = result.timed || ['staticJoin', 'updatingJoin', 'aggregate', 'deduplicate'].includes(name);
    result = OPERATORS[possible ? name : 'updatingJoin'](random, result, source(SOURCES[level + 1]), sources);
  }
  const input = Object.fromEntries(
    SOURCES.map((name) => [
      name,
      rowsOf(random, name, sources[name], Number.parseInt(sources[name].watermark ?? '0', 10), size),
    ]),
  );
  const upsert = result.uniqueKey && names.length === 1 && random.chance(0.5);
  const sink = upsert ? { mode: 'upsert', key: result.uniqueKey } : { mode: result.updating ? 'debezium' : 'append' };
  return {
    job: { sources, sink, query: `SELECT id, k, v, UNIX_MILLIS(ts) AS ts FROM ${result.ours}` },
    batchQuery: `SELECT id, k, v, ts FROM ${result.batch}`,
    input,
  };
}

export function drawNames(random) {
  const names = Object.keys(OPERATORS);
  return random.chance(0.5) ? [random.pick(names)] : [random.pick(names), random.pick(names)];
}
