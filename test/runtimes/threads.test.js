// `enableThreads` of the packed package in each runtime.
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { installFromBuild } from '../support/install.js';
import { ROOT } from '../support/run.js';
import { BUN, createOfflineEnvironment, DENO, JEST, JSDOM_ENVIRONMENT, WORKERD_DATE } from './programs.js';
import { fetchFromWorker } from './workerd.js';

const IMPORTS = `
  import * as w from 'wasmfold';
  import * as threads from 'wasmfold/threads';
  import { compareThreadedCalls } from './calls.mjs';`;

let app;

const writeAppFile = (name, text) => writeFileSync(join(app.directory, name), text);

beforeAll(() => {
  app = installFromBuild();
  const entryPoints = [join(ROOT, 'test/support/threaded-calls.js')];
  for (const [format, name] of Object.entries({ esm: 'calls.mjs', cjs: 'calls.cjs' }))
    buildSync({ entryPoints, bundle: true, format, outfile: join(app.directory, name) });
});
afterAll(() => app?.remove());

function runInApp(program, ...args) {
  const env = { ...process.env, ...createOfflineEnvironment(app.directory), NO_COLOR: '1' };
  const outcome = spawnSync(program, args, { cwd: app.directory, env, encoding: 'utf8', timeout: 100_000 });
  expect(outcome.status, `${outcome.error ?? ''}${outcome.stdout}${outcome.stderr}`).toBe(0);
  return outcome;
}

test.each([
  ['Node', process.execPath, []],
  ['Bun', BUN, ['--no-install']],
  ['Deno', DENO, ['run', '--cached-only', '--no-remote', '--node-modules-dir=manual']],
])('in %s, workers give the bits of one thread, and an open handle lets the process exit', (_, program, flags) => {
  writeAppFile(
    'main.mjs',
    `${IMPORTS}
    console.log(JSON.stringify(await compareThreadedCalls(w, threads)));
    await threads.enableThreads({ threads: 2 });
    w.sum(w.alloc('float64', 2e6));`,
  );
  const { stdout, stderr } = runInApp(program, ...flags, 'main.mjs');
  expect(JSON.parse(stdout)).toMatchObject({ threads: 2, mismatches: [] });
  expect(stderr).toBe('');
});

test.each([
  ['node', 'node'],
  ['jsdom', JSDOM_ENVIRONMENT],
])("in Jest's %s environment, workers give the bits of one thread, and may outlive the test", (_, testEnvironment) => {
  writeAppFile(
    'one.test.cjs',
    `const w = require('wasmfold');
    const threads = require('wasmfold/threads');
    test('results', async () => {
      expect(await require('./calls.cjs').compareThreadedCalls(w, threads)).toMatchObject({ threads: 2, mismatches: [] });
    }, 100_000);
    test('an open handle', async () => {
      await threads.enableThreads({ threads: 2 });
      expect(w.sum(w.alloc('float64', 2e6).fill(1))).toBe(2e6);
    }, 100_000);`,
  );
  // The delay lets the idle timers fire after Jest's teardown.
  writeAppFile('delay.cjs', "process.once('beforeExit', () => setTimeout(() => {}, 700));");
  const config = { testEnvironment, testMatch: ['**/one.test.cjs'], transform: {}, cacheDirectory: '.jest' };
  const flags = ['--config', JSON.stringify(config), '--runInBand', '--no-watchman'];
  const { stderr } = runInApp(process.execPath, '--require=./delay.cjs', JEST, ...flags);
  expect(stderr).toContain('2 passed');
  expect(stderr).not.toMatch(/Warning|Error/);
});

test('workerd falls back to one thread', async () => {
  writeAppFile(
    'worker.mjs',
    `${IMPORTS} export default { fetch: async () => Response.json(await compareThreadedCalls(w, threads)) };`,
  );
  expect(await fetchFromWorker(app.directory, 'worker.mjs', { date: WORKERD_DATE })).toEqual({
    threads: 1,
    reason: expect.stringContaining('no Web Workers'),
    mismatches: [],
  });
});
