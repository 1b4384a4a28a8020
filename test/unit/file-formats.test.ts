import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../kit/folder.ts';
import { recordsIn } from '../kit/read-file.ts';

const latin1 = (text) => Buffer.from(text, 'latin1');

function read(files, job) {
  const folder = folderWith(files);
  return recordsIn(
    Object.keys(files).map((name) => join(folder.path, name)),
    job,
  );
}

const outcomeOf = ({ text, line, fault }) => (fault ? `${line}: ${fault}` : JSON.parse(text));
const rowsOf = async (text, job, name = 'f.csv') => (await read({ [name]: text }, job)).map(outcomeOf);

async function columnOf(cells, delimiter, job) {
  const lines = cells.map((cell) => `x${delimiter}"${cell}"`);
  return (await rowsOf([`k${delimiter}v`, ...lines].join('\n'), job)).map(({ v }) => v);
}

describe('the cells of CSV', () => {
  test.each([
    [',', ['1', 'NA', '', 'NULL', '2.5'], [1, null, null, null, 2.5]],
    [',', ['DE', 'NA', ''], ['DE', 'NA', null]],
    [',', ['1', '2', 'oops', '-'], [1, 2, 'oops', '-']],
    [',', ['1', 'A2', 'B3'], ['1', 'A2', 'B3']],
    [',', ['120', '007'], ['120', '007']],
    [',', ['1.10', '1.2.3', '2'], ['1.10', '1.2.3', '2']],
    [',', ['+44', '+1'], ['+44', '+1']],
    [',', ['+4915112345678', '12', '13'], ['+4915112345678', '12', '13']],
    [',', ['192.168.100.200'], ['192.168.100.200']],
    [',', ['+4', '.5', '−2', '(5.25)', '3-'], [4, 0.5, -2, -5.25, -3]],
    [',', ['1,234.50', '1,200', '12,34,567'], [1234.5, 1200, 1234567]],
    [',', ['950', '1,200'], [950, 1200]],
    [',', ['1,5', '1,200'], [1.5, 1.2]],
    [',', ['1.200'], [1.2]],
    [';', ['1,200'], [1.2]],
    [';', ['1.234,5', '1.200', '1\u00a0000'], [1234.5, 1200, 1000]],
    [';', ["1'234.5", '1.200'], [1234.5, 1.2]],
    ['\t', ['TRUE', 'false', 'NA'], [true, false, null]],
    ['|', ['31 Jan 2024', 'NA'], ['31 Jan 2024', null]],
  ])('between %j, %j are %j', async (delimiter, cells, values) => {
    expect(await columnOf(cells, delimiter)).toEqual(values);
  });

  test.each([
    [';', '1.200'],
    ['\t', '1,200'],
    [',', '1,200'],
  ])('between %j, %s alone is asked about, and a type answers', async (delimiter, cell) => {
    await expect(columnOf([cell], delimiter)).rejects.toThrow(
      /f\.csv:2: in the column "v", .* could be 1200 or 1\.200/,
    );
    expect(await columnOf([cell], delimiter, { types: { v: 'BIGINT' } })).toEqual([1200]);
    expect(await columnOf([cell], delimiter, { reads: ['k'] })).toEqual([cell]);
  });

  test('another column can show the decimal mark, and a type never makes thousands of plain decimals', async () => {
    expect(await rowsOf('a;b\n1.200;0,5')).toEqual([{ a: 1200, b: 0.5 }]);
    expect(await rowsOf('a,b\n1.000,1.234', { types: { a: 'INT', b: 'DECIMAL(9,2)' } })).toEqual([{ a: 1, b: 1.234 }]);
  });

  test('a code far down, or in another file, makes its whole column text', async () => {
    const numbers = `k,v\n${'x,120\n'.repeat(15_000)}`;
    expect(outcomeOf((await read({ 'a.csv': `${numbers}x,007` }))[0]).v).toBe('120');
    expect(outcomeOf((await read({ 'a.csv': 'k,v\nx,120', 'b.csv': 'k,v\nx,007' }))[0]).v).toBe('120');
  });

  test('day and month are in the order that the whole column allows, or are asked about', async () => {
    const times = (cells, job) => columnOf(cells, ',', { time: 'v', ...job });
    expect(await times(['1/2/2024 9:05', '1/13/2024'])).toEqual(['2024-01-02 9:05', '2024-01-13']);
    expect((await times([...Array(9000).fill('01/02/2024'), '13/02/2024']))[0]).toBe('2024-02-01');
    expect(await times(['01.02.2024'])).toEqual(['2024-02-01']);
    await expect(times(['01/02/2024 10:00'])).rejects.toThrow(
      'either way round. Set timeFormat to "dd/MM/yyyy HH:mm" or "MM/dd/yyyy HH:mm"',
    );
    await expect(times(['13/02/2024', '02/13/2024'])).rejects.toThrow(/timeFormat/);
    await expect(times(['45293.416667'])).rejects.toThrow(/count of days/);
    expect(await times(['01/02/2024'], { timeFormat: 'dd/MM/yyyy' })).toEqual(['01/02/2024']);
  });
});

