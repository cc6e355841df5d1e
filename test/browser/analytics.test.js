// Brushing the flights, and what the page shows of the selection.
import { expect, test } from 'vitest';
import {
  computeMean,
  computePercentiles,
  computeStatistics,
  createRangeFilter,
  dragBrush,
  dropFile,
  expectBar,
  expectFlights,
  expectStatistics,
  flights,
  getBrush,
  getBrushPoint,
  getDelays,
  getHistogramCard,
  matchDisplayed,
  openPage,
  page,
  readGroups,
  readLineEndValue,
  readStatistics,
  sumValues,
  swipeThrough,
  toNumber,
  useAnalyticsPage,
  waitUntilIdle,
} from '../support/analytics.js';

useAnalyticsPage();

test.each([
  ['WASM', /^WASM, resident/],
  ['JS', /^JS(, \d+ threads)?: backend 'js' was requested/],
])('brushing the flights under %s filters every view', async (backend, path) => {
  await openPage();
  await page.getByLabel(backend, { exact: true }).check();
  await expectFlights(flights);

  await dragBrush('distance', 0.11, 0.29);
  expect(await getHistogramCard('distance').locator('.selection').textContent()).toBe('500 to under 1,500');
  const middling = flights.filter(createRangeFilter('distance', 500, 1500));
  await expectFlights(middling);

  await dragBrush('time', 0.74, 0.26);
  const byDay = createRangeFilter('time', 6, 18);
  await expectFlights(middling.filter(byDay));
  expect(await page.textContent('#path')).toMatch(path);
  expect(await page.textContent('#time')).toMatch(/^Folded in [\d.]+ ms$/);

  await expectBar('delay', 0.07, middling.filter(byDay));
  await expectBar('distance', 0.45, flights.filter(byDay));
  await expectBar('time', 0.85, middling);

  await dragBrush('distance', 0.21, 0.31);
  await expectFlights(flights.filter(createRangeFilter('distance', 1000, 2000)).filter(byDay));

  await page.click('#clear');
  await page.selectOption('#line-kind', 'rolling');
  await expectStatistics(getDelays(flights));
  expect(await page.textContent('#line-title')).toBe('Mean delay of those selected in the last 2,000 rows');
  expect(await readLineEndValue()).toEqual(matchDisplayed(computeMean(getDelays(flights.slice(-2000)))));
});

test('the keyboard brushes 5,000,000 repeated rows', async () => {
  await openPage();
  await page.getByLabel('Repeat to 5,000,000 rows').press('Space');
  await waitUntilIdle();
  expect(await page.textContent('#source')).toContain('repeated to make 5,000,000 rows');
  for (const key of ['ArrowRight', 'ArrowRight', 'ArrowRight', 'Shift+ArrowLeft']) await getBrush('time').press(key);
  expect(await getBrush('time').getAttribute('aria-valuetext')).toBe('1 to under 6.5');
  const early = getDelays(flights.filter(createRangeFilter('time', 1, 6.5)));
  await expectStatistics(Array(25).fill(early).flat());
  await page.keyboard.press('Escape');
  expect((await readStatistics()).slice(0, 2)).toEqual([5e6, 25 * sumValues(getDelays(flights))]);
});

test('a phone brushes by touch, and never scrolls sideways', async () => {
  await openPage({ viewport: { width: 375, height: 700 }, hasTouch: true });
  const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  await swipeThrough([
    await getBrushPoint('distance', 0.11),
    await getBrushPoint('distance', 0.2),
    await getBrushPoint('distance', 0.29),
  ]);
  await expectFlights(flights.filter(createRangeFilter('distance', 500, 1500)));
  expect(await overflow()).toBeLessThanOrEqual(0);

  const long = 'long'.repeat(30);
  await dropFile(`${long}.csv`, `${long},n${long}\n${long},1e14\nb,\n`);
  expect((await readStatistics())[0]).toBe(2);
  expect(await overflow()).toBeLessThanOrEqual(0);
});

