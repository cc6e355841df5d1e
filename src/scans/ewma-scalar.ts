import type { EwmaKernels } from '../../build/kernels';
import { COMPLEX128 } from '../core/abi';
import { IS_LINE_START, MAX_QUAD_ALPHA, MAX_QUAD_AVERAGE, QUAD } from '../execution/scan/scan-flags';
import { type Heap, ScalarTile } from '../runtime/kernels/module';

/** Returns `y + alpha * (value - y)`. If the difference overflows, it is computed from halved operands. */
function updateAverage(y: number, value: number, alpha: number): number {
  const difference = value - y;
  if (Math.abs(difference) === Infinity) return 2 * (0.5 * y + alpha * (0.5 * value - 0.5 * y));
  return y + alpha * difference;
}

/**
 * Smooths `length` values from `floats[firstInput]` into `floats[firstOutput]`, which may be the same slot, and returns
 * the last average. A byte of 0 from `mask[firstMask]` on skips its value, unless `firstMask` is -1. `y` is the
 * preceding average if `hasValue` is set, and otherwise the result before the first value.
 */
type Smoother = (
  firstInput: number,
  firstOutput: number,
  firstMask: number,
  length: number,
  y: number,
  hasValue: boolean,
) => number;

/** `step` is the number of floats in an element. */
export function createSmoother(floats: Float64Array, mask: Uint8Array, alpha: number, step: number): Smoother {
  const decay = 1 - alpha;
  const weight2 = alpha + alpha * decay;
  const weight3 = alpha + weight2 * decay;
  const weight4 = alpha + weight3 * decay;
  const limit = decay * decay * MAX_QUAD_AVERAGE;
  return (firstInput, firstOutput, firstMask, length, y, hasValue) => {
    for (let i = 0; i < length; i += QUAD) {
      const x = firstInput + i * step;
      const out = firstOutput + i * step;
      const count = Math.min(QUAD, length - i);
      let canRegroup = hasValue && alpha <= MAX_QUAD_ALPHA && count === QUAD && Math.abs(y) < limit;
      for (let k = 0; k < count && firstMask >= 0; k++) canRegroup &&= mask[firstMask + i + k] !== 0;
      if (canRegroup) {
        const b = alpha * (floats[x + step] - floats[x]);
        const c = decay * b + alpha * (floats[x + 2 * step] - floats[x]);
        const d = decay * c + alpha * (floats[x + 3 * step] - floats[x]);
        const gap = floats[x] - y;
        const last = y + d + weight4 * gap;
        if (Math.abs(last) < limit) {
          floats[out] = y + alpha * gap;
          floats[out + step] = y + b + weight2 * gap;
          floats[out + 2 * step] = y + c + weight3 * gap;
          floats[out + 3 * step] = y = last;
          continue;
        }
      }
      for (let k = 0; k < count; k++) {
        if (firstMask < 0 || mask[firstMask + i + k] !== 0) {
          y = hasValue && alpha < 1 ? updateAverage(y, floats[x + k * step], alpha) : floats[x + k * step];
          hasValue = true;
        }
        floats[out + k * step] = y;
      }
    }
    return y;
  };
}

export function createScalarEwmaKernels(heap: Heap): EwmaKernels {
  const { floats, bytes } = heap;
  return {
    scan(address) {
      const tile = new ScalarTile(heap, address);
      const { length } = tile;
      const parts = tile.dtype === COMPLEX128 ? 2 : 1;
      const smooth = createSmoother(floats, bytes, floats[tile.parameters], parts);
      for (let line = 0; line < tile.lines; line++) {
        const hasValue = !(tile.flags & IS_LINE_START) && bytes[tile.workArea + line] !== 0;
        const out = (tile.out + line * tile.outStride) >> 3;
        const mask = tile.mask === 0 ? -1 : tile.mask + line * length;
        for (let part = 0, state = tile.states + line * parts; part < parts; part++, state++)
          floats[state] = smooth(tile.getRunStart(line) + part, out + part, mask, length, floats[state], hasValue);
      }
      return 1;
    },
  };
}
