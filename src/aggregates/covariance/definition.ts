import type { Aggregate, StateReducer } from '../../execution/aggregate';
import { addMomentWindowKernels } from '../window-moments/kernels';
import { CORRELATION, COVARIANCE } from '../window-moments/layout';
import { finalizeCorrelation, finalizeCovariance, mergeCoMoments, updateCoMoments } from './co-moments';
import { createCorrelationStatistic, createCovarianceStatistic } from './fold';
import { createCovarianceGroupKernels } from './group';
import { CO_MOMENTS_LENGTH } from './layout';

const CO_MOMENTS_REDUCER: StateReducer = {
  stateLength: CO_MOMENTS_LENGTH,
  operandCount: 2,
  isExact: false,
  initialize({ floats }, slot) {
    for (let field = 0; field < CO_MOMENTS_LENGTH; field++) floats[slot * CO_MOMENTS_LENGTH + field] = 0;
  },
  update({ floats }, slot, value, residue, _index, y, yResidue) {
    updateCoMoments(floats, slot * CO_MOMENTS_LENGTH, value, residue, y, yResidue);
  },
  merge(target, targetSlot, source, sourceSlot) {
    mergeCoMoments(target.floats, targetSlot * CO_MOMENTS_LENGTH, source.floats, sourceSlot * CO_MOMENTS_LENGTH);
  },
};

export const COVARIANCE_AGGREGATE: Aggregate = /* @__PURE__ */ addMomentWindowKernels(COVARIANCE, {
  name: 'covariance',
  reducer: CO_MOMENTS_REDUCER,
  finalize: ({ floats }, slot, { ddof }) => finalizeCovariance(floats, slot * CO_MOMENTS_LENGTH, ddof),
  reduceKernels: (_dtype, { ddof }) => createCovarianceStatistic(ddof),
  groupKernels: /* @__PURE__ */ createCovarianceGroupKernels(finalizeCovariance),
});

export const CORRELATION_AGGREGATE: Aggregate = /* @__PURE__ */ addMomentWindowKernels(CORRELATION, {
  name: 'correlation',
  reducer: CO_MOMENTS_REDUCER,
  finalize: ({ floats }, slot) => finalizeCorrelation(floats, slot * CO_MOMENTS_LENGTH),
  reduceKernels: createCorrelationStatistic,
  groupKernels: /* @__PURE__ */ createCovarianceGroupKernels(finalizeCorrelation),
});
