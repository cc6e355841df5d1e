// What the analytics page shows while a table loads, or fails to.
import { expect, test } from 'vitest';
import {
  createPage,
  createRangeFilter,
  dragBrush,
  dropFile,
  expectFlights,
  flights,
  openPage,
  PHONE,
  page,
  readSelectedOption,
  readSelection,
  readStatistics,
  sumValues,
  useAnalyticsPage,
  waitUntilIdle,
} from '../support/analytics.js';

useAnalyticsPage();

/** Intercepts the requests for the flights. Returns a getter for each pending request. */
async function delayFlightsRequests() {
  const pendingRequests = [];
  await page.context().route('**/flights-200k.arrow', (route) => pendingRequests.push(route));
  return async (i) => {
    await expect.poll(() => pendingRequests.length, { timeout: 30_000 }).toBeGreaterThan(i);
    return pendingRequests[i];
  };
}

const visible = (...ids) => Promise.all(ids.map((id) => page.isVisible(`#${id}`)));

async function isInView(selector) {
  const { y, height } = await page.locator(selector).boundingBox();
  return y >= 0 && y + height <= page.viewportSize().height;
}

test('repeating the flights keeps the brushes, the measure and the grouping', async () => {
  await openPage();
  await dragBrush('distance', 0.11, 0.29);
  await dragBrush('time', 0.74, 0.26);
  await page.selectOption('#measure', { label: 'distance' });
  await page.selectOption('#group-by', { label: 'delay' });
  const rows = flights.filter(createRangeFilter('distance', 500, 1500)).filter(createRangeFilter('time', 6, 18));
  for (const times of [25, 1]) {
    await page.setChecked('#repeat', times > 1);
    expect((await readStatistics()).slice(0, 2)).toEqual([
      times * rows.length,
      times * sumValues(rows.map((row) => row.distance)),
    ]);
    expect([await readSelectedOption('measure'), await readSelectedOption('group-by')]).toEqual(['distance', 'delay']);
    expect([await readSelection('distance'), await readSelection('time')]).toEqual([
      '500 to under 1,500',
      '6 to under 18',
    ]);
  }
});

test('with a slow fetch, ticking and unticking the repeat ends unticked', async () => {
  await openPage();
  const request = await delayFlightsRequests();
  await page.check('#repeat');
  const first = await request(0);
  await page.uncheck('#repeat');
  await (await request(1)).continue();
  await waitUntilIdle();
  // The page has aborted this request, so continuing it may fail.
  await first.continue().catch(() => {});
  await dragBrush('distance', 0.11, 0.29);
  await expectFlights(flights.filter(createRangeFilter('distance', 500, 1500)));
  expect(await page.isChecked('#repeat')).toBe(false);
});

test('there is no dashboard while the flights load or after they fail, and they can be tried again', async () => {
  const url = await createPage();
  const request = await delayFlightsRequests();
  await page.goto(url);
  const first = await request(0);
  expect(await visible('loading', 'problem', 'dashboard')).toEqual([true, false, false]);
  await first.fulfill({ status: 503 });
  await waitUntilIdle();
  expect(await visible('loading', 'problem', 'dashboard')).toEqual([false, true, false]);
  expect(await page.getByRole('alert').textContent()).toBe('Could not read US flights. The server answered 503.');
  await page.getByRole('button', { name: 'Load the flights' }).click();
  await (await request(1)).continue();
  await expectFlights(flights);
  expect(await visible('loading', 'problem', 'dashboard')).toEqual([false, false, true]);
});

test('errors and progress are in view when the page is scrolled down', async () => {
  await openPage(PHONE);
  const scrollDown = () => page.evaluate(() => scrollTo(0, document.body.scrollHeight));
  await scrollDown();
  await dropFile('list.json', '[1, 2]');
  expect(await isInView('#problem')).toBe(true);

  await delayFlightsRequests();
  await page.check('#repeat');
  await scrollDown();
  expect(await isInView('#loading')).toBe(true);
});
