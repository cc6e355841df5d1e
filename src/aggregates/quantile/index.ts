import {
  createTask,
  findAccessor,
  REDUCTION_OPTIONS,
  readTrailingOptions,
  requireRealDtype,
} from '../../calls/arguments';
import type { Accessor, Along, AxisOption, ReduceOptions, Reduction, Returned } from '../../calls/option-types';
import { createParameterizedFunction } from '../../calls/parameter';
import { createReductionCall, createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import type { Options } from '../../core/options';
import { describeValue } from '../../core/show';
import { isObject } from '../../input/containers';
import { openSource, toSource } from '../../input/read-input';
import type { Fresh, RealInput } from '../../input/types';
import { createQuantileStatistic } from './fold';

export type Median<Extra = unknown, IsAsync = false> = Reduction<RealInput, 'number', Extra, IsAsync>;

export interface Quantile<Extra = unknown, IsAsync = false> {
  <Rows extends object, Axis extends number | undefined = undefined>(
    rows: Rows,
    accessor: Accessor<Rows>,
    q: number,
    options?: ReduceOptions & AxisOption<Axis> & Extra,
  ): Returned<IsAsync, Along<Axis, number, Fresh<Float64Array>>>;
  <Rows extends object>(
    rows: Rows,
    accessor: Accessor<Rows>,
    q: ArrayLike<number>,
    options?: ReduceOptions & Extra,
  ): Returned<IsAsync, Fresh<Float64Array>>;
  (x: RealInput, q: ArrayLike<number>, options?: ReduceOptions & Extra): Returned<IsAsync, Fresh<Float64Array>>;
  <Axis extends number | undefined = undefined>(
    x: RealInput,
    q: number,
    options?: ReduceOptions & AxisOption<Axis> & Extra,
  ): Returned<IsAsync, Along<Axis, number, Fresh<Float64Array>>>;
}

function readProbability(q: unknown): number {
  if (typeof q !== 'number')
    throw new TypeError(`quantile: q must be a number or a list of them, but got ${describeValue(q)}`);
  if (q >= 0 && q <= 1) return q;
  throw new RangeError(`quantile: q must be from 0 to 1, but got ${q}. The 95th percentile is 0.95`);
}

function readProbabilities({ q, axis }: Options): number | number[] {
  if (!isObject(q) || typeof q.length !== 'number') return readProbability(q);
  if (axis !== undefined) throw new TypeError('quantile: with axis, q must be one number. Call quantile once per q');
  return Array.from(q as unknown as ArrayLike<unknown>, readProbability);
}

function createDefinition(name: string, readQ: typeof readProbabilities, parameter?: string): ReductionDefinition {
  const definition: ReductionDefinition = {
    name,
    parameter,
    options: parameter ? [...REDUCTION_OPTIONS, parameter] : REDUCTION_OPTIONS,
    // A line is read twice, so an iterable is materialized first.
    read(x, second, third, isDryRun) {
      const options = readTrailingOptions(name, second, third, definition.options);
      const source = (isDryRun ? openSource : toSource)(name, x, findAccessor(second, third));
      return createReductionCall(definition, createTask(name, source, options), options);
    },
    select(task, options) {
      requireRealDtype(task);
      return createQuantileStatistic(readQ(options));
    },
  };
  return definition;
}

/**
 * Computes the value below which a fraction `q` of the values lie. The two adjacent order statistics are selected
 * exactly, and the result is interpolated linearly between them.
 *
 * @param x The values, which must be real.
 * @param q A fraction from 0 to 1, or a list of them. The 95th percentile is 0.95.
 * @returns A number, or a `Float64Array` for a list. It is NaN if there is no value, or a NaN that is not skipped. With
 * `axis`, it is a `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is not a real input, if `q` is not a number or a list of them, or if a list is passed
 * with `axis`.
 * @throws `RangeError` if a fraction lies outside 0 to 1.
 * @example
 * quantile([40, 10, 30, 20, 50], 0.75); // => 40
 * quantile([40, 10, 30, 20], [0, 0.5]); // => Float64Array.of(10, 25)
 * quantile([1, 2], '0.5'); // => throws TypeError
 * quantile([1, 2], 95); // => throws RangeError
 */
export const quantile: Quantile = /* @__PURE__ */ createParameterizedFunction(
  /* @__PURE__ */ createDefinition('quantile', readProbabilities, 'q'),
);

/**
 * Finds the middle value, or the one halfway between the two in the middle. It is the {@link quantile} at 0.5.
 *
 * @param x The values, which must be real.
 * @returns A number, which is NaN if there is no value, or a NaN that is not skipped. With `axis`, it is a
 * `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if `x` is complex or not a numeric input, or one of its elements is not numeric.
 * @example
 * median([7, 1, 100, 3]); // => 5
 * median(['7']); // => throws TypeError
 */
export const median: Median = /* @__PURE__ */ createReductionFunction(
  /* @__PURE__ */ createDefinition('median', () => 0.5),
);
