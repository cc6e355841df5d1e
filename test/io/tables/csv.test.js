// How files of delimited text are read.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { sum } from 'wasmfold';
import { AmbiguousNumbersError } from 'wasmfold/table';
import { readCsvColumns as columns, readContent as read } from '../../support/csv.js';

const CLEAN = 'city,units,price\nZürich,1200,1234.5\nOslo,,-0.25\nOslo,7,19\n';
const EXPECTED = { city: ['Zürich', 'Oslo', 'Oslo'], units: [1200, null, 7], price: [1234.5, -0.25, 19] };

describe('a file as people save it', () => {
  test.each(
    Object.entries({
      clean: CLEAN,
      tabs: CLEAN.replaceAll(',', '\t'),
      pipes: CLEAN.replaceAll(',', ' | '),
      'semicolons and decimal commas': 'city;units;price\nZürich;1.200;1.234,5\nOslo;;-0,25\nOslo;7;19',
      'thousands separators': 'city,units,price\nZürich,"1,200","1,234.5"\nOslo,,-0.25\nOslo,7,19',
      'a BOM': `\ufeff${CLEAN}`,
      'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
      'big-endian UTF-16 with no BOM': Buffer.from(CLEAN, 'utf16le').swap16(),
      'Windows-1252': Buffer.from(CLEAN, 'latin1'),
      CRLF: CLEAN.replaceAll('\n', '\r\n'),
      CR: CLEAN.replaceAll('\n', '\r'),
      'a title': `Sales, by city\n2024\n\n${CLEAN}`,
      'a padded title': `Sales,,\nExported,2024,\n,,\n${CLEAN}`,
      'a title as wide as the table': `Sales, by city, 2024\n${CLEAN}`,
      'settings above an empty row': `Shop,Main,North\nTill,94,2\n\n${CLEAN}`,
      comments: `# Sales\n# shop,till,day\n${CLEAN}`,
      "Excel's sep line": `sep=;\n${CLEAN.replaceAll(',', ';')}`,
      'empty rows': CLEAN.replaceAll('\n', '\n\n,,\n'),
      'trailing delimiters': CLEAN.replaceAll('\n', ',\n'),
      NA: CLEAN.replace(',,', ',NA,'),
      gzip: gzipSync(CLEAN),
      'gzip in two members': Buffer.concat([gzipSync(CLEAN.slice(0, 30)), gzipSync(CLEAN.slice(30))]),
      'spaces before quotation marks':
        '"city", "units", "price"\n"Zürich", "1,200", 1234.5\n"Oslo", , -0.25\n"Oslo", 7, 19\n',
      'settings as wide as the table': `Index,Demo,All\nBasis,100,200\n\n${CLEAN}`,
      'a bare unit': CLEAN.replace('\n', '\n,pieces,\n'),
      'a padded footer': `${CLEAN}Made on Monday,,\n`,
      'a footer below an empty row': `${CLEAN}\nConfidential,,\n`,
      'a footer with no line break': `${CLEAN}Made on Monday`,
      'totals with no label': `${CLEAN},1207,1253.25\n`,
      'totals, a mean and a footer': `${CLEAN}Total,1207,1253.25\nAverage,603.5,417.75\nPage 1 of 1,,\n`,
      'an embedded NUL': CLEAN.replace('Oslo', 'Oslo\0'),
      'a row of units': CLEAN.replace('\n', '\n,pieces,EUR\n'),
      'one unit in brackets': CLEAN.replace('\n', '\n,[kg],\n'),
      'one unit as a sign': CLEAN.replace('\n', '\n,-,$\n'),
      'a repeated header': CLEAN.replace('Oslo,7', 'city,units,price\nOslo,7'),
      'a header repeated after an empty row': CLEAN.replace('Oslo,7', '\ncity,units,price\nOslo,7'),
      'a subtotal': CLEAN.replace('Oslo', 'Subtotal,1200,1234.5\nOslo'),
      'totals first': CLEAN.replace('\n', '\nTotal,1207,1253.25\n'),
      'a last row of sums': `${CLEAN}Sum,1207,1253.25\n`,
      'totals and a padded remark': `${CLEAN}Total,1207,1253.25\n,,\nSource: the shop,,\n`,
      'totals and a remark': `${CLEAN}Total,1207,1253.25\nSource: the shop\n`,
    }),
  )('%s', async (_, content) => {
    expect(await columns(content)).toEqual(EXPECTED);
  });

  test.each([
    ['one column of decimal commas', 'Report\n\nprice\n1,5\n2,25\n', { price: [1.5, 2.25] }],
    ['no header', '1,2\n3,4\n', { 'column 1': [1, 3], 'column 2': [2, 4] }],
    ['an unnamed index', ',a,b\n0,5,6\n1,7,8\n', { 'column 1': [0, 1], a: [5, 7], b: [6, 8] }],
    ['one year as a name', 'land,2023\nx,1\n', { land: ['x'], 2023: [1] }],
    ['no header, and a column of years', 'x,2023\ny,2024\n', { 'column 1': ['x', 'y'], 'column 2': [2023, 2024] }],
    ["pandas' numbered columns", ',0,1\n0,5,6\n1,7,8\n', { 'column 1': [0, 1], 0: [5, 7], 1: [6, 8] }],
    [
      'short rows with decimal commas',
      'a;b;c\n1,5;2,5\n3,5;4,5;6\n7,5;8,5\n9,5;1,5;2\n',
      { a: [1.5, 3.5, 7.5, 9.5], b: [2.5, 4.5, 8.5, 1.5], c: [null, 6, null, 2] },
    ],
    ['a header that counts', 'branch;1;2;3\nx;5;7;4\n', { branch: ['x'], 1: [5], 2: [7], 3: [4] }],
    ['data that counts', 'x,1,2\ny,3,4\n', { 'column 1': ['x', 'y'], 'column 2': [1, 3], 'column 3': [2, 4] }],
    [
      'no header, and years side by side',
      '1999,2003\n2001,2007\n',
      { 'column 1': [1999, 2001], 'column 2': [2003, 2007] },
    ],
    [
      'no header, and no number',
      '2024-01-01,x\n2024-01-02,y\n',
      { 'column 1': [Date.UTC(2024, 0, 1), Date.UTC(2024, 0, 2)], 'column 2': ['x', 'y'] },
    ],
    ["R's row numbers", '"a","b"\n"1",5,6\n"2",7,8\n', { 'column 1': [1, 2], a: [5, 7], b: [6, 8] }],
    ['a bare list with three decimals', '1.000\n1.001\n', { 'column 1': [1, 1.001] }],
    ['single spaces', 'a b\n1.5 2\n3 4\n', { a: [1.5, 3], b: [2, 4] }],
    ['one column that starts badly', 'price\nNA\n#DIV/0!\n5\n6\n7\n', { price: [null, null, 5, 6, 7] }],
    ['one column with a gap', 'price\n5\n\n7\n', { price: [5, null, 7] }],
    ['one column of text', 'city\nNew York\nOslo\n', { city: ['New York', 'Oslo'] }],
    ['a last row of missing values', 'city,n\nOslo,1\nNew York,\n', { city: ['Oslo', 'New York'], n: [1, null] }],
    ['names that repeat', 'a,a,a (2),\n1,2,3,4\n', { a: [1], 'a (3)': [2], 'a (2)': [3], 'column 4': [4] }],
    ['names that look like other formats', 'PAR1,ARROW1,[kg]\n1,2,3\n', { PAR1: [1], ARROW1: [2], '[kg]': [3] }],
    ['Namibia', 'land,n\nNA,NA\nNone,1\nNULL,2\nNO,4\n', { land: ['NA', 'None', null, 'NO'], n: [null, 1, 2, 4] }],
    ['booleans', 'a,n\nTrue,1\n,2\nFALSE,4\n', { a: [true, null, false], n: [1, 2, 4] }],
    ['the euro sign of Windows', Buffer.from('a,n\n\x80,5 \x80\n', 'latin1'), { a: ['€'], n: [5] }],
    ['years as names', 'land,2023,2024\nx,1,2\n', { land: ['x'], 2023: [1], 2024: [2] }],
  ])('%s', async (_, content, expected) => {
    expect(await columns(content)).toEqual(expected);
  });
});

