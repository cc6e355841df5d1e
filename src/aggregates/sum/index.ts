import { REDUCTION_OPTIONS } from '../../calls/arguments';
import type { Reduction } from '../../calls/option-types';
import { createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import { memoizeByDtype } from '../../execution/reduce/statistic';
import type { NumericInput } from '../../input/types';
import { computeLineSums, createSumKernel } from './fold';
import { createSumResult } from './results';
import { computeScalarSum } from './scalar';
import { SUM_LANES } from './state';

export type Sum<Extra = unknown, IsAsync = false> = Reduction<NumericInput, 'value', Extra, IsAsync>;

const getSumStatistic = /* @__PURE__ */ memoizeByDtype((dtype) => ({
  fold: createSumKernel(dtype),
  results: [createSumResult(dtype)],
  computeResults: computeLineSums,
  maxResultLength: dtype.kind === 'bigint' ? 0 : SUM_LANES / dtype.width - 1,
}));

export const SUM: ReductionDefinition = {
  name: 'sum',
  options: REDUCTION_OPTIONS,
  select: ({ x }) => getSumStatistic(x.dtype),
  scalarFastPath: computeScalarSum,
  costScalesWithBytes: true,
};

/**
 * Sums the values. Floats are added in float64, with an error of at most 2^-44 times the sum of their magnitudes.
 * Integers are added exactly.
 *
 * @param x The values, which may be real or complex.
 * @returns A number, which is 0 if there is no value. 64-bit integers give a bigint, and complex values a `Complex`.
 * With `axis`, it is a `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if, with `axis`, a sum of 64-bit integers does not fit their dtype.
 * @example
 * sum(Int32Array.of(2147483647, 1)); // => 2147483648
 * sum([[1, 2], [3, 4]], { axis: 0 }).data; // => Float64Array.of(4, 6)
 * sum([1, '2']); // => throws TypeError
 * sum([[2n ** 62n, 2n ** 62n]], { axis: 1 }); // => throws RangeError
 */
export const sum: Sum = /* @__PURE__ */ createReductionFunction(SUM);
