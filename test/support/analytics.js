// Drives the analytics page in Chromium, and checks it against values computed by plain loops.
import { readFileSync } from 'node:fs';
import { tableFromIPC } from 'apache-arrow';
import { afterEach, expect } from 'vitest';
import { useDemo } from './browser.js';

const FLIGHTS = new URL('../../node_modules/vega-datasets/data/flights-200k.arrow', import.meta.url);
export const flights = Array.from(tableFromIPC(readFileSync(FLIGHTS)), (row) => row.toJSON());

let demo;
export let page;
let pageErrors;

/** Sets up the browser and the server for a test file. Any page error or external request fails the test. */
export function useAnalyticsPage() {
  demo = useDemo();
  afterEach(async () => {
    await page.close();
    expect(pageErrors).toEqual([]);
  });
}

export const waitUntilIdle = () => page.waitForSelector('main[aria-busy=false]');
export const getBrush = (name) => page.getByRole('slider', { name: `Filter by ${name}` });
export const getHistogramCard = (name) => page.locator('#histograms section').filter({ has: getBrush(name) });
export const toNumber = (text) => (text === '–' ? NaN : Number(text.replaceAll(',', '').replace('∞', 'Infinity')));
export const parseLastNumber = (text) => toNumber(text.split(': ').at(-1));
export const sumValues = (values) => values.reduce((a, b) => a + b, 0);
export const computeMean = (values) => sumValues(values) / values.length;
export const getDelays = (rows) => rows.map(({ delay }) => delay);
export const createRangeFilter = (name, low, high) => (row) => row[name] >= low && row[name] < high;
/** The page rounds to two decimals. */
export const matchDisplayed = (value) => (Number.isNaN(value) ? NaN : expect.closeTo(value, 1.99));

export const DESKTOP = { viewport: { width: 1200, height: 1000 } };
export const PHONE = { viewport: { width: 390, height: 700 }, hasTouch: true };

/** Creates a blank page, and returns the demo's URL. */
export async function createPage(options = DESKTOP) {
  pageErrors = [];
  page = await demo.browser.newPage(options);
  page.on('pageerror', (error) => pageErrors.push(error.message));
  page.context().on('request', (request) => {
    // Workers load their program from a blob URL of the page's origin.
    const url = request.url().replace(/^blob:/, '');
    if (!url.startsWith(demo.server.url) || request.method() !== 'GET') pageErrors.push(request.url());
  });
  return demo.server.url;
}

export async function openPage(options) {
  const url = await createPage(options);
  await page.goto(url);
  await waitUntilIdle();
}

export async function getBrushPoint(name, fraction) {
  await getBrush(name).scrollIntoViewIfNeeded();
  const { x, y, width, height } = await getBrush(name).boundingBox();
  return { x: x + width * fraction, y: y + height / 2 };
}

export async function dragBrush(name, from, to) {
  const [start, end] = [await getBrushPoint(name, from), await getBrushPoint(name, to)];
  await page.mouse.move(start.x, start.y);
  await page.mouse.down();
  await page.mouse.move(end.x, end.y, { steps: 4 });
  await page.mouse.up();
}

export async function dropFile(name, content) {
  const dataTransfer = await page.evaluateHandle(
    ([name, base64]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))], name));
      return transfer;
    },
    [name, Buffer.from(content).toString('base64')],
  );
  await page.dispatchEvent('body', 'drop', { dataTransfer });
  await waitUntilIdle();
}

export async function readStatistics() {
  await waitUntilIdle();
  return (await page.locator('#statistics dd').allTextContents()).map(toNumber);
}

export function computePercentiles(values) {
  const sorted = Float64Array.from(values).sort();
  return [0.5, 0.95].map((q) => {
    const rank = (sorted.length - 1) * q;
    const below = sorted[Math.floor(rank)];
    return below + (sorted[Math.ceil(rank)] - below) * (rank % 1);
  });
}

/** Returns the expected statistics, except the percentiles. */
export function computeStatistics(values, rows = values.length) {
  const mean = computeMean(values);
  const std = Math.sqrt(sumValues(values.map((value) => (value - mean) ** 2)) / (values.length - 1));
  const extremes = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  return [rows, sumValues(values), mean, std, ...extremes];
}

export async function expectStatistics(values, rows) {
  expect(await readStatistics()).toEqual(
    [...computeStatistics(values, rows), ...computePercentiles(values)].map(matchDisplayed),
  );
}

export const readGroups = () =>
  page.locator('#groups li').evaluateAll((items) =>
    items.map((item) =>
      [...(item.querySelector('button') ?? item).childNodes]
        .map((part) => part.textContent)
        .filter(Boolean)
        .join(': '),
    ),
  );
export const readNotes = () => page.locator('#notes li').allTextContents();
export const readSelection = (name) => getBrush(name).getAttribute('aria-valuetext');
export const readSelectedOption = (id) => page.locator(`#${id} option:checked`).textContent();
export const readFixture = (path) => readFileSync(new URL(`../fixtures/${path}`, import.meta.url));
export const readLineEndValue = async () => parseLastNumber(await page.textContent('#line .readout'));

export async function expectFlights(rows) {
  await expectStatistics(getDelays(rows));
  const byHour = Array.from({ length: 24 }, (_, hour) =>
    computeMean(getDelays(rows.filter(createRangeFilter('time', hour, hour + 1)))),
  );
  expect((await readGroups()).map(parseLastNumber)).toEqual(byHour.map(matchDisplayed));
  expect(await readLineEndValue()).toBe(sumValues(getDelays(rows)));
}

/** Hovers over a bar, and checks its caption against the rows that its histogram should count. */
export async function expectBar(name, fraction, rows) {
  const { x, y } = await getBrushPoint(name, fraction);
  await page.mouse.move(x, y);
  await waitUntilIdle();
  const caption = await getHistogramCard(name).locator('.readout').textContent();
  const [low, high, count] = caption.match(/-?[\d,.]+/g).map(toNumber);
  expect(count).toBeGreaterThan(0);
  expect(count).toBe(rows.filter(createRangeFilter(name, low, high)).length);
}

/** Dispatches a touch gesture that starts at the first of `points` and ends at the last. */
export async function swipeThrough(points) {
  const touch = await page.context().newCDPSession(page);
  for (const [i, point] of points.entries())
    await touch.send('Input.dispatchTouchEvent', { type: i ? 'touchMove' : 'touchStart', touchPoints: [point] });
  await touch.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
}

/** Returns the x-axis labels that the next redraw paints on the canvas of `chart`. */
export async function readTickLabels(chart) {
  await chart.locator('canvas').evaluate((canvas) => {
    const context = canvas.getContext('2d');
    const fillText = context.fillText.bind(context);
    canvas.labels = [];
    context.fillText = (text, ...rest) => {
      if (context.textAlign === 'center') canvas.labels.push(text);
      fillText(text, ...rest);
    };
  });
  const isDark = await page.evaluate(() => matchMedia('(prefers-color-scheme: dark)').matches);
  await page.emulateMedia({ colorScheme: isDark ? 'light' : 'dark' });
  const read = () => chart.locator('canvas').evaluate(({ labels }) => [...new Set(labels)]);
  await expect.poll(read, { timeout: 30_000 }).not.toEqual([]);
  return read();
}
