import { REDUCTION_OPTIONS } from '../../calls/arguments';
import type { Along, AxisOption, ReduceOptions, Returned } from '../../calls/option-types';
import {
  createReductionCall,
  createReductionFunction,
  type ReductionDefinition,
  selectInputReader,
} from '../../calls/reduction-call';
import { createPairedTask } from '../../calls/second-operand';
import { type BigArray, type Complex, DTYPES } from '../../core/dtypes';
import { extendOptions, readFlag, readOptions } from '../../core/options';
import { memoizeByDtype } from '../../execution/reduce/statistic';
import type { ComplexArray } from '../../input/complex-array';
import type { Fresh, NumericInput, ValueOf } from '../../input/types';
import { CONJUGATE } from '../sum/state';
import { createBigintDotStatistic } from './bigints';
import { computeDirectDot } from './direct-fast-path';
import { createFloatDotStatistic } from './fold';
import { computeScalarDot } from './scalar-fast-path';

export interface ConjugateOption {
  /** Conjugates the first input, as NumPy's `vdot` does. The default is `false`. It changes nothing for real input. */
  conjugate?: boolean;
}

export type Dot<Extra = unknown, IsAsync = false> = <
  X extends NumericInput,
  Y extends NumericInput,
  Axis extends number | undefined = undefined,
>(
  x: X,
  y: Y,
  options?: ReduceOptions & AxisOption<Axis> & ConjugateOption & Extra,
) => Returned<
  IsAsync,
  ValueOf<X> extends Complex
    ? Along<Axis, Complex, ComplexArray<'complex128'>>
    : ValueOf<X> | ValueOf<Y> extends bigint
      ? Along<Axis, bigint, Fresh<BigArray>>
      : Along<Axis, number, Fresh<Float64Array>>
>;

const OPTIONS = /* @__PURE__ */ extendOptions(REDUCTION_OPTIONS, 'conjugate');

const getDotStatistic = /* @__PURE__ */ memoizeByDtype((dtype) => createFloatDotStatistic(dtype, 0));
const getConjugatedDotStatistic = /* @__PURE__ */ memoizeByDtype((dtype) => createFloatDotStatistic(dtype, CONJUGATE));
const getBigintDotStatistic = /* @__PURE__ */ memoizeByDtype(createBigintDotStatistic);

const DOT: ReductionDefinition = {
  name: 'dot',
  options: OPTIONS,
  inputs: 2,
  read(first, second, rawOptions, isDryRun) {
    const options = readOptions('dot', rawOptions, OPTIONS);
    const read = selectInputReader(DOT, options, isDryRun);
    const x = read('dot', first);
    const y = read('dot', second);
    if ((x.dtype.kind === 'complex') !== (y.dtype.kind === 'complex')) {
      throw new TypeError(
        `dot: both inputs must be real or both complex, but they are ${x.dtype.name} and ${y.dtype.name}`,
      );
    }
    return createReductionCall(DOT, createPairedTask('dot', x, y, options), options);
  },
  select({ x, others }, options) {
    const isConjugated = readFlag('dot', 'conjugate', options.conjugate);
    const { dtype } = others[0];
    if (x.dtype.kind === 'bigint' && dtype.kind === 'bigint')
      return getBigintDotStatistic(x.dtype === dtype ? dtype : DTYPES.int64);
    return (isConjugated ? getConjugatedDotStatistic : getDotStatistic)(dtype);
  },
  scalarPairFastPath: computeScalarDot,
  directFastPath: computeDirectDot,
  costScalesWithBytes: true,
};

/**
 * Sums the element-wise products of two inputs, with the accuracy of a float {@link sum}. A pair is skipped if either
 * element is skipped.
 *
 * @param x The first values, which may be real or complex.
 * @param y The second values, as many as `x` and of any dtype. With `axis`, either input may be a vector, which pairs
 * with every line of the other.
 * @returns A number, which is 0 if there is no pair. Two inputs of 64-bit integers give an exact bigint, and complex
 * ones a `Complex`. With `axis`, it is a `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if an input is not numeric, or if only one of them is complex.
 * @throws `RangeError` if the lengths differ. With `axis`, it is also thrown if the shapes are incompatible, or a sum
 * of 64-bit integers does not fit their dtype.
 * @example
 * dot([1, 2, null], Uint8Array.of(10, 20, 30)); // => 50
 * dot(reshape([1, 2, 3, 4], [2, 2]), [10, 1], { axis: 1 }).data; // => Float64Array.of(12, 34)
 * dot([1], complex(Float64Array.of(1, 2))); // => throws TypeError
 * dot([1, 2], [1]); // => throws RangeError
 */
export const dot: Dot = /* @__PURE__ */ createReductionFunction(DOT);
