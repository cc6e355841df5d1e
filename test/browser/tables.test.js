// The installed reader of tables in real Chromium, through each bundler.
import { copyFileSync, cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { readTable } from 'wasmfold/table';
import webpack from 'webpack';
import { serve } from '../../demo/serve.ts';
import { launchBrowser } from '../support/browser.js';
import { installFromBuild } from '../support/install.js';
import { ROOT } from '../support/run.js';

const FILES = [
  'pandas.parquet',
  'polars.parquet',
  'long-gzip.parquet',
  'pandas.feather',
  'polars-zstd.arrow',
  'polars-lz4.arrows',
];
const NAMES = [...FILES, 'gzipped.bin'];

const spell = (table) => table.schema.map(({ name, type }) => `${name} ${type} ${table.column(name).toArray()}`);

let app;
let browser;
let expected;

beforeAll(async () => {
  app = installFromBuild();
  const data = join(app.directory, 'public');
  mkdirSync(data);
  for (const name of FILES) copyFileSync(join(ROOT, 'test/fixtures/tables', name), join(data, name));
  // Under another name, or the server would have the browser unpack it.
  writeFileSync(join(data, 'gzipped.bin'), gzipSync(readFileSync(join(ROOT, 'test/fixtures/csv/pandas.csv'))));
  expected = await Promise.all(NAMES.map(async (name) => spell(await readTable(join(data, name)))));
  const program = `import { readTable } from 'wasmfold/table';
    const spell = ${spell};
    globalThis.outcome = Promise.all(${JSON.stringify(NAMES)}.map(async (name) => spell(await readTable((await fetch(name)).body))));`;
  writeFileSync(join(app.directory, 'app.js'), program);
  writeFileSync(join(app.directory, 'index.html'), '<!doctype html><script type="module" src="./app.js"></script>');
  browser = await launchBrowser();
});

afterAll(async () => {
  await browser?.close();
  app?.remove();
});

const BUNDLERS = {
  esbuild: (outdir) =>
    esbuild.build({
      absWorkingDir: app.directory,
      entryPoints: ['app.js'],
      bundle: true,
      splitting: true,
      format: 'esm',
      outdir,
    }),
  Vite: (outDir) => vite.build({ root: app.directory, configFile: false, logLevel: 'error', build: { outDir } }),
  webpack: (path) =>
    new Promise((resolve, reject) => {
      const output = { path, filename: 'app.js', publicPath: '/' };
      webpack({ mode: 'production', context: app.directory, entry: './app.js', output }, (error, stats) =>
        error || stats.hasErrors() ? reject(error ?? new Error(stats.toString('errors-only'))) : resolve(),
      );
    }),
};

test.each([
  ['esbuild', {}],
  ['Vite', {}],
  ['webpack', {}],
  ['esbuild', { 'Content-Security-Policy': "script-src 'self'" }],
])("every format gives Node's values from %s, with the headers %j", async (bundler, headers) => {
  const directory = join(app.directory, bundler);
  cpSync(join(app.directory, 'public'), directory, { recursive: true });
  copyFileSync(join(app.directory, 'index.html'), join(directory, 'index.html'));
  await BUNDLERS[bundler](directory);
  const server = await serve(directory, headers);
  onTestFinished(server.close);
  const tab = await browser.newPage();
  onTestFinished(() => tab.close());
  await tab.goto(server.url);
  expect(await tab.evaluate(() => globalThis.outcome)).toEqual(expected);
});
