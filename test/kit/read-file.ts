import { CsvFiles } from '../../src/formats/csv.ts';
import { jsonRecords } from '../../src/formats/json-file.ts';
import { textChunks } from '../../src/formats/text-file.ts';
import { parseSqlType } from '../../src/values/sql-type.ts';
import { PLAIN_TIMES } from '../../src/values/time/timestamp.ts';

/** What a job would tell the CSV reader. Without `reads`, it reads whole rows. */
function hintsOf({ reads, types = {}, time, timeFormat } = {}) {
  const refOf = (name) => ({ part: 'value', path: [name] });
  return {
    columns: reads?.map(refOf) ?? [{ part: 'value', path: [] }],
    declared: Object.entries(types).map(([name, type]) => ({ ...refOf(name), type: parseSqlType(type) })),
    time: time ? refOf(time) : null,
    spelling: { ...PLAIN_TIMES, format: timeFormat },
  };
}

/** Each record of the files as `{ text, line, fault }`. */
export async function recordsIn(paths, { chunkBytes = 65_536, ...job } = {}) {
  const csv = /\.[ct]sv$/.test(paths[0]) && new CsvFiles(paths, hintsOf(job));
  const records = [];
  for (const path of paths) {
    const text = textChunks(path, chunkBytes);
    for await (const { bytes, spans, faults } of csv ? csv.records(path, text, () => false) : jsonRecords(path, text)) {
      for (let i = 0; i < spans.length; i += 3) {
        const line = spans[i + 2];
        records.push({ text: bytes.toString('utf8', spans[i], spans[i + 1]), line, fault: faults?.get(line) });
      }
    }
  }
  return records;
}
