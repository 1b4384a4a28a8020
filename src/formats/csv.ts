/** Reads CSV as JSON records, so that the rest of the way is the same as for JSON Lines. */
import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import type { ColumnRef } from '../values/record.js';
import { type CellWriter, cellWriterFor } from './csv-columns.js';
import { MAX_LINE_BYTES, type RecordChunk } from './json-lines.js';
import { UnreadableFile } from './text-file.js';

const SAMPLE_ROWS = 1000;
const DELIMITERS = [',', ';', '\t', '|'];
const SNIFFED_LINES = 20;
/** Windows-1252 is Latin-1 but for these, which stand for the bytes 0x80 to 0x9F. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

interface Line {
  cells: string[];
  line: number;
}

/** What the job reads from the file: it settles the letter case of names, and the types that it declares. */
export interface CsvHints {
  columns: readonly ColumnRef[];
  time: ColumnRef | null;
}

/** The one that cuts the most of the first lines into one and the same number of cells. */
function sniffDelimiter(text: string): string {
  const lines = text.replace(/"[^"]*"/g, '').split(/[\r\n]+/, SNIFFED_LINES);
  const scores = DELIMITERS.map((delimiter) => {
    const counts = lines.map((line) => line.split(delimiter).length).filter((count) => count > 1);
    return Math.max(0, ...counts.map((count) => counts.filter((each) => each === count).length + count / 1000));
  });
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

/** Cells are cut as Latin-1, which keeps every byte. Those that are not UTF-8 come from a spreadsheet on Windows. */
function decodeCell(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  const bytes = Buffer.from(latin1, 'latin1');
  return isUtf8(bytes)
    ? bytes.toString()
    : latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_EXTRAS[byte.charCodeAt(0) - 0x80]);
}

async function* linesOf(
  path: string,
  first: Buffer,
  rest: AsyncIterable<Buffer>,
  delimiter: string,
): AsyncGenerator<Line> {
  const parser = parse({
    delimiter,
    encoding: 'latin1',
    info: true,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    relax_quotes: true,
    skip_empty_lines: true,
    max_record_size: MAX_LINE_BYTES,
  });
  const all = async function* (): AsyncGenerator<Buffer> {
    yield first;
    yield* rest;
  };
  try {
    for await (const { record, info } of pipeline(Readable.from(all()), parser, () => {}) as AsyncIterable<{
      record: string[];
      info: Info;
    }>) {
      if (record.some((cell) => cell.trim() !== '')) yield { cells: record.map(decodeCell), line: info.lines };
    }
  } catch (error) {
    throw error instanceof CsvError ? new UnreadableFile(`Cannot read ${path}: ${error.message}.`) : error;
  }
}

function filled(cells: string[]): number {
  return cells.filter((cell) => cell.trim() !== '').length;
}

/** The header is the first line that is more than a title, a note or Excel's `sep=;`. */
function headerIndexOf(sample: Line[]): number {
  const widest = Math.max(...sample.slice(0, SNIFFED_LINES).map(({ cells }) => filled(cells)));
  return sample.findIndex(({ cells }) => filled(cells) * 2 > widest);
}

class RecordMaker {
  private readonly names: string[];
  private readonly writers: CellWriter[];

  constructor(
    path: string,
    header: Line,
    sample: Line[],
    private readonly delimiter: string,
    { columns, time }: CsvHints,
  ) {
    const wanted = [...columns, ...(time ? [time] : [])].filter(
      ({ part, path: names }) => part === 'value' && names.length === 1,
    );
    const written = header.cells.map((cell) => cell.trim());
    const refs = written.map((name) =>
      wanted.filter(
        ({ path: [own] }) => own === name || (!written.includes(own) && own.toLowerCase() === name.toLowerCase()),
      ),
    );
    this.names = written.map((name, i) => refs[i][0]?.path[0] ?? name);
    const repeated = this.names.find((name, i) => name !== '' && this.names.indexOf(name) < i);
    if (repeated) throw new UnreadableFile(`${path}:${header.line}: two columns are named "${repeated}". Rename one.`);
    this.writers = refs.map((own, i) => {
      const type = own.find((ref) => ref.type)?.type?.name;
      const declared = type === 'text' ? type : type || (time && own.includes(time)) ? 'other' : undefined;
      return cellWriterFor(
        sample.map(({ cells }) => cells[i] ?? ''),
        delimiter,
        declared,
      );
    });
  }

  chunkOf(lines: Line[]): RecordChunk {
    const { names, writers } = this;
    const faults = new Map<number, string>();
    const spans: number[] = [];
    let at = 0;
    const records = lines.map(({ cells, line }) => {
      const fits = filled(cells.slice(names.length)) === 0 && names.slice(cells.length).every((name) => name === '');
      if (!fits) faults.set(line, `it has ${cells.length} cells, and the header has ${names.length}`);
      const fields = names.flatMap((name, i) =>
        name === '' || !fits ? [] : `${JSON.stringify(name)}:${writers[i](cells[i])}`,
      );
      const record = fits ? `{${fields.join(',')}}` : cells.join(this.delimiter);
      const start = at;
      at += Buffer.byteLength(record);
      spans.push(start, at, line);
      return record;
    });
    return { bytes: Buffer.from(records.join('')), spans, faults };
  }
}

export async function* csvRecords(
  path: string,
  chunks: AsyncGenerator<Buffer>,
  hints: CsvHints,
): AsyncGenerator<RecordChunk> {
  const first = await chunks.next();
  if (first.done) return;
  const delimiter = sniffDelimiter(first.value.toString('latin1'));
  let maker: RecordMaker | undefined;
  let lines: Line[] = [];
  const take = (): RecordChunk => {
    const header = maker ? undefined : lines.splice(0, headerIndexOf(lines) + 1).at(-1);
    maker ??= new RecordMaker(path, header as Line, lines, delimiter, hints);
    const chunk = maker.chunkOf(lines);
    lines = [];
    return chunk;
  };
  for await (const line of linesOf(path, first.value, chunks, delimiter))
    if (lines.push(line) > SAMPLE_ROWS) yield take();
  if (lines.length > 0) yield take();
}
