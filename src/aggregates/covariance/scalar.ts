import type { CovarianceKernels } from '../../../build/kernels';
import type { Heap } from '../../runtime/kernels/module';
import { DEVIATION_GROUP, DEVIATION_LANES } from '../variance/state';

export function createScalarCovarianceKernels({ floats, bytes }: Heap): CovarianceKernels {
  const lanes = new Float64Array(5 * DEVIATION_LANES);
  const sumAlternateLanes = (offset: number): number =>
    lanes[offset] + lanes[offset + 4] + (lanes[offset + 2] + lanes[offset + 6]);
  return {
    sumDeviations(x, y, n, mask, xCenter, yCenter, out) {
      let validCount = 0;
      const accumulateRange = (from: number, to: number, laneMask: number): void => {
        for (let i = from; i < to; i++) {
          if (mask !== 0 && bytes[mask + i] === 0) continue;
          const p = floats[(x >> 3) + i] - xCenter;
          const q = floats[(y >> 3) + i] - yCenter;
          const lane = i & laneMask;
          lanes[lane] += p;
          lanes[lane + DEVIATION_LANES] += q;
          lanes[lane + 2 * DEVIATION_LANES] += p * p;
          lanes[lane + 3 * DEVIATION_LANES] += q * q;
          lanes[lane + 4 * DEVIATION_LANES] += p * q;
          validCount++;
        }
      };
      const tail = n - (n % DEVIATION_GROUP);
      lanes.fill(0);
      accumulateRange(0, tail, DEVIATION_LANES - 1);
      for (let offset = 0; offset < lanes.length; offset += DEVIATION_LANES)
        lanes[offset] = sumAlternateLanes(offset) + sumAlternateLanes(offset + 1);
      accumulateRange(tail, n, 0);
      for (let sum = 0; sum < 5; sum++) floats[(out >> 3) + sum] = lanes[sum * DEVIATION_LANES];
      return validCount;
    },
  };
}
