// Monthly tables from German and French spreadsheets on the analytics page.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import {
  dropFile,
  expectStatistics,
  openPage,
  page,
  parseLastNumber,
  readGroups,
  readNotes,
  useAnalyticsPage,
  waitUntilIdle,
} from '../support/analytics.js';
import { createMonthlyRows, formatCleanTable, formatLocalTable, LIBREOFFICE_FILES } from '../support/monthly-tables.js';

useAnalyticsPage();

const ROWS = createMonthlyRows(14);

async function sumByGroup(label) {
  await page.selectOption('#group-stat', 'sum');
  await page.selectOption('#group-by', { label });
  await waitUntilIdle();
  return readGroups();
}

async function readAllGroups(content) {
  await dropFile('sales.csv', content);
  await expectStatistics(ROWS.map(({ amount }) => amount));
  return [await sumByGroup('month (month)'), await sumByGroup('region')];
}

test('each spelling gives the months, groups and figures of the clean file', async () => {
  await openPage();
  const expected = await readAllGroups(formatCleanTable(ROWS));
  const monthlySums = Array.from({ length: 14 }, (_, i) => ROWS[2 * i].amount + ROWS[2 * i + 1].amount);
  expect(expected[0].map(parseLastNumber)).toEqual(monthlySums);
  for (const [spelling, encoding] of [
    ['01.02.24', 'windows-1252'],
    ['Mrz 24', 'utf-8'],
    ['févr.-24', 'windows-1252'],
    ['févr. 2024', 'utf-8'],
    ['01/02/2024', 'utf-8'],
  ])
    expect(await readAllGroups(formatLocalTable(ROWS, spelling, encoding)), spelling).toEqual(expected);
  expect(await readNotes()).toEqual([expect.stringMatching(/was read as 1 February 2024, .* set “Date order”\.$/)]);
});

test('each file that LibreOffice saved gives the months, groups and figures of the clean file', async () => {
  await openPage();
  const expected = await readAllGroups(formatCleanTable(ROWS));
  for (const [name, url] of LIBREOFFICE_FILES) expect(await readAllGroups(readFileSync(url)), name).toEqual(expected);
});
