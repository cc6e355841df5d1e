import { readFileSync } from 'node:fs';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { installFromBuild } from '../support/install.js';
import { runProgram } from '../support/run.js';

let app;
beforeAll(() => {
  app = installFromBuild();
});
afterAll(() => app?.remove());

test('publint finds no error and no warning in the tarball', async () => {
  const tarball = new Uint8Array(readFileSync(app.source)).buffer;
  const { messages, pkg } = await publint({ pack: { tarball }, level: 'warning' });
  expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
});

test('attw finds the right types under every module resolution', () => {
  // attw also exits with 0 for a package that has no types at all, so its output is read too.
  expect(runProgram('npm', ['exec', '--no', '--', 'attw', app.source, '--no-definitely-typed'])).toContain(
    'No problems found',
  );
});