test.each(['brand-named-total', 'pandas', 'unlabelled-total', 'wide-titles'])('%s.csv sums to 150', async (name) => {
  const content = readFileSync(new URL(`../../fixtures/csv/${name}.csv`, import.meta.url));
  for (const options of [{}, { totals: 'drop' }, { columns: ['amount'] }])
    expect(sum((await read(content, options)).column('amount'))).toBe(150);
});

describe('the end of a long file decides how its start is read', () => {
  const long = (first, last, count = 1) => `id;x\n${`a;${first}\n`.repeat(30_000)}${`b;${last}\n`.repeat(count)}`;

  test.each([
    ['a decimal comma', long('1.234', '0,5'), 'number', 1234, 0.5],
    ['a decimal point', long('1,234', '0.5'), 'number', 1234, 0.5],
    ['a large id', long('7', '9007199254740993'), 'bigint', 7n, 9007199254740993n],
    ['a fraction among large integers', long('9007199254740993', '0.5'), 'text', '9007199254740993', '0.5'],
    ['a day past 12', long('01/02/2024', '13/02/2024'), 'time', Date.UTC(2024, 1, 1), Date.UTC(2024, 1, 13)],
    ['the same in America', long('01/02/2024', '02/13/2024'), 'time', Date.UTC(2024, 0, 2), Date.UTC(2024, 1, 13)],
    ['a first value', long('', 'word'), 'text', null, 'word'],
    ['a word beside NA', long('NA', 'NO'), 'text', 'NA', 'NO'],
    ['mostly words', long('007', 'word', 40_000), 'text', '007', 'word'],
    ['mostly numbers', long('word', '5', 40_000), 'number', null, 5],
  ])('%s', async (_, content, type, first, last) => {
    for (const bytes of [content, gzipSync(content)]) {
      const table = await read(bytes, { header: 1 });
      const column = table.column('x');
      expect([table.schema[1].type, column.get(0), column.get(table.rows - 1)]).toEqual([type, first, last]);
      expect(table.rows).toBe(content.split('\n').length - 2);
    }
  });
});

