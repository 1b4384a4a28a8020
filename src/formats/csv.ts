/** Reads CSV as JSON records, so that the rest of the way is the same as for JSON Lines. */
import { statSync } from 'node:fs';
import { type CellWriter, cellWriterFor, Tally, UnclearCell } from './csv-columns.js';
import { type Column, type CsvHints, columnsOf, headerOf } from './csv-header.js';
import { csvLines, decodeText, type Line } from './csv-lines.js';
import { chunkOf, type RecordChunk } from './record-chunk.js';
import { textChunks, UnreadableFile } from './text-file.js';

const SURVEY_CHUNK_BYTES = 64 * 1024;

/** One file: its header, and how each line under that is made a record. */
class Table {
  readonly columns: Column[];
  /** Up to its last name. */
  private readonly width: number;

  constructor(
    private readonly path: string,
    readonly delimiter: string,
    private readonly header: Line,
    hints: CsvHints,
  ) {
    this.columns = columnsOf(header, hints);
    this.width = (this.columns.at(-1)?.index ?? 0) + 1;
    if (header.fault)
      throw new UnreadableFile(`Cannot read the header in line ${header.line} of ${path}: ${header.fault}.`);
    const names = new Set<string>();
    for (const { name, isRead } of this.columns) {
      if (isRead && names.has(name))
        throw new UnreadableFile(`${path}:${header.line}: two columns are named ${JSON.stringify(name)}. Rename one.`);
      names.add(name);
    }
  }

  /** Files that were put end to end repeat their header. */
  rowsOf(lines: Line[]): Line[] {
    const { header, width } = this;
    return lines.filter(({ line, raw }) => line > header.line && (width === 1 || raw !== header.raw));
  }

  faultOf({ cells, fault }: Line): string | undefined {
    const { length } = this.header.cells;
    const fits = cells.length === length || (cells.length >= this.width && cells.slice(length).join('').trim() === '');
    return (
      fault ??
      (fits ? undefined : `it has ${cells.length} cell${cells.length === 1 ? '' : 's'}, and the header has ${length}`)
    );
  }

  chunkOf(rows: Line[], writers: CellWriter[]): RecordChunk {
    const labels = this.columns.map(({ name }, i) => `${i === 0 ? '' : ','}${JSON.stringify(name)}:`);
    const faults = new Map<number, string>();
    const records = rows.map((row): [string, number] => {
      const fault = this.faultOf(row);
      if (fault) faults.set(row.line, fault);
      return [fault ? decodeText(row.raw) : this.recordOf(row, labels, writers), row.line];
    });
    return chunkOf(records, faults);
  }

  private recordOf({ cells, line }: Line, labels: string[], writers: CellWriter[]): string {
    const { columns } = this;
    let json = '{';
    let i = 0;
    try {
      for (; i < columns.length; i++) json += labels[i] + writers[i](cells[columns[i].index]);
    } catch (error) {
      if (!(error instanceof UnclearCell)) throw error;
      throw new UnreadableFile(
        `${this.path}:${line}: in the column ${JSON.stringify(columns[i].name)}, ${error.message}`,
      );
    }
    return `${json}}`;
  }
}

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
}

/**
 * The CSV files of one source. They are surveyed together before the first record is given, so that how a cell is read
 * does not depend on which file it is in, or how far down.
 */
export class CsvFiles {
  private readonly tallies = new Map<string, Tally>();
  private surveyed: Promise<void> | undefined;

  constructor(
    private readonly paths: readonly string[],
    private readonly hints: CsvHints,
  ) {}

  async *records(path: string, text: AsyncGenerator<Buffer>, isClosed: () => boolean): AsyncGenerator<RecordChunk> {
    this.surveyed ??= this.survey(isClosed);
    await this.surveyed;
    let writers: CellWriter[] | undefined;
    for await (const { table, rows } of this.batchesOf(path, text)) {
      // A pipe can be read only once, so its first rows must speak for the rest.
      if (!writers && !isFile(path)) this.tally(table, table.columns, rows);
      writers ??= this.writersFor(table);
      yield table.chunkOf(rows, writers);
    }
  }

  private async *batchesOf(path: string, text: AsyncGenerator<Buffer>): AsyncGenerator<{ table: Table; rows: Line[] }> {
    const { delimiter, batches } = await csvLines(path, text);
    let table: Table | undefined;
    for await (const lines of batches) {
      table ??= new Table(path, delimiter, headerOf(lines, this.hints), this.hints);
      yield { table, rows: table.rowsOf(lines) };
    }
  }

  /** Reads each file for as long as the reading of some column that the job uses is open. */
  private async survey(isClosed: () => boolean): Promise<void> {
    for (const path of this.paths.filter(isFile)) {
      let open: Column[] | undefined;
      for await (const { table, rows } of this.batchesOf(path, textChunks(path, SURVEY_CHUNK_BYTES))) {
        this.tally(table, open ?? table.columns, rows);
        open = table.columns.filter((column) => this.tallyOf(table, column).isOpen(column));
        if (isClosed()) return;
        if (open.length === 0) break;
      }
    }
  }

  private tally(table: Table, columns: Column[], rows: Line[]): void {
    const sound = rows.filter((row) => table.faultOf(row) === undefined);
    for (const column of columns) {
      const tally = this.tallyOf(table, column);
      for (const { cells } of sound) tally.add(cells[column.index], column);
    }
  }

  /** Files with another delimiter come from another program, whose habits say nothing of these. */
  private tallyOf({ delimiter }: Table, { name }: Column): Tally {
    const key = delimiter + name;
    const tally = this.tallies.get(key) ?? new Tally();
    this.tallies.set(key, tally);
    return tally;
  }

  private writersFor(table: Table): CellWriter[] {
    const tallies = table.columns.map((column) => this.tallyOf(table, column));
    const marks = new Set(tallies.flatMap((tally) => (tally.holdsNumbers ? [...tally.marks] : [])));
    return table.columns.map((column, i) => cellWriterFor(tallies[i], column, { delimiter: table.delimiter, marks }));
  }
}
