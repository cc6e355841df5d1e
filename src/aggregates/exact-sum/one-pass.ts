// Runs a kernel that skips, counts and sums floats in one pass. Such a kernel accepts only a typical range of magnitudes.
import { ONE_PASS_BINARY, type OnePassKernels } from '../../../build/kernels';
import { SKIP_NAN } from '../../core/abi';
import { defineKernelModule, type KernelModule, throwWasmOnly } from '../../runtime/kernels/module';
import type { Tile } from '../../runtime/tiles/tile';

export const ONE_PASS_KERNELS: KernelModule<OnePassKernels> = /* @__PURE__ */ defineKernelModule(
  ONE_PASS_BINARY,
  throwWasmOnly,
);

/** After a kernel rejects a tile, this many tiles bypass it, which limits the time that it wastes on worst-case data. */
const BACKOFF_TILE_COUNT = 16;
/** For each call whose values a kernel has rejected, the number of tiles until the next attempt. */
const backoffCounts = /* @__PURE__ */ new WeakMap<Tile, number>();

export function startBackoff(tile: Tile): void {
  backoffCounts.set(tile, BACKOFF_TILE_COUNT);
}

/** Whether the call that owns `tile` must bypass the next attempt. */
export function consumeBackoff(tile: Tile): boolean {
  const backoffCount = backoffCounts.get(tile);
  if (!backoffCount) return false;
  backoffCounts.set(tile, backoffCount - 1);
  return true;
}

/** Folds the runs of `tile` into the states at `state`. Returns false, leaving them undefined, if it cannot. */
export function tryOnePassKernel(tile: Tile, kernelName: keyof OnePassKernels, state: number): boolean {
  const { workspace, x } = tile;
  if (workspace.backend !== 'wasm' || x.dtype.kind !== 'float' || consumeBackoff(tile)) return false;
  const address = tile.skipsOnlyNaN() ? tile.writeArguments(state, x, SKIP_NAN) : tile.writeMaskedArguments(state);
  if (workspace.getKernels(ONE_PASS_KERNELS)[kernelName](address)) return true;
  startBackoff(tile);
  return false;
}
