// Turns the definition of a statistic into its public function, for whole arrays, axes and the pool.
import type { Aggregate, AggregateOptions } from '../execution/aggregate';
import { getReduceStatistic } from '../execution/reduce/default-kernel';
import type { RealInput } from '../input/types';
import { REDUCTION_OPTIONS, readAggregateOptions, requireRealDtype } from './arguments';
import type { Reduction } from './option-types';
import { createReductionFunction, type ReductionDefinition } from './reduction-call';

/** The function of a statistic of one real input, with the `Extra` options. The pool derives its method from it. */
export interface AggregateFunction<Extra = unknown, IsAsync = false>
  extends Reduction<RealInput, 'number', Extra, IsAsync> {}

/** Returns the reduction that computes `aggregate`. `optionNames` are the options that its `finalize` reads. */
export function createAggregateReduction(
  aggregate: Aggregate,
  optionNames: readonly (keyof AggregateOptions)[] = [],
): ReductionDefinition {
  const { name } = aggregate;
  return {
    name,
    options: [...REDUCTION_OPTIONS, ...optionNames],
    select: (task, options) =>
      getReduceStatistic(aggregate, requireRealDtype(task), readAggregateOptions(name, options)),
  };
}

/** Creates the public function of a statistic with one operand. It must be exported under `aggregate.name`. */
export function createAggregateFunction<Extra = unknown>(
  aggregate: Aggregate,
  optionNames?: readonly (keyof AggregateOptions)[],
): AggregateFunction<Extra> {
  return createReductionFunction(createAggregateReduction(aggregate, optionNames));
}
