// Monthly dates as spreadsheets write them, and the columns that only resemble them.
import { describe, expect, test } from 'vitest';
import { readTable, scanTable } from 'wasmfold/table';
import { readContent } from '../../support/csv.js';
import {
  createMonthlyRows,
  DATE_SPELLINGS,
  formatLocalTable,
  LIBREOFFICE_FILES,
} from '../../support/monthly-tables.js';

const createList = (length, createItem) => Array.from({ length }, (_, i) => createItem(i));
const padNumber = (value) => `${value}`.padStart(2, '0');
const readCells = (cells, delimiter, options) =>
  readContent(['x', ...cells].map((cell, i) => `${cell}${delimiter}${i ? 'a' : 'id'}\n`).join(''), options);

describe.each(Object.keys(DATE_SPELLINGS))('%s', (spelling) => {
  test.each([
    [2, 'utf-8'],
    [7, 'windows-1252'],
    [30, 'utf-8'],
    [30, 'windows-1252'],
  ])('%i months in %s', async (monthCount, encoding) => {
    const rows = createMonthlyRows(monthCount);
    const table = await readTable(formatLocalTable(rows, spelling, encoding));
    expect(table.schema.map(({ name }) => table.column(name).toArray())).toEqual([
      rows.map(({ date }) => +date),
      rows.map(({ region }) => region),
      rows.map(({ amount }) => amount),
    ]);
  });
});

test.each(LIBREOFFICE_FILES)('%s, which LibreOffice saved, has the values of the clean table', async (_, url) => {
  const table = await readTable(url);
  const rows = createMonthlyRows(14);
  expect(Object.fromEntries(table.schema.map(({ name }) => [name, table.column(name).toArray()]))).toEqual({
    month: rows.map(({ date }) => +date),
    region: rows.map(({ region }) => region),
    amount: rows.map(({ amount }) => amount),
    share: rows.map((_, i) => ((373 * i) % 1000) / 10),
  });
});

test.each(['.', '/'])(
  'months such as 10%s24 are times with a note, even if the first batch has only one',
  async (mark) => {
    const months = [10, 11, 12, 13, 14, 15, 16].flatMap((month) => Array(month === 10 ? 20_000 : 4000).fill(month - 1));
    const table = await readCells(
      months.map((month) => `${padNumber((month % 12) + 1)}${mark}${month < 12 ? 24 : 25}`),
      ';',
    );
    expect(table.column('x').toArray()).toEqual(months.map((month) => Date.UTC(2024, month)));
    expect(table.notes).toEqual([expect.stringContaining('which gives a monthly series')]);
  },
);

test.each([
  ['dmy', (i) => `01/${padNumber(i + 1)}/2024`, '01/02/2024'],
  ['mdy', (i) => `${i + 1}/1/2024`, '2/1/2024'],
])('a year of first days gives the order %s with a note, and dateOrder overrides it', async (order, format, cell) => {
  const cells = createList(12, format);
  const table = await readCells(cells, ',');
  expect(table.column('x').toArray()).toEqual(createList(12, (i) => Date.UTC(2024, i)));
  expect(table.notes).toEqual([expect.stringContaining(`“${cell}” was read as 1 February 2024`)]);
  const overridden = await readCells(cells, ',', { dateOrder: order === 'dmy' ? 'mdy' : 'dmy' });
  expect(overridden.column('x').toArray()).toEqual(createList(12, (i) => Date.UTC(2024, 0, i + 1)));
});

const formatDay = (i) => new Date(Date.UTC(2023, 0, i + 1)).toDateString().slice(4, 10);

