import { createFloatResult, writeField } from '../../execution/reduce/results';
import type { Statistic } from '../../execution/reduce/statistic';
import { countKept } from '../../runtime/tiles/count-kept';
import { TILE_KERNELS } from '../../runtime/tiles/kernels';

/** Counts from the mask alone, and reads no value. */
export const COUNT_STATISTIC: Statistic = {
  fold: {
    requiredKernels: TILE_KERNELS,
    fields: 1,
    foldRuns: (tile, state) => countKept(tile, state),
    merge({ floats }, left, right) {
      floats[left] += floats[right];
    },
  },
  results: [/* @__PURE__ */ createFloatResult(writeField)],
};
