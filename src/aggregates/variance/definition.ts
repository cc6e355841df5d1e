import type { Aggregate, StateReducer } from '../../execution/aggregate';
import { finalizeMoments, mergeMoments, updateMoments } from '../../math/moments';
import { MOMENTS_LENGTH } from '../../math/moments-layout';
import { getVarianceStatistic } from './fold';
import { createVarianceGroupKernels, createWeightedVarianceGroupKernels } from './group';
import { createWeightedVarianceStatistic } from './weighted';
import { createVarianceWindowKernels } from './window';

export const MOMENTS_REDUCER: StateReducer = {
  stateLength: MOMENTS_LENGTH,
  operandCount: 1,
  isExact: false,
  initialize({ floats }, slot) {
    for (let field = 0; field < MOMENTS_LENGTH; field++) floats[slot * MOMENTS_LENGTH + field] = 0;
  },
  update({ floats }, slot, value, residue) {
    updateMoments(floats, slot * MOMENTS_LENGTH, value, residue);
  },
  merge(target, targetSlot, source, sourceSlot) {
    mergeMoments(target.floats, targetSlot * MOMENTS_LENGTH, source.floats, sourceSlot * MOMENTS_LENGTH);
  },
};

function createVarianceAggregate(name: 'variance' | 'std'): Aggregate {
  const isStd = name === 'std';
  return {
    name,
    reducer: MOMENTS_REDUCER,
    finalize: ({ floats }, slot, { ddof }) => finalizeMoments(floats, slot * MOMENTS_LENGTH, ddof, isStd),
    reduceKernels: (dtype, { ddof }) => getVarianceStatistic(dtype, ddof, isStd),
    groupKernels: createVarianceGroupKernels(isStd),
    weightedReduceKernels: (_dtype, { ddof }) => createWeightedVarianceStatistic(name, ddof, isStd),
    weightedGroupKernels: createWeightedVarianceGroupKernels(isStd),
    windowKernels: createVarianceWindowKernels(isStd),
  };
}

export const VARIANCE_AGGREGATE: Aggregate = /* @__PURE__ */ createVarianceAggregate('variance');
export const STD_AGGREGATE: Aggregate = /* @__PURE__ */ createVarianceAggregate('std');
