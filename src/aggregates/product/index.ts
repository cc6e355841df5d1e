import { REDUCTION_OPTIONS } from '../../calls/arguments';
import type { Reduction } from '../../calls/option-types';
import { createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import { COSTLY_SCALAR_LOOP_LENGTH } from '../../core/thresholds';
import { memoizeByDtype } from '../../execution/reduce/statistic';
import type { NumericInput } from '../../input/types';
import { createBigintProductStatistic } from './bigints';
import { computeDirectProduct } from './direct-fast-path';
import { createFloatProductStatistic } from './fold';
import { computeScalarProduct } from './scalar-fast-path';

export type Product<Extra = unknown, IsAsync = false> = Reduction<NumericInput, 'value', Extra, IsAsync>;

const getProductStatistic = /* @__PURE__ */ memoizeByDtype((dtype) =>
  (dtype.kind === 'bigint' ? createBigintProductStatistic : createFloatProductStatistic)(dtype),
);

export const PRODUCT: ReductionDefinition = {
  name: 'product',
  options: REDUCTION_OPTIONS,
  select: ({ x }) => getProductStatistic(x.dtype),
  scalarFastPath: computeScalarProduct,
  scalarFastPathLength: COSTLY_SCALAR_LOOP_LENGTH,
  directFastPath: computeDirectProduct,
};

/**
 * Multiplies the values. The result overflows or underflows only if the true product does.
 *
 * @param x The values, which may be real or complex.
 * @returns A number, which is 1 if there is no value. 64-bit integers give an exact bigint, and complex values a
 * `Complex`. With `axis`, it is a `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if a product of 64-bit integers exceeds 2^20 bits or, with `axis`, does not fit their dtype.
 * @example
 * product([2 ** 1000, 2 ** 1000, 2 ** -1000]); // => 2 ** 1000
 * product(['2']); // => throws TypeError
 * product(new BigInt64Array(20_000).fill(2n ** 62n)); // => throws RangeError
 */
export const product: Product = /* @__PURE__ */ createReductionFunction(PRODUCT);
