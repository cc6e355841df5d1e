import { expect, test } from 'vitest';
import {
  downloadResults,
  expectWorkers,
  findScore,
  focused,
  getBestTime,
  glossary,
  LOOP,
  open as openPage,
  parseNumber,
  waitForStatus,
} from './benchmark-page.js';

const open = (options) => openPage({ hash: '#case=', ...options });
const columns = (page) => page.locator('#table thead th').allTextContents();
const rounded = (value) => Number(value.toPrecision(3));
const getFragment = (page) => new URL(page.url()).hash;

/** Makes the worker skip every other length, as it does one that is too short for the shape. */
const keepLengths = (...lengths) => `{
  const send = postMessage;
  addEventListener("message", ({ data }) => {
    const allSteps = data.steps;
    const isKept = ({ size }) => ${JSON.stringify(lengths)}.includes(size);
    data.steps = allSteps.filter(isKept);
    const pendingSteps = [...allSteps];
    const sendSkipped = () => { while (pendingSteps.length > 0 && !isKept(pendingSteps[0])) pendingSteps.shift(), send({}); };
    self.sendOutcome = (outcome) => { sendSkipped(); pendingSteps.shift(); send(outcome); sendSkipped(); };
  });
  self.postMessage = (outcome) => sendOutcome(outcome);
}`;

/** Makes the worker report `expression`, which may read `outcome`, as the ratio of every score. */
const replaceRatios = (expression) => `{
  const send = postMessage;
  self.postMessage = (outcome) => {
    for (const score of outcome.measurement?.scores ?? []) score.ratio = ${expression};
    send(outcome);
  };
}`;

async function run(page, choices, largest = 1000) {
  for (const [id, value] of Object.entries(choices)) await page.selectOption(`#${id}`, value);
  await page.selectOption('#largest', String(largest));
  await page.click('#run');
  await waitForStatus(page, /Finished|Failed/);
}

test('the table and the break-even lengths follow from the rounds in the download', async () => {
  const page = await open({ hash: '#case=&threads=on' });
  await run(page, { operation: 'sum' }, 4e6);
  expect(await page.textContent('#error')).toBe('');
  const { measurements, breakEven, complete, machine } = await downloadResults(page);
  expect([complete, machine.isolated]).toEqual([true, true]);

  const [, ...names] = await columns(page);
  const builtIn = (await page.evaluate(() => 'sumPrecise' in Math)) ? ['Math.sumPrecise'] : [];
  expect(names).toEqual(['WASM resident', 'WASM staged', 'JS scalar', LOOP, 'native reduce', ...builtIn, 'threads']);
  expect(await page.locator('#chart .u-label').allTextContents()).toEqual(names);
  expect(await glossary(page)).toEqual(names);
  expect(await page.textContent('#missing-reasons')).toBe('');

  const rows = await page
    .locator('#table tbody tr')
    .evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
  expect(rows.map((cells) => cells.map((text) => (text.startsWith('–') ? null : parseNumber(text))))).toEqual(
    measurements.map((row) => [
      row.size,
      ...names.map((name) => (findScore(row, name) ? rounded(1000 / getBestTime(row, name)) : null)),
    ]),
  );

  const last = measurements.at(-1);
  expect(last.size).toBe(4e6);
  expect(breakEven.map(({ implementation }) => implementation)).toEqual(['WASM resident', 'WASM staged', 'threads']);
  for (const { implementation, ranges } of breakEven) {
    const won = measurements.filter(
      (row) => findScore(row, implementation) && getBestTime(row, implementation) <= getBestTime(row, LOOP),
    );
    const inRanges = ({ size }) =>
      ranges.some(({ from, to, except }) => from <= size && size <= to && !except.includes(size));
    expect(measurements.filter(inRanges)).toEqual(won);
    const [, speedup] = await page
      .locator('#break-even div', { hasText: implementation })
      .locator('dd')
      .allInnerTexts();
    expect(parseNumber(speedup)).toBe(rounded(getBestTime(last, LOOP) / getBestTime(last, implementation)));
  }

  const threadedRows = measurements.filter((row) => findScore(row, 'threads'));
  expect(threadedRows[0].size).toBeGreaterThan(10_000);
  for (const row of threadedRows) expect(findScore(row, 'threads').threadCount).toBeGreaterThan(1);
  expect(await page.textContent('#break-even')).toContain(
    `Below ${threadedRows[0].size.toLocaleString('en-US')} no worker ran`,
  );
  expect(await page.textContent('#notes')).toContain('threads: no worker ran, because the input is too short');
});

