import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { formatCaseName, getNamePrefix } from '../../bench/harness/case.ts';
import { measure } from '../../bench/harness/measure.ts';
import { BROWSER_CASES, findCase } from '../../demo/benchmark/catalog.ts';
import { DESCRIPTIONS } from '../../demo/benchmark/descriptions.ts';
import { formatRatio } from '../../demo/benchmark/format.ts';
import { getDefaultLimit, listLengthLimits } from '../../demo/benchmark/lengths.ts';
import { getNoWasmReason, listMissingReasons } from '../../demo/benchmark/missing-reasons.ts';
import { CASES_PER_FAMILY, sampleCases } from '../../demo/benchmark/sample.ts';
import { toScalePosition } from '../../demo/benchmark/scale.ts';
import { findWinningRanges, formatRange } from '../../demo/benchmark/wins.ts';

const SAMPLE = sampleCases(BROWSER_CASES);
const kinds = (cases, keyOf) => new Set(cases.map(keyOf));

describe('the overview’s cases', () => {
  test.each([...kinds(BROWSER_CASES, ({ family }) => family)])('of %s are a spread of its default run', (name) => {
    const isDefault = BROWSER_CASES.filter(({ family, isDefault }) => isDefault && family === name);
    const cases = SAMPLE.filter(({ family }) => family === name);
    const operations = (cases) => kinds(cases, ({ operation }) => operation).size;
    expect(cases.filter((benchCase) => isDefault.includes(benchCase))).toHaveLength(
      Math.min(CASES_PER_FAMILY, isDefault.length),
    );
    expect(cases[0]).toBe(isDefault[0]);
    expect(operations(cases)).toBe(Math.min(CASES_PER_FAMILY, operations(isDefault)));
  });

  test('include the kinds of call that are hard to win', () => {
    expect([...kinds(SAMPLE, ({ shape }) => getNamePrefix(shape))]).toEqual(
      expect.arrayContaining(['short', 'rows', 'columns']),
    );
    expect(kinds(SAMPLE, ({ dtype }) => dtype).size).toBeGreaterThan(4);
    expect(kinds(SAMPLE, ({ input }) => input).size).toBeGreaterThan(4);
  });

  test('take in a new family, even one outside the default run, and the others stay', () => {
    const added = { ...BROWSER_CASES[0], family: 'new', operation: 'new', isDefault: false };
    expect(sampleCases([...BROWSER_CASES, added])).toEqual([...SAMPLE, added]);
  });
});

test('every case is found by its name, and can be run to its default length', () => {
  expect(BROWSER_CASES.filter((benchCase) => findCase(formatCaseName(benchCase)) !== benchCase)).toEqual([]);
  expect(
    BROWSER_CASES.filter((benchCase) => !listLengthLimits(benchCase).includes(getDefaultLimit(benchCase))),
  ).toEqual([]);
});

test('the glossary has a meaning for every implementation of every operation', async () => {
  const selectSimplest = new Map(
    BROWSER_CASES.toReversed().map((benchCase) => [`${benchCase.family} ${benchCase.operation}`, benchCase]),
  );
  const names = new Set();
  for (const benchCase of [...selectSimplest.values(), ...SAMPLE].filter(({ family }) => family !== 'threads')) {
    const { implementations } = await benchCase.prepare(100);
    for (const { name } of implementations) names.add(name);
  }
  expect(names.size).toBeGreaterThan(10);
  expect([...names].filter((name) => !DESCRIPTIONS[name])).toEqual([]);
});

describe('the ranges that are won', () => {
  const findRanges = (pattern) =>
    findWinningRanges([...pattern].map((mark, i) => ({ size: i + 1, ratio: { W: 1, '.': 0.99 }[mark] ?? NaN })));

  test.each([
    ['....', []],
    ['??', []],
    ['..WWWW', ['from 3 to 6']],
    ['..WWW.', ['from 3 to 5']],
    ['.WW.WW', ['from 2 to 6']],
    ['W..WWW', ['from 4 to 6', 'at 1']],
    ['WWW..W', ['from 1 to 3', 'at 6']],
    ['WW..WW', ['from 5 to 6', 'from 1 to 2']],
  ])('in %s are %j', (pattern, expected) => {
    expect(findRanges(pattern).map(formatRange)).toEqual(expected);
  });

  test('hold every win, and name every loss that they span', async () => {
    const property = fc.property(fc.stringMatching(/^[W.]{0,13}$/), (pattern) => {
      const ranges = findRanges(pattern);
      const claims = (size) =>
        ranges.some(({ from, to, except }) => from <= size && size <= to && !except.includes(size));
      expect([...pattern].map((_, i) => (claims(i + 1) ? 'W' : '.')).join('')).toBe(pattern);
      expect(ranges).toHaveLength(pattern.match(/W(\.?W)*/g)?.length ?? 0);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe('a missing implementation', () => {
  const measureSizes = (name, ...sizes) => Promise.all(sizes.map((size) => measure(findCase(name), size, { time: 1 })));

  test('takes its reason from `explain`, and only if no length ran in WASM', async () => {
    const [short, long] = await measureSizes('sum float64 short-options', 4, 10_000);
    expect(getNoWasmReason([short])).toMatch(/^There is no WASM implementation, because the input is short/);
    expect(getNoWasmReason([short, long])).toBeUndefined();
  });

  test('is the resident one for a plain array', async () => {
    expect(listMissingReasons(await measureSizes('rolling-min float64 window-1000 array', 10_000))[0]).toMatch(
      /no resident implementation/,
    );
  });
});

test('a win and a loss by the same factor are equally far from the middle, up to the ends', () => {
  expect([1, 30, 1000, 0].map(toScalePosition)).toEqual([0, 1, 1, -1]);
  expect(toScalePosition(1 / 4)).toBeCloseTo(-2 * toScalePosition(2));
});

test('a ratio is written with two digits, and a loss never as a draw', () => {
  const written = [0.0551, 0.994, 0.996, 0.9999, 1, 9.96, 1234.5].map(formatRatio);
  expect(written).toEqual(['0.055×', '0.99×', '0.996×', '0.999×', '1.0×', '10×', '1,235×']);
});
