// Folds a block in one pass, by summing the powers of its deviations from a center near the mean, as `variance` does.
import { HIGHER_MOMENTS_BINARY, type HigherMomentsKernels } from '../../../build/kernels';
import { FIELD } from '../../core/abi';
import { createFloatResult } from '../../execution/reduce/results';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import { readScalarBlock } from '../../execution/scalar-block';
import { MAX_MOMENT_SQUARES, MIN_MOMENT_SQUARES } from '../../math/moments-layout';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { Tile } from '../../runtime/tiles/tile';
import { createBlockMerge, gatherState, scatterState } from '../variance/block-states';
import { MAX_RETRIES, MIN_CENTER, OFFSET, SQUARES } from '../variance/state';
import { storeMoments } from '../variance/steps';
import { CUBES, FOURTH_POWERS, HIGHER_MOMENTS_LENGTH, POWER_SUMS_LENGTH } from './layout';
import { getFourthPowerShift, mergeHigherMoments, shiftCubes, updateHigherMoments } from './moments';
import { createScalarHigherMomentsKernels } from './scalar';

const HIGHER_MOMENTS_KERNELS: KernelModule<HigherMomentsKernels> = /* @__PURE__ */ defineKernelModule(
  HIGHER_MOMENTS_BINARY,
  createScalarHigherMomentsKernels,
);

/**
 * Folds the float64 run at address `x`, whose first record of `sumRunPowers` is at slot `sums`. Returns false if it is out
 * of range, or if no center near its mean is found.
 */
function foldFloats({ workspace, length }: Tile, x: number, mask: number, sums: number, state: number): boolean {
  const { floats } = workspace;
  for (let retries = MAX_RETRIES; retries >= 0; retries--) {
    const count = floats[sums + 4];
    const center = floats[sums + 5];
    const isOffCenter = storeMoments(floats, state, count, center, floats[sums], floats[sums + 1]);
    const offset = floats[state + OFFSET];
    if (isOffCenter) {
      workspace.getKernels(HIGHER_MOMENTS_KERNELS).sumRunPowers(x, 0, 1, length, mask, center + offset, sums << 3);
      continue;
    }
    const squares = floats[state + SQUARES];
    const cubes = floats[sums + 2] - shiftCubes(count, squares, 0, offset);
    floats[state + CUBES * FIELD] = cubes;
    floats[state + FOURTH_POWERS * FIELD] = floats[sums + 3] - getFourthPowerShift(count, squares, cubes, offset);
    if (squares === 0) return count === 0 || Math.abs(center) > MIN_CENTER;
    return squares > MIN_MOMENT_SQUARES && squares < MAX_MOMENT_SQUARES;
  }
  return false;
}

/** The slow path: folds `lines` of `tile` with the scalar definition, which scales values and reads 64-bit integers. */
function foldElements(tile: Tile, lines: readonly number[], state: number): void {
  const { values, residues, mask } = readScalarBlock(tile, 1);
  const fields = new Float64Array(HIGHER_MOMENTS_LENGTH);
  for (const line of lines) {
    fields.fill(0);
    for (let i = line * tile.length, end = i + tile.length; i < end; i++)
      if (mask === undefined || mask[i] !== 0) updateHigherMoments(fields, 0, values[i], residues[i]);
    scatterState(tile.workspace.floats, state + line, HIGHER_MOMENTS_LENGTH, fields);
  }
}

const HIGHER_MOMENTS_KERNEL: ReduceKernel = {
  requiredKernels: HIGHER_MOMENTS_KERNELS,
  fields: HIGHER_MOMENTS_LENGTH,
  foldRuns(tile, state) {
    const mask = tile.getReadableMask();
    const { dtype, address, stride } = tile.getWidened();
    const { workspace, lines, length } = tile;
    const slowPathLines: number[] = [];
    if (dtype.kind === 'float')
      workspace
        .getKernels(HIGHER_MOMENTS_KERNELS)
        .sumRunPowers(address, stride, lines, length, mask, NaN, workspace.workArea);
    for (let line = 0; line < tile.lines; line++) {
      const lineMask = mask && mask + line * length;
      const sums = (workspace.workArea >> 3) + line * POWER_SUMS_LENGTH;
      if (dtype.kind !== 'float' || !foldFloats(tile, address + line * stride, lineMask, sums, state + line))
        slowPathLines.push(line);
    }
    if (slowPathLines.length > 0) foldElements(tile, slowPathLines, state);
  },
  merge: /* @__PURE__ */ createBlockMerge(HIGHER_MOMENTS_LENGTH, mergeHigherMoments),
};

export function createHigherMomentsStatistic(
  finalize: (floats: Float64Array, state: number, bias: boolean) => number,
  bias: boolean,
): Statistic {
  const result = createFloatResult(({ floats }, first, count, output, index) => {
    for (let i = 0; i < count; i++)
      output[index + i] = finalize(gatherState(floats, first + i, HIGHER_MOMENTS_LENGTH), 0, bias);
  });
  return { fold: HIGHER_MOMENTS_KERNEL, results: [result] };
}
