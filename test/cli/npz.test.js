import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createTempFileWriter, getFixturePath } from '../support/files.js';
import { matchFailure, runJson, runSummary } from './wasmfold.js';

const write = createTempFileWriter();
const [STORED, COMPRESSED, MIXED] = ['stored', 'compressed', 'mixed'].map((name) => getFixturePath(`${name}.npz`));

test('prints a row for each array', () => {
  const stdout = `\
array      count  missing                sum              mean       std               min               max
matrix         6        0                 15               2.5   1.87083                 0                 5
ids            2        0  18014398509481987  9007199254740994  0.707107  9007199254740993  9007199254740994
__proto__      3        0                  2          0.666667   0.57735                 0                 1
größe          3        1                  6                 2         1                 1                 3
empty          0        0                  0                 -         -                 -                 -
`;
  expect(runSummary([STORED])).toEqual({ status: 0, stdout, stderr: '' });
  expect(runSummary([], readFileSync(COMPRESSED)).stdout).toBe(stdout);
});

test('an array has the statistics of its .npy file, and --column picks it', () => {
  expect(runJson([COMPRESSED, '--column', 'matrix'])).toEqual({
    columns: { matrix: runJson([getFixturePath('matrix.npy')]) },
  });
  expect(runJson([getFixturePath('long.npz'), '--workers', '2']).columns.steps.sum).toBe(428_571 * 21 + 3);
  expect(runSummary([STORED, '--column', 'x'])).toEqual(matchFailure(/no array “x”\. The arrays are “matrix”, “ids”/));
});

test('joins files by name, and leaves out what has no summary unless it is asked for', () => {
  const { stdout, stderr } = runSummary([STORED, MIXED, '--json']);
  expect(JSON.parse(stdout).columns.matrix).toMatchObject({ count: 8, sum: 45 });
  expect(stderr).toMatch(
    /“names” was left out: .*strings.*\n.*“waves” was left out: .*\n.*mixed\.npz: .*no array “ids”/,
  );
  expect(runSummary([MIXED, '--column', 'names'])).toEqual(matchFailure(/array “names”: .*holds strings/));
});

test('a changed value, a cut-off archive and another zip give no statistics', () => {
  const bytes = readFileSync(STORED);
  expect(runSummary([write('cut.npz', bytes.subarray(0, 700))])).toEqual(
    matchFailure(/cut\.npz: .*damaged or cut off/),
  );
  bytes[bytes.indexOf('\x93NUMPY', 0, 'latin1') + 140] ^= 1;
  expect(runSummary([write('changed.npz', bytes)])).toEqual(
    matchFailure(/changed\.npz: array “matrix”: it is damaged/),
  );
  expect(runSummary([getFixturePath('notes.zip')])).toEqual(matchFailure(/not an \.npz, as it contains “notes\.txt”/));
});
