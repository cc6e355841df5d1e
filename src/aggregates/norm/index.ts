import { REDUCTION_OPTIONS } from '../../calls/arguments';
import type { Reduction } from '../../calls/option-types';
import { createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import { extendOptions } from '../../core/options';
import { describeValue } from '../../core/show';
import type { NumericInput } from '../../input/types';
import { computeDirectNorm } from './direct-fast-path';
import { createNormStatistic } from './fold';
import { L1_NORM, MAX_NORM } from './state';

export interface OrdOption {
  /** The default, 2, gives the Euclidean length. 1 gives the sum of the magnitudes, and `Infinity` the largest one. */
  ord?: number;
}

export type Norm<Extra = unknown, IsAsync = false> = Reduction<NumericInput, 'number', OrdOption & Extra, IsAsync>;

const NORM: ReductionDefinition = {
  name: 'norm',
  options: /* @__PURE__ */ extendOptions(REDUCTION_OPTIONS, 'ord'),
  directFastPath: computeDirectNorm,
  select(_, { ord = 2 }) {
    if (ord === 1 || ord === 2 || ord === Infinity)
      return createNormStatistic(ord === 2 ? 0 : ord === 1 ? L1_NORM : MAX_NORM);
    throw new (typeof ord === 'number' ? RangeError : TypeError)(
      `norm: ord must be 1, 2 or Infinity, but got ${describeValue(ord)}`,
    );
  },
};

/**
 * Computes the norm of the elements as one vector. The result overflows or underflows only if the true norm does.
 *
 * @param x The values, which may be real or complex.
 * @returns A number, which is 0 if there is no value. With `axis`, it is a `DenseNdarray` with one such value for each
 * line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if `ord` is a number other than 1, 2 and `Infinity`.
 * @example
 * norm([3, -4]); // => 5
 * norm([3, -4], { ord: 1 }); // => 7
 * norm(['3']); // => throws TypeError
 * norm([3, -4], { ord: 3 }); // => throws RangeError
 */
export const norm: Norm = /* @__PURE__ */ createReductionFunction(NORM);
