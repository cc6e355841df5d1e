// Seeded tables with a known number of data rows: no row may be lost, and no total may be counted.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { readContent } from '../../support/csv.js';

const FILE_COUNT = 150;
const SEED = Number(process.env.LAYOUT_SEED ?? 22);
const integer = (min, max) => fc.noBias(fc.integer({ min, max }));
const choice = (...values) => fc.noBias(fc.constantFrom(...values));
const createRows = (cells, minLength) =>
  fc.oneof(...[6, 25].map((maxLength) => fc.array(fc.tuple(...cells), { minLength, maxLength, size: 'max' })));
const formatDate = (day) => new Date(Date.UTC(2023, 0, 1 + day)).toISOString().slice(0, 10);

/** Asserts that each file has `rowCount` rows or is ambiguous, and returns the fraction of ambiguous files. */
async function measureAmbiguity(files) {
  let ambiguousCount = 0;
  for (const { lines, rowCount } of await fc.sample(files, { seed: SEED, numRuns: FILE_COUNT })) {
    const content = `${lines.join('\n')}\n`;
    const result = await readContent(content).catch((error) => error);
    if (result.name === 'AmbiguousLayoutError') ambiguousCount++;
    else expect(result.rows, content).toBe(rowCount);
  }
  return ambiguousCount / FILE_COUNT;
}

test.each([
  ['team,wins,draws,losses', [integer(0, 4), integer(0, 4), integer(0, 4)], (cells, i) => [`club ${i}`, ...cells]],
  ['day,memo,change', [choice('', 'rent', 'fee'), integer(-30, 30)], (cells, i) => [formatDate(i), ...cells]],
  ['season,grade,score', [choice('Mean', 'Max', 'Low', 'Average'), integer(1, 60)], (cells) => [1999, ...cells]],
  ['rank,coach,goals', [choice('', 'Ito', 'Roy'), integer(0, 12)], (cells, i) => [i + 1, ...cells]],
  ['meal,nutrient,grams', [choice('Total fat', 'Fibre', 'Sugar'), integer(1, 50)], (cells, i) => [i >> 1, ...cells]],
  ['well,iron,tin', [choice('ND', 'BDL', 0.4, 1.5, 2.25), choice('ND', 3.5, 0.75)], (cells, i) => [`W${i}`, ...cells]],
  ['x,y', [choice('', 1.5, 2.7, 8.1), choice('', 0.3, 9.4, 5.9)], (cells) => cells],
  [
    'island,area',
    [choice('Isle of Man', 'Fiji', 'Turks and Caicos Islands'), choice('', 572, 948, 31)],
    (cells) => cells,
  ],
  ['origin,crates', [choice('Made in Italy', 'Local', 'Import'), choice('', 14, 52, 87)], (cells) => cells],
  ['step,cells', [], (_, i) => [`s${i}`, 3 * 2 ** i]],
])('a table of %s keeps every row', async (header, cells, createRow) => {
  const files = createRows(cells, 3).map((rows) => ({
    lines: [header, ...rows.map(createRow)],
    rowCount: rows.length,
  }));
  expect(await measureAmbiguity(files)).toBeLessThanOrEqual(0.02);
});

const formatRow = (label, boxes, cents) => `${label};${boxes};${(cents / 100).toFixed(2).replace('.', ',')}`;
const sumColumn = (rows, column) => rows.reduce((sum, row) => sum + row[column], 0);
const formatTotal = (label, rows) => formatRow(label, sumColumn(rows, 1), sumColumn(rows, 2));
const formatRows = (rows) => rows.map((row) => formatRow(...row));
const formatGroup = (label, rows) => [...formatRows(rows), formatTotal(label, rows)];

test.each([
  ['a last total', 0, (rows) => formatGroup('TOTAL', rows)],
  ['an unlabelled total', 0, (rows) => formatGroup('', rows)],
  ['a first total', 0, (rows) => [formatTotal('Gesamt', rows), ...formatRows(rows)]],
  ['a spacer and a footer', 0, (rows) => [...formatRows(rows), ';;', formatTotal('Sum', rows), 'Source: depot;;']],
  ['a count', 0, (rows) => [...formatGroup('Total', rows), `Count;${rows.length};${rows.length}`]],
  [
    'subtotals',
    0,
    (rows) => [
      ...formatGroup('A Total', rows.slice(0, 3)),
      ...formatGroup('B Total', rows.slice(3)),
      formatTotal('Grand Total', rows),
    ],
  ],
  [
    'totals above groups',
    1,
    (rows) => [rows.slice(0, 2), rows.slice(2)].flatMap((group) => formatGroup('Total', group).reverse()),
  ],
  ['an unknown label', 1, (rows) => formatGroup('Összesen', rows)],
  ['an unknown first label', 1, (rows) => [formatTotal('Nationwide', rows), ...formatRows(rows)]],
  ['an unknown inner label', 1, (rows) => [...formatGroup('Razem', rows.slice(0, 3)), ...formatRows(rows.slice(3))]],
])('a report with %s counts no total', async (_, expectedAmbiguity, formatBody) => {
  const files = createRows([choice('pears', 'figs', 'limes'), integer(1, 80), integer(100, 99_999)], 4).map((rows) => ({
    lines: ['Fruit depot', 'item;boxes;cost', ...formatBody(rows)],
    rowCount: rows.length,
  }));
  expect(await measureAmbiguity(files)).toBe(expectedAmbiguity);
});
