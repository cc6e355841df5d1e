// The exact dot product of 64-bit integers. A state has one slot, which is the key of its bigint sum in `extras`. A state
// that is never merged or saved holds its sum in the slot instead, as an int64, if it fits.
import { BLOCK } from '../../core/abi';
import { DTYPES, type Dtype } from '../../core/dtypes';
import { foldPanel } from '../../execution/reduce/reduce';
import { createBigIntResult } from '../../execution/reduce/results';
import type { ReduceKernel, ResultReader, Statistic } from '../../execution/reduce/statistic';
import type { StateBuffer, Workspace } from '../../runtime/memory/workspace';
import type { Tile } from '../../runtime/tiles/tile';
import { DOT_KERNELS } from './fold';

function readSum(states: StateBuffer, state: number): bigint {
  return (states.extras.get(state) ?? (states as Workspace).getView(DTYPES.int64)[state]) as bigint;
}

/** Runs the kernel on `tile`, and returns whether the int64 sums in its states are exact. */
function tryKernel(tile: Tile, state: number): boolean {
  const x = tile.getFilled(0);
  tile.writeOperandArguments(1, tile.getFilled(0, tile.others[0]));
  return !!tile.workspace.getKernels(DOT_KERNELS).sumInt64Products?.(tile.writeArguments(state, x));
}

/** Completes the states of the lines in `tile`. Their sums come from `computeSum` or, without it, from their slots. */
function storeSums({ workspace, lines, task }: Tile, state: number, computeSum?: (line: number) => bigint): void {
  const { extras } = workspace;
  const sums = workspace.getView(DTYPES.int64) as BigInt64Array;
  const isFinal = lines > 1 && task.x.length <= BLOCK;
  if (isFinal && !computeSum && extras.size === 0) return;
  for (let line = 0; line < lines; line++) {
    const total = computeSum?.(line) ?? sums[state + line];
    sums[state + line] = total;
    if (!isFinal || sums[state + line] !== total) extras.set(state + line, total);
    else extras.delete(state + line);
  }
}

const BIGINT_DOT_KERNEL: ReduceKernel = {
  requiredKernels: DOT_KERNELS,
  fields: 1,
  foldRuns(tile, state) {
    if (tryKernel(tile, state)) return storeSums(tile, state);
    const { workspace, length } = tile;
    const [x, y] = [tile.x, tile.others[0]].map((operand) => {
      const { dtype, address } = tile.copyWide(0, operand);
      return (workspace.getBigIntView(dtype.code) as BigInt64Array).subarray(address >> 3);
    });
    storeSums(tile, state, (line) => {
      let total = 0n;
      for (let i = line * length; i < (line + 1) * length; i++) total += x[i] * y[i];
      return total;
    });
  },
  foldColumns(panel, state) {
    let isExact = true;
    panel.accumulateRows((tile) => {
      isExact &&= tryKernel(tile, state);
      return 0;
    });
    if (isExact) storeSums(panel.tile, state);
    else foldPanel(BIGINT_DOT_KERNEL, panel, false, state);
    return 0;
  },
  merge(states, left, right) {
    states.extras.set(left, readSum(states, left) + readSum(states, right));
  },
};

/** `dtype` is the dtype of the output when reducing along an axis. It is unsigned only if both operands are. */
export function createBigintDotStatistic(dtype: Dtype): Statistic {
  const bigintResult = createBigIntResult(dtype, readSum);
  const write: ResultReader['write'] = (states, first, count, output, index) => {
    if (states.extras.size === 0) output.data.set(states.getView(dtype).subarray(first, first + count) as never, index);
    else bigintResult.write?.(states, first, count, output, index);
  };
  return { fold: BIGINT_DOT_KERNEL, results: [{ ...bigintResult, write }] };
}
