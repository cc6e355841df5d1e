// The moments of each group, with or without weights.

import { GROUP_MOMENTS_BINARY, type GroupMomentsKernels } from '../../../build/kernels';
import { type GroupFold, type GroupStatistic, getFloatView } from '../../execution/group/group-states';
import { getStateIndex } from '../../execution/group/state-words';
import {
  finalizeMoments,
  getDeviation,
  getSquares,
  mergeMoments,
  updateMoments,
  updateWeightedMoments,
} from '../../math/moments';
import { MOMENT_COUNT, MOMENT_EXPONENT } from '../../math/moments-layout';
import { computeWeightedVarianceOrStd } from '../../math/weighted';
import { defineKernelModule, type Heap, type KernelModule } from '../../runtime/kernels/module';
import { createDeferredFold } from './deferred-fold';
import { addDeviation, isDeviationInRange, recenterMoments, updateCountLimit } from './deferred-moments';
import { COUNT_LIMIT, DEVIATION_SUM, GROUP_MOMENTS_LENGTH } from './group-layout';

const MOMENTS_BYTES = 8 * GROUP_MOMENTS_LENGTH;

/** Converts the state at index `state` to ordinary moments, and returns that index. */
function recenterState(floats: Float64Array, state: number): number {
  recenterMoments(floats, state, state + DEVIATION_SUM);
  return state;
}

function createScalarKernels({ floats, words }: Heap): GroupMomentsKernels {
  return {
    addMoments(codes, from, n, states, x, residues, weights) {
      for (let i = from; i < n; i++) {
        const weight = weights === 0 ? 1 : floats[(weights >>> 3) + i];
        if (weight < 0) return i;
        if (weight === 0) continue;
        const state = getStateIndex(words, codes, i, states, MOMENTS_BYTES) >> 1;
        const value = floats[(x >>> 3) + i];
        const residue = residues === 0 ? 0 : floats[(residues >>> 3) + i];
        const deviation = getDeviation(floats, state, value, residue);
        if (
          updateCountLimit(floats, state, state + COUNT_LIMIT, weight, weights !== 0) &&
          isDeviationInRange(floats, state, deviation, weight)
        )
          addDeviation(floats, state, state + DEVIATION_SUM, deviation, weight);
        else if (weights === 0) updateMoments(floats, recenterState(floats, state), value, residue);
        else updateWeightedMoments(floats, recenterState(floats, state), value, residue, weight);
      }
      return n;
    },
  };
}

const KERNELS: KernelModule<GroupMomentsKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_MOMENTS_BINARY,
  createScalarKernels,
);

function createMomentsFold(secondOperand?: 'weights'): GroupFold {
  return createDeferredFold(
    KERNELS,
    (kernels) => kernels.addMoments,
    GROUP_MOMENTS_LENGTH,
    recenterState,
    mergeMoments,
    secondOperand,
  );
}

const MOMENTS_FOLD = /* @__PURE__ */ createMomentsFold();
const WEIGHTED_MOMENTS_FOLD = /* @__PURE__ */ createMomentsFold('weights');

export function createVarianceGroupKernels(isStd: boolean): GroupStatistic {
  return {
    folds: [MOMENTS_FOLD],
    write([states], { order, options: { ddof } }, values) {
      const floats = getFloatView(states);
      for (let i = 0; i < order.length; i++)
        values[i] = finalizeMoments(floats, recenterState(floats, order[i] * GROUP_MOMENTS_LENGTH), ddof, isStd);
    },
  };
}

export function createWeightedVarianceGroupKernels(isStd: boolean): GroupStatistic {
  return {
    folds: [WEIGHTED_MOMENTS_FOLD],
    write([states], { order, options: { ddof } }, values) {
      const floats = getFloatView(states);
      for (let i = 0; i < order.length; i++) {
        const state = recenterState(floats, order[i] * GROUP_MOMENTS_LENGTH);
        const squares = getSquares(floats, state);
        const exponent = floats[state + MOMENT_EXPONENT];
        values[i] = computeWeightedVarianceOrStd(
          'grouped',
          squares,
          exponent,
          floats[state + MOMENT_COUNT],
          ddof,
          isStd,
        );
      }
    },
  };
}
