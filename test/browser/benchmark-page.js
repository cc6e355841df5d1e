// Opens the benchmark page for the tests of both its views.
import { readFileSync } from 'node:fs';
import { afterEach, expect } from 'vitest';
import { useDemo } from '../support/browser.js';

export const LOOP = 'hand-written loop';

/** No test judges a speed, so a few milliseconds of timing are enough. */
const SHORT_TIMING = 'addEventListener("message", ({ data }) => { data.time = 4; })';

const demo = useDemo();
let context;
let problems;

afterEach(async () => {
  await context.close();
  expect(problems).toEqual([]);
});

/** `workerPrelude` runs in the worker before its own code. */
export async function open({ hash = '', width = 1200, isolated = true, workerPrelude = '' } = {}) {
  problems = [];
  context = await demo.browser.newContext({ viewport: { width, height: 800 } });
  context.on('request', (request) => {
    if (!request.url().replace('blob:', '').startsWith(demo.server.url)) problems.push(`requested ${request.url()}`);
  });
  if (!isolated) {
    await context.route('**/benchmark.html', async (route) => {
      await route.fulfill({ contentType: 'text/html', body: await (await route.fetch()).text() });
    });
  }
  await context.route('**/worker.js', async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: `${SHORT_TIMING};${workerPrelude};${await response.text()}` });
  });
  const page = await context.newPage();
  page.on('pageerror', (error) => problems.push(error.message));
  await page.goto(`${demo.server.url}benchmark.html${hash}`);
  return page;
}

export const waitForStatus = (page, text) => page.locator('#status', { hasText: text }).waitFor({ timeout: 90_000 });
export const focused = (page) => page.evaluate(() => document.activeElement.id);
export const glossary = (page) => page.locator('#glossary dt').allTextContents();
export const parseNumber = (text) => Number(text.match(/[\d,.]+/)[0].replaceAll(',', ''));
export const findScore = (row, name) => row.scores.find(({ implementation }) => implementation === name);
export const getBestTime = (row, name) => Math.min(...findScore(row, name).rounds);

/** Waits until the browser has this many workers, those of a pool included. */
export async function expectWorkers(count) {
  const session = await demo.browser.newBrowserCDPSession();
  const workers = async () =>
    (await session.send('Target.getTargets')).targetInfos.filter(({ type }) => type === 'worker');
  await expect.poll(workers, { timeout: 20_000 }).toHaveLength(count);
}

export async function downloadResults(page, press = () => page.click('#download')) {
  const [download] = await Promise.all([page.waitForEvent('download'), press()]);
  return JSON.parse(readFileSync(await download.path(), 'utf8'));
}
