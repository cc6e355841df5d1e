// The expected result of each statistic, from BigInt arithmetic and plain loops. Nothing here uses the library.
//
// An oracle takes a partition, `{ values, ys, indices }`, which has no skipped element, and the options of the call.
// It returns `{ expected, isMatch? }`. Without `isMatch`, the result must have the bits of `expected`.
import { floatToUnits } from '../support/floats.js';
import {
  computeExactCorrelation,
  computeExactCovariance,
  computeExactMean,
  computeExactStd,
  computeExactSum,
  computeExactVariance,
  computeReferenceQuantile,
  isAccurateProduct,
  isNear,
  roundToNearest,
  STEPS,
} from '../support/oracle.js';

/** The documented bound for moments in groups and windows. */
const TOLERANCE = 1e-10;

const expectBits = (expected) => ({ expected: Number(expected) });
const expectRelative = (expected) => ({ expected, isMatch: (actual) => isNear(actual, expected, TOLERANCE) });

/** For a result that may cancel to 0, so that its error is relative to `getScale()`. */
const expectScaled = (expected, getScale) => ({
  expected,
  isMatch: (actual) => isNear(actual, expected, TOLERANCE) || Math.abs(actual - expected) <= TOLERANCE * getScale(),
});

const findExtreme = (values, step) => (values.length === 0 ? NaN : values.reduce((a, b) => step(a, b)));

function findExtremeIndex({ values, indices }, step) {
  const extreme = findExtreme(values, step);
  return indices[values.findIndex((value) => Object.is(value, extreme))] ?? -1;
}

/** Returns the population's g1 and excess g2, each rounded from exact central moments. */
function computeStandardizedMoments(values) {
  if (values.some((value) => typeof value === 'number' && !Number.isFinite(value))) return [NaN, NaN];
  const units = values.map((value) => (typeof value === 'bigint' ? value : floatToUnits(value)));
  // The results do not depend on the scale, so the common power of two is divided out.
  const allBits = units.reduce((a, b) => a | b, 0n);
  const shift = BigInt((allBits & -allBits).toString(2).length - 1);
  const integers = units.map((value) => value >> shift);
  const count = BigInt(values.length);
  const total = integers.reduce((a, b) => a + b, 0n);
  const deviations = integers.map((value) => count * value - total);
  const [m2, m3, m4] = [2n, 3n, 4n].map((power) => deviations.reduce((sum, value) => sum + value ** power, 0n));
  if (m2 === 0n) return [NaN, NaN];
  return [
    (m3 < 0n ? -1 : 1) * Math.sqrt(roundToNearest([count * m3 * m3, 0], m2 ** 3n)),
    roundToNearest([count * m4 - 3n * m2 * m2, 0], m2 * m2),
  ];
}

function computeSkewness(values, bias) {
  const [g1] = computeStandardizedMoments(values);
  const n = values.length;
  if (bias) return g1;
  return n < 3 ? NaN : (g1 * Math.sqrt(n * (n - 1))) / (n - 2);
}

function computeKurtosis(values, bias) {
  const [, g2] = computeStandardizedMoments(values);
  const n = values.length;
  if (bias) return g2;
  return n < 4 ? NaN : (((n + 1) * g2 + 6) * (n - 1)) / ((n - 2) * (n - 3));
}

const createPercentileOracle = (probability) => (partition) =>
  expectBits(computeReferenceQuantile(partition.values, probability));

export const PAIRED_STATISTICS = ['covariance', 'correlation'];

export const ORACLES = {
  count: ({ values }) => expectBits(values.length),
  // The sum of an empty group, window or segment is +0. That of `sumPrecise` is -0.
  sum: ({ values }, { isEmptySumNegative }) =>
    expectBits(values.length === 0 && !isEmptySumNegative ? 0 : computeExactSum(values)),
  mean: ({ values }) => expectBits(computeExactMean(values)),
  product: ({ values }) => ({
    expected: values.reduce((product, value) => product * Number(value), 1),
    // An integer has no -0.
    isMatch: (actual) =>
      isAccurateProduct(actual, values.map(Number)) ||
      (actual === 0 && values.some((value) => value === 0 || value === 0n) && values.every(isInteger)),
  }),
  min: ({ values }) => expectBits(findExtreme(values, STEPS.min)),
  max: ({ values }) => expectBits(findExtreme(values, STEPS.max)),
  argmin: (partition) => expectBits(findExtremeIndex(partition, STEPS.min)),
  argmax: (partition) => expectBits(findExtremeIndex(partition, STEPS.max)),
  first: ({ values }) => expectBits(values[0]),
  last: ({ values }) => expectBits(values.at(-1)),
  variance: ({ values }, { ddof }) => expectRelative(computeExactVariance(values, ddof)),
  std: ({ values }, { ddof }) => expectRelative(computeExactStd(values, ddof)),
  skewness: ({ values }, { bias = true }) => expectScaled(computeSkewness(values, bias), () => 1),
  kurtosis: ({ values }, { bias = true }) => expectScaled(computeKurtosis(values, bias), () => 3),
  countDistinct: ({ values }) => expectBits(new Set(values).size),
  covariance({ values, ys }, { ddof }) {
    const rows = values.map((value, i) => [value, ys[i], 1]);
    const getScale = () => computeExactStd(values, ddof) * computeExactStd(ys, ddof);
    return expectScaled(computeExactCovariance(rows, ddof), getScale);
  },
  correlation: ({ values, ys }) =>
    expectScaled(computeExactCorrelation(values.map((value, i) => [value, ys[i]])), () => 1),
  median: createPercentileOracle(0.5),
  p0: createPercentileOracle(0),
  p90: createPercentileOracle(0.9),
};

function isInteger(value) {
  return typeof value === 'bigint' || (Number.isInteger(value) && !Object.is(value, -0));
}
