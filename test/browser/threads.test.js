// `enableThreads` in real Chromium, on a page's main thread and in a worker.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { ISOLATION_HEADERS, serve } from '../../demo/serve.ts';
import { launchBrowser } from '../support/browser.js';
import { ROOT } from '../support/run.js';

const SOURCE = `
  import * as w from 'wasmfold';
  import * as threads from 'wasmfold/threads';
  import { compareThreadedCalls } from './test/support/threaded-calls.js';
  import { callUntilWorkerContributes } from './test/support/worker-results.js';

  export const compareCalls = () => compareThreadedCalls(w, threads);

  export async function sumTemporaryArrays() {
    await threads.enableThreads({ threads: 2 });
    let wrongCount = 0;
    for (let i = 0; i < 300; i++) {
      const x = w.alloc('float64', 2 ** 20).fill(i);
      if (w.sum(x) !== i * x.length) wrongCount++;
      if (i % 10 === 0) await new Promise((resolve) => setTimeout(resolve));
    }
    const x = w.alloc('float64', 2 ** 20).fill(1);
    return { wrongCount, total: callUntilWorkerContributes(() => w.sum(x)), memory: w.explain(w.sum, x).memory };
  }`;

let directory;
let browser;

beforeAll(async () => {
  directory = mkdtempSync(join(tmpdir(), 'wasmfold-threads-'));
  const outfile = join(directory, 'app.js');
  buildSync({ stdin: { contents: SOURCE, resolveDir: ROOT }, bundle: true, format: 'esm', outfile });
  writeFileSync(join(directory, 'index.html'), '<!doctype html><link rel="icon" href="data:,">');
  writeFileSync(
    join(directory, 'worker.js'),
    "import('./app.js').then((app) => app.compareCalls()).catch(String).then((outcome) => postMessage(outcome));",
  );
  browser = await launchBrowser();
});

afterAll(async () => {
  await browser?.close();
  rmSync(directory, { recursive: true });
});

async function evaluateInPage(expression, headers) {
  const server = await serve(directory, headers);
  onTestFinished(server.close);
  const tab = await browser.newPage();
  onTestFinished(() => tab.close());
  const errors = [];
  tab.on('pageerror', (error) => errors.push(error.message));
  await tab.goto(server.url);
  const outcome = await tab.evaluate(expression);
  expect(errors).toEqual([]);
  return outcome;
}

describe.each([
  ['on the main thread', "import('./app.js').then((app) => app.compareCalls())"],
  ['in a worker', "new Promise((resolve) => { new Worker('worker.js').onmessage = ({ data }) => resolve(data); })"],
])('%s', (_, expression) => {
  test.each([
    ['an isolated page', 2, ISOLATION_HEADERS, /in place/],
    ['a page that is not isolated', 1, {}, /not cross-origin isolated/],
    [
      'a page that forbids blob: workers',
      1,
      { ...ISOLATION_HEADERS, 'Content-Security-Policy': "worker-src 'self'" },
      /worker-src blob:/,
    ],
  ])('%s gives the same bits on %i threads', async (_name, threads, headers, reason) => {
    const expected = { threads, reason: expect.stringMatching(reason), mismatches: [] };
    expect(await evaluateInPage(expression, headers)).toEqual(expected);
  });
});

test("workers release dropped arrays, so 300 in turn stay within the browser's limit on memories", async () => {
  const outcome = await evaluateInPage("import('./app.js').then((app) => app.sumTemporaryArrays())", ISOLATION_HEADERS);
  expect(outcome).toEqual({ wrongCount: 0, total: 2 ** 20, memory: 'resident' });
});
