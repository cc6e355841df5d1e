// The user's own files on the analytics page.
import { gzipSync } from 'node:zlib';
import { makeData, Null, Table, tableFromArrays, tableToIPC, Vector } from 'apache-arrow';
import { expect, test } from 'vitest';
import {
  createRangeFilter,
  dragBrush,
  dropFile,
  expectFlights,
  expectStatistics,
  flights,
  getDelays,
  openPage,
  page,
  readFixture,
  readGroups,
  readNotes,
  readSelectedOption,
  readStatistics,
  useAnalyticsPage,
  waitUntilIdle,
} from '../support/analytics.js';

useAnalyticsPage();

test('an untidy file gives its statistics, counts what it could not read, and keeps markup as text', async () => {
  await openPage();
  const markup = '<img src=x>';
  // The row of empty cells is a row of nulls.
  const rows = ['Sales', '', `shop;${markup};day`, `${markup};1.234,5;1`, 'B;-0,25;2', ';;', 'B;NA;3', `B;${markup};4`];
  await dropFile(`${markup}.csv`, Buffer.from(`\ufeff${[...rows, 'B;10;5'].join('\r\n')}`, 'utf16le'));
  await expectStatistics([1234.5, -0.25, 10], 6);
  expect(await readGroups()).toEqual(['B: 4.88', `${markup}: 1,234.5`, '(missing): –']);
  expect(await page.locator('#notes li').allTextContents()).toEqual([
    expect.stringMatching(/^Line 1 was left out: above the table/),
    `In column “${markup}”, 1 cell could not be read as a number, such as “${markup}”, and counts as missing.`,
    `Column “${markup}” has 2 missing values.`,
    'Column “day” has 1 missing value.',
  ]);
  expect(await page.locator('#histograms h2').allTextContents()).toEqual([markup, 'day']);
  expect(await page.locator('img').count()).toBe(0);

  await dragBrush('day', 0.3, 0.9);
  await expectStatistics([-0.25, 10], 4);
  await page.selectOption('#measure', 'day');
  await page.selectOption('#group-stat', 'sum');
  await expectStatistics([2, 3, 4, 5]);
  expect(await readGroups()).toEqual(['B: 14', `${markup}: 0`, '(missing): 0']);

  await dragBrush(markup, 0.001, 0.999);
  await expectStatistics([2, 5]);
});

test('the bars start from a column of categories, not of names', async () => {
  await openPage();
  const rows = Array.from({ length: 30 }, (_, i) => `guest ${i},${i < 20 ? 'in' : 'out'},${i}`);
  await dropFile('guests.csv', ['name,seat,bill', ...rows].join('\n'));
  expect(await readGroups()).toEqual(['in: 9.5', 'out: 24.5']);
});

test('an ambiguous file waits for a choice, and a rejected one leaves the table displayed', async () => {
  await openPage();
  await dropFile('mass.tsv', 'mass\tid\n1,250\t1\n2,500\t2\n');
  expect(await page.getByRole('alert').textContent()).toContain('“mass” is ambiguous');
  await page.getByRole('button', { name: 'Read it as 1.25 ' }).click();
  await expectStatistics([1.25, 2.5]);

  await dropFile('book.xlsx', 'PK\x03\x04\x14\0[Content_Types].xml');
  expect(await page.getByRole('alert').textContent()).toContain('Could not read book.xlsx. It is a workbook');
  await expectStatistics([1.25, 2.5]);
});

test('an Arrow file opens from the file picker, and the flights come back', async () => {
  await openPage();
  const buffer = Buffer.from(tableToIPC(tableFromArrays({ size: [1.5, null, 4], kind: ['a', 'a', 'b'] }), 'file'));
  const [picker] = await Promise.all([page.waitForEvent('filechooser'), page.press('#open', 'Enter')]);
  await picker.setFiles({ name: 'sizes.arrow', mimeType: 'application/octet-stream', buffer });
  await expectStatistics([1.5, 4], 3);
  expect(await readGroups()).toEqual(['a: 1.5', 'b: 4']);

  await page.click('#flights');
  await expectFlights(flights);
});

