// Type inference keeps the value of every cell, and the cell options override it.
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { grouped, sum } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { readContent } from '../../support/csv.js';
import { readFixture } from '../../support/tables.js';

const parseUtc = (iso) => Date.parse(`${iso}T00:00Z`);
const readCells = (cells, options) =>
  readContent(`id\tx\n${cells.map((cell) => `a\t${cell}\n`).join('')}`, { header: 1, totals: 'keep', ...options });
const readValues = async (cells, options) => (await readCells(cells, options)).column('x').toArray();

describe('inference', () => {
  const TEXT_COLUMNS = [
    ['1234', '01234'],
    ['1234', '="01234"'],
    ['101', '12A'],
    ['1.2', '<0.5'],
    ['1', '1e999'],
    ['1', '2024-01-01'],
    ['1', 'true'],
    ['1.5', '2,5'],
    ['$10', '€20'],
    ['5%', '0.07'],
    ['0.5', '246813579024681357'],
    ['246813579024681357', '1e3'],
    ['2024-01-01', '2023-02-29'],
    ['2024-01-01', '2024'],
    ['13/02/2024', '02/13/2024'],
  ];

  test.each(TEXT_COLUMNS)('%s and %s are text, with a note that quotes a cell', async (first, last) => {
    const table = await readCells([first, first, last]);
    expect(table.column('x').toArray()).toEqual([first, first, last]);
    expect(table.notes).toEqual([expect.stringMatching(/^Column “x” was read as text: .*“.+”.*set types\.$/)]);
  });

  test.each(TEXT_COLUMNS)('%s and %s are text if the second appears after the first batch', async (first, last) => {
    const padding = 'p'.repeat(100);
    const content = `id\tx\n${`${padding}\t${first}\n`.repeat(12_000)}b\t${last}\n`;
    const table = await readContent(content, { header: 1, totals: 'keep' });
    expect(table.column('x').labels).toEqual([first, last]);
  });

  test.each([
    [
      ['246813579024681357', '246813579024681358', '7.0'],
      [246813579024681357n, 246813579024681358n, 7n],
    ],
    [
      ['9007199254740993.0', '-1'],
      [9007199254740993n, -1n],
    ],
    [
      ['123456789012345680000', '0.5'],
      [123456789012345680000, 0.5],
    ],
    [
      ['0', '0.5', '-0.25', '10'],
      [0, 0.5, -0.25, 10],
    ],
    [
      ['$10', 'USD 20', '30'],
      [10, 20, 30],
    ],
    [
      ['5%', '0'],
      [5, 0],
    ],
    [
      ['1', '2', '3', '4', 'BDL', 'bdl', '#DIV/0!', 'unknown'],
      [1, 2, 3, 4, null, null, null, null],
    ],
    [
      ['1', '2', '3', 'X', 'Y'],
      ['1', '2', '3', 'X', 'Y'],
    ],
    [
      ['Ann', 'Null', 'NULL'],
      ['Ann', 'Null', null],
    ],
    [['01.02.2000', '01.03.2000'], ['2000-02-01', '2000-03-01'].map(parseUtc)],
    [['01.02.2000', '01.31.2000'], ['2000-01-02', '2000-01-31'].map(parseUtc)],
    [['31.12.15', '1.2.69', '01.02.68'], ['2015-12-31', '1969-02-01', '2068-02-01'].map(parseUtc)],
    [['12/31/15', '1/2/16'], ['2015-12-31', '2016-01-02'].map(parseUtc)],
    [['31-Jan-24'], [parseUtc('2024-01-31')]],
    [['2011-12', '2012-01'], ['2011-12-01', '2012-01-01'].map(parseUtc)],
    [
      ['2024-01-31', '0000-00-00'],
      [parseUtc('2024-01-31'), null],
    ],
  ])('%j', async (cells, expected) => {
    expect(await readValues(cells)).toEqual(expected);
  });

  test.each([
    ['1.2.10', '3.10.12'],
    ['2009-10', '2010-11'],
    ['24-01-31', '24-02-01'],
  ])('%s and %s may be identifiers, and stay text', async (...cells) => {
    expect(await readValues(cells)).toEqual(cells);
  });

  test('no cell with a digit becomes null, and distinct integers stay distinct', async () => {
    const integer = fc.oneof(fc.nat(999), fc.bigInt(2n ** 60n, 2n ** 60n + 9n)).map(String);
    const cell = fc.oneof(
      { weight: 6, arbitrary: integer },
      integer.map((digits) => `0${digits}`),
      fc.constantFrom('0.5', '1,5', '12A', '<5', '2024-01-31', '31.12.15', '1/2/2024', '2012-01', 'ND', 'true'),
    );
    const property = fc.asyncProperty(fc.array(cell, { minLength: 1, maxLength: 8 }), async (cells) => {
      const values = await readValues(cells);
      expect(cells.filter((text, row) => /\d/.test(text) && values[row] === null)).toEqual([]);
      const isInteger = (_, row) => /^\d+$/.test(cells[row]);
      expect(new Set(values.filter(isInteger)).size).toBe(new Set(cells.filter(isInteger)).size);
    });
    await fc.assert(property, { seed: 22, numRuns: 300 });
  });

  test('a numeric function names the cell that made a column text, and the option', async () => {
    const table = await readCells(['101', '102', '12A']);
    expect(() => sum(table.column('x'))).toThrow(/^sum: .*“x”.*“12A”.*types/);
    expect(() => table.column('x', 'number')).toThrow(/“12A”.*types/);
  });

  test('canonically equivalent keys and column names are equal', async () => {
    const [composed, decomposed] = ['NFC', 'NFD'].map((form) => 'Zürich'.normalize(form));
    const table = await readContent(`${decomposed},n\n${decomposed} 1,1\n${composed} 1,5\n`);
    for (const name of [composed, decomposed])
      expect(grouped(table.column('n'), 'sum', table.column(name))).toMatchObject({
        keys: [`${composed} 1`],
        values: Float64Array.of(6),
      });
  });

  test('10,000 equal column names get consecutive suffixes', async () => {
    const createRow = (cell) => `${Array(10_000).fill(cell)}\n`;
    const { schema } = await readContent(createRow('value') + createRow('1'));
    expect(schema.map(({ name }) => name)).toEqual(schema.map((_, i) => (i === 0 ? 'value' : `value (${i + 1})`)));
    expect(schema).toHaveLength(10_000);
  });

  test.each([
    [['2024-01-01T00:00:00+01:00', '2024-01-02 00:00+0100', ''], '+01:00'],
    [['2024-01-01T00:00:00Z', '2024-01-01T00:00:01+00:00'], 'UTC'],
    [['2024-01-01T00:00:00+01:00', '2024-07-01T00:00:00+02:00'], undefined],
    [['2024-01-01T00:00:00Z', '2024-01-01T00:00:00'], undefined],
    [['2024-01-01'], undefined],
  ])('%j has the time zone %s', async (cells, timeZone) => {
    const { type, timeZone: actual } = (await readCells(cells)).schema[1];
    expect([type, actual]).toEqual(['time', timeZone]);
  });

  test('times that are nanoseconds apart are distinct keys', async () => {
    const cells = ['000000050', '000000100', '000999999', '001'].map((digits) => `2024-01-01T00:00:00.${digits}Z`);
    const table = await readCells([...cells, '2024/1/1 0:00:00,000999999']);
    expect([...grouped([1, 1, 1, 1, 1], 'sum', table.column('x')).values]).toEqual([1, 1, 2, 1]);
  });
});

