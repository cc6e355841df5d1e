import { REDUCTION_OPTIONS, readDdof, requireRealDtype } from '../../calls/arguments';
import type { Along, AxisOption, DdofOption, ReduceOptions, Returned } from '../../calls/option-types';
import {
  createReductionCall,
  createReductionFunction,
  type ReductionDefinition,
  selectInputReader,
} from '../../calls/reduction-call';
import { checkShapes, createPairedTask } from '../../calls/second-operand';
import { type Options, readOptions } from '../../core/options';
import type { Statistic } from '../../execution/reduce/statistic';
import type { Fresh, RealInput } from '../../input/types';
import { createCorrelationStatistic, createCovarianceStatistic } from './fold';

export type Correlation<Extra = unknown, IsAsync = false> = <Axis extends number | undefined = undefined>(
  x: RealInput,
  y: RealInput,
  options?: ReduceOptions & AxisOption<Axis> & Extra,
) => Returned<IsAsync, Along<Axis, number, Fresh<Float64Array>>>;

export type Covariance<Extra = unknown, IsAsync = false> = Correlation<DdofOption & Extra, IsAsync>;

function createDefinition(
  name: string,
  extraOptions: readonly string[],
  createStatistic: (options: Options) => Statistic,
): ReductionDefinition {
  const definition: ReductionDefinition = {
    name,
    options: [...REDUCTION_OPTIONS, ...extraOptions],
    inputs: 2,
    read(first, second, rawOptions, isDryRun) {
      const options = readOptions(name, rawOptions, definition.options);
      const read = selectInputReader(definition, options, isDryRun);
      const [x, y] = [read(name, first), read(name, second)];
      checkShapes(name, x, y);
      return createReductionCall(definition, createPairedTask(name, x, y, options), options);
    },
    select(task, options) {
      for (const x of [task.x, task.others[0]]) requireRealDtype({ ...task, x });
      return createStatistic(options);
    },
  };
  return definition;
}

/**
 * Computes the covariance: the sample covariance, unless `ddof` is 0. A pair is skipped if either element is skipped.
 * A large offset does not reduce accuracy.
 *
 * @param x The first values, which must be real.
 * @param y The second values, as many as `x`. With `axis`, either input may be a vector, which pairs with every line
 * of the other.
 * @returns A number, which is NaN unless there are more pairs than `ddof`. With `axis`, it is a `DenseNdarray` with one
 * such value for each line.
 * @throws `TypeError` if an input is complex or not numeric.
 * @throws `RangeError` if the lengths or the shapes are incompatible.
 * @example
 * covariance([2e9 + 1, 2e9 + 2, 2e9 + 3], [2, 4, 6]); // => 2
 * covariance([1, 2], ['a', 'b']); // => throws TypeError
 * covariance([1, 2], [1]); // => throws RangeError
 */
export const covariance: Covariance = /* @__PURE__ */ createReductionFunction(
  /* @__PURE__ */ createDefinition('covariance', ['ddof'], (options) =>
    createCovarianceStatistic(readDdof('covariance', options)),
  ),
);

/**
 * Computes Pearson's correlation. A pair is skipped if either element is skipped. A large offset does not reduce
 * accuracy.
 *
 * @param x The first values, which must be real.
 * @param y The second values, as many as `x`. With `axis`, either input may be a vector, which pairs with every line
 * of the other.
 * @returns A number from -1 to 1, or NaN if either input is constant or there is no pair. With `axis`, it is a
 * `DenseNdarray` with one such value for each line.
 * @throws `TypeError` if an input is complex or not numeric.
 * @throws `RangeError` if the lengths or the shapes are incompatible.
 * @example
 * correlation([1, 2, 3, null], [30, 20, 10, 99]); // => -1
 * correlation([1, 2], ['a', 'b']); // => throws TypeError
 * correlation([1, 2], [1]); // => throws RangeError
 */
export const correlation: Correlation = /* @__PURE__ */ createReductionFunction(
  /* @__PURE__ */ createDefinition('correlation', [], createCorrelationStatistic),
);
