// Predicates that check the result of each reduction against its input values, with null for each skipped value.
import { isBig, isComplex, isFloat } from './grid.js';
import {
  computeExactCorrelation,
  computeExactCovariance,
  computeExactMean,
  computeExactNorm,
  computeExactStd,
  computeExactSum,
  computeExactVariance,
  computeExactWeightedMean,
  computeReferenceQuantile,
  isAccurateComplexProduct,
  isAccurateProduct,
  isAccurateSum,
  isIdentical,
  isNear,
  STEPS,
} from './oracle.js';

const dropNulls = (values) => values.filter((value) => value !== null);
const getParts = (values, part) => values.map((z) => z[part]);
const sumBigints = (values) => values.reduce((total, value) => total + BigInt(value), 0n);

function multiplyBigints(values) {
  const half = values.length >> 1;
  return half === 0 ? (values[0] ?? 1n) : multiplyBigints(values.slice(0, half)) * multiplyBigints(values.slice(half));
}

function findExtremum(name, values, dtype, by) {
  if (values.length > 0) return values.reduce((a, b) => STEPS[name](a, b, by));
  return isBig(dtype) ? 'RangeError' : isComplex(dtype) ? { re: NaN, im: NaN } : NaN;
}

const requireReal = (check) => (result, values, dtype, options) =>
  isComplex(dtype) ? result === 'TypeError' : check(result, values, dtype, options);
const createExtremumCheck = (name) => (result, values, dtype, options) =>
  isIdentical(result, findExtremum(name, dropNulls(values), dtype, options?.by));
const createArgExtremumCheck = (name) => (result, values, dtype, options) => {
  const expected = findExtremum(name, dropNulls(values), dtype, options?.by);
  return result === values.findIndex((value) => value !== null && isIdentical(value, expected));
};

export const CHECKS = {
  sum(result, valuesWithNulls, dtype) {
    const values = dropNulls(valuesWithNulls);
    if (isComplex(dtype))
      return isAccurateSum(result.re, getParts(values, 're')) && isAccurateSum(result.im, getParts(values, 'im'));
    if (isFloat(dtype)) return isAccurateSum(result, values);
    return Object.is(result, isBig(dtype) ? sumBigints(values) : Number(sumBigints(values)));
  },

  product(result, valuesWithNulls, dtype) {
    const values = dropNulls(valuesWithNulls);
    if (isBig(dtype)) {
      const exact = multiplyBigints(values);
      return result === (exact.toString(2).replace('-', '').length > 2 ** 20 ? 'RangeError' : exact);
    }
    if (!isComplex(dtype)) return isAccurateProduct(result, values);
    if (values.every(({ re, im }) => Number.isFinite(re) && Number.isFinite(im)))
      return isAccurateComplexProduct(result, values);
    return !(Number.isFinite(result.re) && Number.isFinite(result.im));
  },

  min: createExtremumCheck('min'),
  max: createExtremumCheck('max'),
  argmin: createArgExtremumCheck('min'),
  argmax: createArgExtremumCheck('max'),

  extent: requireReal((result, values, dtype) => {
    const extrema = ['min', 'max'].map((name) => findExtremum(name, dropNulls(values), dtype));
    return isIdentical(result, extrema[0] === 'RangeError' ? 'RangeError' : extrema);
  }),

  sumPrecise: requireReal((result, values, dtype) =>
    Object.is(result, isBig(dtype) ? sumBigints(dropNulls(values)) : computeExactSum(dropNulls(values))),
  ),

  mean(result, valuesWithNulls, dtype) {
    const values = dropNulls(valuesWithNulls);
    return isIdentical(
      result,
      isComplex(dtype)
        ? { re: computeExactMean(getParts(values, 're')), im: computeExactMean(getParts(values, 'im')) }
        : computeExactMean(values),
    );
  },

  median: requireReal((result, values) => Object.is(result, computeReferenceQuantile(dropNulls(values), 0.5))),

  variance: requireReal((result, values, _, options) =>
    isNear(result, computeExactVariance(dropNulls(values), options?.ddof), 1e-13),
  ),
  std: requireReal((result, values, _, options) =>
    isNear(result, computeExactStd(dropNulls(values), options?.ddof), 1e-13),
  ),
  norm: (result, values, _, options) => isNear(result, computeExactNorm(dropNulls(values), options?.ord), 1e-13),
};

/** Predicates for the two-input statistics, which check a result against the non-skipped pairs. */
export const PAIR_CHECKS = {
  /** The tolerance is relative to the standard deviations, because the products may cancel. */
  covariance(result, pairs, ddof) {
    const exact = (a, b, isRoot) =>
      computeExactCovariance(
        pairs.map((pair) => [pair[a], pair[b], 1]),
        ddof,
        isRoot,
      );
    const expected = exact(0, 1);
    const tolerance = 1e-13 * exact(0, 0, true) * exact(1, 1, true) + 1e-323;
    return (
      Object.is(result, expected) ||
      Math.abs(result - expected) <= tolerance ||
      (tolerance === Infinity && !Number.isNaN(result))
    );
  },
  correlation(result, pairs) {
    const expected = computeExactCorrelation(pairs);
    return Number.isNaN(expected)
      ? Number.isNaN(result)
      : Math.abs(result) <= 1 && Math.abs(result - expected) <= 1e-13;
  },
};

/** Checks `result` against `weightedValues`, the non-skipped `[value, weight]` pairs. */
export function isCorrectWeightedStat(stat, result, weightedValues, ddof, tolerance = 1e-13) {
  const pairs = weightedValues.map(([value, weight]) => [value, Number(weight)]).filter(([, weight]) => weight !== 0);
  const computeMean = (part) =>
    computeExactWeightedMean(pairs.map(([value, weight]) => [part ? value[part] : value, weight]));
  if (stat === 'mean')
    return isIdentical(
      result,
      typeof result === 'object' ? { re: computeMean('re'), im: computeMean('im') } : computeMean(),
    );
  return isNear(
    result,
    computeExactCovariance(
      pairs.map(([value, weight]) => [value, value, weight]),
      ddof,
      stat === 'std',
    ),
    tolerance,
  );
}

export const STATS = ['sum', 'mean', 'min', 'max', 'variance', 'std', 'count'];

export function isCorrectStat(stat, actual, values, ddof) {
  if (stat === 'count') return actual === values.length;
  if (stat === 'sum') return isIdentical(actual + 0, computeExactSum(values) + 0);
  if (stat === 'mean') return isIdentical(actual + 0, computeExactMean(values) + 0);
  if (stat === 'min' || stat === 'max')
    return Object.is(actual, values.length ? Number(values.reduce(STEPS[stat])) : NaN);
  return isNear(actual, (stat === 'std' ? computeExactStd : computeExactVariance)(values, ddof), 1e-12);
}
