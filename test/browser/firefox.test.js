// The library and both demo pages in real Firefox.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import * as library from 'wasmfold';
import * as threads from 'wasmfold/threads';
import { ISOLATION_HEADERS } from '../../demo/serve.ts';
import { computeMean, flights, getDelays, matchDisplayed, sumValues, toNumber } from '../support/analytics.js';
import { evaluateInFirefox } from '../support/firefox.js';
import { ROOT, runTypeScript } from '../support/run.js';
import { probe } from './probe.js';

const SOURCE = `
  import * as w from 'wasmfold';
  import * as threads from 'wasmfold/threads';
  import { probe } from './test/browser/probe.js';
  import { compareThreadedCalls } from './test/support/threaded-calls.js';

  globalThis.runProbes = async () => [await probe(w, threads), await compareThreadedCalls(w, threads)];`;

let directory;
let nodeBits;

beforeAll(async () => {
  directory = mkdtempSync(join(tmpdir(), 'wasmfold-firefox-'));
  runTypeScript('demo/start.ts', '--build', '--out', directory);
  const outfile = join(directory, 'probe.js');
  buildSync({ stdin: { contents: SOURCE, resolveDir: ROOT }, bundle: true, format: 'esm', outfile, logLevel: 'error' });
  writeFileSync(join(directory, 'probe.html'), '<!doctype html><script type="module" src="probe.js"></script>');
  nodeBits = (await probe(library, threads)).bits;
});

afterAll(() => rmSync(directory, { recursive: true }));

test.each([
  ['an isolated page', ISOLATION_HEADERS, 2, 2],
  ['a page that is not isolated', {}, 0, 1],
])("%s gives Node's bits, also in a pool and with enableThreads", async (_, headers, workers, threadCount) => {
  expect(await evaluateInFirefox(directory, 'probe.html', headers, () => globalThis.runProbes())).toMatchObject([
    { bits: nodeBits, backend: 'wasm', workers },
    { threads: threadCount, mismatches: [] },
  ]);
});

test('the analytics page shows the statistics of the flights, and of a CSV file', async () => {
  const displayed = await evaluateInFirefox(directory, 'index.html', ISOLATION_HEADERS, async (waitUntil) => {
    async function readStatistics() {
      await waitUntil(() => document.querySelector('main[aria-busy=false]'));
      if (!document.getElementById('problem').hidden) throw new Error(document.getElementById('problem').textContent);
      return Array.from(document.querySelectorAll('#statistics dd'), ({ textContent }) => textContent).slice(0, 3);
    }
    const flightStatistics = await readStatistics();
    const transfer = new DataTransfer();
    transfer.items.add(new File(['Monat;Umsatz\nFeb 24;1.200,5\nMrz 24;30\n'], 'sales.csv'));
    const picker = document.getElementById('file');
    picker.files = transfer.files;
    picker.dispatchEvent(new Event('change'));
    return [flightStatistics, await readStatistics()];
  });
  expect(displayed.map((texts) => texts.map(toNumber))).toEqual(
    [getDelays(flights), [1200.5, 30]].map((x) => [x.length, sumValues(x), computeMean(x)].map(matchDisplayed)),
  );
});

test('the benchmark page measures a case', async () => {
  const outcome = await evaluateInFirefox(directory, 'benchmark.html#case=', ISOLATION_HEADERS, async (waitUntil) => {
    const [largest, run, status, error] = ['largest', 'run', 'status', 'error'].map((id) =>
      document.getElementById(id),
    );
    await waitUntil(() => largest.options.length > 0 && !run.disabled);
    largest.value = '1000';
    largest.dispatchEvent(new Event('change', { bubbles: true }));
    run.click();
    await waitUntil(() => /Finished|Failed/.test(status.textContent));
    return { error: error.textContent, firstCell: document.querySelector('#table tbody td')?.textContent };
  });
  expect(outcome).toEqual({ error: '', firstCell: expect.stringMatching(/^\d/) });
});
