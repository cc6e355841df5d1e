import { type AggregateFunction, createAggregateFunction } from '../../calls/aggregate-function';
import type { BiasOption } from '../../calls/option-types';
import { KURTOSIS_AGGREGATE, SKEWNESS_AGGREGATE } from './definition';

/**
 * Finds the skewness, which measures asymmetry. It is the population's g1, as in SciPy. With `bias: false` it is the
 * sample's G1, as in pandas and Excel. A large common offset costs no accuracy.
 *
 * @param x The values, which must be real.
 * @returns A number, or a `DenseNdarray` with `axis`. It is NaN for constant or empty data, for a value that is not
 * finite, and with `bias: false` for fewer than three values.
 * @throws `TypeError` if `x` is not a real input, or `bias` is not a boolean.
 * @example
 * skewness([0, 0, 0, 0, 5]); // => 1.5
 * skewness([2, 2, 2]); // => NaN
 * skewness([1, 2], { bias: 0 }); // => throws TypeError
 */
export const skewness: AggregateFunction<BiasOption> = /* @__PURE__ */ createAggregateFunction(SKEWNESS_AGGREGATE, [
  'bias',
]);

/**
 * Finds the excess kurtosis, which measures the weight of the tails and is 0 for a normal distribution. It is the
 * population's g2, as in SciPy. With `bias: false` it is the sample's G2, as in pandas and Excel.
 *
 * @param x The values, which must be real.
 * @returns A number, or a `DenseNdarray` with `axis`. It is NaN for constant or empty data, for a value that is not
 * finite, and with `bias: false` for fewer than four values.
 * @throws `TypeError` if `x` is not a real input, or `bias` is not a boolean.
 * @example
 * kurtosis([0, 0, 0, 0, 5]); // => 0.25
 * kurtosis([0, 0, 0, 0, 5], { bias: false }); // => 5
 * kurtosis([1, 2], { bias: 0 }); // => throws TypeError
 */
export const kurtosis: AggregateFunction<BiasOption> = /* @__PURE__ */ createAggregateFunction(KURTOSIS_AGGREGATE, [
  'bias',
]);
