import type { DotKernels, ExactDotKernels } from '../../../build/kernels';
import { COMPLEX128 } from '../../core/abi';
import { getPowerOfTwo, getProductError } from '../../math/float';
import { addTermToLimbs, clearLimbs, TERM } from '../../math/limbs';
import { createLineKernel, type Heap } from '../../runtime/kernels/module';
import { createResumableKernel } from '../exact-sum/scalar';
import { sumTerms } from '../sum/scalar';
import { CONJUGATE } from '../sum/state';

/** Returns `a * b` if either factor is NaN or infinite. Otherwise returns 0, even if the product overflows. */
function multiplyNonFinite(a: number, b: number): number {
  return Number.isFinite(a) && Number.isFinite(b) ? 0 : a * b;
}

export function createScalarDotKernels(heap: Heap): DotKernels {
  const { floats } = heap;
  return {
    foldRuns: createLineKernel(heap, (tile, line) => {
      const { length } = tile;
      const x = tile.getRunStart(line);
      const y = tile.getRunStart(line, 1);
      const terms = tile.workArea >> 3;
      const isComplex = tile.dtype === COMPLEX128;
      const imSign = tile.flags & CONJUGATE ? -1 : 1;
      if (isComplex) {
        for (let i = 0; i < 2 * length; i += 2) {
          const im = imSign * floats[x + i + 1];
          floats[terms + i] = floats[x + i] * floats[y + i] - im * floats[y + i + 1];
          floats[terms + i + 1] = floats[x + i] * floats[y + i + 1] + im * floats[y + i];
        }
      } else {
        for (let i = 0; i < length; i++) floats[terms + i] = floats[x + i] * floats[y + i];
      }
      sumTerms(floats, tile, line, terms, (part) => {
        let total = 0;
        for (let i = 0; i < length; i++) {
          const offset = isComplex ? 2 * i : i;
          total += multiplyNonFinite(floats[x + offset], floats[y + offset + part]);
          if (isComplex)
            total += multiplyNonFinite(
              (part === 0 ? -imSign : imSign) * floats[x + offset + 1],
              floats[y + offset + 1 - part],
            );
        }
        return total;
      });
    }),
  };
}

/**
 * A factor above this magnitude is scaled by 2^-SCALE_EXPONENT, and one below its reciprocal by 2^SCALE_EXPONENT, so
 * that no step of an exact product overflows or underflows.
 */
const MAX_UNSCALED_FACTOR = 1e120;
const SCALE_EXPONENT = 650;

export function createScalarExactDotKernels(heap: Heap): ExactDotKernels {
  const { floats } = heap;

  const scales = Float64Array.of(getPowerOfTwo(SCALE_EXPONENT), 1, getPowerOfTwo(-SCALE_EXPONENT));

  /** Adds the product of slots `x` and `y`, times `sign`, and its rounding error (Dekker) to `limbs`. */
  function addProduct(limbs: number, x: number, y: number, sign: number): void {
    let a = sign * floats[x];
    let b = floats[y];
    const aScale = Number(Math.abs(a) > MAX_UNSCALED_FACTOR) - Number(Math.abs(a) < 1 / MAX_UNSCALED_FACTOR);
    const bScale = Number(Math.abs(b) > MAX_UNSCALED_FACTOR) - Number(Math.abs(b) < 1 / MAX_UNSCALED_FACTOR);
    a *= scales[aScale + 1];
    b *= scales[bScale + 1];
    TERM[0] = a * b;
    addTermToLimbs(floats, limbs, (aScale + bScale) * SCALE_EXPONENT);
    TERM[0] = getProductError(a, b);
    addTermToLimbs(floats, limbs, (aScale + bScale) * SCALE_EXPONENT);
  }

  return createResumableKernel(heap, (tile, line, part) => {
    const x = tile.getRunStart(line);
    const y = tile.getRunStart(line, 1);
    const limbs = tile.workArea >> 3;
    const isComplex = tile.dtype === COMPLEX128;
    const oddSign = isComplex && (part === 0) !== ((tile.flags & CONJUGATE) !== 0) ? -1 : 1;
    clearLimbs(floats, limbs);
    for (let i = 0, count = tile.length * (isComplex ? 2 : 1); i < count; i++)
      addProduct(limbs, x + i, y + (i ^ part), i & 1 ? oddSign : 1);
    return true;
  });
}
