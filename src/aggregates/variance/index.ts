import { REDUCTION_OPTIONS, readDdof, requireRealDtype } from '../../calls/arguments';
import type { DdofOption, Reduction, WeightsOption } from '../../calls/option-types';
import { createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import { withWeights } from '../../calls/second-operand';
import type { RealInput } from '../../input/types';
import { createVarianceFastPath } from './direct-fast-path';
import { getVarianceStatistic } from './fold';
import { createWeightedVarianceStatistic } from './weighted';

export type VarianceFunction<Extra = unknown, IsAsync = false> = Reduction<
  RealInput,
  'number',
  DdofOption & WeightsOption & Extra,
  IsAsync
>;

function createDefinition(name: 'variance' | 'std'): ReductionDefinition {
  return withWeights({
    name,
    options: [...REDUCTION_OPTIONS, 'ddof'],
    directFastPath: createVarianceFastPath(name === 'std'),
    select(task, options) {
      const dtype = requireRealDtype(task);
      const ddof = readDdof(name, options);
      if (task.others.length > 0) return createWeightedVarianceStatistic(name, ddof, name === 'std');
      return getVarianceStatistic(dtype, ddof, name === 'std');
    },
  });
}

/**
 * Computes the variance: the sample variance, unless `ddof` is 0. A large offset does not reduce accuracy, and constant
 * data gives exactly 0.
 *
 * @param x The values, which must be real.
 * @returns A number, which is NaN unless the count, or the sum of the weights, is above `ddof`. With `axis`, it is a
 * `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is complex or not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if the sum of the weights overflows.
 * @example
 * variance([2e9 + 1, 2e9 + 2, 2e9 + 3]); // => 1
 * variance([2, 5], { weights: [1, 2] }); // => 3
 * variance(['1']); // => throws TypeError
 * variance([2, 5], { weights: [1e308, 1e308] }); // => throws RangeError
 */
export const variance: VarianceFunction = /* @__PURE__ */ createReductionFunction(
  /* @__PURE__ */ createDefinition('variance'),
);

/**
 * Computes the standard deviation. It is the square root of the {@link variance}, and is accurate even if the variance
 * overflows.
 *
 * @param x The values, which must be real.
 * @returns A number, which is NaN unless the count, or the sum of the weights, is above `ddof`. With `axis`, it is a
 * `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is complex or not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if the sum of the weights overflows.
 * @example
 * std([1, 5], { ddof: 0 }); // => 2
 * std(['1']); // => throws TypeError
 * std([2, 5], { weights: [1e308, 1e308] }); // => throws RangeError
 */
export const std: VarianceFunction = /* @__PURE__ */ createReductionFunction(/* @__PURE__ */ createDefinition('std'));
