import { DuckDBInstance } from '@duckdb/node-api';

const database = await DuckDBInstance.create(':memory:', { threads: '1' });
const common = await database.connect();
const COLUMNS = 'id VARCHAR, k VARCHAR, v BIGINT, ts BIGINT, p BIGINT, o BIGINT, deleted BOOLEAN, counts_from BIGINT';

const sqlOf = (value) => (typeof value === 'string' ? `'${value}'` : String(value));

export async function queryDuckDb(sql, connection = common) {
  const rows = (await connection.runAndReadAll(sql)).getRowObjectsJS();
  return rows.map((row) => JSON.stringify(row, (_, value) => (typeof value === 'bigint' ? Number(value) : value)));
}

/** The batch result over the scenario's on-time rows, as JSON texts. */
export async function batchResult({ input, batchQuery }) {
  // Temporary tables belong to their connection, so tests can run side by side.
  const connection = await database.connect();
  for (const [name, partitions] of Object.entries(input)) {
    const values = partitions.flat().flatMap(({ late, batch }) => (late ? [] : `(${Object.values(batch).map(sqlOf)})`));
    await connection.run(`CREATE TEMPORARY TABLE ${name} (${COLUMNS})`);
    if (values.length > 0) await connection.run(`INSERT INTO ${name} VALUES ${values}`);
  }
  return queryDuckDb(batchQuery, connection).finally(() => connection.closeSync());
}
