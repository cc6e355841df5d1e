import { createAggregateReduction } from '../../calls/aggregate-function';
import { createTask, findAccessor, readTrailingOptions } from '../../calls/arguments';
import type { ReduceOptions, Returned } from '../../calls/option-types';
import { createReductionCall, createReductionFunction, type ReductionDefinition } from '../../calls/reduction-call';
import { createEncodingAccessor, readAggregateInput } from '../../calls/text-input';
import type { ElementOf, KeyOf } from '../../input/collection-types';
import { openSource } from '../../input/read-input';
import type { RealInput, TextInput } from '../../input/types';
import { COUNT_DISTINCT_AGGREGATE } from './definition';

export interface CountDistinct<Extra = unknown, IsAsync = false> {
  <Rows extends object>(
    rows: Rows,
    accessor: (row: ElementOf<Rows>, index: KeyOf<Rows>, rows: Rows) => number | string | null | undefined,
    options?: ReduceOptions & Extra,
  ): Returned<IsAsync, number>;
  (x: RealInput | TextInput, options: (ReduceOptions & Extra) | undefined): Returned<IsAsync, number>;
  (x: RealInput | TextInput): Returned<IsAsync, number>;
}

function createDefinition(): ReductionDefinition {
  const { name } = COUNT_DISTINCT_AGGREGATE;
  const definition: ReductionDefinition = {
    ...createAggregateReduction(COUNT_DISTINCT_AGGREGATE),
    options: ['backend', 'skipNaN', 'where'],
    read(x, second, third) {
      const options = readTrailingOptions(name, second, third, definition.options);
      const accessor = findAccessor(second, third);
      const source = accessor
        ? openSource(name, x, createEncodingAccessor(name, accessor))
        : readAggregateInput(name, x, [COUNT_DISTINCT_AGGREGATE], openSource).source;
      return createReductionCall(definition, createTask(name, source, options), options);
    },
  };
  return definition;
}

/**
 * Counts the distinct values, without nulls. Values are equal as keys are: all NaNs are one value, 0 equals -0, and
 * 64-bit integers are compared exactly.
 *
 * @param x The values, which must be real numbers or text.
 * @returns The count, which is 0 if there is no value.
 * @throws `TypeError` if `x` is neither a real input nor text, or if it mixes numbers and strings.
 * @example
 * countDistinct([3, 1, 3, null]); // => 2
 * countDistinct(['north', 'south', 'north']); // => 2
 * countDistinct([{ city: 'Oslo' }, { city: 'Oslo' }], (row) => row.city); // => 1
 * countDistinct(['7', 7]); // => throws TypeError
 */
export const countDistinct: CountDistinct = /* @__PURE__ */ createReductionFunction(/* @__PURE__ */ createDefinition());
