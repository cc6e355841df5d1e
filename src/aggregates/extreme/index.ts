import { REDUCTION_OPTIONS, readOrder, requireRealDtype } from '../../calls/arguments';
import type { ByOption, Reduction } from '../../calls/option-types';
import { createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import type { ScalarFastPath } from '../../calls/scalar-fast-path';
import { BY_MAGNITUDE, LARGEST } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import { CHEAP_SCALAR_LOOP_LENGTH } from '../../core/thresholds';
import { memoizeByDtype, type Statistic } from '../../execution/reduce/statistic';
import type { NumericInput, RealInput } from '../../input/types';
import { createComplexExtremumStatistic } from '../complex-extreme/fold';
import { createExtremumFastPath } from './direct-fast-path';
import { createRealExtremumStatistic } from './fold';
import { createExtremumResult, INDEX_RESULT } from './results';
import {
  computeScalarArgmax,
  computeScalarArgmin,
  computeScalarExtent,
  computeScalarMax,
  computeScalarMin,
} from './scalar-fast-path';
import { FINDS_BOTH, FINDS_INDEX, MAXIMUM } from './state';

export type Extreme<Extra = unknown, IsAsync = false> = Reduction<NumericInput, 'value', ByOption & Extra, IsAsync>;

export type IndexReduction<Extra = unknown, IsAsync = false> = Reduction<
  NumericInput,
  'number',
  ByOption & Extra,
  IsAsync
>;

export type ExtentFunction<Extra = unknown, IsAsync = false> = Reduction<RealInput, 'pair', Extra, IsAsync>;

function createExtremumStatistic(dtype: Dtype, flags: number): Statistic {
  if (dtype.kind === 'complex') return createComplexExtremumStatistic(flags);
  return createRealExtremumStatistic(dtype, flags, [flags & FINDS_INDEX ? INDEX_RESULT : createExtremumResult(dtype)]);
}

function createDefinition(name: string, flags: number, scalarFastPath: ScalarFastPath): ReductionDefinition {
  const [getLexicographicStatistic, getMagnitudeStatistic] = [flags, flags | BY_MAGNITUDE].map((orderFlags) =>
    memoizeByDtype((dtype) => createExtremumStatistic(dtype, orderFlags)),
  );
  return {
    name,
    options: [...REDUCTION_OPTIONS, 'by'],
    select: (task, options) =>
      (readOrder(task, options) ? getMagnitudeStatistic : getLexicographicStatistic)(task.x.dtype),
    scalarFastPath,
    scalarFastPathLength: CHEAP_SCALAR_LOOP_LENGTH,
    directFastPath: createExtremumFastPath(flags),
    costScalesWithBytes: true,
  };
}

export const MIN: ReductionDefinition = /* @__PURE__ */ createDefinition('min', 0, computeScalarMin);
export const MAX: ReductionDefinition = /* @__PURE__ */ createDefinition('max', LARGEST, computeScalarMax);
const ARGMIN = /* @__PURE__ */ createDefinition('argmin', FINDS_INDEX, computeScalarArgmin);
const ARGMAX = /* @__PURE__ */ (() => createDefinition('argmax', FINDS_INDEX | LARGEST, computeScalarArgmax))();

const getExtentStatistic = /* @__PURE__ */ memoizeByDtype((dtype) =>
  createRealExtremumStatistic(dtype, FINDS_BOTH, [createExtremumResult(dtype), createExtremumResult(dtype, MAXIMUM)]),
);

const EXTENT: ReductionDefinition = {
  name: 'extent',
  options: REDUCTION_OPTIONS,
  select: (task) => getExtentStatistic(requireRealDtype(task)),
  scalarFastPath: computeScalarExtent,
  scalarFastPathLength: CHEAP_SCALAR_LOOP_LENGTH,
  directFastPath: /* @__PURE__ */ createExtremumFastPath(FINDS_BOTH),
};

/**
 * Finds the smallest value, as `Math.min` does: NaN propagates, and -0 is less than +0.
 *
 * @param x The values, which may be real or complex.
 * @returns A number, which is NaN if there is no value. 64-bit integers give a bigint, and complex values a `Complex`.
 * With `axis`, it is a `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if `x` is of 64-bit integers and has no value, since a bigint cannot represent NaN.
 * @example
 * min([3, null, -2]); // => -2
 * min(3, 2); // => throws TypeError
 * min(new BigInt64Array(0)); // => throws RangeError
 */
export const min: Extreme = /* @__PURE__ */ createReductionFunction(MIN);

/**
 * Finds the largest value, as `Math.max` does: NaN propagates, and +0 is greater than -0.
 *
 * @param x The values, which may be real or complex.
 * @returns A number, which is NaN if there is no value. 64-bit integers give a bigint, and complex values a `Complex`.
 * With `axis`, it is a `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if `x` is of 64-bit integers and has no value, since a bigint cannot represent NaN.
 * @example
 * max([3, 9, 4]); // => 9
 * max(complex(Float64Array.of(3, 0, 1, 5)), { by: 'magnitude' }); // => { re: 1, im: 5 }
 * max(3, 9); // => throws TypeError
 * max(new BigInt64Array(0)); // => throws RangeError
 */
export const max: Extreme = /* @__PURE__ */ createReductionFunction(MAX);

/**
 * Finds the index of the first element that is the {@link min}. Skipped elements keep their indices.
 *
 * @param x The values, which may be real or complex.
 * @returns The index, or -1 if there is no value. With `axis`, it is a `DenseNdarray` with one such value for each
 * line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @example
 * argmin([NaN, 3, 5, null], { skipNaN: true }); // => 1
 * argmin(['a', 'b']); // => throws TypeError
 */
export const argmin: IndexReduction = /* @__PURE__ */ createReductionFunction(ARGMIN);

/**
 * Finds the index of the first element that is the {@link max}. Skipped elements keep their indices.
 *
 * @param x The values, which may be real or complex.
 * @returns The index, or -1 if there is no value. With `axis`, it is a `DenseNdarray` with one such value for each
 * line.
 * @throws `TypeError` if `x` is not a numeric input, or one of its elements is not numeric.
 * @example
 * argmax([4, 9, 9]); // => 1
 * argmax(complex(Float64Array.of(3, 0, 1, 5)), { by: 'magnitude' }); // => 1
 * argmax(['a', 'b']); // => throws TypeError
 */
export const argmax: IndexReduction = /* @__PURE__ */ createReductionFunction(ARGMAX);

/**
 * Finds the {@link min} and the {@link max} in one pass over memory.
 *
 * @param x The values, which must be real.
 * @returns `[min, max]`, which are both NaN if there is no value. With `axis`, they are two ndarrays: the minima and
 * the maxima.
 * @throws `TypeError` if `x` is complex or not a numeric input, or one of its elements is not numeric.
 * @throws `RangeError` if `x` is of 64-bit integers and has no value.
 * @example
 * extent([4, -1, 9]); // => [-1, 9]
 * extent(['a']); // => throws TypeError
 * extent(new BigInt64Array(0)); // => throws RangeError
 */
export const extent: ExtentFunction = /* @__PURE__ */ createReductionFunction(EXTENT);
