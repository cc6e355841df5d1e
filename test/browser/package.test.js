// The packed package in real Chromium: through each bundler, under each policy, and at the limits of memory.
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import * as library from 'wasmfold';
import * as threads from 'wasmfold/threads';
import webpack from 'webpack';
import { ISOLATION_HEADERS, serve } from '../../demo/serve.ts';
import { launchBrowser } from '../support/browser.js';
import { installFromTarball } from '../support/install.js';
import { foldSeparateOperands } from '../support/separate-operands.js';
import { probe } from './probe.js';

let app;
let browser;
let nodeBits;

const write = (name, text) => writeFileSync(join(app.directory, name), text);
const page = (script) =>
  `<!doctype html><link rel="icon" href="data:,"><script type="module" src="${script}"></script>`;
const entry = (main, pool, setUp = '') => `
  import * as w from '${main}';
  import * as threads from '${pool}';
  import { probe } from './probe.js';
  globalThis.violations = [];
  addEventListener('securitypolicyviolation', (event) => violations.push(event.blockedURI));
  ${setUp}
  globalThis.w = w;
  globalThis.outcome = probe(w, threads);`;

beforeAll(async () => {
  app = installFromTarball();
  const { exports } = JSON.parse(readFileSync(join(app.directory, 'node_modules/wasmfold/package.json')));
  const files = ['.', './threads'].map((name) => `./node_modules/wasmfold/${exports[name].import.default}`);
  copyFileSync(new URL('probe.js', import.meta.url), join(app.directory, 'probe.js'));
  copyFileSync(
    new URL('../support/separate-operands.js', import.meta.url),
    join(app.directory, 'separate-operands.js'),
  );
  write('single-memory.js', entry(...files, "(await import('./separate-operands.js')).disableMultiMemory();"));
  write('app.js', entry('wasmfold', 'wasmfold/threads'));
  write('index.html', page('./app.js'));
  write('bare.js', entry(...files));
  write('quiet.js', entry(...files, 'w.configure({ codegen: false });'));
  for (const name of ['bare', 'quiet', 'single-memory', 'esbuild', 'webpack'])
    write(`${name}.html`, page(`./${name}.js`));
  browser = await launchBrowser();
  nodeBits = (await probe(library, threads)).bits;
});

afterAll(async () => {
  await browser?.close();
  app?.remove();
});

async function open(url) {
  const tab = await browser.newPage();
  onTestFinished(() => tab.close());
  const errors = [];
  tab.on('pageerror', (error) => errors.push(error.message));
  await tab.goto(url);
  // Playwright's own waiting needs eval, which the policies forbid.
  await expect.poll(() => errors[0] ?? tab.evaluate(() => 'outcome' in globalThis), { timeout: 60_000 }).toBe(true);
  const outcome = await tab.evaluate(() => globalThis.outcome);
  expect(errors).toEqual([]);
  expect(outcome.bits).toEqual(nodeBits);
  return { tab, outcome };
}

async function visit(path, headers = ISOLATION_HEADERS, directory = app.directory) {
  const server = await serve(directory, headers);
  onTestFinished(server.close);
  return open(server.url + path);
}

describe("gives Node's bits with no configuration, threads included,", () => {
  const ON_WORKERS = { backend: 'wasm', memory: 'resident', workers: 2 };

  test('from a bare module script', async () => {
    expect((await visit('bare.html')).outcome).toMatchObject(ON_WORKERS);
  });

  test('from esbuild', async () => {
    const { warnings } = await esbuild.build({
      absWorkingDir: app.directory,
      entryPoints: ['app.js'],
      bundle: true,
      minify: true,
      outfile: 'esbuild.js',
    });
    expect(warnings).toEqual([]);
    expect((await visit('esbuild.html')).outcome).toMatchObject(ON_WORKERS);
  });

  test('from webpack 5', async () => {
    const config = {
      mode: 'production',
      context: app.directory,
      entry: './app.js',
      output: { path: app.directory, filename: 'webpack.js' },
    };
    const stats = await new Promise((resolve, reject) =>
      webpack(config, (error, result) => (error ? reject(error) : resolve(result))),
    );
    expect(stats.toJson().errors).toEqual([]);
    expect((await visit('webpack.html')).outcome).toMatchObject(ON_WORKERS);
  });

  test('from a Vite build', async () => {
    await vite.build({ root: app.directory, configFile: false, logLevel: 'error' });
    expect((await visit('', ISOLATION_HEADERS, join(app.directory, 'dist'))).outcome).toMatchObject(ON_WORKERS);
  });

  test("from Vite's dev server", async () => {
    const settings = { host: '127.0.0.1', port: 0, headers: ISOLATION_HEADERS };
    const server = await vite.createServer({
      root: app.directory,
      configFile: false,
      logLevel: 'error',
      server: settings,
    });
    onTestFinished(() => server.close());
    await server.listen();
    expect((await open(server.resolvedUrls.local[0])).outcome).toMatchObject(ON_WORKERS);
  });
});

