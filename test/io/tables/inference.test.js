// Writes tables and cells in many ways, and expects the values that were written.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readContent, readCsvColumns } from '../../support/csv.js';

const holds = (numRuns, ...property) => fc.assert(fc.asyncProperty(...property), { seed: 16, numRuns });
const readColumnCells = async (cells, options) =>
  (
    await readCsvColumns(`id\tx\n${cells.map((cell) => `a\t${cell}\n`).join('')}`, {
      totals: 'keep',
      header: 1,
      ...options,
    })
  ).x;

test.each([
  ['$1,234.50', '.', 1234.5],
  ['(12.5)', '.', -12.5],
  ['12-', '.', -12],
  ['−1\u202f234,5 €', ',', -1234.5],
  ["1'234.5", '.', 1234.5],
  ['12,34,567', '.', 1234567],
  ['1,5E-3', ',', 0.0015],
  ['１２．５', '.', 12.5],
  ['12%', '.', 12],
  ['CHF 5', '.', 5],
  ['+.5', '.', 0.5],
  ['-0', '.', -0],
  ['-inf', '.', -Infinity],
  ['9007199254740993.5', '.', 2 ** 53 + 2],
  ...['0x10', '1e999', '12 kg', '1,23', '0,123', '2024-01-15', '10²', '$', '1.2.3', '-'].map((cell) => [
    cell,
    '.',
    null,
  ]),
])('%j with the mark %j is %d', async (cell, decimal, value) => {
  expect(await readColumnCells([cell, '1'], { decimal, types: { x: 'number' } })).toEqual([value, 1]);
});

test('any digits give the float that Number gives', async () => {
  const digits = (minLength, maxLength) =>
    fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength, size: 'max' });
  const written = fc
    .tuple(fc.constantFrom('', '-'), digits(1, 17), digits(1, 20))
    .map(([sign, whole, part]) => `${sign}${whole}.${part}`);
  const printed = fc.double({ min: -1e6, max: 1e6, noNaN: true }).map(String);
  // Halfway between two floats, and the nearest decimals to either side.
  const ties = fc
    .tuple(fc.bigInt(2n ** 52n, 2n ** 53n), fc.constantFrom('5', '499', '501'))
    .map((parts) => parts.join('.'));
  await holds(20, fc.array(fc.oneof(written, printed, ties), { minLength: 1000, maxLength: 1000 }), async (cells) => {
    expect(await readColumnCells(cells, { decimal: '.' })).toEqual(cells.map((cell) => Number(cell)));
  });
});

test('numbers in any locale are read correctly, or rejected as ambiguous, or noted', async () => {
  const locale = fc.constantFrom('en-US', 'de-DE', 'fr-FR', 'de-CH', 'en-IN', 'sv-SE', 'pt-BR');
  const units = fc.array(fc.oneof(fc.integer({ min: -9999, max: 9999 }), fc.integer()), { minLength: 1, maxLength: 6 });
  await holds(400, locale, units, fc.nat(4), fc.boolean(), async (name, integers, decimals, useGrouping) => {
    const values = integers.map((integer) => integer / 10 ** decimals);
    const { format } = new Intl.NumberFormat(name, { useGrouping, maximumFractionDigits: decimals });
    const cells = values.map(format);
    const decimal = /^(de-DE|fr|sv|pt)/.test(name) ? ',' : '.';
    expect(await readColumnCells(cells, { decimal })).toEqual(values);
    const isAmbiguous = cells.some((cell) => /^\D?\d{1,3}[.,]\d{3}$/.test(cell));
    const inferred = await readColumnCells(cells).catch((error) =>
      isAmbiguous && /ambiguous/.test(error.message) ? values : error,
    );
    expect(inferred).toEqual(values);
  });
});

test('ISO times are those of Date, in any zone', async () => {
  const time = fc.date({ min: new Date('0100-01-02'), max: new Date('9999-12-30'), noInvalidDate: true });
  const form = fc.constantFrom(
    (iso) => [iso, iso],
    (iso) => [iso.slice(0, 10), iso.slice(0, 10)],
    (iso) => [iso.slice(0, 16).replace('T', ' '), `${iso.slice(0, 16)}Z`],
    (iso) => [`${iso.slice(0, 19)}-03:30`, `${iso.slice(0, 19)}-03:30`],
    (iso) => [`${iso.slice(0, 23)}000+0100`, `${iso.slice(0, 23)}+01:00`],
    (iso) => [`${iso.slice(0, 19).replace('T', ' ')} UTC`, `${iso.slice(0, 19)}Z`],
  );
  await holds(10, fc.array(fc.tuple(time, form), { minLength: 300, maxLength: 300 }), async (pairs) => {
    const forms = pairs.map(([date, write]) => write(date.toISOString()));
    expect(await readColumnCells(forms.map(([cell]) => cell))).toEqual(forms.map(([, iso]) => Date.parse(iso)));
  });
});

