// The legibility and the touch target sizes of the analytics page.
import { expect, test } from 'vitest';
import {
  DESKTOP,
  dragBrush,
  dropFile,
  getHistogramCard,
  openPage,
  PHONE,
  page,
  readGroups,
  readSelectedOption,
  readSelection,
  readTickLabels,
  useAnalyticsPage,
  waitUntilIdle,
} from '../support/analytics.js';

useAnalyticsPage();

/** The texts of the elements that take more than one line, or are cut off. */
const misfits = (selector) =>
  page.locator(selector).evaluateAll((cells) =>
    cells
      .filter((cell) => {
        const range = document.createRange();
        range.selectNodeContents(cell);
        const lines = range.getClientRects();
        return lines.length !== 1 || lines[0].width > cell.getBoundingClientRect().width + 0.5;
      })
      .map((cell) => cell.textContent),
  );

test('a long statistic stays whole on one line', async () => {
  await openPage();
  await dropFile('large.csv', 'amount\n3646178000\n125\n');
  expect(await page.locator('#statistics dd').nth(1).textContent()).toBe('3,646,178,125');
  for (const width of [1200, 1000, 640, 390, 320]) {
    await page.setViewportSize({ width, height: 800 });
    expect(await misfits('#statistics dd')).toEqual([]);
  }
});

test.each([
  ['a desktop', DESKTOP],
  ['a phone', PHONE],
])('every bar has its label on %s, the bar of the others too', async (_, device) => {
  await openPage(device);
  const towns = Array.from({ length: 40 }, (_, i) => `Town number ${i}`);
  await dropFile('towns.csv', ['town,amount', ...towns.map((town, i) => `${town},${i * i}`)].join('\n'));
  expect(await page.locator('#groups .label').allInnerTexts()).toEqual([...towns.slice(0, 23), '(17 others)']);
  expect(await misfits('#groups .label, #groups .value')).toEqual([]);
  const widths = await page.locator('#groups .bar').evaluateAll((bars) => bars.map((bar) => bar.offsetWidth));
  expect(widths[22] / widths[23]).toBeCloseTo(22 ** 2 / 985, 1);
});

test('years have no thousands separator', async () => {
  await openPage();
  await dropFile('houses.csv', 'built,price\n1900,1000\n1950,1700\n1999,9000\n');
  expect(await readSelectedOption('measure')).toBe('price');
  expect(await readTickLabels(getHistogramCard('built'))).toContain('1900');
  expect(await readTickLabels(getHistogramCard('price'))).toContain('2,000');
  await dragBrush('built', 0.01, 0.59);
  expect(await readSelection('built')).toBe('1900 to under 1960');
  await page.selectOption('#measure', { label: 'built' });
  await page.selectOption('#group-by', { label: 'built' });
  await waitUntilIdle();
  expect((await readGroups())[0]).toBe('1900 to 1905: 1900');
  expect((await page.locator('#statistics dd').allTextContents()).slice(4, 7)).toEqual(['1900', '1950', '1925']);
});

test('controls on both pages are at least 44 px high on a phone', async () => {
  const findShortControls = async () => {
    const controls = page.locator('button, select, summary, nav a, input[type=number], label:has(input)');
    expect(await controls.filter({ visible: true }).count()).toBeGreaterThan(3);
    return controls
      .filter({ visible: true })
      .evaluateAll((all) => all.filter((one) => one.offsetHeight < 44).map((one) => one.outerHTML));
  };
  await openPage(PHONE);
  expect(await findShortControls()).toEqual([]);
  await dropFile('mass.tsv', 'mass\tid\n1,250\t1\n');
  await page.selectOption('#header', 'line');
  await waitUntilIdle();
  expect(await findShortControls()).toEqual([]);
  await page.getByRole('link', { name: 'Benchmark' }).click();
  await page.waitForURL('**/benchmark.html');
  expect(await findShortControls()).toEqual([]);
});
