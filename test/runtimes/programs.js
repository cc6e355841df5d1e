// Finds the runtimes. Their packages are installed without scripts, so each program is in its platform's package.
import { existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT } from '../support/run.js';

const MODULES = join(ROOT, 'test/runtimes/node_modules');
const require = createRequire(import.meta.url);

function findProgram(scope, file) {
  const paths = readdirSync(join(MODULES, scope)).map((name) => join(MODULES, scope, name, file));
  const path = paths.sort((a, b) => a.length - b.length).find(existsSync);
  if (!path) throw new Error(`No package of ${scope} has ${file} for this platform`);
  return path;
}

export const BUN = findProgram('@oven', 'bin/bun');
export const DENO = findProgram('@deno', 'deno');
export const JEST = join(MODULES, 'jest/bin/jest.js');
export const JSDOM_ENVIRONMENT = require.resolve('jest-environment-jsdom');
export const { default: WORKERD, compatibilityDate: WORKERD_DATE } = require('workerd');

/** No update check, crash report or prompt, and no cache outside `directory`. */
export const createOfflineEnvironment = (directory) => ({
  DENO_NO_UPDATE_CHECK: '1',
  DENO_NO_PROMPT: '1',
  DENO_DIR: join(directory, '.deno'),
  DO_NOT_TRACK: '1',
  BUN_RUNTIME_TRANSPILER_CACHE_PATH: '0',
});