test.each([
  ['31.01.2024', '2024-01-31'],
  ['1/31/2024 1:05 PM', '2024-01-31T13:05Z'],
  ['1/31/2024 12:05:09 AM', '2024-01-31T00:05:09Z'],
  ['31-Jan-2024', '2024-01-31'],
  ['January 31, 2024', '2024-01-31'],
  ['2024/1/31', '2024-01-31'],
  ...['2023-02-29', '1900-02-29', '2024-04-31', '2024-13-01', '2024-01-01T25:00:00', '2024-0x-01'].map((cell) => [
    cell,
    null,
  ]),
])('%s is the time %s', async (cell, iso) => {
  expect(await readColumnCells([cell, '1970-01-01'], { types: { x: 'time' } })).toEqual([iso && Date.parse(iso), 0]);
});

test('a table is the same under any delimiter, encoding, titles and footers', async () => {
  const name = fc.constantFrom('north', 'Zürich', 'a "b"', 'x, y; z', 'two\nlines', 'New York');
  const row = fc.tuple(name, fc.noBias(fc.integer({ min: 1, max: 1e6 })), fc.integer({ min: -1e6, max: 1e6 }));
  const style = fc.record({
    delimiter: fc.constantFrom(...',;\t|'),
    hasComma: fc.boolean(),
    newline: fc.constantFrom('\n', '\r\n', '\r'),
    encoding: fc.constantFrom('utf8', 'utf16le', 'latin1'),
    isQuoted: fc.boolean(),
    isPadded: fc.boolean(),
    titles: fc.constantFrom(
      [],
      [['Sales']],
      [['Sales'], []],
      [['Index', 'Demo'], ['Basis', '100'], []],
      [['# made by hand']],
    ),
    hasUnits: fc.boolean(),
    total: fc.constantFrom(undefined, 'Total', ''),
    footer: fc.constantFrom([], [['Made on a Monday in May']], [[], ['Draft']], [['Source: the till']]),
  });
  await holds(500, fc.array(row, { minLength: 5, maxLength: 12 }), style, async (rows, saved) => {
    const price = (cents) => (cents / 100).toFixed(2).replace('.', saved.hasComma ? ',' : '.');
    const write = ([label, units, cents]) => [label, `${units}`, price(cents)];
    const computeSum = (columnIndex) => rows.reduce((all, cells) => all + cells[columnIndex], 0);
    const lines = [
      ...saved.titles,
      ['shop', 'units', 'price'],
      ...(saved.hasUnits ? [['', 'pieces', 'EUR']] : []),
      ...rows.map(write),
      ...(saved.total === undefined ? [] : [write([saved.total, computeSum(1), computeSum(2)])]),
      ...saved.footer,
    ];
    const quote = (cell) =>
      saved.isQuoted || cell.includes(saved.delimiter) || /["\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell;
    const pad = (cells) => (saved.isPadded ? [...cells, '', '', ''].slice(0, 3) : cells);
    const text = lines.map((cells) => pad(cells).map(quote).join(saved.delimiter) + saved.newline).join('');
    expect(await readCsvColumns(Buffer.from(text, saved.encoding))).toEqual({
      shop: rows.map(([label]) => label),
      units: rows.map(([, units]) => units),
      price: rows.map(([, , cents]) => cents / 100),
    });
  });
});

test('characters, line ends and quoted cells survive wherever the text is cut into pieces', async () => {
  const cell = 'é€😀\n"x"';
  for (let shift = 0; shift < 24; shift++) {
    const content = `note,n${' '.repeat(shift)}\r\n${'"é€😀\r\n""x""",2\r\n'.repeat(shift === 0 ? 100_000 : 4000)}`;
    const table = await readContent(content, { totals: 'keep' });
    expect([table.rows, table.column('note').labels, table.notes]).toEqual([shift === 0 ? 100_000 : 4000, [cell], []]);
  }
});

test('any text is read or rejected by name', async () => {
  const unit = fc.constantFrom(...',;\t\n\n\r"\' .-#()%0123456789aT', 'Total', 'NA', '2024-01-01', '\0');
  await holds(1500, fc.string({ unit, maxLength: 40, size: 'max' }), async (text) => {
    const table = await readContent(text).catch((error) => {
      expect(error.message).toMatch(/^data\.csv: /);
    });
    for (const { name, missing, unreadable } of table?.schema ?? []) {
      const values = table.column(name).toArray();
      expect([values.length, values.filter((value) => value === null).length]).toEqual([
        table.rows,
        missing + unreadable,
      ]);
    }
  });
});
