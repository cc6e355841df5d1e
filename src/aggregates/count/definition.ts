import type { TextAggregate } from '../../execution/aggregate';
import { COUNT_GROUP_KERNELS } from './group';
import { COUNT_STATISTIC } from './reduce';
import { COUNT_WINDOW_KERNELS } from './window';

/** The number of elements that are neither null nor masked. */
export const COUNT_AGGREGATE: TextAggregate = {
  name: 'count',
  acceptsText: true,
  reduceKernels: () => COUNT_STATISTIC,
  ignoresWeights: true,
  groupKernels: COUNT_GROUP_KERNELS,
  windowKernels: COUNT_WINDOW_KERNELS,
  reducer: {
    stateLength: 1,
    operandCount: 1,
    isExact: true,
    initialize({ floats }, slot) {
      floats[slot] = 0;
    },
    update({ floats }, slot) {
      floats[slot]++;
    },
    remove({ floats }, slot) {
      floats[slot]--;
    },
    merge(target, targetSlot, source, sourceSlot) {
      target.floats[targetSlot] += source.floats[sourceSlot];
    },
  },
  finalize: ({ floats }, slot) => floats[slot],
};
