import type { WeightsKernels } from '../../../build/kernels';
import { DOWNSCALE_FACTOR } from '../../core/abi';
import { type Heap, ScalarTile } from '../../runtime/kernels/module';
import { HAS_DEVIATION, HAS_NEGATIVE_WEIGHT, LARGE, MIN_NORMAL, NORMAL, SMALL } from './state';

export function createScalarWeightKernels(heap: Heap): WeightsKernels {
  const { floats } = heap;
  const lanes = new Float64Array(12);
  return {
    multiplyWeights(address, band) {
      const tile = new ScalarTile(heap, address);
      const scale = band === NORMAL ? 1 : band === LARGE ? DOWNSCALE_FACTOR : 1 / DOWNSCALE_FACTOR;
      let flags = 0;
      for (let line = 0, out = tile.out >> 3; line < tile.lines; line++) {
        for (let i = 0, x = tile.getRunStart(line), weights = tile.getRunStart(line, 1); i < tile.length; i++) {
          const value = floats[x + i];
          const weight = floats[weights + i];
          const magnitude = Math.abs(value * weight);
          const productBand =
            magnitude === Infinity && Number.isFinite(value)
              ? LARGE
              : magnitude < MIN_NORMAL && value !== 0 && weight !== 0
                ? SMALL
                : NORMAL;
          flags |= weight < 0 ? HAS_NEGATIVE_WEIGHT : productBand;
          floats[out++] =
            weight === 0 && band === NORMAL ? -0 : productBand === band ? value * scale * (weight * scale) : 0;
        }
      }
      return flags;
    },

    sumDeviations(x, weights, n, center, out) {
      let flags = 0;
      lanes.fill(0);
      for (let i = 0; i < n; i++) {
        const weight = floats[(weights >> 3) + i];
        const deviation = weight === 0 ? 0 : floats[(x >> 3) + i] - center;
        flags |= weight < 0 ? HAS_NEGATIVE_WEIGHT : deviation === 0 ? 0 : HAS_DEVIATION;
        lanes[i & 3] += weight;
        lanes[4 + (i & 3)] += weight * deviation;
        lanes[8 + (i & 3)] += weight * deviation * deviation;
      }
      for (let offset = 0; offset < 12; offset += 4)
        floats[(out >> 3) + offset / 4] = lanes[offset] + lanes[offset + 2] + (lanes[offset + 1] + lanes[offset + 3]);
      return flags;
    },
  };
}
