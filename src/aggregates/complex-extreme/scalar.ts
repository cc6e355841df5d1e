import type { ComplexExtremeKernels } from '../../../build/kernels';
import { comparesBefore } from '../../math/complex';
import { createLineKernel, type Heap } from '../../runtime/kernels/module';
import { IM, INDEX, RE } from './state';

export function createScalarComplexExtremeKernels(heap: Heap): ComplexExtremeKernels {
  const { floats } = heap;
  return {
    findExtremes: createLineKernel(heap, (tile, line, state) => {
      let bestIndex = -1;
      let bestRe = NaN;
      let bestIm = NaN;
      for (let i = 0, x = tile.getRunStart(line); i < tile.length; i++) {
        const re = floats[x + 2 * i];
        const im = floats[x + 2 * i + 1];
        if (tile.isSkipped(line, i) || (bestIndex >= 0 && !comparesBefore(re, im, bestRe, bestIm, tile.flags)))
          continue;
        bestIndex = i;
        bestRe = re;
        bestIm = im;
      }
      floats[state + RE] = bestRe;
      floats[state + IM] = bestIm;
      floats[state + INDEX] = bestIndex;
    }),
  };
}
