import { BETWEEN_BINARY } from '../../build/kernels';
import { BLOCK } from '../core/abi';
import { DTYPES, type Dtype } from '../core/dtypes';
import type { Source } from '../input/source';
import type { Real } from '../math/real';
import { defineKernelModule, type Kernel, type KernelModule } from '../runtime/kernels/module';
import type { Tile } from '../runtime/tiles/tile';
import { allocateResultBuffer, TileWriter } from '../runtime/tiles/writer';
import { createScalarBetweenKernels } from './scalar';

export const BETWEEN_KERNELS: KernelModule<{ between: Kernel }> = /* @__PURE__ */ defineKernelModule(
  BETWEEN_BINARY,
  createScalarBetweenKernels,
);

/**
 * Returns the smallest float64 that is not below `bound`. Comparing a float with it is equivalent to comparing with
 * `bound`.
 */
function roundUpToFloat(bound: Real): number {
  const nearest = Math.max(Number(bound), typeof bound === 'bigint' ? -Number.MAX_VALUE : -Infinity);
  return nearest < bound ? nearest + Math.abs(nearest) * (Number.EPSILON / 2) * (1 + Number.EPSILON) : nearest;
}

/**
 * Converts `low` and `high` to the kernel's parameters for `dtype`. The upper bound of 64-bit integers is inclusive.
 */
function getKernelBounds(dtype: Dtype, low: Real, high: Real): [Real, Real] {
  if (dtype.kind !== 'bigint') return [roundUpToFloat(low), roundUpToFloat(high)];
  const [minValue, maxValue] = dtype.range as [bigint, bigint];
  const roundUp = (bound: Real): bigint =>
    bound <= minValue
      ? minValue
      : bound > maxValue
        ? maxValue + 1n
        : typeof bound === 'bigint'
          ? bound
          : BigInt(Math.ceil(bound));
  return roundUp(low) < roundUp(high) ? [roundUp(low), roundUp(high) - 1n] : [maxValue, minValue];
}

/** Runs the kernel on the loaded `tile`, and writes its mask to `outAddress`. */
export function markTile(tile: Tile, low: Real, high: Real, outAddress: number): void {
  const mask = tile.getMask();
  const { dtype } = tile.x;
  const bounds = getKernelBounds(dtype, low, high);
  tile.writeParameterArgument(0, dtype, bounds[0]);
  tile.writeParameterArgument(1, dtype, bounds[1]);
  tile.writeOutputArguments(outAddress);
  tile.workspace.getKernels(BETWEEN_KERNELS).between(tile.writeArguments(0, tile.x, 0, mask));
}

/** Writes 1 to `out` for each element that is kept and has `low <= x < high`, else 0. */
export function markBetween(tile: Tile, low: Real, high: Real, out: Source): void {
  const target = new TileWriter(tile, out);
  for (let start = 0; start < tile.task.x.length; start += BLOCK) {
    tile.loadBlock(start);
    const inPlace = target.getInPlaceOutput(DTYPES.uint8);
    const results = inPlace ?? allocateResultBuffer(tile, DTYPES.uint8);
    markTile(tile, low, high, results.address);
    if (!inPlace) target.write(results);
  }
}