describe('types', () => {
  test.each([
    ['text', ['1.50', '', '2'], ['1.50', null, '2'], 0],
    ['number', ['007', '<0.5', 'NA', '1.5'], [7, null, null, 1.5], 1],
    ['number', ['a', 'b', 'c', '1,5'], [null, null, null, 1.5], 3],
    ['bigint', ['-1', '2.0', '2.5', `${2n ** 63n}`], [-1n, 2n, null, null], 2],
    ['boolean', ['yes', 'N', '1', 'TRUE', '2'], [true, false, true, true, null], 1],
    ['time', ['2011-12', 'soon'], [parseUtc('2011-12-01'), null], 1],
    ['time', ['', 'NA'], [null, null], 0],
  ])('reads CSV as %s: %j', async (type, cells, expected, unreadable) => {
    const table = await readCells(cells, { types: { x: type } });
    expect(table.column('x', type).toArray()).toEqual(expected);
    expect(table.schema[1].unreadable).toBe(unreadable);
  });

  test.each([
    ['text', Int32Array.of(7, -1), ['7', '-1'], 0],
    ['text', [new Date(0)], ['1970-01-01T00:00:00.000Z'], 0],
    ['text', [true, null], ['true', null], 0],
    ['number', ['1.5', 'x', 'NA', null], [1.5, null, null, null], 1],
    ['number', BigInt64Array.of(2n ** 60n + 1n), [2 ** 60], 0],
    ['bigint', Float64Array.of(3, 0.5, 1e30), [3n, null, null], 2],
    ['boolean', Int32Array.of(0, 1, 2), [false, true, null], 1],
    ['time', ['2024-01-31', 'x'], [parseUtc('2024-01-31'), null], 1],
  ])('casts Arrow to %s (%#)', async (type, values, expected, unreadable) => {
    const table = await readTable(tableToIPC(tableFromArrays({ x: values }), {}), { types: { x: type } });
    expect(table.column('x', type).toArray()).toEqual(expected);
    expect([table.schema[0].unreadable, table.notes.length]).toEqual([unreadable, Math.sign(unreadable)]);
  });

  test('casts Parquet', async () => {
    const readAmounts = async (types) => (await readTable(readFixture('polars.parquet'), { types })).column('amount');
    const expected = (await readAmounts()).toArray().map((value) => (value === null ? null : `${value}`));
    expect((await readAmounts({ amount: 'text' })).toArray()).toEqual(expected);
  });

  test('treats names of Object.prototype as plain column names', async () => {
    const table = await readContent('__proto__,constructor\n1,2\n', { types: JSON.parse('{"__proto__":"text"}') });
    expect(table.schema.map(({ type }) => type)).toEqual(['text', 'number']);
  });
});

