// The expected result of each window of `rolling`, and worst-case data.
import { expect } from 'vitest';
import { chooseRandom, createRandom } from './grid.js';
import { computeExactMean, computeExactStd, computeExactSum, computeExactVariance, isNear } from './oracle.js';

export const STATS = ['sum', 'mean', 'min', 'max', 'variance', 'std', 'count'];

/** Returns a float whose mantissa bits are all random. */
const generateFloat = (random) => (random() - 0.5) * (1 + random() * 2 ** -20);

export const WORST_CASE_GENERATORS = {
  cents: (random) => Math.round(1e4 * random() ** 4 - 3) / 100,
  offset: (random) => 1e15 + Math.round(8 * random()) / 8,
  'piecewise constant': (_, i) => 0.1 * Math.floor(i / 1000) ** 9,
  spiked: (random) => (random() < 0.003 ? 1e14 : 1 + 1e-9 * generateFloat(random)),
  sentinel: (random) =>
    random() < 0.002 ? chooseRandom(random, [1e308, -1e308, Number.MAX_VALUE]) : generateFloat(random),
  cancelling: (random, i) => [1e100, 1e50, generateFloat(random), -1e100, -1e50, 1e-200][i % 6],
  tied: (random) => chooseRandom(random, [2 ** 53, 3 * 2 ** 53, 1, 3, 0, 0, 0, 2 ** -300, -(2 ** -300)]),
  'nearly tied': (random) => 1 + Math.floor(4 * random()) * 2 ** -52,
  'fairly wide': (random, i) => generateFloat(random) * 2 ** (random() * (i / 100)),
  wide: (random) => generateFloat(random) * 2 ** (2040 * random() - 1020),
  'large and small': (random, i) => generateFloat(random) * (i % 3000 < 1500 ? 1e149 : 1e-140),
  'mixed scales': (random, i) =>
    generateFloat(random) *
    chooseRandom(random, [0, 5e-320, 1e-200, 2 ** -399, 1, 2 ** 401, 1e200].slice(0, 2 + (Math.floor(i / 700) % 6))),
  subnormal: (random, i) => Math.round(generateFloat(random) * 2 ** (i / 160)) * 5e-324,
  zero: (random, i) => (i % 2000 < 900 ? -0 : chooseRandom(random, [-0, -0, 0, 1, -1, NaN])),
  'often not finite': (random, i) =>
    i % 2500 < 500 ? chooseRandom(random, [NaN, Infinity, -Infinity, 1]) : generateFloat(random),
};

/** Returns integer times, with ties and a few long gaps. */
export function generateIrregularTimes(length, seed) {
  const random = createRandom(seed);
  let time = -20;
  return new Float64Array(length).map(() => {
    time += random() < 0.001 ? 3000 : Math.floor(4 * random());
    return time;
  });
}

/** Each returns a predicate for whether element `j` is in the window of element `i`. */
export const createCountWindowPredicate = (window) => (i, j) => j <= i && j > i - window;
export const createTimeWindowPredicate = (times, span) => (i, j) => times[j] <= times[i] && times[j] > times[i] - span;

function isCorrectResult(stat, actual, values, ddof) {
  if (stat === 'count') return actual === values.length;
  if (values.length === 0) return Object.is(actual, stat === 'sum' ? 0 : NaN);
  if (stat === 'sum') return Object.is(actual, computeExactSum(values));
  if (stat === 'mean') return Object.is(actual, computeExactMean(values));
  const floats = values.map(Number);
  const [min, max] = [Math.min, Math.max].map((pick) => floats.reduce((a, b) => pick(a, b)));
  if (stat === 'min' || stat === 'max') return Object.is(actual, stat === 'min' ? min : max);
  return isNear(actual, (stat === 'std' ? computeExactStd : computeExactVariance)(values, ddof), 1e-10);
}

/** Checks about `samples` evenly spaced results, including the last. Skipped values are null. */
export function expectWindows(results, stat, values, isInside, { minCount, ddof = 1 }, samples) {
  expect(results).toHaveLength(values.length);
  for (let i = values.length - 1; i >= 0; i -= Math.ceil(values.length / samples)) {
    const inside = values.filter((value, j) => value !== null && isInside(i, j));
    if (!(inside.length < minCount ? Number.isNaN(results[i]) : isCorrectResult(stat, results[i], inside, ddof)))
      expect.fail(`the ${stat} at ${i} is ${results[i]}, of ${inside.length} values: ${inside.slice(0, 8)}`);
  }
}
