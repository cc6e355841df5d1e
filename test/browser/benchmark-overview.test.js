import { expect, test } from 'vitest';
import { formatCaseName } from '../../bench/harness/case.ts';
import { runTypeScript } from '../support/run.js';
import {
  downloadResults,
  expectWorkers,
  focused,
  getBestTime,
  glossary,
  LOOP,
  open,
  parseNumber,
  waitForStatus,
} from './benchmark-page.js';

const COLUMNS = {
  'WASM resident': 'resident',
  'WASM staged': 'non-resident',
  wasmfold: 'non-resident',
  threads: 'threads',
};

/** Makes the worker take only the first steps of a plan, so that a run cannot get ahead of the test. */
const limitSteps = (count) => `addEventListener("message", ({ data }) => { data.steps.splice(${count}); })`;
const countShownCases = (page) => page.locator('.family tbody tr:has(.bar)').count();
const geometricMean = (values) => values.reduce((a, b) => a * b, 1) ** (1 / values.length);

function listRatios(row) {
  const subjects = row.scores.map(({ implementation }) => implementation).filter((name) => name !== row.baseline);
  return subjects.map((name) => ({
    path: COLUMNS[name],
    ratio: getBestTime(row, row.baseline) / getBestTime(row, name),
  }));
}

function expectShown(text, ratio) {
  expect(Math.abs(parseNumber(text) / ratio - 1), text).toBeLessThan(0.051);
}

/** Each bar's reach from the line at 1×, in decades, by the ticks on the screen. */
function readCaseRow(row) {
  const [even, tenfold] = [...row.querySelectorAll('.tick')]
    .slice(1)
    .map((tick) => tick.getBoundingClientRect().x + 0.5);
  const reaches = [...row.querySelectorAll('.bar')].map((bar) => {
    const { left, right } = bar.getBoundingClientRect();
    return (left + right - 2 * even) / (tenfold - even);
  });
  const figures = [...row.querySelectorAll('.figure:not(.muted)')].map((cell) => cell.textContent);
  return { name: row.querySelector('a').textContent, reaches, figures };
}

