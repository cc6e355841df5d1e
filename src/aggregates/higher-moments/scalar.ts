// Mirrors assembly/aggregates/higher-moments.ts.
import type { HigherMomentsKernels } from '../../../build/kernels';
import type { Heap } from '../../runtime/kernels/module';
import { SAMPLE_SIZE } from '../variance/state';
import { POWER_SUMS_LENGTH } from './layout';

export function createScalarHigherMomentsKernels({ floats, bytes }: Heap): HigherMomentsKernels {
  /** Four lanes for each power. */
  const lanes = new Float64Array(16);

  /** Adds the elements [`from`, `to`) to the lane `index & laneMask`. Returns how many are not skipped. */
  function accumulateRange(
    x: number,
    from: number,
    to: number,
    mask: number,
    center: number,
    laneMask: number,
  ): number {
    let validCount = 0;
    for (let i = from; i < to; i++) {
      if (mask !== 0 && bytes[mask + i] === 0) continue;
      const deviation = floats[x + i] - center;
      const square = deviation * deviation;
      const lane = i & laneMask;
      lanes[lane] += deviation;
      lanes[lane + 4] += square;
      lanes[lane + 8] += square * deviation;
      lanes[lane + 12] += square * square;
      validCount++;
    }
    return validCount;
  }

  function sumPowers(x: number, n: number, mask: number, center: number, record: number): number {
    const tail = n - (n % 4);
    lanes.fill(0);
    let validCount = accumulateRange(x >> 3, 0, tail, mask, center, 3);
    for (let i = 0; i < 16; i += 4) lanes[i] = lanes[i] + lanes[i + 2] + (lanes[i + 1] + lanes[i + 3]);
    validCount += accumulateRange(x >> 3, tail, n, mask, center, 0);
    for (let power = 0; power < 4; power++) floats[record + power] = lanes[4 * power];
    return validCount;
  }

  return {
    sumRunPowers(x, stride, lines, n, mask, center, out) {
      const sampleSize = Math.min(n, SAMPLE_SIZE);
      const sampleStart = (n - sampleSize) >> 1;
      for (let record = out >> 3; lines > 0; lines--, x += stride, record += POWER_SUMS_LENGTH, mask &&= mask + n) {
        let runCenter = center;
        if (Number.isNaN(center)) {
          const sampleCount = sumPowers(x + 8 * sampleStart, sampleSize, mask && mask + sampleStart, 0, record);
          runCenter = floats[record] / Math.max(sampleCount, 1);
        }
        floats[record + 4] = sumPowers(x, n, mask, runCenter, record);
        floats[record + 5] = runCenter;
      }
    },
  };
}
