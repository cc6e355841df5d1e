// The fast path for rounded sums and means of many complete lines, whose kernels write results instead of partial sums.
import { ROUNDED_LINES_BINARY, type RoundedLinesKernels } from '../../../build/kernels';
import { INT64, MAX_LINES } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import { MAX_ROUNDED_LINE_LENGTH } from '../../core/thresholds';
import type { ResultReader, Statistic } from '../../execution/reduce/statistic';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';
import type { Tile } from '../../runtime/tiles/tile';
import { computeLineSums } from '../sum/fold';
import { ROUNDS_MEAN, ROUNDS_SUM } from '../sum/state';
import { createCountedSumKernel } from './fold';

const ROUNDED_LINES_KERNELS: KernelModule<RoundedLinesKernels> = /* @__PURE__ */ defineKernelModule(
  ROUNDED_LINES_BINARY,
  throwWasmOnly,
);

/** After the kernel rejects the range of a batch of segments, this many of the call's next batches skip it. */
const RETRY_INTERVAL = 31;
const pendingSkips = /* @__PURE__ */ new WeakMap<Tile, number>();

function roundSegments(tile: Tile, bounds: Float64Array, slot: number, flag: number): boolean {
  const { workspace, length } = tile;
  const count = bounds.length - 1;
  if (length === 0 || length > count * MAX_ROUNDED_LINE_LENGTH || tile.getMask() !== 0) return false;
  const skipCount = pendingSkips.get(tile) ?? 0;
  if (skipCount === 0) {
    const address = workspace.allocateScratch('segment bounds', 8 * (MAX_LINES + 3));
    workspace.floats.set(bounds, address >> 3);
    if (
      workspace.getKernels(ROUNDED_LINES_KERNELS).roundSegments(tile.writeMaskedArguments(slot, flag), address, count)
    )
      return true;
  }
  pendingSkips.set(tile, skipCount === 0 ? RETRY_INTERVAL : skipCount - 1);
  return false;
}

/** Creates the statistic whose `result` is the exact sum of `dtype`, rounded once as `usage` specifies. */
export function createRoundedStatistic(dtype: Dtype, usage: 'sum' | 'mean', result: ResultReader): Statistic {
  const statistic = { fold: createCountedSumKernel(dtype, usage), results: [result] };
  const flag = usage === 'mean' ? ROUNDS_MEAN : ROUNDS_SUM;
  const isInteger = dtype.kind === 'integer';
  if (dtype.code >= INT64) return statistic;
  return {
    ...statistic,
    computeResults(tile, slot) {
      if (tile.getMask() !== 0) return false;
      // A float sum of integers is exact, and that of two floats is rounded once.
      if (isInteger || tile.length === 2) return computeLineSums(tile, slot, flag);
      return tile.workspace.getKernels(ROUNDED_LINES_KERNELS).roundLines(tile.writeMaskedArguments(slot, flag));
    },
    maxResultLength: isInteger ? undefined : MAX_ROUNDED_LINE_LENGTH,
    computeSegmentResults: (tile, bounds, slot) => roundSegments(tile, bounds, slot, flag),
  };
}