// The worker takes only two steps of the long run, so that it cannot finish before it is stopped.
test('a run is chosen, started, stopped, saved and started again by keyboard', async () => {
  const page = await open({
    workerPrelude: 'addEventListener("message", ({ data }) => { data.steps.splice(data.steps.length > 5 ? 2 : 5); })',
  });
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await page.focus('#to-by-length');
  await press('Tab', 'Tab', 'ArrowDown', 'Tab', 'ArrowDown', 'Tab', 'Tab', 'Tab', 'Tab', 'Enter');
  expect(await focused(page)).toBe('stop');
  await page.locator('#table tbody tr').first().waitFor();
  await press('Space');
  expect(await page.textContent('#status')).toMatch(/^Stopped after \d+ of 12 lengths/);
  expect(await focused(page)).toBe('run');
  await expectWorkers(0);

  const { complete, measurements } = await downloadResults(page, () => press('Tab', 'Enter'));
  expect(complete).toBe(false);
  expect(measurements[0]).toMatchObject({ operation: 'product', dtype: 'float32', size: 10 });
  expect(await page.locator('#table tbody tr').count()).toBe(measurements.length);
  expect(parseNumber(await page.textContent('#status'))).toBe(measurements.length);

  await press('Shift+Tab', 'Shift+Tab', 'Home', 'Tab', 'Enter');
  await waitForStatus(page, 'Finished');
  expect(await page.locator('#table tbody th').allTextContents()).toEqual(['10', '30', '100', '300', '1,000']);
});

test('Stop does not wait for a worker that is busy', async () => {
  const page = await open({ workerPrelude: 'Math.sumPrecise = () => { console.log("busy"); for (;;); }' });
  await Promise.all([page.waitForEvent('console'), page.click('#run')]);
  await page.click('#stop');
  expect(await page.textContent('#status')).toBe('Stopped after 0 of 12 lengths.');
  await expectWorkers(0);
});

test('an implementation that disagrees is named, as text, and nothing is timed', async () => {
  const page = await open({ workerPrelude: 'Math.sumPrecise = () => "<b>wrong</b>"' });
  await run(page, { operation: 'sum' });
  expect(await page.textContent('#error')).toMatch(/Math.sumPrecise disagrees with WASM resident.*<b>wrong<\/b>/);
  expect(await page.isVisible('#results')).toBe(false);
  expect(await page.isEnabled('#run')).toBe(true);
});

test('a page that is not isolated disables the switch for threads with the reason, and still runs', async () => {
  const page = await open({ isolated: false, hash: '#case=&threads=on' });
  expect([await page.isDisabled('#threads'), await page.isChecked('#threads')]).toEqual([true, false]);
  expect(await page.innerText('#threads-reason')).toContain('not cross-origin isolated');
  await run(page, { family: 'scans', dtype: 'complex128' });
  expect(await page.textContent('#status')).toContain('Finished');
  expect(await columns(page)).not.toContain('threads');
  expect(getFragment(page)).toBe('#case=cumsum+complex128');
});

test('the switch for threads applies to the case in the lists, is in the URL, and follows Back', async () => {
  const page = await open({ workerPrelude: keepLengths(1000, 1e6) });
  await run(page, { family: 'queries' }, 1e6);
  const name = await page.textContent('#case');
  const fragment = getFragment(page);
  expect(await columns(page)).not.toContain('threads');

  await page.check('#threads');
  expect(getFragment(page)).toBe(`${fragment}&threads=on`);
  await waitForStatus(page, /Finished|Failed/);
  const { threads, measurements, failures } = await downloadResults(page);
  expect([threads, failures, await page.textContent('#case')]).toEqual([true, [], name]);
  expect(measurements.map((row) => findScore(row, 'threads')?.threadCount > 1)).toEqual([false, true]);

  await page.goBack();
  await waitForStatus(page, 'Measuring');
  await waitForStatus(page, 'Finished');
  expect([getFragment(page), await page.isChecked('#threads')]).toEqual([fragment, false]);
  expect(await columns(page)).not.toContain('threads');
});

test.each(['sum+float64', 'threads.sum+float64'])('threads win only where a worker ran, in %s', async (name) => {
  const workerPrelude = `${keepLengths(10, 1000, 4e6)};${replaceRatios('2')}`;
  const page = await open({ hash: `#case=${name}&threads=on`, workerPrelude });
  await waitForStatus(page, 'Finished');
  const tile = page.locator('#break-even div', { hasText: 'threads' });
  expect(await tile.locator('.headline').textContent()).toMatch(/^Wins at 4,000,000$/);
  expect(await tile.textContent()).toContain('Below 4,000,000 no worker ran');
});

