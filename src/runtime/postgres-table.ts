import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { Engine } from '../engine/engine.js';
import { InvalidRecord } from '../formats/invalid-record.js';
import { RowDecoder } from '../formats/row-decoder.js';
import type { SourcePlan, TablePlan } from '../plan/plan.js';
import { TaskState } from '../state/task-state.js';
import type { KeyBatch } from '../values/keys.js';
import { Change, Row, RowBatch } from '../values/row.js';
import { RunFailure } from './failures.js';
import { sourceRecordOf } from './memory-input.js';
import { columnsOf, LookupQuery, type TableColumn } from './postgres-query.js';
import type { TableSurroundings } from './static-table.js';
import { NO_ROWS, TableRows } from './table-rows.js';
import type { TaskTable } from './task.js';

const TIMEOUT_MS = 10_000;
const MAX_BACKOFF_MS = 2000;
const CONNECTIONS = 4;
const CACHE_BYTES = 32 * 1024 * 1024;
const CACHE_ENTRY_BYTES = 128;
/** SQLSTATE classes that waiting does not cure: bad data, a wrong password, a missing database, table or grant. */
const LASTING = /^(22|28|3D|3F|42)/;

type Location = Extract<SourcePlan['location'], { kind: 'postgres' }>;

function poolFor({ url }: Pick<Location, 'url'>): pg.Pool {
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'dovetail',
    max: CONNECTIONS,
    connectionTimeoutMillis: TIMEOUT_MS,
    statement_timeout: TIMEOUT_MS,
    query_timeout: TIMEOUT_MS + 1000,
    // Times are then spelled the same, whatever the server's zone.
    options: '-c TimeZone=UTC',
    allowExitOnIdle: true,
  });
  // An idle connection that breaks is replaced at the next query.
  return pool.on('error', () => {});
}

/** It leaves out the URL, which may hold a password. */
function describeFailure(name: string, error: unknown): string {
  const { code, message } = error as { code?: string; message?: string };
  return `Cannot look up ${name} in Postgres: ${code === 'ERR_INVALID_URL' ? 'its url is not valid' : message || code}.`;
}

/** A made-up row with a number or text for each key, as the table has, so that the join can tell if the types differ. */
function sampleRowOf({ layout: { keys, width }, keyNames }: TablePlan, columns: TableColumn[]): string {
  const jsons = Array.from({ length: width }, (_, column) => {
    const key = keys.findIndex((each) => each.column === column);
    if (key < 0) return 'null';
    return /^(int|float|numeric)/.test(columns.find(({ name }) => name === keyNames[key])?.type ?? '') ? '0' : '""';
  });
  const row = new Row(width);
  row.assign(jsons, 0);
  return row.pack(width);
}

/** Connects once, to check a job before it runs. */
export async function inspectPostgres(name: string, location: Pick<Location, 'url' | 'table'>): Promise<TableColumn[]> {
  const pool = poolFor(location);
  try {
    return await columnsOf(pool, location.table);
  } catch (error) {
    throw error instanceof RunFailure ? error : new RunFailure(describeFailure(name, error));
  } finally {
    await pool.end();
  }
}

/** A table whose rows are looked up when they are needed, a batch of keys at a time. */
export class PostgresTable {
  private readonly source: SourcePlan;
  private readonly location: Location;
  private readonly pool: pg.Pool;
  /** Oldest first. */
  private readonly cache = new Map<string, { rows: readonly string[]; untilMs: number; bytes: number }>();
  private cacheBytes = 0;
  private query: LookupQuery | undefined;
  private trouble: string | undefined;
  private sample: string | undefined;

  constructor(
    private readonly plan: TablePlan,
    private readonly around: TableSurroundings,
  ) {
    [this.source] = plan.sources;
    this.location = this.source.location as Location;
    this.pool = poolFor(this.location);
    around.monitor.readiness.add(() => this.trouble);
  }

