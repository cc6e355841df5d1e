import type { NormKernels } from '../../../build/kernels';
import { DOWNSCALE_FACTOR } from '../../core/abi';
import { getSquaredMagnitude, selectSquareScale } from '../../math/complex';
import { type Heap, ScalarTile } from '../../runtime/kernels/module';
import { MAX_SQUARES, MIN_SQUARES, SQUARES_SCALE_EXPONENT } from '../variance/state';
import { EXPONENT, MAX_NORM, NORM_LANES, TOTAL } from './state';

export function createScalarNormKernels(heap: Heap): NormKernels {
  const { floats } = heap;
  const lanes = new Float64Array(NORM_LANES);

  function reduceRun(x: number, n: number, flags: number, scale: number): number {
    const tail = n - (n % NORM_LANES);
    const combine = (a: number, b: number): number => (flags === MAX_NORM ? Math.max(a, b) : a + b);
    const readTerm = (i: number): number => {
      const magnitude = Math.abs(floats[x + i]) * scale;
      return flags === 0 ? magnitude * magnitude : magnitude;
    };
    lanes.fill(0);
    for (let i = 0; i < tail; i++) lanes[i % NORM_LANES] = combine(lanes[i % NORM_LANES], readTerm(i));
    for (let half = NORM_LANES / 2; half > 0; half >>= 1)
      for (let lane = 0; lane < half; lane++) lanes[lane] = combine(lanes[lane], lanes[lane + half]);
    for (let i = tail; i < n; i++) lanes[0] = combine(lanes[0], readTerm(i));
    return lanes[0];
  }

  return {
    foldRuns(address, width) {
      const tile = new ScalarTile(heap, address);
      const { flags, states } = tile;
      const n = tile.length * width;
      for (let line = 0; line < tile.lines; line++) {
        const total = reduceRun(tile.getRunStart(line), n, flags, 1);
        const isScaled = flags === 0 && (total > MAX_SQUARES || total < MIN_SQUARES);
        floats[states + line + TOTAL] = isScaled
          ? reduceRun(tile.getRunStart(line), n, 0, total > 1 ? DOWNSCALE_FACTOR : 1 / DOWNSCALE_FACTOR)
          : total;
        floats[states + line + EXPONENT] = isScaled
          ? total > 1
            ? SQUARES_SCALE_EXPONENT
            : -SQUARES_SCALE_EXPONENT
          : 0;
      }
    },

    toMagnitudes(address, n) {
      for (let i = 0, x = address >> 3; i < n; i++) {
        const re = Math.abs(floats[x + 2 * i]);
        const im = Math.abs(floats[x + 2 * i + 1]);
        const scale = selectSquareScale(re + im);
        floats[x + i] = Math.sqrt(getSquaredMagnitude(re * scale, im * scale)) / scale;
      }
    },
  };
}
