// The command's statistics are those of `summarize`, however the rows are stored, split and grouped.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Float64, Int64, Table, tableToIPC, Utf8, vectorFromArray } from 'apache-arrow';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { summarize } from 'wasmfold';
import { createTempFileWriter } from '../support/files.js';
import { ROOT } from '../support/run.js';
import { matchFailure, runJson, runSummary } from './wasmfold.js';

const write = createTempFileWriter();
const formatValue = (value) => (Object.is(value, -0) ? '-0' : `${value ?? ''}`);
const csv = (names, rows) => [names, ...rows.map((row) => names.map((name) => formatValue(row[name])))].join('\n');

function arrow(types, rows, batchRows) {
  const batches = [];
  for (let offset = 0; offset < rows.length; offset += batchRows) {
    const part = rows.slice(offset, offset + batchRows);
    const createVectorEntry = (name) => {
      const values = part.map((row) => row[name]);
      return [name, vectorFromArray(values, types[name])];
    };
    batches.push(...new Table(Object.fromEntries(Object.keys(types).map(createVectorEntry))).batches);
  }
  return tableToIPC(new Table(batches), 'file');
}

function expectStatistics(actual, values) {
  const present = values.filter((value) => value !== null);
  const isBigint = present.some((value) => typeof value === 'bigint');
  const expected = { ...summarize((isBigint ? BigInt64Array : Float64Array).from(present)) };
  expected.missing = values.length - present.length;
  for (const [name, value] of Object.entries(expected)) {
    if (/variance|std/.test(name) && Number.isFinite(value) && value > 1e-300)
      expect(Math.abs(actual[name] / value - 1), name).toBeLessThan(1e-10);
    else expect(actual[name], name).toBe(Number.isFinite(value) ? value : `${value}`);
  }
}

const ROW = fc.record({
  shop: fc.constantFrom('north', 'south', 'east', null),
  till: fc.constantFrom(10, 9, -1.5, null),
  any: fc.option(fc.double({ noNaN: true, noDefaultInfinity: true })),
  spread: fc.tuple(fc.integer(), fc.integer({ min: -200, max: 200 })).map(([whole, power]) => whole * 2 ** power),
  tiny: fc.integer({ min: 1, max: 99 }).map((whole) => whole * 1e-200),
  offset: fc.integer({ min: 0, max: 999 }).map((whole) => 1e12 + whole / 1000),
  zero: fc.constantFrom(0, -0),
  id: fc.option(fc.bigInt(2n ** 62n, 2n ** 62n + 300n)),
});
const ROWS = await fc.sample(ROW, { seed: 16, numRuns: 3000 });
const MEASURES = ['any', 'spread', 'tiny', 'offset', 'zero', 'id'];
const NAMES = ['shop', 'till', ...MEASURES];
const TYPES = { ...Object.fromEntries(NAMES.map((name) => [name, new Float64()])), shop: new Utf8(), id: new Int64() };

test.each([
  ['one CSV file', () => [write('all.csv', csv(NAMES, ROWS))]],
  ['small Arrow batches', () => [write('all.arrow', arrow(TYPES, ROWS, 37))]],
  [
    'three files of two formats',
    () => [
      write('a.csv', csv(NAMES.toReversed(), ROWS.slice(0, 20))),
      write('b.arrow', arrow(TYPES, ROWS.slice(20, 2000), 900)),
      write('c.csv', csv(NAMES, ROWS.slice(2000))),
    ],
  ],
])('from %s', (_, make) => {
  const files = make();
  const check = (columns, rows) => {
    for (const name of MEASURES) {
      const values = rows.map((row) => row[name]);
      expectStatistics(columns[name], values);
    }
  };
  check(runJson(files).columns, ROWS);
  const { groups } = runJson([...files, '--by', 'shop', '--by', 'till']);
  expect(groups.map(({ key }) => key)).toEqual(
    ['east', 'north', 'south', null].flatMap((shop) => [-1.5, 9, 10, null].map((till) => ({ shop, till }))),
  );
  for (const { key, columns } of groups) {
    const rows = ROWS.filter(({ shop, till }) => shop === key.shop && till === key.till);
    check(columns, rows);
  }
});

test('integers stay exact, and match as keys, when only some are past 2^53', () => {
  const small = write('small.csv', `id,n\n${'7,1\n'.repeat(300)}`);
  const large = write('large.csv', 'id,n\n9007199254740993,1\n7,1\n9007199254740992,1\n');
  for (const files of [
    [small, large],
    [large, small],
  ]) {
    expect(runJson(files).columns.id).toMatchObject({ sum: `${2n ** 54n + 2108n}`, min: '7', max: '9007199254740993' });
    expect(runJson([...files, '--by', 'id']).groups.map(({ key, columns }) => [key.id, columns.n.sum])).toEqual([
      ['7', 301],
      ['9007199254740992', 1],
      ['9007199254740993', 1],
    ]);
  }
  const { id } = runJson([large, write('fraction.csv', 'id,n\n0.5,1\n')]).columns;
  expect(id).toMatchObject({ sum: 2 ** 54 + 8, min: 0.5, max: '9007199254740993' });
});

test('takes 100,000 groups, and rejects more than a million', () => {
  const keys = (count, copies) =>
    `key,n\n${Array.from({ length: count }, (_, key) => `k${key},${key}\n`)
      .join('')
      .repeat(copies)}`;
  const { groups } = runJson(['--by', 'key'], keys(100_000, 2));
  expect(groups.length).toBe(100_000);
  expect(groups.filter(({ key, columns }) => key.key !== `k${columns.n.sum / 2}`)).toEqual([]);
  expect(runSummary(['--by', 'key'], keys(1_000_001, 1))).toEqual(
    matchFailure(/more groups than the limit of 1,000,000/),
  );
});

test.each(['pandas.parquet', 'polars.parquet', 'pandas.feather'])('%s has the statistics of its CSV', (name) => {
  const [path, text] = [name, 'pandas.csv'].map((file) => `test/cli/fixtures/${file}`);
  const flags = ['--by', 'shop', '--column', 'amount', '--column', 'day'];
  const expected = runJson([text, ...flags]);
  expect(expected.groups.length).toBeGreaterThan(1);
  expect(runJson([path, ...flags])).toEqual(expected);
  expect(runJson(flags, readFileSync(join(ROOT, path)))).toEqual(expected);
  expect(runSummary([path]).stderr).toMatch(/Text is not summarized: .*“shop”/);
  expect(runSummary([path, '--column', 'shop'])).toEqual(matchFailure(/“shop” holds text.*--by/));
});
