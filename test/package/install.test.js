import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { getFixturePath } from '../support/files.js';
import { installFromGit, installFromTarball } from '../support/install.js';
import { ROOT, runProgram } from '../support/run.js';

const LOADERS = {
  import: { type: 'module', load: "import * as lib from 'wasmfold';" },
  require: { type: 'commonjs', load: "const lib = require('wasmfold');" },
};

const BOTH_COPIES = `
  import { createRequire } from 'node:module';
  import * as imported from 'wasmfold';
  const required = createRequire(process.cwd() + '/')('wasmfold');`;

describe.each([
  ['npm pack', installFromTarball],
  ['a git URL', installFromGit],
])('installed from %s', (_, install) => {
  let app;
  beforeAll(() => {
    app = install();
  });
  afterAll(() => app?.remove());

  /** Runs statements in a new process inside the installed project, and returns the value of `expression`. */
  function evaluate(type, statements, expression) {
    const input = `${statements}\nconsole.log(JSON.stringify(${expression}));`;
    return JSON.parse(runProgram(process.execPath, [`--input-type=${type}`], { cwd: app.directory, input }));
  }

  test.each(Object.keys(LOADERS))('the kernels run through %s', (name) => {
    const { type, load } = LOADERS[name];
    const results = evaluate(
      type,
      `${load}
      const nonResident = Float64Array.from({ length: 100000 }, (_, i) => i + 1);
      const x = lib.resident(nonResident);
      const z = lib.complex(x);`,
      `{
        resident: { value: lib.sum(x), ...lib.explain(lib.sum, x) },
        staged: { value: lib.max(nonResident), ...lib.explain(lib.max, nonResident) },
        scan: { value: lib.cumsum(x, { backend: 'wasm' })[99], ...lib.explain(lib.cumsum, x, { backend: 'wasm' }) },
        complex: { value: lib.sum(z), ...lib.explain(lib.sum, z) },
        reduce: { value: lib.reduce(x, 5, lib.ops.add), ...lib.explain(lib.reduce, x, 5, lib.ops.add) },
      }`,
    );
    expect(results).toMatchObject({
      resident: { value: 5_000_050_000, backend: 'wasm', memory: 'resident' },
      staged: { value: 100_000, backend: 'wasm', memory: 'staged' },
      scan: { value: 5050, backend: 'wasm' },
      complex: { value: { re: 2_500_000_000, im: 2_500_050_000 }, backend: 'wasm', memory: 'resident' },
      reduce: { value: 5_000_050_005, backend: 'wasm', memory: 'resident' },
    });
  });

  test.each([
    ['required', 'imported'],
    ['imported', 'required'],
  ])('an array made by the %s copy is resident for the %s copy', (producer, consumer) => {
    const results = evaluate(
      'module',
      `${BOTH_COPIES}
      const x = ${producer}.alloc('float64', 100000).fill(2);
      const { explain, resident, sum } = ${consumer};`,
      '{ twoCopies: imported.sum !== required.sum, kept: resident(x) === x, value: sum(x), ...explain(sum, x) }',
    );
    expect(results).toMatchObject({ twoCopies: true, kept: true, value: 200_000, backend: 'wasm', memory: 'resident' });
  });

  test.each([
    ['module', "import * as lib from 'wasmfold'; import { createPool } from 'wasmfold/threads';"],
    ['commonjs', "const lib = require('wasmfold'); const { createPool } = require('wasmfold/threads');"],
  ])('threads run in a %s', (type, load) => {
    const input = `${load}
      const x = lib.alloc('float64', 4e6).fill(2);
      createPool({ workers: 2 }).then(async (pool) => console.log(JSON.stringify({ value: await pool.sum(x), ...pool.explain(lib.sum, x) })));`;
    const output = runProgram(process.execPath, [`--input-type=${type}`], { cwd: app.directory, input });
    expect(JSON.parse(output)).toMatchObject({ value: 8e6, memory: 'resident', workers: 2 });
  });

  test('files are read through import, require and the command', () => {
    const path = getFixturePath('matrix.npy');
    const summarize = `.summarizeFile(${JSON.stringify(path)})).result().sum`;
    const sums = evaluate(
      'module',
      BOTH_COPIES,
      `[(await (await import('wasmfold/node'))${summarize}, (await createRequire(process.cwd() + '/')('wasmfold/node')${summarize}]`,
    );
    const printed = runProgram('npm', ['exec', '--no', '--', 'wasmfold', 'summary', path, '--json'], {
      cwd: app.directory,
    });
    expect([...sums, JSON.parse(printed).sum]).toEqual([15, 15, 15]);
  });

  test('import and require give the same names, and no default', () => {
    const names = evaluate('module', BOTH_COPIES, '[imported, required].map((lib) => Object.keys(lib).sort())');
    expect(names[0]).toContain('sum');
    expect(names[0]).not.toContain('default');
    expect(names[1]).toEqual(names[0]);
  });

  test.each(['pandas.parquet', 'polars.parquet', 'pandas.feather', 'polars-zstd.arrow'])(
    '%s is read through import, require and the command',
    (name) => {
      const path = join(ROOT, 'test/fixtures/tables', name);
      const read = `('wasmfold/table')).readTable(${JSON.stringify(path)})).rows`;
      const rows = evaluate(
        'module',
        BOTH_COPIES,
        `[(await (await import${read}, (await (createRequire(process.cwd() + '/')${read}]`,
      );
      const printed = runProgram('npm', ['exec', '--no', '--', 'wasmfold', 'summary', path, '--json'], {
        cwd: app.directory,
      });
      const { count, missing } = JSON.parse(printed).columns.amount;
      expect(count).toBeGreaterThan(0);
      expect(rows).toEqual([count + missing, count + missing]);
    },
  );

  test('it brings its declarations and the libraries that decode files, and no sources', () => {
    const listVisibleFiles = (...path) =>
      readdirSync(join(app.directory, 'node_modules', ...path)).filter((name) => name[0] !== '.');
    const decoders = [
      '@uwdata',
      'fflate',
      'fzstd',
      'hyparquet',
      'hyparquet-compressors',
      'hysnappy',
      'lz4js',
      'papaparse',
      'pend',
      'yauzl',
    ];
    expect(listVisibleFiles().sort()).toEqual([...decoders, 'wasmfold'].sort());
    expect(
      listVisibleFiles('wasmfold')
        .filter((name) => !name.endsWith('.md'))
        .sort(),
    ).toEqual(['LICENSE', 'dist', 'package.json']);
    expect(listVisibleFiles('wasmfold', 'dist')).toEqual(expect.arrayContaining(['index.d.ts', 'index.d.cts']));
  });
});
