// The gestures of the analytics page's brush.
import { expect, test } from 'vitest';
import {
  createRangeFilter,
  dragBrush,
  expectBar,
  expectFlights,
  flights,
  getBrush,
  getBrushPoint,
  getHistogramCard,
  openPage,
  PHONE,
  page,
  readSelection,
  swipeThrough,
  useAnalyticsPage,
} from '../support/analytics.js';

useAnalyticsPage();

const line = ({ x, y }, dx, dy) => Array.from({ length: 6 }, (_, i) => ({ x: x + (dx * i) / 5, y: y + (dy * i) / 5 }));

test('a swipe that is mostly upward only scrolls', async () => {
  await openPage(PHONE);
  for (const before of ['no filter', '0 to under 1,300']) {
    const start = await getBrushPoint('distance', 0.6);
    const top = await page.evaluate(() => {
      window.brushed = 0;
      new MutationObserver(() => brushed++).observe(document.querySelector('#histograms'), {
        subtree: true,
        attributeFilter: ['aria-valuetext'],
      });
      return scrollY;
    });
    await swipeThrough(line(start, 40, -200));
    await page.waitForFunction((top) => scrollY > top + 100, top);
    expect(await readSelection('distance')).toBe(before);
    expect(await page.evaluate(() => brushed)).toBe(0);
    // Inertial scrolling continues briefly.
    await page.evaluate(() => new Promise((resolve) => setTimeout(resolve, 700)));
    await getBrush('distance').press('ArrowRight');
  }
});

test('a swipe that starts sideways and turns upward keeps the brush', async () => {
  await openPage(PHONE);
  await dragBrush('distance', 0.11, 0.29);
  const start = await getBrushPoint('distance', 0.6);
  await swipeThrough([...line(start, 18, -16), ...line({ x: start.x + 18, y: start.y - 16 }, 0, -200)]);
  expect(await readSelection('distance')).toBe('500 to under 1,500');
});

test('a bar inside the band has its own caption, on hover and on a tap', async () => {
  await openPage(PHONE);
  await dragBrush('distance', 0.11, 0.49);
  const readCaption = () => getHistogramCard('distance').locator('.readout').textContent();
  await expectBar('distance', 0.21, flights);
  expect(await readCaption()).toMatch(/^1,000 to under 1,100:/);
  const { x, y } = await getBrushPoint('distance', 0.35);
  await page.touchscreen.tap(x, y);
  expect(await readCaption()).toMatch(/^1,700 to under 1,800:/);
});

test('dragging an edge of the band resizes it', async () => {
  await openPage();
  await dragBrush('distance', 0.21, 0.39);
  await dragBrush('distance', 0.4, 0.6);
  expect(await readSelection('distance')).toBe('1,000 to under 3,000');
  await dragBrush('distance', 0.205, 0.105);
  expect(await readSelection('distance')).toBe('500 to under 3,000');
  await dragBrush('distance', 0.597, 0.037);
  expect(await readSelection('distance')).toBe('200 to under 500');
  await expectFlights(flights.filter(createRangeFilter('distance', 200, 500)));
});

test('a finger resizes the band too', async () => {
  await openPage(PHONE);
  await dragBrush('distance', 0.21, 0.39);
  await swipeThrough([
    await getBrushPoint('distance', 0.42),
    await getBrushPoint('distance', 0.52),
    await getBrushPoint('distance', 0.62),
  ]);
  expect(await readSelection('distance')).toBe('1,000 to under 3,000');
});

test('a drag starts from beside the plot, and inside a band that covers everything', async () => {
  await openPage();
  await dragBrush('distance', -0.03, 0.29);
  expect(await readSelection('distance')).toBe('0 to under 1,500');
  await dragBrush('distance', 1.03, -0.1);
  expect(await readSelection('distance')).toBe('0 to under 5,000');
  await dragBrush('distance', 0.11, 0.29);
  await expectFlights(flights.filter(createRangeFilter('distance', 500, 1500)));
});