test.each([
  ['five days or months', createList(5, (i) => `01/0${i + 1}/2024`), ','],
  ['twelve days of January, day first', createList(12, (i) => `${padNumber(i + 1)}/01/2024`), ';'],
  ['a date that is not a first day', ['01/01/2024', '01/02/2024', '02/02/2024'], ';'],
  ['two days of January in each year', ['01/01/2023', '01/02/2023', '01/01/2024', '01/02/2024'], ','],
  ['ten days with no year', createList(10, (i) => formatDay(i + 25)), ','],
  ['a year of days', createList(365, formatDay), ','],
  ['a year of weeks', createList(52, (i) => formatDay(7 * i)), ','],
  ['ten numeric days with no year', createList(10, (i) => `01/${i + 13}`), ','],
  ['the first days of March with no year', createList(7, (i) => `0${i + 1}.03`), ';'],
  ['a short month among dates', ['2024-01-01', '2024-02-01', '03/24', '04/24'], ','],
  ['a number among dates', ['2024-01-01', '2024-02-01', '10.24'], ','],
  ['a number among short months', ['01.24', '02.24', '13.24'], ';'],
  ['a number among months', ['01.2024', '02.2024', '3.5'], ';'],
])('%s: the column is text, with a note', async (_, cells, delimiter) => {
  const table = await readCells(cells, delimiter);
  expect(table.column('x').toArray()).toEqual(cells);
  expect(table.notes).toEqual([expect.stringContaining('was read as text')]);
});

test('a number after many dotted months makes the column text', async () => {
  const cells = [...createList(20_000, (i) => `${padNumber((i % 12) + 1)}.2024`), '3.5'];
  expect((await readCells(cells, ';')).schema[0].type).toBe('text');
});

test('numbers that resemble dotted months stay numbers', async () => {
  expect((await readCells(['10.2024', '11.1999', '1.2024'], ',')).column('x').toArray()).toEqual([
    10.2024, 11.1999, 1.2024,
  ]);
});

test.each([[['10.24', '11.24', '12.24']], [['01.50', '03.25', '07.80']], [['08.00', '08.30', '09.00', '09.30']]])(
  '%j resemble short months, and stay numbers',
  async (cells) => expect((await readCells(cells, ',')).column('x').toArray()).toEqual(cells.map(Number)),
);

test('short months are the header of a wide table, or a question if they could be numbers', async () => {
  const body = 'Nord;1,5;7\nSud;4;2,5\n';
  const table = await readContent(`Magasin;01/24;02/24\n${body}`);
  expect(table.schema.map(({ name }) => name)).toEqual(['Magasin', '01/24', '02/24']);
  await expect(readContent(`Filiale;01.24;02.24\n${body}`)).rejects.toMatchObject({ option: 'header' });
});

test('a total below dotted short months is dropped', async () => {
  const table = await readContent('Monat;Umsatz\n01.24;1,5\n02.24;7\n03.24;4,25\nSumme;12,75\n');
  expect(table.column('Monat').toArray()).toEqual(createList(3, (i) => Date.UTC(2024, i)));
});

test('a first row of zero-padded prices stays data, and their total is dropped', async () => {
  const table = await readContent('a,01.50\nb,13.25\nc,17.80\nTotal,32.55\n');
  expect(table.column('column 2').toArray()).toEqual([1.5, 13.25, 17.8]);
});

test('months stay the header of a wide table, also above an empty column', async () => {
  const table = await readContent('Filiale;Jan 24;Feb 24;Mrz 24\nNord;1,5;7;\nSüd;4;2,5;\n');
  expect(table.schema.map(({ name }) => name)).toEqual(['Filiale', 'Jan 24', 'Feb 24', 'Mrz 24']);
});

test('a header of months is recognized when it repeats, and when it starts a second table', async () => {
  const first = ';Jan 24;Feb 24\nNord;1,5;7\nSüd;4;2,5\n';
  expect((await readContent(first + first)).column('Jan 24').toArray()).toEqual([1.5, 4, 1.5, 4]);
  await expect(readContent(`${first}\nFiliale;Jan 25;Feb 25\nOst;3;8\n`)).rejects.toThrow(/second table/);
});

test('scanTable infers the same order', async () => {
  const rows = createMonthlyRows(14);
  const [batch] = await Array.fromAsync(scanTable(formatLocalTable(rows, '01/02/2024', 'utf-8')));
  expect(batch.column('month').toArray()).toEqual(rows.map(({ date }) => +date));
});
