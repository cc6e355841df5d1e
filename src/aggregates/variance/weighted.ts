// The unweighted variance algorithm, with the sum of the weights as the count. Only `sumDeviations` differs by backend.

import { DTYPES } from '../../core/dtypes';
import type { ReduceKernel, ResultReader, Statistic } from '../../execution/reduce/statistic';
import { readScalarBlock } from '../../execution/scalar-block';
import { checkWeightFlags, prepareWeights, WEIGHT_KERNELS } from '../../execution/weights/kernels';
import { HAS_DEVIATION, HAS_NEGATIVE_WEIGHT } from '../../execution/weights/state';
import { updateWeightedMoments } from '../../math/moments';
import { MOMENTS_LENGTH } from '../../math/moments-layout';
import { computeWeightedVarianceOrStd } from '../../math/weighted';
import type { Tile } from '../../runtime/tiles/tile';
import { scatterState } from './block-states';
import { mergeMomentStates } from './fold';
import * as moments from './state';
import { shiftIntegers, storeMoments, unshiftMoments } from './steps';

/**
 * Stores the moments of a run, with `center` as the initial center. Returns false if they may have overflowed or lost
 * precision.
 */
function foldAroundCenter(tile: Tile, x: number, weights: number, center: number, state: number): boolean {
  const { floats, workArea } = tile.workspace;
  const { sumDeviations } = tile.workspace.getKernels(WEIGHT_KERNELS);
  for (let retries = moments.MAX_RETRIES; ; retries--) {
    const flags = checkWeightFlags(tile, sumDeviations(x, weights, tile.length, center, workArea));
    const count = floats[workArea >> 3];
    const squares = floats[(workArea >> 3) + 2];
    const isOffCenter = storeMoments(floats, state, count, center, floats[(workArea >> 3) + 1], squares);
    center += floats[state + moments.OFFSET];
    if (isOffCenter && retries > 0) continue;
    const hasPrecision = !(flags & HAS_DEVIATION) || (squares > moments.MIN_SQUARES && count > moments.MIN_CENTER);
    return !isOffCenter && hasPrecision && squares < moments.MAX_SQUARES;
  }
}

const lineMoments = /* @__PURE__ */ new Float64Array(MOMENTS_LENGTH);

/** The slow path, which runs the scalar update on each of `lines`. */
function foldElements(tile: Tile, lines: readonly number[], state: number): void {
  const { values, residues, y: weights, mask } = readScalarBlock(tile, 2);
  for (const line of lines) {
    lineMoments.fill(0);
    for (let i = line * tile.length, end = i + tile.length; i < end; i++) {
      if (weights[i] === 0 || mask?.[i] === 0) continue;
      if (weights[i] < 0) checkWeightFlags(tile, HAS_NEGATIVE_WEIGHT);
      updateWeightedMoments(lineMoments, 0, values[i], residues[i], weights[i]);
    }
    scatterState(tile.workspace.floats, state + line, MOMENTS_LENGTH, lineMoments);
  }
}

/** Returns the lines that need the slow path. The initial center is the weighted mean of a sample. */
function foldFloats(tile: Tile, state: number): number[] {
  const { workspace, lines, length } = tile;
  const { floats, workArea } = workspace;
  const { sumDeviations } = workspace.getKernels(WEIGHT_KERNELS);
  const weights = prepareWeights(tile);
  const x = tile.getWidened();
  const sampleSize = Math.min(length, moments.SAMPLE_SIZE);
  const sampleOffset = 8 * ((length - sampleSize) >> 1);
  const slowPathLines: number[] = [];
  for (let line = 0; line < lines; line++) {
    const run = x.address + line * x.stride;
    const lineWeights = weights.address + line * weights.stride;
    sumDeviations(run + sampleOffset, lineWeights + sampleOffset, sampleSize, 0, workArea);
    const center = floats[(workArea >> 3) + 1] / floats[workArea >> 3];
    if (!foldAroundCenter(tile, run, lineWeights, Number.isFinite(center) ? center : 0, state + line))
      slowPathLines.push(line);
  }
  return slowPathLines;
}

/** Like `foldFloats` for 64-bit integers. The one with the largest weight is subtracted before they are rounded. */
function foldIntegers(tile: Tile, state: number): number[] {
  const { workspace, lines, length } = tile;
  const { floats } = workspace;
  const slowPathLines: number[] = [];
  let weights = tile.copyAsFloat64(0, tile.others[0]).address >> 3;
  let x = tile.copyWide(0).address >> 3;
  for (let line = 0; line < lines; line++, x += length, weights += length) {
    let maxWeightIndex = 0;
    for (let i = 1; i < length; i++) if (floats[weights + i] > floats[weights + maxWeightIndex]) maxWeightIndex = i;
    const base = shiftIntegers(workspace, tile.x.dtype.code, x, length, maxWeightIndex, x);
    if (foldAroundCenter(tile, 8 * x, 8 * weights, 0, state + line)) unshiftMoments(floats, state + line, base);
    else slowPathLines.push(line);
  }
  return slowPathLines;
}

const WEIGHTED_MOMENTS_KERNEL: ReduceKernel = {
  requiredKernels: WEIGHT_KERNELS,
  fields: MOMENTS_LENGTH,
  foldRuns(tile, state) {
    const slowPathLines = tile.x.dtype.kind === 'bigint' ? foldIntegers(tile, state) : foldFloats(tile, state);
    if (slowPathLines.length > 0) foldElements(tile, slowPathLines, state);
  },
  merge: mergeMomentStates,
};

function createWeightedVarianceResult(name: string, ddof: number, isStd: boolean): ResultReader {
  return {
    dtype: DTYPES.float64,
    write({ floats }, first, count, { data }, outputIndex) {
      for (let i = 0, state = first; i < count; i++, state++) {
        data[outputIndex + i] = computeWeightedVarianceOrStd(
          name,
          floats[state + moments.SQUARES],
          floats[state + moments.EXPONENT],
          floats[state + moments.COUNT],
          ddof,
          isStd,
        );
      }
    },
  };
}

export function createWeightedVarianceStatistic(caller: string, ddof: number, isStd: boolean): Statistic {
  return { fold: WEIGHTED_MOMENTS_KERNEL, results: [createWeightedVarianceResult(caller, ddof, isStd)] };
}
