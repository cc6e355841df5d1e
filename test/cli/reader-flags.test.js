// The flags for reader options, the keys of --by, and the notes in JSON.
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createTempFileWriter } from '../support/files.js';
import { matchFailure, runJson, runSummary } from './wasmfold.js';

const write = createTempFileWriter();
const getSums = (args, input) =>
  runJson(args, input).groups.map(({ key, columns }) => [...Object.values(key), columns.n.sum]);

test('each reader option has a flag', () => {
  const input = 'a=b,day,n\n"x,01/02/2024,-999\n7,01/02/2024,5\n8,03/02/2024,<2\nend,of,file\n';
  const flags = '--type a=b=text --type n=number --date-order mdy --missing -999 --no-quote --skip-footer 1';
  expect(runJson(flags.split(' '), input).columns).toMatchObject({
    day: { count: 3, max: '2024-03-02T00:00:00.000Z' },
    n: { count: 1, sum: 5 },
  });
  expect(runSummary(['--max-bytes', '9'], gzipSync(input))).toEqual(matchFailure(/limit of 9 bytes/));
});

test.each([
  ['--type n', /--type must have the form NAME=TYPE/, 2],
  ['--type n=int', /--type must be one of 'number'/, 2],
  ['--date-order ymd', /--date-order must be one of 'dmy'/, 2],
  ['--skip-footer x', /--skip-footer must be a number/, 2],
  ['--type m=text', /no column “m”\. The columns are “day”, “n”/, 1],
  ['--type day=time', /Give --date-order dmy or --date-order mdy/, 1],
  ['--column n', /“12A” is not a number.*--type/, 1],
])('%s is an error that names flags', (flags, message, status) => {
  expect(runSummary(flags.split(' '), 'day,n\n01/02/2024,1\n01/03/2024,12A\n')).toEqual(matchFailure(message, status));
});

test('keys whose spellings collide as numbers are text', () => {
  const input = 'version,n\n3.1,1\n3.10,20\n3.9,5\n3.1,1\n';
  expect(getSums(['--by', 'version'], input)).toEqual([
    ['3.1', 2],
    ['3.10', 20],
    ['3.9', 5],
  ]);
  expect(getSums(['--by', 'version', '--type', 'version=number'], input)).toEqual([
    [3.1, 22],
    [3.9, 5],
  ]);
});

test('keys that collide across files are an error that --type resolves', () => {
  const args = [write('a.csv', 'version,n\n3.1,1\n'), write('b.csv', 'version,n\n3.10,2\n'), '--by', 'version'];
  expect(runSummary(args)).toEqual(matchFailure(/b\.csv: .*“3\.10” equals “3\.1”.*--type/));
  expect(getSums([...args, '--type', 'version=text'])).toEqual([
    ['3.1', 1],
    ['3.10', 2],
  ]);
});

test('different currencies in two files are not added', () => {
  const files = [write('us.csv', 'id,price\n1,$10\n'), write('eu.csv', 'id,price\n2,€20\n')];
  expect(Object.keys(runJson(files).columns)).toEqual(['id']);
  expect(runSummary([...files, '--column', 'price'])).toEqual(matchFailure(/numbers in € here, but numbers in \$ in/));
});

test('canonically equivalent keys are one group', () => {
  expect(getSums(['--by', 'city'], 'city,n\nZu\u0308rich,1\nZ\u00fcrich,5\n')).toEqual([['Z\u00fcrich', 6]]);
});

test.each([[[]], [['--by', 'n']]])('JSON has the notes of stderr with %j', (flags) => {
  const { stdout, stderr } = runSummary(['--json', ...flags], 'zip,n\n01234,1\n');
  const { notes } = JSON.parse(stdout);
  expect(notes[0]).toMatch(/“01234” has a leading zero.*--type/);
  expect(notes.map((note) => `wasmfold: ${note}\n`).join('')).toBe(stderr);
  expect(JSON.parse(runSummary(['--json', ...flags], 'm,n\n3,1\n').stdout)).not.toHaveProperty('notes');
});