  async open(): Promise<void> {
    const paths = this.source.columns.filter(({ part }) => part === 'value').map(({ path }) => path);
    const wanted = paths.some((path) => path.length === 0) ? undefined : paths.map(([name]) => name);
    const columns = await this.patiently(() => columnsOf(this.pool, this.location.table));
    this.query = new LookupQuery(this.location.table, columns, this.plan.keyNames, wanted);
    this.sample = sampleRowOf(this.plan, columns);
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  forTask(): TaskTable {
    let serve = async (): Promise<void> => {};
    const lookUp = (keys: KeyBatch): ReturnType<TaskTable['lookUp']> => {
      const texts = Array.from({ length: keys.count }, (_, i) => (keys.usable[i] ? keys.text(i) : undefined));
      const cached = texts.map((text) => (text === undefined ? NO_ROWS : this.cached(text)));
      const missing = [...new Set(texts.filter((_, i) => cached[i] === undefined) as string[])];
      if (missing.length === 0) return { rows: cached as (readonly string[])[] };
      const pending: ReturnType<TaskTable['lookUp']> = {};
      serve = async () => {
        serve = async () => {};
        const found = await this.fetch(missing);
        pending.rows = cached.map((rows, i) => rows ?? found.get(texts[i] as string) ?? NO_ROWS);
      };
      return pending;
    };
    return { sample: this.sample, lookUp, serve: () => serve() };
  }

  private cached(key: string): readonly string[] | undefined {
    const entry = this.cache.get(key);
    return entry && entry.untilMs > Date.now() ? entry.rows : undefined;
  }

  private remember(key: string, rows: readonly string[]): void {
    const bytes = rows.reduce((sum, row) => sum + row.length, key.length + CACHE_ENTRY_BYTES);
    this.cacheBytes += bytes - (this.cache.get(key)?.bytes ?? 0);
    this.cache.delete(key);
    this.cache.set(key, { rows, untilMs: Date.now() + this.location.cacheMs, bytes });
  }

  private async fetch(keys: string[]): Promise<Map<string, string[]>> {
    const row = new Row(this.plan.keyNames.length);
    const parts = keys.map((key) => {
      row.unpack(key, Number.NaN);
      return this.plan.keyNames.map((_, column) => row.json(column));
    });
    const { byKey } = this.decode(await this.patiently(() => (this.query as LookupQuery).run(this.pool, parts)));
    if (this.location.cacheMs > 0) for (const key of keys) this.remember(key, byKey.get(key) ?? NO_ROWS);
    for (const [key, { bytes, untilMs }] of this.cache) {
      if (this.cacheBytes <= CACHE_BYTES && untilMs > Date.now()) break;
      this.cacheBytes -= bytes;
      this.cache.delete(key);
    }
    return byKey;
  }

  /** Takes rows through the table's own casts, filters and computed columns, none of which can pause. */
  private decode(jsonRows: string[]): TableRows {
    const { functions, monitor } = this.around;
    const rows = new TableRows(this.plan.layout);
    const state = new TaskState({ specs: [], fingerprint: '', directory: '', budget: { bytes: 0 } });
    const write = (batch: RowBatch): boolean => {
      rows.apply(batch);
      return false;
    };
    const engine = new Engine(this.plan, {
      state,
      tables: [],
      functions,
      warn: monitor.warnOnce,
      write,
    });
    const decoder = new RowDecoder(this.source, 0);
    const batch = new RowBatch();
    for (const [index, value] of jsonRows.entries()) {
      try {
        decoder.decode(sourceRecordOf({ value }, index), batch.data);
      } catch (error) {
        throw error instanceof InvalidRecord
          ? new RunFailure(`A row of ${this.source.name} in Postgres is invalid: ${error.message}.`)
          : error;
      }
      batch.add(Number.NaN, Change.Add);
      if (!batch.full && index < jsonRows.length - 1) continue;
      engine.push(0, batch).next();
      batch.clear();
    }
    return rows;
  }

  /** An outage is waited out, since padding a row for it would be a wrong result. */
  private async patiently<T>(attempt: () => Promise<T>): Promise<T> {
    const { monitor, stop } = this.around;
    for (let backoffMs = 100; ; backoffMs = Math.min(MAX_BACKOFF_MS, backoffMs * 2)) {
      try {
        const result = await attempt();
        if (this.trouble) monitor.log.info(`Postgres answers again for ${this.source.name}.`);
        this.trouble = undefined;
        return result;
      } catch (error) {
        if (error instanceof RunFailure) throw error;
        const reason = describeFailure(this.source.name, error);
        if (error instanceof pg.DatabaseError && LASTING.test(error.code ?? '')) throw new RunFailure(reason);
        this.trouble = reason;
        monitor.warnSparingly(`postgres ${this.source.name}`, () => `${reason} The job waits for it.`);
        await sleep(backoffMs, undefined, { signal: stop });
      }
    }
  }
}