test('a long read shows progress, and can be cancelled', async () => {
  await openPage();
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['a,b\n', '1.5,2.5\n'.repeat(8e6)], 'long.csv'));
    dispatchEvent(new DragEvent('drop', { dataTransfer }));
  });
  await page.waitForFunction(() => document.querySelector('progress').value > 0);
  await page.click('#cancel');
  await dragBrush('distance', 0.11, 0.29);
  await expectFlights(flights.filter(createRangeFilter('distance', 500, 1500)));
  expect(await page.isVisible('#loading')).toBe(false);
});

test.each([
  ['pandas.parquet', () => readFixture('tables/pandas.parquet')],
  ['pandas.feather', () => readFixture('tables/pandas.feather')],
  ['polars.parquet', () => readFixture('tables/polars.parquet')],
  ['pandas.csv', () => readFixture('csv/pandas.csv')],
  ['pandas.csv.gz', () => gzipSync(readFixture('csv/pandas.csv'))],
])('%s opens with the total of its amounts', async (name, content) => {
  await openPage();
  await dropFile(name, content());
  expect(await page.textContent('#title')).toBe(name);
  expect(await readSelectedOption('measure')).toBe('amount');
  expect((await readStatistics())[1]).toBe(150);
  expect(await page.isVisible('#overrides')).toBe(name.includes('.csv'));
});

test("pandas' index is not the first measure, under any of its names", async () => {
  await openPage();
  for (const name of ['', 'Unnamed: 0', '__index_level_0__']) {
    await dropFile('frame.csv', `${name},amount\n7,10\n7,25\n2,31\n`);
    await expectStatistics([10, 25, 31]);
  }
});

test('integers past 2^53 have exact statistics, and booleans make groups', async () => {
  await openPage();
  await dropFile('ids.csv', 'id,paid\n9007199254740993,true\n9007199254740997,true\n,false\n2,\n');
  const texts = await page.locator('#statistics dd').allTextContents();
  expect([texts[1], texts[4], texts[5]]).toEqual(['18,014,398,509,481,992', '2', '9,007,199,254,740,997']);
  expect(await readNotes()).toContainEqual(expect.stringMatching(/“id” has integers past 2\^53.* round them/));
  await page.selectOption('#group-stat', 'count');
  await waitUntilIdle();
  expect(await readGroups()).toEqual(['true: 2', 'false: 0', '(missing): 1']);
});

test('infinities count in the statistics, and a note says that they have no bar', async () => {
  await openPage();
  await dropFile('rates.csv', 'rate,kind\n1,a\ninf,b\n2,a\n6,a\n');
  expect(await readStatistics()).toEqual([4, Infinity, Infinity, NaN, 1, Infinity, 4, Infinity]);
  expect(await readGroups()).toEqual(['a: 3', 'b: ∞']);
  expect(await readNotes()).toEqual([expect.stringMatching(/“rate” has 1 infinite value.* no bar/)]);
  await page.selectOption('#group-by', { label: 'rate' });
  await waitUntilIdle();
  expect((await readGroups()).at(-1)).toBe('(infinite): ∞');
  await dragBrush('rate', 0.01, 0.99);
  await expectStatistics([1, 2, 6]);
});

test('a table past a limit is rejected, however small its file', async () => {
  await openPage();
  const nothing = new Vector([makeData({ type: new Null(), length: 1e8 })]);
  await dropFile('vast.arrow.gz', gzipSync(tableToIPC(new Table({ nothing }))));
  expect(await page.getByRole('alert').textContent()).toBe(
    'Could not read vast.arrow.gz. It decompresses to more than the limit of 400 MB. Save fewer rows or columns.',
  );
  const row = (prefix) => Array.from({ length: 201 }, (_, i) => `${prefix}${i}`).join();
  await dropFile('wide.csv', `${row('c')}\n${row('')}\n`);
  expect(await page.getByRole('alert').textContent()).toContain('It has 201 columns, and the limit is 200.');
  await page.evaluate(() => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(Array(201).fill(new Blob([new Uint8Array(1e6)])), 'large.csv'));
    dispatchEvent(new DragEvent('drop', { dataTransfer }));
  });
  await expectStatistics(getDelays(flights));
  expect(await page.getByRole('alert').textContent()).toContain('It is 201 MB, and the limit is 200 MB.');
});
