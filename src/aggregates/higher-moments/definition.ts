import type { Aggregate, StateReducer } from '../../execution/aggregate';
import { createReducerFold, createReducerStatistic } from '../../execution/group/reducer-fold';
import { addMomentWindowKernels } from '../window-moments/kernels';
import { KURTOSIS, SKEWNESS } from '../window-moments/layout';
import { createHigherMomentsStatistic } from './fold';
import { addHigherMoments } from './group';
import { HIGHER_MOMENTS_LENGTH } from './layout';
import { finalizeKurtosis, finalizeSkewness, mergeHigherMoments, updateHigherMoments } from './moments';

const HIGHER_MOMENTS_REDUCER: StateReducer = {
  stateLength: HIGHER_MOMENTS_LENGTH,
  operandCount: 1,
  isExact: false,
  initialize({ floats }, slot) {
    for (let field = 0; field < HIGHER_MOMENTS_LENGTH; field++) floats[slot * HIGHER_MOMENTS_LENGTH + field] = 0;
  },
  update({ floats }, slot, value, residue) {
    updateHigherMoments(floats, slot * HIGHER_MOMENTS_LENGTH, value, residue);
  },
  merge(target, targetSlot, source, sourceSlot) {
    mergeHigherMoments(
      target.floats,
      targetSlot * HIGHER_MOMENTS_LENGTH,
      source.floats,
      sourceSlot * HIGHER_MOMENTS_LENGTH,
    );
  },
};

/** The two statistics share this fold, and so one pass. */
const GROUP_FOLD = /* @__PURE__ */ createReducerFold({ reducer: HIGHER_MOMENTS_REDUCER }, addHigherMoments);

function createHigherMomentAggregate(
  name: string,
  finalize: typeof finalizeSkewness,
  windowStatistic: number,
): Aggregate {
  const aggregate: Aggregate = {
    name,
    reducer: HIGHER_MOMENTS_REDUCER,
    finalize: ({ floats }, slot, { bias }) => finalize(floats, slot * HIGHER_MOMENTS_LENGTH, bias),
    reduceKernels: (_, { bias }) => createHigherMomentsStatistic(finalize, bias),
  };
  return addMomentWindowKernels(windowStatistic, {
    ...aggregate,
    groupKernels: createReducerStatistic(aggregate, GROUP_FOLD),
  });
}

export const SKEWNESS_AGGREGATE: Aggregate = /* @__PURE__ */ createHigherMomentAggregate(
  'skewness',
  finalizeSkewness,
  SKEWNESS,
);
export const KURTOSIS_AGGREGATE: Aggregate = /* @__PURE__ */ createHigherMomentAggregate(
  'kurtosis',
  finalizeKurtosis,
  KURTOSIS,
);
