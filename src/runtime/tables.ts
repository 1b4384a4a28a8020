import type { Plan } from '../plan/plan.js';
import type { DeadLetter } from './destination.js';
import { StaticTable, type TableSurroundings } from './static-table.js';
import type { TaskTable } from './task.js';

export interface Tables {
  forTask(): TaskTable[];
  /** Records of static files that were set aside. One task writes them, on the job's first run. */
  deadLetters: DeadLetter[];
  close(): Promise<void>;
}

/** Loads the job's static tables and connects to its databases. */
export async function openTables(plan: Plan, around: Omit<TableSurroundings, 'tables' | 'directory'>): Promise<Tables> {
  const tables: { forTask(): TaskTable; close?(): Promise<void>; deadLetters?: DeadLetter[] }[] = [];
  const close = async (): Promise<void> => {
    for (const table of tables) await table.close?.();
  };
  try {
    for (const tablePlan of plan.tables) {
      const surroundings = { ...around, directory: plan.directory, tables: [...tables] };
      const inPostgres = tablePlan.sources[0].location.kind === 'postgres';
      const table = new (inPostgres ? (await import('./postgres-table.js')).PostgresTable : StaticTable)(
        tablePlan,
        surroundings,
      );
      tables.push(table);
      await table.open();
    }
  } catch (error) {
    await close();
    throw error;
  }
  return {
    forTask: () => tables.map((table) => table.forTask()),
    deadLetters: tables.flatMap((table) => table.deadLetters ?? []),
    close,
  };
}