test('a case in which no worker runs says why', async () => {
  const page = await open({ hash: '#case=&threads=on' });
  for (const [choices, reason] of [
    [{ family: 'reductions' }, 'the input is too short'],
    [{ family: 'folds' }, 'the case is not a single call'],
  ]) {
    await run(page, choices);
    expect(await page.textContent('#missing-reasons')).toContain(`No worker ran, because ${reason}`);
    expect(await page.textContent('#break-even')).not.toContain('threads');
  }
});

test('a short case is measured far enough to show the length from which it wins', async () => {
  const workerPrelude = `${keepLengths(100, 1000, 3000, 1e4)};${replaceRatios('outcome.measurement.size / 2000')}`;
  const page = await open({ hash: '#case=sum+float64+short', workerPrelude });
  await waitForStatus(page, 'Finished');
  expect(await page.inputValue('#largest')).toBe('4000000');
  expect(await page.locator('#break-even .headline').first().textContent()).toBe('Wins from 3,000 to 10,000');
});

test('the lists, the URL and the results agree on a return from the overview', async () => {
  const page = await open();
  await run(page, { operation: 'product' });
  for (const returnToCase of [() => page.goBack(), () => page.click('#to-by-length')]) {
    await page.selectOption('#family', 'windows');
    await page.selectOption('#largest', '10000');
    await page.click('#to-overview');
    await page.locator('#overview').waitFor();
    await returnToCase();
    await page.locator('#results').waitFor();
    expect(await page.locator('#choices select').evaluateAll((lists) => lists.map(({ value }) => value))).toEqual([
      'reductions',
      'product',
      'float64',
      'whole',
      'typed',
      '1000',
    ]);
    expect([getFragment(page), await page.textContent('#case')]).toEqual(['#case=product+float64', 'product float64']);
    expect(await page.textContent('#status')).toBe('Finished all 5 lengths.');
  }
});

test('the results fit a phone, and the table scrolls by itself', async () => {
  const page = await open({ width: 375 });
  await run(page, { operation: 'variance' });
  expect(await columns(page)).toContain('d3-array');
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(375);
  const { x, width } = await page.locator('#chart canvas').boundingBox();
  expect(width).toBeGreaterThan(280);
  expect(x + width).toBeLessThanOrEqual(375);
  await page.locator('.scroller').press('ArrowRight');
  await expect.poll(() => page.locator('.scroller').evaluate((node) => node.scrollLeft)).toBeGreaterThan(0);
});

test('a loss at the last length or a single dip leaves the headline with the range that is won', async () => {
  const ratios = {
    'WASM resident': [0.5, 2, 2, 2, 0.9],
    'WASM staged': [2, 0.9, 2, 2, 2],
  };
  const workerPrelude = `{
    const send = postMessage, ratios = ${JSON.stringify(ratios)};
    self.postMessage = (outcome) => {
      for (const score of outcome.measurement.scores) score.ratio = ratios[score.implementation]?.shift() ?? score.ratio;
      send(outcome);
    };
  }`;
  const page = await open({ workerPrelude });
  await run(page, { operation: 'sum' });
  expect(await page.locator('#break-even dd').allTextContents()).toEqual([
    'Wins from 30 to 300',
    '0.900× as fast at 1,000.',
    'Wins from 10 to 1,000',
    '2.00× as fast at 1,000. It fell behind at 30, which may be noise.',
  ]);
});

test('a case with no WASM implementation or no JS implementation says why, and the glossary follows the implementations', async () => {
  const page = await open();
  for (const [choices, why] of [
    [{ family: 'folds', operation: 'map2' }, /no WASM implementation, because it calls your own JavaScript function/],
    [{ family: 'analytics', operation: 'brush' }, /scalar kernel is not timed, because/],
    [{ family: 'threads' }, /no JS implementation, because(?!.*no hand-written loop)/],
    [{ family: 'files' }, /no WASM implementation, because it parses.*comparison with “Papa Parse”/],
  ]) {
    await run(page, choices);
    expect(await page.innerText('#error')).toBe('');
    expect(await page.textContent('#missing-reasons')).toMatch(why);
    expect(await glossary(page)).toEqual((await columns(page)).slice(1));
  }
});

test('lengths too short for a shape are not plotted as if it had them', async () => {
  const page = await open();
  await run(page, { shape: 'rows-100' });
  expect(await page.locator('#table tbody th').allTextContents()).toEqual(['300', '1,000']);
  expect(await page.textContent('#status')).toBe('Finished. The shape is too large for 3 of the 5 lengths.');
});

test('an address that names no case says so, as text', async () => {
  const page = await open({ hash: '#case=<b>sum</b>' });
  expect(await page.textContent('#error')).toBe('This page has no case called "<b>sum</b>".');
  expect(await page.isEnabled('#run')).toBe(true);
});