describe("gives Node's bits", () => {
  const policy = (text) => ({ ...ISOLATION_HEADERS, 'Content-Security-Policy': text });

  test.each([
    ['without isolation', {}, { backend: 'wasm', memory: 'resident', workers: 0 }, /not cross-origin isolated/],
    [
      'where WASM is allowed',
      policy("script-src 'self' 'wasm-unsafe-eval'"),
      { backend: 'wasm', workers: 0 },
      /worker-src blob:/,
    ],
    [
      'where workers are too',
      policy("script-src 'self' 'wasm-unsafe-eval'; worker-src blob:"),
      { backend: 'wasm', workers: 2 },
      /in place/,
    ],
    [
      'where WASM is forbidden',
      policy("script-src 'self'"),
      { backend: 'js', memory: 'none' },
      /could not compile.*Content Security/is,
    ],
    [
      'on JS workers',
      policy("script-src 'self'; worker-src blob:"),
      { backend: 'js', workers: 2 },
      /could not compile/,
    ],
  ])('%s, and explain says why', async (_, headers, path, reason) => {
    expect((await visit('bare.html', headers)).outcome).toMatchObject({
      ...path,
      reason: expect.stringMatching(reason),
    });
  });

  test('with no violation to report, once code generation is off', async () => {
    const headers = policy("script-src 'self' 'wasm-unsafe-eval'; worker-src blob:");
    const getViolations = async (name) => (await visit(name, headers)).tab.evaluate(() => globalThis.violations);
    expect([await getViolations('bare.html'), await getViolations('quiet.html')]).toEqual([['eval'], []]);
  });
});

test.each([
  ['isolated', ISOLATION_HEADERS],
  ['not isolated', {}],
])('100,000 small resident arrays and 40 of 32 MB are alive at once, %s', async (_, headers) => {
  const { tab } = await visit('bare.html', headers);
  const right = await tab.evaluate(() => {
    const { alloc, explain, sum } = globalThis.w;
    const arrays = Array.from({ length: 100_040 }, (_item, i) =>
      alloc('float64', i % 2501 === 0 ? 2 ** 22 : 100).fill(i),
    );
    const isRight = (x, i) => sum(x) === i * x.length && (x.length === 100 || explain(sum, x).memory === 'resident');
    return [arrays.filter(isRight).length, arrays.filter((x) => x.length > 100).length];
  });
  expect(right).toEqual([100_040, 40]);
});

const foldSeparateOperandsInTab = (tab) =>
  tab.evaluate("import('./separate-operands.js').then((module) => module.foldSeparateOperands(w))");

test('separate operands are read in place, and are staged with the same bits without multi-memory', async () => {
  const expected = foldSeparateOperands(library);
  expect(await foldSeparateOperandsInTab((await visit('bare.html')).tab)).toEqual(expected);
  const { tab } = await visit('single-memory.html');
  expect(await foldSeparateOperandsInTab(tab)).toEqual({ ...expected, memory: 'staged' });
});

test('300 arrays exceed the limit on memories, and the later ones are staged after few failed attempts', async () => {
  const { tab } = await visit('bare.html');
  const { paths, wrongCount, failureCount } = await tab.evaluate(() => {
    const { alloc, dot, explain, sum } = globalThis.w;
    let failureCount = 0;
    WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
      construct(Memory, args) {
        failureCount++;
        const memory = new Memory(...args);
        failureCount--;
        return memory;
      },
    });
    const arrays = Array.from({ length: 300 }, (_, i) => alloc('float64', 2 ** 17).fill(i));
    globalThis.arrays = arrays;
    const wrongCount = arrays.filter((x, i) => dot(x, arrays[299 - i]) !== i * (299 - i) * x.length).length;
    return { paths: [0, 100, 299].map((i) => explain(sum, arrays[i]).memory), wrongCount, failureCount };
  });
  expect([paths, wrongCount]).toEqual([['resident', 'resident', 'staged'], 0]);
  expect(failureCount).toBeLessThan(20);
  expect(await foldSeparateOperandsInTab(tab)).toEqual({ ...foldSeparateOperands(library), memory: 'staged' });
});
