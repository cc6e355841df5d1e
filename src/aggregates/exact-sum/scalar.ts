// An exact sum does not depend on the order of its terms, so this scalar kernel need not mirror the WASM kernel.
import type { ExactSumKernels } from '../../../build/kernels';
import { COMPLEX128, SUM_MAGNITUDE_LIMIT } from '../../core/abi';
import { getSumError } from '../../math/float';
import { addTermToLimbs, carryLimbs, clearLimbs, TERM } from '../../math/limbs';
import { type Heap, ScalarTile } from '../../runtime/kernels/module';
import { FORM, HI, IMAGINARY, LO, NEEDS_SLOW_PATH, PAIR, SLOW_PATH_ONLY } from '../sum/state';

/**
 * Creates a scalar kernel that returns at the first line whose sum is in the limbs, so that the caller can read them
 * and resume. `sumRun` returns whether it left its sum in the limbs.
 */
export function createResumableKernel(
  heap: Heap,
  sumRun: (tile: ScalarTile, line: number, part: number, state: number) => boolean,
): ExactSumKernels {
  return {
    foldRuns(address, part, from) {
      const tile = new ScalarTile(heap, address);
      for (let line = from; line < tile.lines; line++) {
        const state = tile.states + line + part * IMAGINARY;
        const isRequested = !(tile.flags & SLOW_PATH_ONLY) || heap.floats[state + FORM] === NEEDS_SLOW_PATH;
        if (!isRequested || !sumRun(tile, line, part, state)) continue;
        carryLimbs(heap.floats, tile.workArea >> 3);
        return line;
      }
      return tile.lines;
    },
  };
}

export function createScalarExactSumKernels(heap: Heap): ExactSumKernels {
  const { floats } = heap;

  /** Sums slots `from` to `to` into `state`. Returns true if the sum exceeds two floats and is in `limbs` instead. */
  function sumRun(from: number, to: number, step: number, state: number, limbs: number): boolean {
    let hi = -0;
    let lo = 0;
    let hasSpilled = false;
    for (let i = from; i < to; i += step) {
      const value = floats[i];
      const nextHi = hi + value;
      let residual = 0;
      if (Math.abs(nextHi) < SUM_MAGNITUDE_LIMIT) {
        const error = getSumError(hi, value, nextHi);
        const nextLo = lo + error;
        residual = getSumError(lo, error, nextLo);
        hi = nextHi;
        lo = nextLo;
      } else if (Number.isFinite(value)) {
        residual = value;
        hi += 0;
      } else {
        hi = nextHi;
      }
      if (residual === 0) continue;
      if (!hasSpilled) clearLimbs(floats, limbs);
      hasSpilled = true;
      TERM[0] = residual;
      addTermToLimbs(floats, limbs, 0);
    }
    floats[state + HI] = hi;
    floats[state + LO] = lo;
    floats[state + FORM] = PAIR;
    if (!hasSpilled || !Number.isFinite(hi)) return false;
    TERM[0] = hi;
    addTermToLimbs(floats, limbs, 0);
    TERM[0] = lo;
    addTermToLimbs(floats, limbs, 0);
    return true;
  }

  return createResumableKernel(heap, (tile, line, part, state) => {
    const step = tile.dtype === COMPLEX128 ? 2 : 1;
    const x = tile.getRunStart(line) + part;
    return sumRun(x, x + step * tile.length, step, state, tile.workArea >> 3);
  });
}