describe('dateOrder', () => {
  test.each([
    ['dmy', '2024-02-01'],
    ['mdy', '2024-01-02'],
  ])('%s', async (dateOrder, iso) => {
    for (const cell of ['01/02/2024', '01.02.2024', '1-2-24'])
      expect(await readValues([cell], { dateOrder })).toEqual([parseUtc(iso)]);
  });

  test('is required to read ambiguous dates as times', async () => {
    const options = { types: { x: 'time' } };
    await expect(readCells(['01/02/2024'], options)).rejects.toThrow(/01\/02\/2024.*dateOrder/);
    const arrow = tableToIPC(tableFromArrays({ x: ['01/02/2024'] }), {});
    await expect(readTable(arrow, options)).rejects.toThrow(/01\/02\/2024.*dateOrder/);
  });
});

test('missing adds markers in every column', async () => {
  const content = 'site,ppm\nA,-999\nND,1.5\nB,-999.0\nC,NA\nD, <0.5\n';
  const table = await readContent(content, { missing: ['-999', 'ND', '<0.5'] });
  expect(table.column('site').toArray()).toEqual(['A', null, 'B', 'C', 'D']);
  expect(table.column('ppm').toArray()).toEqual([null, 1.5, null, null, null]);
  expect(table.schema[1]).toMatchObject({ missing: 4, unreadable: 0 });
});

test.each([
  [{ types: { y: 'text' } }, /no column “y”\. Its columns are “id”, “x”/],
  [{ types: { x: 'string' } }, /types\[.x.\] must be one of 'number'/],
  [{ types: ['text'] }, /types must be an object/],
  [{ dateOrder: 'ymd' }, /dateOrder must be one of 'dmy', 'mdy'/],
  [{ missing: 'ND' }, /missing must be an array of strings/],
  [{ quote: '"' }, /quote must be true or false/],
  [{ skipFooter: -1 }, /skipFooter must be an integer of at least 0/],
])('rejects %j', async (options, message) => {
  await expect(readCells(['1'], options)).rejects.toThrow(message);
});
