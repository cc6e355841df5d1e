// The code that weighted reductions and weighted groups share. A tile's weights are its second operand.
import { WEIGHTS_BINARY, type WeightsKernels } from '../../../build/kernels';
import { BLOCK } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { defineKernelModule, type KernelModule } from '../../runtime/kernels/module';
import type { TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { createScalarWeightKernels } from './scalar';
import { HAS_NEGATIVE_WEIGHT } from './state';

export const WEIGHT_KERNELS: KernelModule<WeightsKernels> = /* @__PURE__ */ defineKernelModule(
  WEIGHTS_BINARY,
  createScalarWeightKernels,
);

/** Returns the tile's weights as float64, with 0 for each skipped element. */
export function prepareWeights(tile: Tile): TileElements {
  const [weights] = tile.others;
  return weights.dtype.kind === 'bigint' ? tile.copyAsFloat64(0, weights) : tile.getWideFilled(0, weights);
}

/** Returns the `flags` from a kernel, or throws a RangeError if they include HAS_NEGATIVE_WEIGHT. */
export function checkWeightFlags(foldedTile: Tile, flags: number): number {
  if (!(flags & HAS_NEGATIVE_WEIGHT)) return flags;
  const [tile, start] = foldedTile.getInputRange();
  const weights = tile.workspace.floats.subarray(tile.copyAsFloat64(0, tile.others[0]).address >> 3);
  const index = weights.findIndex((weight) => weight < 0);
  const axisSuffix = tile.task.lines > 1 ? ' along the axis' : '';
  throw new RangeError(
    `${tile.task.caller}: weights must be 0 or more, but the one at index ${start + (index % tile.length)}${axisSuffix} is ${weights[index]}`,
  );
}

function allocateFloatScratch({ workspace, length }: Tile, name: string): TileElements {
  return { dtype: DTYPES.float64, address: workspace.allocateScratch(name, 8 * BLOCK), stride: 8 * length };
}

/**
 * Calls `accumulate` with the products of values and `weights` in `band`, and returns a bitmask of the bands that
 * occur. It is called for two parts if the values are complex, or 64-bit integers: the rounded values, then their
 * rounding errors.
 */
export function multiplyByWeights(
  tile: Tile,
  weights: TileElements,
  band: number,
  accumulate: (products: TileElements, part: number) => void,
): number {
  const { floats } = tile.workspace;
  const products = allocateFloatScratch(tile, 'products');
  const partBuffer = allocateFloatScratch(tile, 'residues');
  let flags = 0;
  const multiply = (x: TileElements, part: number): void => {
    tile.writeOperandArguments(1, weights);
    tile.writeOutputArguments(products.address);
    flags |= checkWeightFlags(
      tile,
      tile.workspace.getKernels(WEIGHT_KERNELS).multiplyWeights(tile.writeArguments(0, x), band),
    );
    accumulate(products, part);
  };
  const { kind } = tile.x.dtype;
  if (kind === 'complex') {
    const from = tile.copyWide(0).address >> 3;
    for (let part = 0; part < 2; part++) {
      for (let i = 0, to = partBuffer.address >> 3, n = tile.lines * tile.length; i < n; i++)
        floats[to + i] = floats[from + 2 * i + part];
      multiply(partBuffer, part);
    }
  } else if (kind === 'bigint') {
    multiply(tile.copyAsFloat64(0, tile.x, 0, partBuffer.address), 0);
    multiply(partBuffer, 1);
  } else {
    multiply(tile.getWidened(), 0);
  }
  return flags;
}
