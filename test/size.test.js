import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import * as BINARIES from '../build/minified-kernels.ts';
import { ROOT, runProgram } from './support/run.js';

/** The first bytes of every WASM binary, as the package encodes them. */
const WASM_MAGIC = BINARIES.SUM_BINARY.slice(0, 6);
/** A binary is stored as several strings, of which the one with its opcodes identifies it. */
const OPCODE_STRINGS = [
  ...readFileSync(join(ROOT, 'build/minified-kernels.ts'), 'utf8').matchAll(/(\w+)_OPCODES = .*?"(.+)"/g),
];

function createBundle(contents) {
  const options = {
    stdin: { contents, resolveDir: ROOT },
    absWorkingDir: ROOT,
    bundle: true,
    minify: true,
    format: 'esm',
  };
  const { outputFiles, metafile } = buildSync({ ...options, write: false, metafile: true, logLevel: 'error' });
  return { text: outputFiles[0].text, files: Object.keys(metafile.inputs).filter((name) => name.startsWith('dist')) };
}

/** The name of each kernel binary in `text`, once per occurrence. */
function findBinaries(text) {
  const found = OPCODE_STRINGS.flatMap(([, name, opcodes]) => text.split(opcodes).slice(1).fill(name));
  expect(text.split(WASM_MAGIC)).toHaveLength(found.length + 1);
  return found.sort();
}

const ALL_BINARY_NAMES = Object.keys(BINARIES).sort();

test('a bundle of sum is under 36 KB gzipped, and contains no kernels of other statistics', () => {
  const { text } = createBundle("export { sum } from 'wasmfold'");
  // A sum that overflows is retried exactly.
  expect(findBinaries(text)).toEqual(['EXACT_SUM_BINARY', 'SUM_BINARY', 'TILES_BINARY']);
  expect(gzipSync(text).length).toBeLessThan(36_000);
});

test('the whole main entry is under 175 KB gzipped, bundled or as it is shipped', () => {
  const { text, files } = createBundle("export * from 'wasmfold'");
  expect(findBinaries(text)).toEqual(ALL_BINARY_NAMES);
  expect(gzipSync(text).length).toBeLessThan(175_000);
  const shipped = files.reduce((bytes, file) => bytes + gzipSync(readFileSync(join(ROOT, file))).length, 0);
  expect(shipped).toBeLessThan(175_000);
});

test('only a bundle that imports lazy contains the kernel of expressions', () => {
  expect(findBinaries(createBundle("export { grouped, reshape, cumsum } from 'wasmfold'").text)).not.toContain(
    'STEPS_BINARY',
  );
  expect(findBinaries(createBundle("export { lazy } from 'wasmfold'").text)).toContain('STEPS_BINARY');
});

test.each(['map2', 'reduce, accumulate, done'])('a bundle of %s contains no WASM', (names) => {
  const { text } = createBundle(`export { ${names} } from 'wasmfold'`);
  expect(text).not.toContain(WASM_MAGIC);
  expect(text).not.toContain('WebAssembly');
  expect(gzipSync(text).length).toBeLessThan(10_000);
});

test.each([
  ['wasmfold', []],
  ['wasmfold/node', []],
  ['wasmfold/table', []],
  ['csv/pandas.csv', ['papaparse']],
  ['tables/polars.arrow', ['@uwdata/flechette']],
  ['tables/pandas.feather', ['@uwdata/flechette', 'lz4js']],
  ['tables/polars.parquet', ['fzstd', 'hyparquet']],
])('%s loads only %j', (subject, expected) => {
  const input = `import { writeSync } from 'node:fs';
    import { registerHooks } from 'node:module';
    function resolve(name, context, next) {
      if (context.parentURL?.includes('/dist/') && !/^(node:|\\.)|node_modules/.test(name) && !context.parentURL.includes('node_modules'))
        writeSync(1, name.match(/^(@[^/]+\\/)?[^/]+/)[0] + '\\n');
      return next(name, context);
    }
    registerHooks({ resolve });
    ${subject.startsWith('wasmfold') ? `await import('${subject}')` : `await (await import('wasmfold/table')).readTable('test/fixtures/${subject}')`};`;
  const loaded = runProgram(process.execPath, ['--input-type=module'], { input }).split('\n').filter(Boolean);
  expect([...new Set(loaded)].sort()).toEqual(expected);
});

test('the browser build names no Node module, and contains each kernel binary once', () => {
  const { text } = createBundle("export * from 'wasmfold'; export * from 'wasmfold/threads'");
  expect(text).not.toMatch(/["'`]node:|worker_threads/);
  expect(findBinaries(text)).toEqual(ALL_BINARY_NAMES);
});

test('a bundle without wasmfold/threads contains none of its code', () => {
  const markers = ['Atomics.notify', 'Atomics.wait', 'new Worker', 'postMessage', 'enableThreads', 'worker exited'];
  const findMarkers = (entry) => {
    const { text } = createBundle(`export * from '${entry}'`);
    return markers.filter((marker) => text.includes(marker));
  };
  expect(findMarkers('wasmfold/threads')).toEqual(markers);
  expect(findMarkers('wasmfold')).toEqual([]);
});
