// The product as mantissa * 2^exponent, so that no intermediate result overflows or underflows.
import type { Aggregate, StateStore } from '../../execution/aggregate';
import { addGroupUpdateKernel } from '../../execution/group/reducer-fold';
import { scaleByPowerOfTwo } from '../../math/float';
import { multiplyScaled, toScaled } from '../../math/scaled';
import { createFloatProductStatistic } from './fold';
import { multiplyGroups } from './group';
import { MAX_MANTISSA, MIN_MANTISSA, REDUCER_FIELDS } from './state';
import { PRODUCT_WINDOW_KERNELS } from './window';

/** Multiplies the state in `slot` by `factor * 2^exponent`. */
function multiplyState({ floats }: StateStore, slot: number, factor: number, exponent: number): void {
  const product = floats[2 * slot] * factor;
  const magnitude = Math.abs(product);
  if (magnitude > MIN_MANTISSA && magnitude < MAX_MANTISSA) {
    floats[2 * slot] = product;
    floats[2 * slot + 1] += exponent;
    return;
  }
  const normalized = multiplyScaled(toScaled(floats[2 * slot], floats[2 * slot + 1]), toScaled(factor, exponent));
  floats[2 * slot] = normalized.mantissa;
  floats[2 * slot + 1] = normalized.exponent;
}

const DEFINITION: Aggregate = {
  name: 'product',
  windowKernels: PRODUCT_WINDOW_KERNELS,
  reduceKernels: (dtype) => (dtype.kind === 'bigint' ? undefined : createFloatProductStatistic(dtype)),
  reducer: {
    stateLength: REDUCER_FIELDS,
    operandCount: 1,
    isExact: false,
    initialize({ floats }, slot) {
      floats[2 * slot] = 1;
      floats[2 * slot + 1] = 0;
    },
    update: (states, slot, value) => multiplyState(states, slot, value, 0),
    merge: (target, targetSlot, { floats }, sourceSlot) =>
      multiplyState(target, targetSlot, floats[2 * sourceSlot], floats[2 * sourceSlot + 1]),
  },
  finalize: ({ floats }, slot) => scaleByPowerOfTwo(floats[2 * slot], floats[2 * slot + 1]),
};

export const PRODUCT_AGGREGATE: Aggregate = /* @__PURE__ */ addGroupUpdateKernel(DEFINITION, multiplyGroups);
