// Counts the unmasked elements of a tile. It is separate from `Tile`, so that a bundle that never counts omits its kernels.
import { MASK_COUNTS_BINARY, type MaskCountsKernels } from '../../../build/kernels';
import { createLineKernel, defineKernelModule, type Heap, type KernelModule } from '../kernels/module';
import type { Tile } from './tile';

function createScalarKernels(heap: Heap): MaskCountsKernels {
  const { bytes, floats } = heap;

  function countRun(mask: number, length: number): number {
    let keptCount = 0;
    for (let address = mask; address < mask + length; address++) keptCount += (bytes[address] + 255) >> 8;
    return keptCount;
  }

  return {
    countRun,
    countKept: createLineKernel(heap, ({ mask, length }, line, state) => {
      floats[state] = countRun(mask + line * length, length);
    }),
  };
}

const KERNELS: KernelModule<MaskCountsKernels> = /* @__PURE__ */ defineKernelModule(
  MASK_COUNTS_BINARY,
  createScalarKernels,
);

/** Writes each line's count of unmasked elements to `floats`, from index `slot`. Columns include earlier rows. */
export function countKept(tile: Tile, slot: number, mask: number = tile.getMask()): void {
  const { workspace, lines, length, isColumns } = tile;
  const { floats } = workspace;
  if (mask !== 0 && lines === 1 && !isColumns) floats[slot] = workspace.getKernels(KERNELS).countRun(mask, length);
  else if (mask !== 0) workspace.getKernels(KERNELS).countKept(tile.writeArguments(slot, tile.x, 0, mask));
  else if (isColumns && tile.first > 0) for (let i = slot; i < slot + lines; i++) floats[i] += length;
  else if (lines === 1) floats[slot] = length;
  else floats.fill(length, slot, slot + lines);
}