describe('notes', () => {
  test('a cell that cannot be read is counted, and is never 0', async () => {
    const table = await read('a,b\n1,x\n#DIV/0!,x\n,x\nn/a,x\n5,x\n');
    expect(table.schema[0]).toEqual({ name: 'a', type: 'number', missing: 2, unreadable: 1 });
    expect(table.column('a').toArray()).toEqual([1, null, null, null, 5]);
    expect(table.notes).toEqual([
      expect.stringMatching(/“a”, 1 cell could not be read as a number, such as “#DIV\/0!”/),
    ]);
  });

  test.each([
    ['a,b,c\n1,2,3\n4,5\n6,7,9\n', 3, '1 row, from line 3, had fewer cells than the header.'],
    ['land,2023\nx,1\ny,2\n', 2, 'The row with “2023” was read as the header'],
    ['1,2\n3,4\n', 2, 'The first row was read as data'],
    ['id;mass\n1;1,234\n', 1, 'In column “mass”, “1,234” was read as 1.234.'],
    ['id,share\n1,12%\n', 1, '“12%” was read as 12.'],
    ['day,n\n01/02/2024,1\n03/04/2024,2\n', 2, 'the day and the month could be swapped'],
    ['day,n\n13/02/2024,1\n02/13/2024,2\n01/02/2024,4\n', 3, 'the day and the month could be swapped'],
    ['id,n\n123456789012345678901234,1\n', 1, 'float64 would round'],
    ['id,n\n-1,1\n18446744073709551615,2\n', 2, 'float64 would round'],
    ['a,b\nx,1\ny,1\n3,5\n', 3, 'most of its cells are not numbers'],
    ['a,b,c\nx,1,1\n\ny,#REF!,2\nz,2,2\nw,3,7\n', 4, 'such as “#REF!”'],
  ])('%j has %i rows and says so', async (content, count, note) => {
    const { rows, notes } = await read(content);
    expect([rows, notes]).toEqual([count, [expect.stringContaining(note)]]);
  });
});

describe('options override inference', () => {
  test.each([
    ['a,b\n1,2\n', { header: false }, { 'column 1': [null, 1], 'column 2': [null, 2] }],
    ['5,9\n1,2\n', { header: 1 }, { 5: [1], 9: [2] }],
    ['"open\n\nx;y\na;b\n1;2\n', { header: 4 }, { a: [1], b: [2] }],
    ['a,b\nx,1\n\ny,absent\nz,2\nw,4\n', { header: 1 }, { a: ['x', 'y', 'z', 'w'], b: [1, null, 2, 4] }],
    ['a::b\n1,5::2\n', { delimiter: '::' }, { a: [1.5], b: [2] }],
    ['a,b\n"1,234",2\n', { decimal: ',' }, { a: [1.234], b: [2] }],
    ['a,b,c\n1,2,3\n', { columns: ['c', 'a'] }, { c: [3], a: [1] }],
  ])('%j with %j', async (content, options, expected) => {
    expect(await columns(content, options)).toEqual(expected);
  });

  test('an ambiguous column is rejected until a mark is chosen, unless it is not asked for', async () => {
    const content = 'id\tmass\n1\t1,234\n2\t56\n';
    const error = await read(content).catch((caught) => caught);
    expect(error).toBeInstanceOf(AmbiguousNumbersError);
    expect(error).toMatchObject({ column: 'mass', example: '1,234', readings: { '.': 1234, ',': 1.234 } });
    expect((await columns(content, { decimal: '.' })).mass).toEqual([1234, 56]);
    expect((await columns(content, { decimal: ',' })).mass).toEqual([1.234, 56]);
    expect(await columns(content, { columns: ['id'] })).toEqual({ id: [1, 2] });
    await expect(read('id;mass\n1;1.234\n')).rejects.toThrow('ambiguous');
  });
});

describe('rejections name the file and the cause', () => {
  const compressed = gzipSync(`a,b\n${Array.from({ length: 9000 }, (_, i) => `${i},${i * i}\n`).join('')}`, {
    level: 0,
  });
  const flipped = Buffer.from(compressed);
  flipped[5000] ^= 1;

  test.each([
    ['', 'it is empty'],
    [' \n\n', 'it is empty'],
    ['a,b\n1,2\n"3,4\n5,6\n', 'line 3 .* has a quotation mark'],
    [`a,b\n1,2\n"3,4\n${'5,6\n'.repeat(5e6)}`, 'line 3 .* has a quotation mark'],
    ['a,b\n1,2\n3,4\n\nx,y\n100,200\n', 'line 5 .* a second table'],
    ['name,price\na,1,5\nb,2,5\n', 'line 2 has 3 cells, expected 2'],
    [`a,b\n${'1,2\n'.repeat(2000)}${'\0'.repeat(512)}3,4\n`, 'damaged.*zero bytes, near byte 8,004'],
    [`a,b\n1,${'x'.repeat(1e6 + 1)}\n`, 'line 2 has a cell past the limit of 1,000,000'],
    ['x'.repeat(17e6), 'line 1 is past the limit of 16,000,000'],
    [`${'1,'.repeat(10_000)}1\n`, '10,001 columns, and the limit is 10,000'],
    ['[{"a": 1, "b": 2}]', 'it is JSON\\.'],
    ['{\n  "a": [1, 2]\n}', 'it is JSON\\.'],
    ['[1, 2, 3]', 'it is JSON\\.'],
    ['{"a":1,"b":2}\n{"a":3,"b":4}\n', 'it is JSON Lines'],
    [gzipSync('{"a":1}\n{"a":3}\n'), 'it is JSON Lines'],
    [`{"a":"${'x'.repeat(5000)}"}\n{"a":3}\n`, 'it is JSON'],
    ['\ufeff<!DOCTYPE html>\n<p>1,2</p>', 'it is HTML'],
    ['<table border="1"><tr><td>1,2', 'it is HTML'],
    ['<?xml version="1.0"?><a/>', 'it is XML'],
    ['PK\x03\x04\x14\0\0\0[Content_Types].xml', 'workbook'],
    ['PK\x03\x04\x14\0\0\0data.csv', 'zip archive.*Extract it first'],
    ['%PDF-1.7\n', 'PDF'],
    ['\0\0\x01\x02\x03\x04\x05', 'neither text'],
    [compressed.subarray(0, -3), 'gzip data that is damaged or cut off'],
    [compressed.subarray(0, 40_000), 'gzip data that is damaged or cut off'],
    [flipped, 'gzip data that is damaged'],
    [gzipSync(Buffer.alloc(1e8)), 'neither text'],
  ])('%#', async (content, cause) => {
    await expect(read(content)).rejects.toThrow(new RegExp(`^data\\.csv: .*${cause}`));
  });
});
