import { BLOCK } from '../../core/abi';
import type { Storage } from '../../core/dtypes';
import type { Source } from '../../input/source';
import { getScalarWorkspace, getStagingWorkspace, withWorkspace } from '../memory/workspace';
import { NO_OTHERS } from '../task';
import { TILE_KERNELS } from './kernels';
import { Tile } from './tile';

/**
 * `valid` has one byte per element, 0 for a null, and is undefined if there are no nulls. Both arrays expire on return.
 */
type BlockVisitor = (values: Storage, valid: Uint8Array | undefined, start: number) => void;

/** Calls `visit` with each block of the elements of `x` in [`from`, `to`), in their own or their wide dtype. */
export function readBlocks(caller: string, x: Source, from: number, to: number, visit: BlockVisitor): void {
  const staging = getStagingWorkspace();
  const canStage = typeof staging === 'object' && typeof staging.tryGetKernels(TILE_KERNELS) === 'object';
  withWorkspace(canStage ? staging : getScalarWorkspace(), (workspace) => {
    const task = {
      caller,
      x,
      others: NO_OTHERS,
      where: undefined,
      skipNaN: false,
      backend: workspace.backend,
      lines: 1,
    };
    const tile = new Tile(task, workspace);
    for (let start = from; start < to; start += BLOCK) {
      const count = Math.min(BLOCK, to - start);
      const { dtype, address, nulls } = tile.load(0, 1, start, count, false).x;
      const values = workspace.createView<Storage>(dtype.Array, address, count * dtype.width);
      visit(values, nulls === 0 ? undefined : workspace.bytes.subarray(nulls, nulls + count), start);
    }
  });
}
