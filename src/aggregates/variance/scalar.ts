// Mirrors assembly/aggregates/variance.ts, which explains each step.
import type { VarianceKernels } from '../../../build/kernels';
import { FLOAT64 } from '../../core/abi';
import { createLineKernel, type Heap, type ScalarTile } from '../../runtime/kernels/module';
import * as moments from './state';
import {
  findFirstValid,
  isInRange,
  scaleIntoRange,
  shiftIntegers,
  storeMoments,
  unscaleMoments,
  unshiftMoments,
} from './steps';

export function createScalarVarianceKernels(heap: Heap): VarianceKernels {
  const { floats, bytes } = heap;
  const sums = new Float64Array(4);
  const squares = new Float64Array(4);

  /** Leaves the sum of the deviations in `sums[0]`, and the sum of their squares in `squares[0]`. */
  function sumDeviations(x: number, n: number, mask: number, center: number): void {
    const tail = n - (n % moments.DEVIATION_GROUP);
    // Lanes k and k + 4 are summed together, because the WASM kernel combines them first.
    for (let lane = 0; lane < 4; lane++) {
      let a = 0;
      let b = 0;
      let aSquares = 0;
      let bSquares = 0;
      for (let i = lane; i < tail; i += moments.DEVIATION_LANES) {
        const p = mask !== 0 && bytes[mask + i] === 0 ? 0 : floats[x + i] - center;
        const q = mask !== 0 && bytes[mask + i + 4] === 0 ? 0 : floats[x + i + 4] - center;
        a += p;
        b += q;
        aSquares += p * p;
        bSquares += q * q;
      }
      sums[lane] = a + b;
      squares[lane] = aSquares + bSquares;
    }
    sums[0] = sums[0] + sums[2] + (sums[1] + sums[3]);
    squares[0] = squares[0] + squares[2] + (squares[1] + squares[3]);
    for (let i = tail; i < n; i++) {
      const deviation = mask !== 0 && bytes[mask + i] === 0 ? 0 : floats[x + i] - center;
      sums[0] += deviation;
      squares[0] += deviation * deviation;
    }
  }

  function countValid(mask: number, n: number): number {
    let validCount = n;
    for (let i = 0; i < n && mask !== 0; i++) if (bytes[mask + i] === 0) validCount--;
    return validCount;
  }

  function foldFloats(x: number, n: number, mask: number, state: number): boolean {
    const sampleSize = Math.min(n, moments.SAMPLE_SIZE);
    const sampleStart = (n - sampleSize) >> 1;
    sumDeviations(x + sampleStart, sampleSize, mask && mask + sampleStart, 0);
    let center = sums[0] / Math.max(countValid(mask && mask + sampleStart, sampleSize), 1);
    const count = countValid(mask, n);
    for (let retries = moments.MAX_RETRIES; ; retries--) {
      sumDeviations(x, n, mask, center);
      if (!storeMoments(floats, state, count, center, sums[0], squares[0]) || retries === 0)
        return isInRange(center, squares[0]);
      center += floats[state + moments.OFFSET];
    }
  }

  function foldScaled(x: number, n: number, mask: number, state: number, workArea: number): void {
    const scale = scaleIntoRange(heap, x, n, mask, workArea);
    if (scale > 0 && scale !== 1) foldFloats(workArea, n, mask, state);
    unscaleMoments(floats, state, scale);
  }

  function foldIntegers({ dtype, length, workArea }: ScalarTile, x: number, mask: number, state: number): void {
    const base = shiftIntegers(heap, dtype, x, length, findFirstValid(heap, mask, length), workArea >> 3);
    foldFloats(workArea >> 3, length, mask, state);
    unshiftMoments(floats, state, base);
  }

  return {
    foldRuns: createLineKernel(heap, (tile, line, state) => {
      const x = tile.getRunStart(line);
      const mask = tile.mask && tile.mask + line * tile.length;
      if (tile.dtype !== FLOAT64) foldIntegers(tile, x, mask, state);
      else if (!foldFloats(x, tile.length, mask, state)) foldScaled(x, tile.length, mask, state, tile.workArea >> 3);
    }),
  };
}
