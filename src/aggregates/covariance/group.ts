// The co-moments of each group.

import { GROUP_COVARIANCE_BINARY, type GroupCovarianceKernels } from '../../../build/kernels';
import { type GroupFold, type GroupStatistic, getFloatView } from '../../execution/group/group-states';
import { getStateIndex } from '../../execution/group/state-words';
import { getDeviation } from '../../math/moments';
import { MOMENT_COUNT, MOMENTS_LENGTH } from '../../math/moments-layout';
import { defineKernelModule, type Heap, type KernelModule } from '../../runtime/kernels/module';
import { createDeferredFold } from '../variance/deferred-fold';
import { addDeviation, isDeviationInRange, recenterMoments, updateCountLimit } from '../variance/deferred-moments';
import { mergeCoMoments, updateCoMoments } from './co-moments';
import {
  CO_MOMENTS_COUNT_LIMIT,
  GROUP_CO_MOMENTS_LENGTH,
  PRODUCTS,
  PRODUCTS_LOW,
  X_DEVIATION_SUM,
  Y_DEVIATION_SUM,
} from './layout';

const CO_MOMENTS_BYTES = 8 * GROUP_CO_MOMENTS_LENGTH;

/** Converts the state at index `state` to ordinary co-moments, and returns that index. */
function recenterState(floats: Float64Array, state: number): number {
  const count = floats[state + MOMENT_COUNT] || 1;
  const xSum = floats[state + X_DEVIATION_SUM];
  const ySum = floats[state + Y_DEVIATION_SUM];
  // The mean of both orders is symmetric in x and y.
  floats[state + PRODUCTS] += floats[state + PRODUCTS_LOW] - (xSum * (ySum / count) + ySum * (xSum / count)) / 2;
  floats[state + PRODUCTS_LOW] = 0;
  recenterMoments(floats, state, state + X_DEVIATION_SUM);
  recenterMoments(floats, state + MOMENTS_LENGTH, state + Y_DEVIATION_SUM);
  return state;
}

function createScalarKernels({ floats, words }: Heap): GroupCovarianceKernels {
  return {
    addCoMoments(codes, from, n, states, x, xResidues, y, yResidues) {
      for (let i = from; i < n; i++) {
        const state = getStateIndex(words, codes, i, states, CO_MOMENTS_BYTES) >> 1;
        const xResidue = xResidues === 0 ? 0 : floats[(xResidues >>> 3) + i];
        const yResidue = yResidues === 0 ? 0 : floats[(yResidues >>> 3) + i];
        const xValue = floats[(x >>> 3) + i];
        const yValue = floats[(y >>> 3) + i];
        const yState = state + MOMENTS_LENGTH;
        const xDeviation = getDeviation(floats, state, xValue, xResidue);
        const yDeviation = getDeviation(floats, yState, yValue, yResidue);
        if (
          updateCountLimit(floats, state, state + CO_MOMENTS_COUNT_LIMIT, 1, false) &&
          isDeviationInRange(floats, state, xDeviation, 1) &&
          isDeviationInRange(floats, yState, yDeviation, 1)
        ) {
          addDeviation(floats, state, state + X_DEVIATION_SUM, xDeviation, 1);
          addDeviation(floats, yState, state + Y_DEVIATION_SUM, yDeviation, 1);
          floats[state + PRODUCTS_LOW] += xDeviation * yDeviation;
        } else updateCoMoments(floats, recenterState(floats, state), xValue, xResidue, yValue, yResidue);
      }
      return n;
    },
  };
}

const KERNELS: KernelModule<GroupCovarianceKernels> = /* @__PURE__ */ defineKernelModule(
  GROUP_COVARIANCE_BINARY,
  createScalarKernels,
);

const CO_MOMENTS_FOLD: GroupFold = /* @__PURE__ */ createDeferredFold(
  KERNELS,
  (kernels) => kernels.addCoMoments,
  GROUP_CO_MOMENTS_LENGTH,
  recenterState,
  mergeCoMoments,
  'values',
);

export function createCovarianceGroupKernels(
  finalize: (floats: Float64Array, state: number, ddof: number) => number,
): GroupStatistic {
  return {
    folds: [CO_MOMENTS_FOLD],
    write([states], { order, options: { ddof } }, values) {
      const floats = getFloatView(states);
      for (let i = 0; i < order.length; i++)
        values[i] = finalize(floats, recenterState(floats, order[i] * GROUP_CO_MOMENTS_LENGTH), ddof);
    },
  };
}