describe('the lines of CSV', () => {
  const ROW = { id: 1, name: 'Zoë', n: 2 };

  test.each([
    ['a title with a comma', 'Orders, March\nid,name,n\n1,Zoë,2'],
    ['notes that are filled out with commas', 'Exported,2024-01-01,\n,,\nid,name,n\n1,Zoë,2\n,,'],
    ["Excel's sep line", 'sep=|\r\nid|name|n\r\n1|Zoë|2\r\n'],
    ['spaces after the commas', 'id, name, n\n1, "Zoë", 2'],
    ['an index with no name', ',id,name,n\n0,1,Zoë,2'],
    ['a delimiter after each row', 'id;name;n\r1;Zoë;2;\r'],
    ['its header again', 'id,name,n\n1,Zoë,2\nid,name,n\n'],
    ['Windows-1252', latin1('id,name,n\n1,Zoë,2')],
    ['UTF-16 and tabs', Buffer.from('\ufeffid\tname\tn\r\n1\tZoë\t2', 'utf16le')],
  ])('with %s', async (_, text) => {
    expect(await rowsOf(text)).toEqual([ROW]);
  });

  test("names take the job's spelling, and may be any text", async () => {
    const [{ text }] = await read({ 'f.csv': ' Order ID ,__proto__,constructor\n1,2,3' }, { reads: ['order_id'] });
    expect(text).toBe('{"order_id":1,"__proto__":2,"constructor":3}');
  });

  test('a bad row is named by its first line, and harms no other', async () => {
    const text = 'a,b\r\n"x\r\ny",5" pipe\r\n\r\nx\r\nx,y,z,w,v\r\nx,"open\r\nx,"y"\r\nx,y\r\n';
    expect(await rowsOf(text)).toEqual([
      { a: 'x\r\ny', b: '5" pipe' },
      '5: it has 1 cell, and the header has 2',
      '6: it has 5 cells, and the header has 2',
      expect.stringMatching(/^7: a quote in it is not closed/),
      { a: 'x', b: 'y' },
    ]);
    await expect(rowsOf('a,b\n1,2\n3,"x\n4,5')).rejects.toThrow(/f\.csv from line 3: a quote/);
    await expect(rowsOf(`a,b\n${','.repeat(200_000)}`)).rejects.toThrow(/more than 100,000 cells/);
  });
});

describe('JSON files', () => {
  const ROWS = [{ k: 'é ]"', v: { w: [1, 2] } }, { k: 'b' }];

  test.each([
    ['an array on one line', JSON.stringify(ROWS), [1, 2]],
    ['a printed array', JSON.stringify(ROWS, null, 2).replaceAll('\n', '\r\n'), [2, 11]],
    ['printed objects', ROWS.map((row) => JSON.stringify(row, null, '\t')).join('\n'), [1, 10]],
    ['objects with commas', ROWS.map((row) => `${JSON.stringify(row)},\n`).join(''), [1, 2]],
    ['Windows-1252', latin1(ROWS.map((row) => JSON.stringify(row)).join('\n')), [1, 2]],
  ])('%s', async (_, text, lines) => {
    const expected = ROWS.map((row, i) => ({ text: JSON.stringify(row), line: lines[i] }));
    expect(await read({ 'f.json': text }, { chunkBytes: 16 })).toEqual(expected);
  });

  test.each(['\r', '\r\n'])('the first %j may lie at the end of a chunk', async (ending) => {
    const records = await read({ 'f.json': `{"k":1}${ending}{"k":2}` }, { chunkBytes: 8 });
    expect(records.map(outcomeOf)).toEqual([{ k: 1 }, { k: 2 }]);
  });

  test('a broken first line does not take the others with it', async () => {
    expect((await read({ 'f.json': '{"k":\n{"k":1}\n' })).map(({ text }) => text)).toEqual(['{"k":', '{"k":1}']);
  });

  test('an array that is cut short is refused, and words are not run together', async () => {
    await expect(read({ 'f.json': '[{"k":1},\n{"k":2}' })).rejects.toThrow(/opens in line 1 is never closed/);
    expect((await read({ 'f.json': '[{"k":1 2}]' }))[0].text).toBe('{"k":1 2}');
  });

  test('a record over the limit is invalid, and the next is read', async () => {
    const records = await read({ 'f.json.gz': gzipSync(`{"k":"${'x'.repeat(2 ** 26)}"}\n{}`, { level: 1 }) });
    expect(records.map(outcomeOf)).toEqual(['1: it is longer than the limit of 64 MiB', {}]);
  });
});

test.each([
  ['f.csv', 'k,v\n1,\xcc\xe0\xe7\xf3'],
  ['f.json', '\n{"v":"\xcc\xe0\xe7\xf3"}'],
  ['f.csv', 'k,v\n1,\xeb F\xc3\xaen\xc3\xa4'],
])('%s in another code page, or with a damaged byte, is not read as Windows-1252', async (name, text) => {
  expect(await rowsOf(latin1(text), {}, name)).toEqual([expect.stringMatching(/^2: it is neither UTF-8 nor/)]);
});

test('a workbook is named as one', async () => {
  await expect(rowsOf(latin1('PK\x03\x04\x14\x00'))).rejects.toThrow(/it is a workbook/);
});
