// Columns of times on the analytics page. The browser is far from UTC, to show any use of its own zone.
import { Table, TimestampMillisecond, tableToIPC, vectorFromArray } from 'apache-arrow';
import { expect, test } from 'vitest';
import {
  createRangeFilter,
  DESKTOP,
  dragBrush,
  dropFile,
  expectStatistics,
  getHistogramCard,
  openPage,
  page,
  readGroups,
  readNotes,
  readSelection,
  readStatistics,
  readTickLabels,
  sumValues,
  useAnalyticsPage,
  waitUntilIdle,
} from '../support/analytics.js';

useAnalyticsPage();

const FAR_EAST = { ...DESKTOP, timezoneId: 'Pacific/Auckland' };
const HOUR = 3_600_000;

/** A sale every 17 hours from November 2022 to the end of 2024, newest first. */
const sales = Array.from({ length: 1100 }, (_, i) => ({
  at: new Date(Date.UTC(2022, 10, 3) + 17 * HOUR * i).toISOString(),
  amount: (i * 37) % 101,
})).reverse();
const amounts = (rows) => rows.map(({ amount }) => amount);
const csv = (rows) => ['at,amount', ...rows.map(({ at: timestamp, amount }) => `${timestamp},${amount}`)].join('\n');

async function groupBy(label) {
  await page.selectOption('#group-stat', 'sum');
  await page.selectOption('#group-by', { label });
  await waitUntilIdle();
  return readGroups();
}

test('a time has a histogram with calendar ticks, and a brush', async () => {
  await openPage(FAR_EAST);
  await dropFile('sales.csv', csv(sales));
  expect(await page.locator('#measure option').allTextContents()).toEqual(['amount']);
  expect(await readTickLabels(getHistogramCard('at'))).toEqual(
    ['2023', '2024'].flatMap((year) => ['01', '07'].map((month) => `${year}-${month}`)),
  );
  await dragBrush('at', 0.3, 0.7);
  const [from, to] = (await readSelection('at')).match(/^(2023-\d\d-\d\d) to before (2024-\d\d-\d\d)$/).slice(1);
  await expectStatistics(amounts(sales.filter(createRangeFilter('at', from, to))));

  await dropFile('night.csv', 'at,amount\n2024-02-28T18:00Z,1\n2024-02-29T05:50Z,2\n');
  expect(await readTickLabels(getHistogramCard('at'))).toEqual(
    '18:00 20:00 22:00 2024-02-29 02:00 04:00 06:00'.split(' '),
  );
});

test('groups by day, month and year are in order, in UTC, with no period left out', async () => {
  await openPage(FAR_EAST);
  const salesWithGap = sales.filter(({ at: timestamp }) => !timestamp.startsWith('2023-06'));
  await dropFile('sales.csv', `${csv(salesWithGap)}\n,5\n`);
  for (const [unit, length] of Object.entries({ day: 10, month: 7, year: 4 })) {
    const periods = [...new Set(sales.map(({ at: timestamp }) => timestamp.slice(0, length)))].sort();
    const getTotal = (period) =>
      sumValues(amounts(salesWithGap.filter(({ at: timestamp }) => timestamp.startsWith(period)))).toLocaleString('en');
    expect(await groupBy(`at (${unit})`)).toEqual([
      ...periods.map((timestamp) => `${timestamp}: ${getTotal(timestamp)}`),
      '(missing): 5',
    ]);
  }
});

test('a far date leaves the groups that occur, of which one can be selected', async () => {
  await openPage();
  const rows = [
    ...sales.slice(0, 100).map(({ at, amount }) => ({ at: at.slice(0, 10), amount })),
    { at: '9999-12-31', amount: 7 },
  ];
  await dropFile('contracts.csv', csv(rows));
  expect(await readNotes()).toEqual([]);
  for (const [unit, length] of Object.entries({ year: 4, month: 7, day: 10 })) {
    const periods = Object.entries(Object.groupBy(rows, ({ at }) => at.slice(0, length))).sort();
    expect(await groupBy(`at (${unit})`)).toEqual(
      periods.map(([period, rows]) => `${period}: ${sumValues(amounts(rows)).toLocaleString('en')}`),
    );
  }
  for (const label of await readTickLabels(page.locator('#groups'))) expect(rows.map(({ at }) => at)).toContain(label);
  await page.getByRole('slider', { name: 'Select groups of at (day)' }).press('End');
  expect((await readStatistics()).slice(0, 2)).toEqual([1, 7]);
  await page.keyboard.press('Escape');
  await expectStatistics(amounts(rows));
});

test('a note says when there are too many days to group by', async () => {
  await openPage();
  const rows = Array.from({ length: 4001 }, (_, i) => ({ at: new Date(48 * HOUR * i).toISOString(), amount: 1 }));
  await dropFile('days.csv', csv(rows));
  expect(await readNotes()).toEqual(['Column “at” has over 4,000 days, too many to group by day.']);
  expect((await groupBy('at (year)'))[0]).toBe('1970: 183');
});

test.each([
  ['Europe/Berlin', ['2024-01: 1', '2024-02: 2', '2024-03: 4', '2024-04: 8']],
  ['-03:30', ['2024-01: 3', '2024-02: 0', '2024-03: 12']],
])('months are those of the file’s zone %s, which is named', async (timeZone, expected) => {
  await openPage(FAR_EAST);
  // Berlin's offset changes on 31 March.
  const times = ['2024-01-31T22:59Z', '2024-01-31T23:00Z', '2024-03-31T21:59Z', '2024-03-31T22:00Z'].map(Date.parse);
  const table = new Table({
    at: vectorFromArray(times, new TimestampMillisecond(timeZone)),
    amount: vectorFromArray([1, 2, 4, 8]),
  });
  await dropFile('sales.arrow', tableToIPC(table, 'file'));
  expect(await groupBy('at (month)')).toEqual(expected);
  expect(await page.textContent('#groups .zone')).toBe(`Time zone: ${timeZone}`);
  expect(await getHistogramCard('at').locator('.card-head').textContent()).toContain(timeZone);
});
