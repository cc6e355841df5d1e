// Computes the moments of two inputs as `variance` does, and the sum of products of deviations from the same centers.
import { COVARIANCE_BINARY, type CovarianceKernels } from '../../../build/kernels';
import { createFloatResult } from '../../execution/reduce/results';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import { computeVarianceOrStd } from '../../math/moments';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { Tile } from '../../runtime/tiles/tile';
import { createBlockMerge } from '../variance/block-states';
import { COUNT, EXPONENT, MAX_RETRIES, OFFSET, SAMPLE_SIZE, SQUARES } from '../variance/state';
import {
  findFirstValid,
  isInRange,
  scaleIntoRange,
  shiftIntegers,
  storeMoments,
  unscaleMoments,
  unshiftMoments,
} from '../variance/steps';
import { computeCorrelation, mergeCoMoments } from './co-moments';
import { CO_MOMENTS_LENGTH } from './layout';
import { createScalarCovarianceKernels } from './scalar';
import { CROSS_PRODUCTS, CROSS_PRODUCTS_LOW, Y_MOMENTS } from './state';

const COVARIANCE_KERNELS: KernelModule<CovarianceKernels> = /* @__PURE__ */ defineKernelModule(
  COVARIANCE_BINARY,
  createScalarCovarianceKernels,
);

/**
 * Folds the float64 runs at addresses `x` and `y`. Returns a bitmask of the runs that are out of range: 1 for `x`, 2
 * for `y`.
 */
function foldFloats({ workspace, length }: Tile, x: number, y: number, mask: number, state: number): number {
  const { floats, workArea } = workspace;
  const { sumDeviations } = workspace.getKernels(COVARIANCE_KERNELS);
  const sums = workArea >> 3;
  const sampleSize = Math.min(length, SAMPLE_SIZE);
  const sampleStart = (length - sampleSize) >> 1;
  const sampleCount = Math.max(
    sumDeviations(x + 8 * sampleStart, y + 8 * sampleStart, sampleSize, mask && mask + sampleStart, 0, 0, workArea),
    1,
  );
  let xCenter = floats[sums] / sampleCount;
  let yCenter = floats[sums + 1] / sampleCount;
  for (let retries = MAX_RETRIES; ; retries--) {
    const count = sumDeviations(x, y, length, mask, xCenter, yCenter, workArea);
    const isXOffCenter = storeMoments(floats, state, count, xCenter, floats[sums], floats[sums + 2]);
    const isYOffCenter = storeMoments(floats, state + Y_MOMENTS, count, yCenter, floats[sums + 1], floats[sums + 3]);
    if (retries === 0 || !(isXOffCenter || isYOffCenter)) break;
    if (isXOffCenter) xCenter += floats[state + OFFSET];
    if (isYOffCenter) yCenter += floats[state + Y_MOMENTS + OFFSET];
  }
  // The sum of cross products is exactly 0 if either input is constant, and NaN if either is not finite.
  const minSquares = Math.min(floats[state + SQUARES], floats[state + Y_MOMENTS + SQUARES]);
  floats[state + CROSS_PRODUCTS] =
    minSquares > 0 ? floats[sums + 4] - floats[sums] * floats[state + Y_MOMENTS + OFFSET] : minSquares;
  floats[state + CROSS_PRODUCTS_LOW] = 0;
  return (isInRange(xCenter, floats[sums + 2]) ? 0 : 1) | (isInRange(yCenter, floats[sums + 3]) ? 0 : 2);
}

/**
 * The slow path, for copies of two runs that start at the slots in `runs`. It subtracts a base from 64-bit integers and
 * scales out-of-range floats, in place.
 */
function foldCopies(tile: Tile, runs: readonly number[], mask: number, state: number): void {
  const { workspace, length } = tile;
  const { floats } = workspace;
  const bases = [tile.x, tile.others[0]].map(
    ({ dtype }, operandIndex) =>
      dtype.kind === 'bigint' &&
      shiftIntegers(
        workspace,
        dtype.code,
        runs[operandIndex],
        length,
        findFirstValid(workspace, mask, length),
        runs[operandIndex],
      ),
  );
  const foldBothRuns = (): number => foldFloats(tile, 8 * runs[0], 8 * runs[1], mask, state);
  const outOfRangeBits = foldBothRuns();
  const scales = runs.map((run, operandIndex) =>
    outOfRangeBits & (1 << operandIndex) ? scaleIntoRange(workspace, run, length, mask, run) : 1,
  );
  if (scales.some((scale) => scale > 0 && scale !== 1)) foldBothRuns();
  for (const [operandIndex, base] of bases.entries()) {
    if (base) unshiftMoments(floats, state + operandIndex * Y_MOMENTS, base);
    else unscaleMoments(floats, state + operandIndex * Y_MOMENTS, scales[operandIndex]);
  }
  if (scales.includes(NaN)) floats[state + CROSS_PRODUCTS] = NaN;
}

const CO_MOMENTS_KERNEL: ReduceKernel = {
  requiredKernels: COVARIANCE_KERNELS,
  fields: CO_MOMENTS_LENGTH,
  foldRuns(tile, state) {
    const { lines, length } = tile;
    const mask = tile.getReadableMask();
    const x = tile.getWidened();
    const y = tile.getWidened(tile.others[0]);
    const areFloats = x.dtype.kind === 'float' && y.dtype.kind === 'float';
    const slowPathLines: number[] = [];
    for (let line = 0; line < lines; line++) {
      const lineMask = mask && mask + line * length;
      if (
        !areFloats ||
        foldFloats(tile, x.address + line * x.stride, y.address + line * y.stride, lineMask, state + line)
      )
        slowPathLines.push(line);
    }
    if (slowPathLines.length === 0) return;
    const copies = [tile.copyWide(0), tile.copyWide(0, tile.others[0])];
    for (const line of slowPathLines) {
      const runs = copies.map(({ address }) => (address >> 3) + line * length);
      foldCopies(tile, runs, mask && mask + line * length, state + line);
    }
  },
  merge: /* @__PURE__ */ createBlockMerge(CO_MOMENTS_LENGTH, mergeCoMoments),
};

function createStatistic(finalize: (floats: Float64Array, state: number) => number): Statistic {
  const result = createFloatResult(({ floats }, first, count, output, outputIndex) => {
    for (let i = 0; i < count; i++) output[outputIndex + i] = finalize(floats, first + i);
  });
  return { fold: CO_MOMENTS_KERNEL, results: [result] };
}

export function createCovarianceStatistic(ddof: number): Statistic {
  return createStatistic((floats, state) => {
    const exponent = (floats[state + EXPONENT] + floats[state + Y_MOMENTS + EXPONENT]) / 2;
    return computeVarianceOrStd(floats[state + CROSS_PRODUCTS], exponent, floats[state + COUNT] - ddof, false);
  });
}

export function createCorrelationStatistic(): Statistic {
  return createStatistic((floats, state) =>
    computeCorrelation(floats[state + CROSS_PRODUCTS], floats[state + SQUARES], floats[state + Y_MOMENTS + SQUARES]),
  );
}
