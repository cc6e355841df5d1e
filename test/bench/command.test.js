import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { TARGETS } from '../../bench/cases/targets.ts';
import { DEFAULT_SIZE, formatCaseName, LOOP, NATIVE, RESIDENT, SCALAR, STAGED } from '../../bench/harness/case.ts';
import { runProgram, runTypeScript } from '../support/run.js';

function bench(...args) {
  const directory = mkdtempSync(join(tmpdir(), 'wasmfold-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const file = join(directory, 'results.json');
  const output = runTypeScript('bench/run.ts', '--time', '1', '--json', file, ...args);
  return { output, json: JSON.parse(readFileSync(file, 'utf8')) };
}

test('filters by whole words, and writes JSON', () => {
  const { output, json } = bench('--filter', 'sum float64, cummax int8', '--sizes', '10,1e3');
  const measured = json.measurements.map((row) => `${formatCaseName(row)} ${row.size}`);
  expect(measured).toEqual(['sum float64 10', 'sum float64 1000', 'cummax int8 10', 'cummax int8 1000']);

  const { scores } = json.measurements[0];
  expect(scores.map((score) => score.implementation)).toEqual([RESIDENT, STAGED, SCALAR, LOOP, NATIVE]);
  const loop = scores.find((score) => score.implementation === LOOP);
  for (const { implementation, nsPerElement, gbPerSecond, ratio } of scores) {
    expect(gbPerSecond * nsPerElement).toBeCloseTo(8);
    expect(ratio).toBe(loop.nsPerElement / nsPerElement);
    expect(output).toContain(implementation);
  }
});

test('reports targets, met or not, without failing', () => {
  const { output, json } = bench('--targets', '--filter', 'sum float64');
  expect(json.targets).toMatchObject(TARGETS.filter((target) => target.case === 'sum float64'));
  for (const { achieved, atLeast, met } of json.targets) expect(met).toBe(achieved >= atLeast);
  expect(output).toMatch(/\d+ of \d+ targets met/);
});

test('lists the words to filter by in its help', () => {
  expect(runTypeScript('bench/run.ts', '--help')).toMatch(/--filter.*reductions.*cumsum.*complex128/s);
});

test.each([
  [['--filter', 'nothing'], 'No case matches "nothing"'],
  [['--sizes', '10,many'], '--sizes takes positive integers, not "many"'],
  [['--publish', '--filter', 'sum'], '--publish takes the whole default run'],
  [['--fast'], "Unknown option '--fast'"],
])('explains what is wrong with %j', (args, message) => {
  expect(() => runTypeScript('bench/run.ts', ...args)).toThrow(message);
});

test('without --sizes, prints a line for each case at its own size, omits other libraries, and closes with the means', () => {
  const { output, json } = bench('--filter', 'sum float64, max int16 rows-100, mean float64 short array');
  expect(
    json.measurements.map((row) => [formatCaseName(row), row.size, row.scores.map((score) => score.implementation)]),
  ).toEqual([
    ['sum float64', DEFAULT_SIZE, [RESIDENT, STAGED, LOOP]],
    ['max int16 rows-100', DEFAULT_SIZE, [RESIDENT, STAGED, LOOP]],
    ['mean float64 short array', 100, [STAGED, LOOP]],
  ]);
  expect(output).toMatch(/^max int16 rows-100 +200,000 +[\d.]+( +[\d.]+ +[\d.]+x){2}$/m);
  expect(output.trimEnd()).toMatch(/\noverall .* \d of 5$/);
  expect(json.verdict.overall.comparisons).toBe(5);
});

test('loading Arrow detaches no buffer, which would slow the plain loops', () => {
  const flags = ['--filter', 'sum float64 arrow', '--sizes', '1000', '--time', '1'];
  const output = runProgram(process.execPath, [
    '--trace-protector-invalidation',
    '--import',
    'tsx/esm',
    'bench/run.ts',
    ...flags,
  ]);
  expect(output).toContain('sum float64 arrow');
  // The loader's own thread may report one, but it does so before the first line.
  expect(output.slice(output.indexOf(' cores'))).not.toContain('ArrayBufferDetaching');
});
