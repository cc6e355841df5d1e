import { readAxis, requireRealDtype } from '../../calls/arguments';
import type { Accessor, LineAxisOption, ReduceOptions, Returned } from '../../calls/option-types';
import { createParameterizedFunction } from '../../calls/parameter';
import type { ReductionDefinition } from '../../calls/reduction';
import { readFlag, readInteger } from '../../core/options';
import type { Layout } from '../../input/ndarray';
import type { DenseNdarray, Fresh, NarrowArray, RealInput, ValueOf, WideArray } from '../../input/types';
import { createAxisTopKStatistic, createTopKStatistic } from './results';

/** The options of `topk`. */
export interface TopkOptions extends ReduceOptions {
  /** Selects the smallest values, in ascending order. The default is `false`. */
  smallest?: boolean;
}

/** The result of `topk`, in rank order: `values[i]` is the element at `indices[i]`. */
export interface Top<Values = Fresh<Float64Array>> {
  /** The indices of the selected values in the input. */
  indices: number[];
  /** The selected values, in the input's dtype. */
  values: Values;
}

/** The result of `topk` along an axis. Each ndarray has the input's shape, with at most `k` elements along that axis. */
export interface TopAlongAxis<Values = Fresh<Float64Array>> {
  /** The index along the axis of each selected value, or -1 where a line has too few values. */
  indices: DenseNdarray<Fresh<Float64Array>>;
  /** The selected values in rank order, in the input's dtype. Where the index is -1, it has NaN, or 0 for integers. */
  values: DenseNdarray<Values>;
}

type TopValues<X> = Fresh<ValueOf<X> extends bigint ? WideArray<X> : NarrowArray<X>>;

export interface Topk<Extra = unknown, IsAsync = false> {
  <Rows extends object>(
    rows: Rows,
    accessor: Accessor<Rows>,
    k: number,
    options?: TopkOptions & Extra,
  ): Returned<IsAsync, Top>;
  <X extends RealInput>(
    x: X,
    k: number,
    options: TopkOptions & Required<LineAxisOption<number>> & Extra,
  ): Returned<IsAsync, TopAlongAxis<TopValues<X>>>;
  <X extends RealInput>(x: X, k: number, options?: TopkOptions & Extra): Returned<IsAsync, Top<TopValues<X>>>;
}

const TOPK: ReductionDefinition = {
  name: 'topk',
  parameter: 'k',
  options: ['backend', 'skipNaN', 'where', 'axis', 'smallest', 'k'],
  select(task, options) {
    const dtype = requireRealDtype(task);
    const k = readInteger('topk', 'k', options.k, 0);
    const sign = readFlag('topk', 'smallest', options.smallest) ? -1 : 1;
    const axis = readAxis(task, options);
    if (axis === undefined) return createTopKStatistic(k, sign, dtype);
    const length = (task.x.layout as Layout).shape[axis];
    return createAxisTopKStatistic(Math.min(k, length), sign, dtype);
  },
};

/**
 * Finds the `k` largest values and their indices. NaN and nulls are never selected, so there may be fewer than `k`.
 *
 * @param x The values, which must be real.
 * @param k The number of values to select.
 * @returns A `Top`, which has `indices` and `values` in rank order. Of equal values, the earlier one comes first. With
 * `axis`, it is a `TopAlongAxis`, which has them for each line.
 * @throws `TypeError` if `x` is not a real input, or `k` is not a number.
 * @throws `RangeError` if `k` is negative or not an integer.
 * @example
 * topk([4, NaN, 9, 1], 2); // => { indices: [2, 0], values: Float64Array.of(9, 4) }
 * topk(Int8Array.of(5, 3, 3), 1, { smallest: true }); // => { indices: [1], values: Int8Array.of(3) }
 * topk([[4, 9], [7, 1]], 1, { axis: 1 }).values.data; // => Float64Array.of(9, 7)
 * topk([4, 9]); // => throws TypeError
 * topk([4, 9], -1); // => throws RangeError
 */
export const topk: Topk = /* @__PURE__ */ createParameterizedFunction(TOPK);
