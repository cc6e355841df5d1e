// Totals, headers and footers that resemble data, and data that resembles them.
import { describe, expect, test } from 'vitest';
import { readContent, readCsvColumns } from '../../support/csv.js';

const lines = (text) => `${text.replaceAll(' / ', '\n')}\n`;
const readColumnN = async (text, options) => (await readCsvColumns(lines(text), options)).n;
const getNotes = async (text) => (await readContent(lines(text))).notes;

test.each([
  ['shop,n / a,1 / b,9.99e36 / c,2 / d,9.99e36', [1, 9.99e36, 2, 9.99e36]],
  ['shop,n / a,9.99e36 / b,1 / c,2 / d,9.99e36', [9.99e36, 1, 2, 9.99e36]],
  ['shop,n / a,1 / b,2 / c,9007199254740993 / d,9007199254740995', [1n, 2n, 2n ** 53n + 1n, 2n ** 53n + 3n]],
  ['x,n / -1,-1 / 1,1 / -2,-2 / 2,2 / 0,0', [-1, 1, -2, 2, 0]],
  ['land,n / Chad,1 / Peru,5 / United Arab Emirates,', [1, 5, null]],
  ['land,n / Chad,1 / Peru,5 / Isle of Man,', [1, 5, null]],
  ['room,n / Hall,1 / Kitchen,5 / Room 2,', [1, 5, null]],
  ['text,who,n / Note: call back,Al, / hello,Bo,5 / bye,Cy,1', [null, 5, 1]],
  [',name,n / r,a, / s,b,5 / t,c,2', [null, 5, 2]],
  [',n,city / r,a,Oslo / s,b,Rome', ['a', 'b']],
  ['name,,n / a,x, / b,y,3 / c,z,4', [null, 3, 4]],
  ['lat,n / 0.5,45.125 / 1.5,47.375', [45.125, 47.375]],
  ['# x n / 1.0e+00 2.0e+00 / 3.0e+00 9.0e+00', [2, 9]],
])('%s is all data, and needs no note', async (text, expected) => {
  expect([await readColumnN(text), await getNotes(text)]).toEqual([expected, []]);
});

test.each([
  ['branch;1;2;3 / north;5;6;7 / south;8;9;1', ['branch', '1', '2', '3'], 2],
  ['name,0.25,0.5,0.75 / a,1,2,3 / b,4,5,7', ['name', '0.25', '0.5', '0.75'], 2],
  ['a,1,4,7 / b,27,4,8', ['column 1', 'column 2', 'column 3', 'column 4'], 2],
  ['id,name,5 / 1,a,3 / 2,b,4', ['id', 'name', '5'], 2],
  [',v,v / ,sum,mean / shop,, / a,1,2 / b,3,5', ['column 1', 'sum', 'mean'], 2],
  ['Index;Demo / Basis;100 /  / shop;2020 / a;3 / b;9', ['shop', '2020'], 2],
  ['Index;Demo / Basis;100 / Unit;EUR / Day;2024-01-01 /  / month;n / Jan;3', ['month', 'n'], 1],
  ['Account;123 / Owner;Me / From;2024-01-01 /  / day;text;n / 2024-01-02;a;3', ['day', 'text', 'n'], 1],
  ['shop;n / name;kg / a;2 / b;5', ['shop', 'n'], 2],
  ['day;n / YYYY-MM-DD;tonnes / 2024-01-01;2 / 2024-01-02;5', ['day', 'n'], 2],
  ['name,a,b / x,<5,<0.1 / y,1,2 / z,4,9', ['name', 'a', 'b'], 3],
  ['name / Alice / Bob / 42 / Carl', ['name'], 4],
  ['land,n / United Arab Emirates,1 / Peru,5 / Made on Monday,', ['land', 'n'], 2],
])('%s has the columns %j and %i rows', async (text, names, count) => {
  const { schema, rows } = await readContent(lines(text));
  expect([schema.map(({ name }) => name), rows]).toEqual([names, count]);
});

test.each([
  ['zip,n / 01234,1 / 99999,5', '“01234” has a leading zero'],
  ['id value / 1 100 / 2 250', 'If spaces part the cells, set the delimiter.'],
])('%s has a note on its digits', async (text, note) => {
  expect(await getNotes(text)).toEqual([expect.stringContaining(note)]);
});

test('HTML without a doctype is rejected', async () => {
  await expect(readContent('<center><h1>404, not found</h1></center>\n')).rejects.toThrow('it is HTML');
});

describe('IP addresses', () => {
  test('stay text, and do not choose the decimal mark of other columns', async () => {
    const text = 'n,mass / 192.168.100.200,1.250 / 10.100.200.255,2.125';
    expect(await readCsvColumns(lines(text))).toEqual({
      n: ['192.168.100.200', '10.100.200.255'],
      mass: [1.25, 2.125],
    });
    expect(await getNotes(text)).toContainEqual(expect.stringContaining('look like IP addresses'));
  });

  test('need no note if one of them is no number', async () => {
    const text = 'id,n / 1,192.168.100.200 / 2,192.168.100.201 / 7,10.0.0.1';
    expect(await readColumnN(text)).toEqual(['192.168.100.200', '192.168.100.201', '10.0.0.1']);
    expect(await getNotes(text)).toEqual([]);
  });

  test('are numbers beside other numbers, or with a decimal comma', async () => {
    expect(await readColumnN('id;n / a;1.100.200.150 / b;1.100.200.300')).toEqual([1100200150, 1100200300]);
    expect(await readColumnN('id;n / a;1.100.200.150', { decimal: ',' })).toEqual([1100200150]);
  });
});
