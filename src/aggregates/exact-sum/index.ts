import { REDUCTION_OPTIONS, requireRealDtype } from '../../calls/arguments';
import type { Reduction } from '../../calls/option-types';
import { createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import { memoizeByDtype } from '../../execution/reduce/statistic';
import type { RealInput } from '../../input/types';
import { createSumResult } from '../sum/results';
import { withExactSumFastPaths } from './fast-paths';
import { createRoundedSumResult } from './reduce';
import { createRoundedStatistic } from './rounded-lines';

export type SumPrecise<Extra = unknown, IsAsync = false> = Reduction<RealInput, 'value', Extra, IsAsync>;

const getPreciseSumStatistic = /* @__PURE__ */ memoizeByDtype((dtype) =>
  createRoundedStatistic(dtype, 'sum', dtype.kind === 'bigint' ? createSumResult(dtype) : createRoundedSumResult(-0)),
);

const SUM_PRECISE: ReductionDefinition = /* @__PURE__ */ withExactSumFastPaths(
  {
    name: 'sumPrecise',
    options: REDUCTION_OPTIONS,
    select: (task) => getPreciseSumStatistic(requireRealDtype(task)),
  },
  false,
);

/**
 * Sums the values exactly and rounds once, as `Math.sumPrecise` does.
 *
 * @param x The values, which must be real.
 * @returns A number, which is -0 if there is no value. 64-bit integers give a bigint. With `axis`, it is a
 * `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is complex or not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if, with `axis`, a sum of 64-bit integers does not fit their dtype.
 * @example
 * sumPrecise([1e16, 1, -1e16]); // => 1
 * sumPrecise(['1']); // => throws TypeError
 * sumPrecise([[2n ** 62n, 2n ** 62n]], { axis: 1 }); // => throws RangeError
 */
export const sumPrecise: SumPrecise = /* @__PURE__ */ createReductionFunction(SUM_PRECISE);
