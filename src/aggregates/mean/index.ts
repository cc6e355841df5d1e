import { REDUCTION_OPTIONS } from '../../calls/arguments';
import type { Reduction, WeightsOption } from '../../calls/option-types';
import { createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import { withWeights } from '../../calls/second-operand';
import type { NumericInput } from '../../input/types';
import { withExactSumFastPaths } from '../exact-sum/fast-paths';
import { getMeanStatistic } from './reduce';
import { getWeightedMeanStatistic } from './weighted';

export type Mean<Extra = unknown, IsAsync = false> = Reduction<NumericInput, 'float', WeightsOption & Extra, IsAsync>;

const MEAN: ReductionDefinition = /* @__PURE__ */ withWeights(
  /* @__PURE__ */ withExactSumFastPaths(
    {
      name: 'mean',
      options: REDUCTION_OPTIONS,
      select: ({ x, others }) => (others.length === 0 ? getMeanStatistic : getWeightedMeanStatistic)(x.dtype),
    },
    true,
  ),
);

/**
 * Computes the exact mean, and rounds it once. With `weights`, each product is rounded before it is summed.
 *
 * @param x The values, which may be real or complex.
 * @returns A number, which is NaN if there is no value. Complex values give a `Complex`. With `axis`, it is a
 * `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @example
 * mean([0.1, 0.1, 0.1]); // => 0.1
 * mean([2, 5], { weights: [1, 2] }); // => 4
 * mean(['1']); // => throws TypeError
 */
export const mean: Mean = /* @__PURE__ */ createReductionFunction(MEAN);
