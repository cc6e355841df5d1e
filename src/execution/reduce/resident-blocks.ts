// Folds several blocks of resident input in each kernel call.
import { BLOCK } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { BLOCKS_PER_CALL } from '../../core/thresholds';
import type { Tile } from '../../runtime/tiles/tile';
import type { ReduceKernel } from './statistic';

/**
 * Returns the `foldResident` of a fold. `tryFoldRuns` gets each block as one run, with no mask, and must read them in
 * place. It returns false to leave the rest of the line to `foldRuns`.
 */
export function createResidentFold(tryFoldRuns: (tile: Tile, state: number) => boolean): ReduceKernel['foldResident'] {
  return (tile, tree, start, end) => {
    if ([tile.x, ...tile.others].some((operand) => operand.contiguousAddress < 0) || tile.mayMask()) return start;
    for (; start + BLOCKS_PER_CALL * BLOCK <= end; start += BLOCKS_PER_CALL * BLOCK) {
      if (!tryFoldRuns(tile.load(0, BLOCKS_PER_CALL, start, BLOCK, false), tree.top)) break;
      tree.push(BLOCKS_PER_CALL);
    }
    return start;
  };
}

/** Whether both operands of `tile` are float64, and it does not skip NaN. */
export function isUnmaskedFloat64Pair(tile: Tile): boolean {
  return tile.x.dtype === DTYPES.float64 && tile.others[0].dtype === DTYPES.float64 && !tile.skipsNaN();
}
