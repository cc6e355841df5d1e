// The kernels that quantiles and `topk` share, and the conversion of a tile to their input format.
import { SELECTION_BINARY, type SelectionKernels } from '../../../build/kernels';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { createScalarSelectionKernels } from './scalar';

export const SELECTION_KERNELS: KernelModule<SelectionKernels> = /* @__PURE__ */ defineKernelModule(
  SELECTION_BINARY,
  createScalarSelectionKernels,
);

/** Whether the tile skips any element other than NaN, which the kernels ignore without a mask. */
export function isMasked(tile: Tile): boolean {
  return tile.combinedMask !== 0;
}

/**
 * Returns a float64 copy of the tile with skipped elements set to NaN. For 64-bit integers, a nonzero `residues` is the
 * address that receives the rounding errors.
 */
export function copyWithNaN(tile: Tile, residues = 0): TileElements {
  if (tile.x.dtype.kind !== 'bigint') return tile.copyWide(NaN, tile.x, tile.combinedMask);
  const mask = tile.getReadableMask();
  const copy = tile.copyAsFloat64(0, tile.x, 0, residues);
  const { words, bytes } = tile.workspace;
  const count = mask && tile.lines * tile.length;
  // Setting every bit of the high word turns a float64 into NaN.
  for (let i = 0; i < count; i++) words[(copy.address >> 2) + 2 * i + 1] |= (bytes[mask + i] - 1) >> 31;
  return copy;
}