/** Records the statistics, and whether the charts are marked as pending, at each change of the statistics. */
const recordStatistics = () =>
  page.evaluate(() => {
    const statistics = document.querySelector('#statistics');
    window.updates = [];
    new MutationObserver(() =>
      updates.push({
        texts: [...statistics.querySelectorAll('dd')].map((cell) => cell.textContent),
        isDimmed: getComputedStyle(document.querySelector('.chart')).opacity < 1,
      }),
    ).observe(statistics, { childList: true });
  });

async function readUpdates() {
  await waitUntilIdle();
  return page.evaluate(() => updates);
}

async function repeatFlights() {
  await page.check('#repeat');
  await page.getByText(/pass over 5,000,000 rows/).waitFor();
}

test('one step of a brush over 5,000,000 rows updates every statistic at once', async () => {
  await openPage();
  await repeatFlights();
  await dragBrush('time', 0.74, 0.26);
  await getBrush('distance').focus();
  await waitUntilIdle();
  await recordStatistics();
  await page.keyboard.press('ArrowRight');
  const rows = flights.filter(createRangeFilter('time', 6, 18)).filter(createRangeFilter('distance', 0, 1300));
  const delays = Array(25).fill(getDelays(rows)).flat();
  const results = (await readUpdates()).filter(({ isDimmed }) => !isDimmed);
  expect(results.map(({ texts }) => texts.map(toNumber))).toEqual([
    [...computeStatistics(delays), ...computePercentiles(delays)].map(matchDisplayed),
  ]);
});

test('the figures are marked as pending during a slow pass', async () => {
  await openPage();
  await page.getByLabel('JS', { exact: true }).check();
  await repeatFlights();
  await page.locator('#groups button').nth(9).click();
  await waitUntilIdle();
  await recordStatistics();
  await page.click('#clear');
  const updates = await readUpdates();
  expect(updates[0]).toEqual({ texts: Array(8).fill('…'), isDimmed: true });
  expect([updates.at(-1).texts[0], updates.at(-1).isDimmed]).toEqual(['5,000,000', false]);
});

test('selecting a group filters every other figure, until it is undone', async () => {
  await openPage();
  await dragBrush('distance', 0.11, 0.29);
  const brushedRows = flights.filter(createRangeFilter('distance', 500, 1500));
  const isInGroup = createRangeFilter('time', 9, 10);
  await waitUntilIdle();
  const groups = await readGroups();
  const button = page.getByRole('button', { name: /^9 to 10/ });
  for (const [select, undo] of [
    [() => button.click(), () => button.click()],
    [() => button.press('Enter'), () => button.press('Escape')],
  ]) {
    await select();
    await expectStatistics(getDelays(brushedRows.filter(isInGroup)));
    expect(await page.getByRole('button', { pressed: true }).textContent()).toMatch(/^9 to 10/);
    expect(await page.textContent('#groups .selection')).toMatch(/^Only 9 to 10/);
    expect(await readGroups()).toEqual(groups);
    expect(await readLineEndValue()).toBe(sumValues(getDelays(brushedRows.filter(isInGroup))));
    await expectBar('distance', 0.45, flights.filter(isInGroup));
    await undo();
    await expectFlights(brushedRows);
  }
  await button.click();
  await page.selectOption('#measure', { label: 'distance' });
  await page.getByLabel('JS', { exact: true }).check();
  await expectStatistics(brushedRows.filter(isInGroup).map(({ distance }) => distance));
  await page.selectOption('#group-by', { label: 'delay' });
  expect((await readStatistics())[0]).toBe(brushedRows.length);
});

test('close values have enough digits to tell them apart', async () => {
  await openPage();
  await dropFile('rates.csv', 'bank,rate\na,1.0812\nb,1.0849\nc,1.0826\n');
  expect((await page.locator('#statistics dd').allTextContents()).join(' ')).toBe(
    '3 3.2487 1.0829 0.00187 1.0812 1.0849 1.0826 1.08467',
  );
  expect(await readGroups()).toEqual(['a: 1.0812', 'b: 1.0849', 'c: 1.0826']);
  expect(await readLineEndValue()).toBe(3.2487);
});
