import type { Dtype } from '../../core/dtypes';
import { createFloatResult } from '../../execution/reduce/results';
import { memoizeByDtype, type ResultReader, type Statistic } from '../../execution/reduce/statistic';
import { createRealExtremumStatistic } from './fold';
import { createExtremumResult, INDEX_RESULT } from './results';
import { FINDS_INDEX, LOW_WORD, VALID_COUNT, VALUE } from './state';

/** Reads the extremum of 64-bit integers as the nearest float64. */
const ROUNDED_BIGINT_RESULT: ResultReader = /* @__PURE__ */ createFloatResult(
  ({ floats }, first, count, output, outputIndex) => {
    for (let i = 0, state = first; i < count; i++, state++)
      output[outputIndex + i] =
        floats[state + VALID_COUNT] === 0 ? NaN : floats[state + VALUE] + floats[state + LOW_WORD];
  },
);

/** Returns the `reduceKernels` of the extremum, or of its index, that `flags` selects. */
export function createExtremumReduceKernels(flags: number): (dtype: Dtype) => Statistic {
  return memoizeByDtype((dtype) => {
    const valueResult = dtype.kind === 'bigint' ? ROUNDED_BIGINT_RESULT : createExtremumResult(dtype);
    return createRealExtremumStatistic(dtype, flags, [flags & FINDS_INDEX ? INDEX_RESULT : valueResult]);
  });
}
