// The two algorithms of a rolling variance, and the steps at which one replaces the other.
import { describe, expect, test } from 'vitest';
import { rolling } from 'wasmfold';
import { createRandom } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';
import {
  createCountWindowPredicate,
  createTimeWindowPredicate,
  expectWindows,
  generateIrregularTimes,
} from '../support/windows.js';

const LENGTH = 20_002;

const GENERATORS = {
  'a constant with spikes': (random) => (random() < 0.0005 ? 1e9 / 3 : 0.1),
  'a trend with a large offset': (random, i) => 1e12 + i + random(),
  'values that need scaling in one step': (random, i) => (i === 9000 ? 1e200 : random()),
  'sparse and dense ranges': (random, i) => (random() < (i % 7000 < 5000 ? 0.001 : 0.97) ? random() ** -3 : null),
};

describe.each(Object.entries(GENERATORS))('the rolling std of %s', (_, generate) => {
  const random = createRandom(3);
  const values = Array.from({ length: LENGTH }, (_, i) => generate(random, i));
  const times = generateIrregularTimes(LENGTH, 4);

  test.each([
    [17, undefined],
    [6000, undefined],
    [6200, undefined],
    [900, times],
    [30_000, times],
  ])('is accurate and has the same bits on each path, in case %#', (window, on) => {
    const options = { minCount: 2, skipNaN: true, on };
    const actual = rolling(values, 'std', window, options);
    const isInside = on ? createTimeWindowPredicate(on, window) : createCountWindowPredicate(window);
    expectWindows(actual, 'std', values, isInside, options, 8);
    expectSame(rolling(values, 'std', window, { ...options, backend: 'js' }), actual);
    const inPlace = copyToMemory(Float64Array.from(values, (value) => value ?? NaN));
    expectSame(rolling(inPlace, 'std', window, { ...options, out: inPlace }), actual);
  });
});

test.each([
  ['increasing times', (i) => 3 * i + (i % 3), 100],
  ['equal times', (i) => Math.floor(i / 7), 5],
  ['a span that is too small to change the times', (i) => 1e18 + 256 * (i >> 1), 1],
])('windows by %s have the counts of a plain loop', (_, getTime, span) => {
  const on = Float64Array.from({ length: 4096 + 65 }, (_, i) => getTime(i));
  const nearbyTimes = (i) => on.subarray(Math.max(i - 50, 0), i + 50);
  const expected = on.map((time, i) => nearbyTimes(i).filter((other) => other <= time && time - other < span).length);
  expect(rolling(on, 'count', span, { on })).toEqual(expected);
});
