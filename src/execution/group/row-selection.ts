// The rows of a block that a filter keeps. If they are few, operands load only those.
import { ROW_SELECTION_BINARY, type RowSelectionKernels } from '../../../build/kernels';
import { BLOCK } from '../../core/abi';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { OperandRegion, RowLoader } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';

const KERNELS: KernelModule<RowSelectionKernels> = /* @__PURE__ */ defineKernelModule(ROW_SELECTION_BINARY, () => ({}));

/** A block, or the rows of it that remain after `selectRows`. */
export interface RowSelection extends OperandRegion {
  /** The number of remaining rows. If it is 0, the region has one rejected row, so that a load still validates the block. */
  readonly count: number;
}

/**
 * Removes the rows that the scratch `mask` rejects from `selection` and `codes`, which belong to the block of `tile`. Returns
 * `selection` itself if more than `maxCount` would remain, or if the kernels are scalar.
 */
export function selectRows(
  tile: Tile,
  selection: RowSelection,
  mask: number,
  codes: number,
  maxCount: number,
): RowSelection {
  const { workspace, start: blockStart, length: blockLength } = tile;
  const { words } = workspace;
  const kernels = workspace.getKernels(KERNELS);
  const rows = workspace.allocateScratch('selected rows', 4 * BLOCK);
  const count = kernels.selectRows?.(mask, selection.count, maxCount, codes, rows, !!selection.loadRows) ?? -1;
  if (count < 0) return selection;
  words[rows / 4 + count] = 0;
  words[rows / 4 + (count || 1)] = blockLength;
  const loadRows: RowLoader = (operand, { start, length }, out) => {
    // The ranges that the strips of an expression load cover the block.
    const firstRow = start && words[rows / 4 + start];
    const rangeLength = words[rows / 4 + start + length] - firstRow;
    operand.load({ firstLine: 0, lines: 1, start: blockStart + firstRow, length: rangeLength, isColumns: false }, true);
    const gather = (address: number, bytes: number, target: number): number => {
      kernels.gatherRows?.(address, bytes, firstRow, rows + 4 * start, length, target);
      return target;
    };
    const { dtype, address, nulls, slot } = operand;
    out ??= workspace.allocateScratch('selected values', 8 * BLOCK, slot);
    operand.setRun(dtype, gather(address, dtype.bytes, out), length);
    if (nulls) operand.nulls = gather(nulls, 1, workspace.allocateScratch('selected nulls', BLOCK, slot));
  };
  return { firstLine: 0, lines: 1, start: 0, length: count || 1, isColumns: false, loadRows, count };
}
