// The packed package in every runtime that docs/runtimes.md names.
import { spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as esbuild from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as library from 'wasmfold';
import * as BINARIES from '../../build/minified-kernels.ts';
import { TOKENS } from '../../build/tokens.ts';
import { decodeTemplate } from '../../src/runtime/kernels/encoding.ts';
import { createVariant, SCRATCH_ONLY } from '../../src/runtime/kernels/variants.ts';
import { installFromBuild } from '../support/install.js';
import { ROOT } from '../support/run.js';
import { foldSeparateOperands } from '../support/separate-operands.js';
import { BUN, createOfflineEnvironment, DENO, JEST, JSDOM_ENVIRONMENT, WORKERD_DATE } from './programs.js';
import { fetchFromWorker } from './workerd.js';

let app;
/** The probe's result in this Node, and the size of each module that it compiled. */
let reference;
let compiledSizes;

const writeAppFile = (name, text) => writeFileSync(join(app.directory, name), text);

function spawnInApp(program, ...args) {
  const env = { ...process.env, ...createOfflineEnvironment(app.directory), NO_COLOR: '1' };
  return spawnSync(program, args, { cwd: app.directory, env, encoding: 'utf8', timeout: 100_000, maxBuffer: 2 ** 26 });
}

function runSuccessfully(program, ...args) {
  const { status, stdout, stderr, error } = spawnInApp(program, ...args);
  expect(status, `${error ?? ''}${stdout.slice(0, 2000)}${stderr.slice(-2000)}`).toBe(0);
  return { stdout, stderr };
}

const runForJson = (...command) => JSON.parse(runSuccessfully(...command).stdout);

beforeAll(() => {
  app = installFromBuild();
  copyFileSync(new URL('probe.js', import.meta.url), join(app.directory, 'probe.mjs'));
  writeAppFile(
    'probe.cjs',
    esbuild.transformSync(readFileSync(join(app.directory, 'probe.mjs')), { format: 'cjs' }).code,
  );
  writeAppFile('main.mjs', "import { probe } from './probe.mjs'; console.log(JSON.stringify(await probe()));");
  writeAppFile(
    'reference.mjs',
    `const sizes = [];
    WebAssembly.Module = new Proxy(WebAssembly.Module, { construct: (Module, [bytes]) => (sizes.push(bytes.length), new Module(bytes)) });
    const { probe } = await import('./probe.mjs');
    console.log(JSON.stringify([await probe(), sizes]));`,
  );
  [reference, compiledSizes] = runForJson(process.execPath, 'reference.mjs');
});
afterAll(() => app?.remove());

describe('the probe', () => {
  test('reaches every kernel module. For one that it misses, add a form or an input to probe.js', () => {
    const modules = Object.keys(BINARIES);
    const getSize = (name) => createVariant(decodeTemplate(BINARIES[name], TOKENS), SCRATCH_ONLY).length;
    expect(modules).toContain('SUM_BINARY');
    expect(modules.filter((name) => !compiledSizes.includes(getSize(name)))).toEqual([]);
  });

  test('takes the resident and the staged path, and the workers', () => {
    for (const call of ['sum: alone', 'dot: paired', 'cumsum: alone', 'histogram: bins', 'between: bounds']) {
      expect(reference.calls[`${call}, flat, resident Float64Array`], call).toMatch(/^(resident|staged) [-\d#(]/);
      expect(reference.calls[`${call}, flat, nonResident Float64Array`], call).toMatch(/^staged [-\d#(]/);
    }
    expect(reference.calls['sum: alone, flat, resident Float64Array']).toMatch(/^resident /);
    expect(reference).toMatchObject({
      early: [2500, 'resident'],
      pool: { backend: 'wasm', memory: 'resident' },
      workers: 2,
    });
  });
});

function runJest(environment, source, ...nodeFlags) {
  writeAppFile('one.test.cjs', source);
  const config = {
    testEnvironment: environment,
    testMatch: ['**/one.test.cjs'],
    transform: {},
    cacheDirectory: '.jest',
  };
  const flags = ['--config', JSON.stringify(config), '--runInBand', '--no-watchman'];
  return runSuccessfully(process.execPath, ...nodeFlags, JEST, ...flags).stderr;
}

const ENVIRONMENTS = [
  ['node', 'node'],
  ['jsdom', JSDOM_ENVIRONMENT],
];

describe("gives this Node's bits on the WASM path in", () => {
  test.each([
    ['Bun', BUN, ['--no-install']],
    ['Deno, with no permission', DENO, ['run', '--cached-only', '--no-remote', '--node-modules-dir=manual']],
  ])('%s', (_, program, flags) => {
    expect(runForJson(program, ...flags, 'main.mjs')).toEqual(reference);
  });

  test.each(ENVIRONMENTS)("Jest's %s environment", (name, environment) => {
    runJest(
      environment,
      `test('probe', async () => {
        require('node:fs').writeFileSync('${name}.json', JSON.stringify(await require('./probe.cjs').probe()));
      }, 100_000);`,
    );
    expect(JSON.parse(readFileSync(join(app.directory, `${name}.json`)))).toEqual(reference);
  });

  test.each([
    ['workerd', { date: WORKERD_DATE }, 'function'],
    ['workerd before it had WeakRef', { date: '2024-09-23', flags: ['nodejs_compat'] }, 'undefined'],
  ])('%s', async (_, compatibility, weakRef) => {
    writeAppFile(
      'worker.mjs',
      `import { probe } from './probe.mjs';
      export default { fetch: async () => Response.json({ ...(await probe()), weakRef: typeof WeakRef }) };`,
    );
    expect(await fetchFromWorker(app.directory, 'worker.mjs', compatibility)).toEqual({
      ...reference,
      workers: 0,
      weakRef,
    });
  });
});

test.each([
  ['no restriction', '', 'resident'],
  ['no multi-memory', 'disableMultiMemory()', 'staged'],
  ['no memory to spare', 'limitMemories(1)', 'staged'],
])("workerd with %s gives this Node's bits for separate operands", async (_, restriction, memory) => {
  copyFileSync(new URL('../support/separate-operands.js', import.meta.url), join(app.directory, 'operands.mjs'));
  writeAppFile(
    'worker.mjs',
    `import * as w from 'wasmfold';
    import { disableMultiMemory, foldSeparateOperands, limitMemories } from './operands.mjs';
    ${restriction};
    export default { fetch: () => Response.json(foldSeparateOperands(w)) };`,
  );
  const actual = await fetchFromWorker(app.directory, 'worker.mjs', { date: WORKERD_DATE });
  expect(actual).toEqual({ ...foldSeparateOperands(library), memory });
});

test.each(ENVIRONMENTS)("alloc leaves nothing behind in Jest's %s environment", (_, environment) => {
  // This collects after Jest's teardown, when memories run their finalizers.
  writeAppFile(
    'collect.cjs',
    `process.once('beforeExit', async () => {
      for (let i = 0; i < 4; i++) await new Promise((resolve) => setTimeout(resolve, 20)).then(() => gc());
      console.error('collected');
    });`,
  );
  const output = runJest(
    environment,
    `const { alloc } = require('wasmfold');
    test('under fake timers', () => {
      jest.useFakeTimers();
      alloc('float64', 10);
      expect(jest.getTimerCount()).toBe(0);
      jest.useRealTimers();
    });
    test('alone', () => void [alloc('float64', 10), alloc('float64', 1e6)]);`,
    '--expose-gc',
    '--require=./collect.cjs',
  );
  expect(output).toMatch(/2 passed.*collected/s);
  expect(output).not.toMatch(/Warning|Error/);
});

describe('the types', () => {
  const SOURCE = `
    import { alloc, sum } from 'wasmfold';
    import { createPool, type SignalOption } from 'wasmfold/threads';
    export const total: number = sum(alloc('float64', 3));
    export const later: Promise<number> = createPool().then((pool) => pool.sum(alloc('int8', 3)));
    // @ts-expect-error
    export const wrong: SignalOption = { signal: { aborted: false } };`;

  function compile(source, options) {
    const files = ['types.mts', 'types.cts'];
    for (const file of files) writeAppFile(file, source);
    const base = { strict: true, noEmit: true, skipLibCheck: false, module: 'NodeNext', lib: ['ES2022'], types: [] };
    writeAppFile('tsconfig.json', JSON.stringify({ compilerOptions: { ...base, ...options }, files }));
    runSuccessfully(join(ROOT, 'node_modules/.bin/tsc'));
  }

  test("compile with neither the DOM's nor Node's", () => {
    compile(SOURCE, {});
  });

  test("take a signal that only another runtime's types declare, as a browser resolves them", () => {
    const signal = `
      declare class AbortSignal {
        get aborted(): boolean;
        get reason(): any;
        throwIfAborted(): void;
        addEventListener(type: string, handler: (event: { type: string }) => void, options?: object): void;
        removeEventListener(type: string, handler: (event: { type: string }) => void, options?: object): void;
      }
      export const right: SignalOption = { signal: new AbortSignal() };`;
    compile(SOURCE + signal, { module: 'Preserve', moduleResolution: 'Bundler' });
  });

  test("take and give Node's own signal", () => {
    const signal = `
      const options: SignalOption = { signal: AbortSignal.abort() };
      export const signal: AbortSignal | undefined = options.signal;`;
    compile(SOURCE + signal, { types: ['node'], typeRoots: [join(ROOT, 'node_modules/@types')], skipLibCheck: true });
  });
});
