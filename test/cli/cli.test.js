import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import manifest from '../../package.json';
import { createTempFileWriter, getFixturePath } from '../support/files.js';
import { ROOT } from '../support/run.js';
import { REPORT_MEMORY, runCommand, runJson, runShell } from './wasmfold.js';

const write = createTempFileWriter();
const MATRIX = getFixturePath('matrix.npy');

test('prints a table for all the files together', () => {
  const stdout = [
    'count     8',
    'missing   1',
    'sum       28',
    'mean      3.5',
    'variance  6',
    `std       ${Math.sqrt(6)}`,
    'min       0',
    'max       7',
    '',
  ].join('\n');
  expect(runCommand(['summary', MATRIX, write('more.bin', Float64Array.of(6, NaN, 7)), '--dtype', 'float64'])).toEqual({
    status: 0,
    stdout,
    stderr: '',
  });
});

test('JSON loses no NaN, infinity, bigint or -0', () => {
  expect(runJson([getFixturePath('scalar.npy')])).toMatchObject({ count: 1, sum: 'Infinity', variance: 'NaN' });
  expect(runJson([getFixturePath('uint64-big.npy')])).toMatchObject({ sum: `${2n ** 64n + 102n}`, min: '0' });
  expect(runJson(['-', '--dtype', 'float32'], Float32Array.of(-0)).min).toBe(-0);
});

test('reads standard input, raw or .npy, and checks its length', () => {
  const bytes = readFileSync(MATRIX);
  expect(runJson(['-', MATRIX], bytes).sum).toBe(30);
  expect(runJson(['-', '--dtype', 'int16'], new Int16Array(3_000_000).fill(3)).sum).toBe(9_000_000);
  for (const [input, args, cause] of [
    [bytes.subarray(0, -1), [], /cut off/],
    [Buffer.concat([bytes, bytes]), [], /left over/],
    [new Uint8Array(9), ['--dtype', 'float64'], /left over/],
    ['a,b\n1,2\n3,4\n5,6\n', ['--dtype', 'float64'], /CSV/],
  ]) {
    expect(runCommand(['summary', '-', ...args], input)).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(cause),
    });
  }
});

function opened(path, flags) {
  const file = openSync(path, flags);
  onTestFinished(() => closeSync(file));
  return file;
}

test.runIf(existsSync('/dev/full'))('fails if its output cannot be written', () => {
  for (const output of [opened('/dev/full', 'w'), opened(write('read-only', ''), 'r')]) {
    for (const args of [['summary', MATRIX], ['--version']]) {
      expect(runCommand(args, '', ['ignore', output, 'pipe'])).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/^wasmfold: cannot write to standard output: E.*\n$/),
      });
    }
  }
});

test.runIf(process.platform !== 'win32')('takes a file as standard input, but not a directory', () => {
  const from = (path) => runCommand(['summary', '-', '--dtype', 'float64'], '', [opened(path, 'r'), 'pipe', 'pipe']);
  expect(from(MATRIX)).toEqual(runCommand(['summary', MATRIX]));
  expect(from(ROOT)).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/standard input: it is a directory/),
  });
});

test('--raw reads numbers that look like another format', () => {
  const values = Int32Array.of(559_903, 1);
  const args = [write('like-gzip.bin', values), '-', '--dtype', 'int32'];
  expect(runCommand(['summary', ...args], values)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/gzip.*--raw/),
  });
  expect(runJson([...args, '--raw'], values).sum).toBe(2 * 559_904);
});

test('names every bad file, and prints no total', () => {
  const { status, stdout, stderr } = runCommand([
    'summary',
    MATRIX,
    'absent\x1b[2J.npy',
    getFixturePath('refused.npz'),
  ]);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/absent\\x1b\[2J\.npy: there is no such file\n.*refused\.npz: it is a zip.*\nNo total/);
});

test('names every complex file before it reads any data', () => {
  const { status, stderr } = runCommand([
    'summary',
    MATRIX,
    getFixturePath('complex64-big.npy'),
    getFixturePath('complex128-big.npy'),
  ]);
  expect(status).toBe(1);
  expect(stderr).toMatch(/complex64-big\.npy: it holds complex64.*\n.*complex128-big\.npy: it holds complex128/);
});

test('has help and a version, and explains a wrong command', () => {
  expect(runCommand(['--version']).stdout).toBe(`${manifest.version}\n`);
  expect(runCommand(['-h']).stdout).toMatch(/^Usage/);
  expect(runCommand(['summary', '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Usage: wasmfold summary/),
  });
  for (const args of [
    [],
    ['sum'],
    ['summary'],
    ['summary', MATRIX, '--fast'],
    ['summary', MATRIX, '--dtype', 'double'],
    ['summary', '-', '-'],
    ['summary', MATRIX, '--raw'],
  ]) {
    expect(runCommand(args)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/^wasmfold: .*\nSee wasmfold --help\n$/),
    });
  }
});

test.runIf(process.platform !== 'win32')('a stream of 2 GB stays under 300 MB', () => {
  const pipeline = 'head -c 2000000000 /dev/zero | wasmfold summary - --dtype float64 --json';
  const { stdout, stderr } = runShell(pipeline, REPORT_MEMORY);
  expect(JSON.parse(stdout).count).toBe(250_000_000);
  expect(Number(stderr)).toBeLessThan(300e6);
});