test('the page runs every family of the command by itself, and shows what the download holds', async () => {
  const page = await open();
  await waitForStatus(page, 'Finished');
  expect([await page.textContent('#error'), await page.isVisible('#choices')]).toEqual(['', false]);
  await expectWorkers(0);
  const { measurements, complete, verdict, failures } = await downloadResults(page);
  expect([complete, failures]).toEqual([true, []]);
  const families = runTypeScript('bench/run.ts', '--help')
    .match(/^Families: +(.*)$/m)[1]
    .split(' ');
  expect([...new Set(measurements.map(({ family }) => family))]).toEqual(families);
  expect(await page.locator('.family h2').allTextContents()).toEqual(families);

  const cases = await Promise.all(
    (await page.locator('.family tbody tr').all()).map((row) => row.evaluate(readCaseRow)),
  );
  expect(cases.map(({ name }) => name)).toEqual(measurements.map(formatCaseName));
  for (const [i, { name, reaches, figures }] of cases.entries()) {
    const ratios = listRatios(measurements[i]);
    expect([figures.length, reaches.length], name).toEqual([ratios.length, ratios.length]);
    for (const [k, { ratio }] of ratios.entries()) {
      expectShown(figures[k], ratio);
      expect(figures[k].endsWith('a loss'), name).toBe(ratio < 1);
      expect(reaches[k], name).toBeCloseTo(Math.log10(Math.min(30, Math.max(1 / 30, ratio))), 1);
    }
  }

  const getMeanRatio = (rows, column) =>
    geometricMean(rows.flatMap(listRatios).flatMap(({ path, ratio }) => (path === column ? ratio : [])));
  const againstLoops = measurements.filter(({ baseline }) => baseline === LOOP);
  const comparisons = againstLoops.flatMap(listRatios).map(({ ratio }) => ratio);
  const [resident, nonResident, won, worst] = await page.locator('#means .headline').allTextContents();
  expectShown(resident, getMeanRatio(againstLoops, 'resident'));
  expectShown(nonResident, getMeanRatio(againstLoops, 'non-resident'));
  expect(won).toBe(`${comparisons.filter((ratio) => ratio >= 1).length} of ${comparisons.length}`);
  expectShown(worst, Math.min(...comparisons));
  expect(verdict.overall.mean).toBeCloseTo(geometricMean(comparisons));
  const scans = await page.locator('#by-family tr', { hasText: 'scans' }).locator('.figure').allTextContents();
  expectShown(
    scans[1],
    getMeanRatio(
      measurements.filter(({ family }) => family === 'scans'),
      'non-resident',
    ),
  );

  const implementations = measurements.flatMap(({ scores }) => scores.map(({ implementation }) => implementation));
  expect(await glossary(page)).toEqual([...new Set(implementations)]);
  expect(await page.textContent('#family-folds .notes')).toMatch(/no WASM implementation, because it calls your own/);
  expect(await page.textContent('#exclusions')).toContain('summarizeFile reads a file from disk');

  await page.setViewportSize({ width: 390, height: 800 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  const heights = await page.locator('.family tbody th').evaluateAll((all) => all.map((cell) => cell.offsetHeight));
  expect(Math.min(...heights)).toBeGreaterThanOrEqual(44);
  const findOverflowing = (cells) =>
    cells.filter((cell) => cell.scrollWidth > cell.clientWidth).map((cell) => cell.textContent);
  expect(await page.locator('.ratios th').evaluateAll(findOverflowing)).toEqual([]);
});

test('the overview fills in as it goes, keeps the focus, and can be stopped, saved and continued', async () => {
  const page = await open({ workerPrelude: limitSteps(2) });
  const link = page.locator('#family-reductions a').nth(1);
  await link.focus();
  await expect.poll(() => countShownCases(page), { timeout: 20_000 }).toBe(2);
  expect(await link.evaluate((node) => node === document.activeElement)).toBe(true);
  expect(await page.locator('#family-reductions tbody tr').nth(2).innerText()).toContain('measuring…');
  expect(await glossary(page)).toEqual(['WASM resident', 'WASM staged', LOOP]);

  await page.click('#stop');
  expect(await page.textContent('#status')).toMatch(/^Stopped after 2 of \d+ cases/);
  await expectWorkers(0);
  const before = await downloadResults(page);
  expect([before.complete, before.measurements.length]).toEqual([false, 2]);

  await page.getByRole('button', { name: 'Continue' }).click();
  await expect.poll(() => countShownCases(page), { timeout: 20_000 }).toBe(4);
  const { measurements } = await downloadResults(page);
  expect(measurements.slice(0, 2)).toEqual(before.measurements);
  expect(measurements.map(formatCaseName)).toEqual((await page.locator('.family a').allTextContents()).slice(0, 4));
});

test('a case leads to its view by length, and Back resumes the overview', async () => {
  const page = await open({ workerPrelude: limitSteps(1) });
  await expect.poll(() => countShownCases(page), { timeout: 20_000 }).toBe(1);
  const link = page.locator('#family-windows a').nth(2);
  const name = await link.textContent();
  await link.press('Enter');
  await page.locator('#table tbody tr').first().waitFor();
  expect([await page.isVisible('#overview'), await focused(page)]).toEqual([false, 'to-by-length']);
  expect(await page.inputValue('#family')).toBe('windows');
  expect((await downloadResults(page)).measurements.map(formatCaseName)).toEqual([name]);
  expect(await glossary(page)).toContain('JS scalar');

  await page.goBack();
  await expect.poll(() => countShownCases(page), { timeout: 20_000 }).toBe(2);
  expect(await glossary(page)).not.toContain('JS scalar');
  await expectWorkers(1);
});

test('the switch for threads restarts the overview, and its links keep it', async () => {
  const page = await open({ workerPrelude: limitSteps(1) });
  const headings = () => page.locator('#family-reductions thead th').allTextContents();
  await expect.poll(headings, { timeout: 20_000 }).toEqual(['Case', 'resident', 'non-resident']);
  await page.check('#threads');
  await expect.poll(headings, { timeout: 20_000 }).toEqual(['Case', 'resident', 'non-resident', 'threads']);
  expect(await page.textContent('#default-size')).toBe('1,000,000');
  expect(new URL(page.url()).hash).toBe('#all&threads=on');
  expect(await page.textContent('#means')).toContain('Threads, where a worker ran');
  expect(await page.locator('#family-reductions a').first().getAttribute('href')).toBe('#case=sum+float64&threads=on');
  await page.goBack();
  await expect.poll(headings, { timeout: 20_000 }).toEqual(['Case', 'resident', 'non-resident']);
  expect(await page.isChecked('#threads')).toBe(false);
});

test('a case that fails is named and left out, and the others go on', async () => {
  const corruptName = 'addEventListener("message", ({ data }) => { data.steps[0].name = "<b>gone</b>"; })';
  const page = await open({ workerPrelude: `${limitSteps(2)};${corruptName}` });
  await expect.poll(() => countShownCases(page), { timeout: 20_000 }).toBe(1);
  expect(await page.locator('#family-reductions tbody tr').first().innerText()).toContain('failed');
  expect(await page.textContent('#family-reductions .notes')).toContain('no case called "<b>gone</b>"');
  const { failures, measurements } = await downloadResults(page);
  expect([failures.length, measurements.length]).toEqual([1, 1]);
});

test('without isolation, the threads family says why it does not run', async () => {
  const page = await open({ isolated: false, workerPrelude: limitSteps(1) });
  expect(await page.innerText('#family-threads')).toContain('Not run. This page is not cross-origin isolated');
  expect(await page.locator('#family-threads a').count()).toBe(0);
  expect((await downloadResults(page)).leftOut[0]).toContain('not cross-origin isolated');
});
