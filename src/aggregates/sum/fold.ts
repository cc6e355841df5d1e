import { SUM_BINARY, type SumKernels } from '../../../build/kernels';
import { SKIP_NAN, SUM_MAGNITUDE_LIMIT } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import { createResidentFold } from '../../execution/reduce/resident-blocks';
import type { ReduceKernel } from '../../execution/reduce/statistic';
import { defineKernelModule, type Kernel, type KernelModule } from '../../runtime/kernels/module';
import type { StateBuffer } from '../../runtime/memory/workspace';
import type { TileElements } from '../../runtime/tiles/operand';
import type { Tile } from '../../runtime/tiles/tile';
import { EXACT_KERNELS, sumExactly, writeRoundedSum } from '../exact-sum/kernels';
import { mergeExact } from './exact-state';
import { sumNumbers } from './numbers';
import { createScalarSumKernels } from './scalar';
import { FORM, HI, IMAGINARY, SINGLE, SLOW_PATH_ONLY, SUM_FIELDS, SUM_LANES } from './state';

export const SUM_KERNELS: KernelModule<SumKernels> = /* @__PURE__ */ defineKernelModule(
  SUM_BINARY,
  createScalarSumKernels,
);

export function sumRuns(tile: Tile, state: number): void {
  const { x } = tile;
  let address: number;
  // For floats, the kernel applies the mask or SKIP_NAN itself, which avoids a masked copy.
  if (x.dtype.kind !== 'float') address = tile.writeArguments(state, tile.getFilled(0));
  else if (tile.skipsOnlyNaN()) address = tile.writeArguments(state, x, SKIP_NAN);
  else address = tile.writeArguments(state, x, 0, tile.getMask());
  if (tile.workspace.getKernels(SUM_KERNELS).foldRuns(address) === 0) return;
  address = tile.writeArguments(state, tile.getFilled(0), SLOW_PATH_ONLY);
  sumExactly(tile, tile.workspace.getKernels(EXACT_KERNELS), address, state, writeRoundedSum);
}

export function sumColumnTile(tile: Tile, state: number, terms: TileElements): number {
  return (tile.workspace.getKernels(SUM_KERNELS).foldColumns as Kernel)(tile.writeArguments(state, terms));
}

/** Merges two float sums. Near overflow it switches to exact addition, so that an intermediate sum cannot overflow. */
export function mergeFloats(states: StateBuffer, left: number, right: number): void {
  const { floats } = states;
  const total = floats[left + HI] + floats[right + HI];
  const areSingle = floats[left + FORM] === SINGLE && floats[right + FORM] === SINGLE;
  if (areSingle && Math.abs(total) < SUM_MAGNITUDE_LIMIT) floats[left + HI] = total;
  else mergeExact(states, left, right);
}

export function mergeComplex(states: StateBuffer, left: number, right: number): void {
  mergeFloats(states, left, right);
  mergeFloats(states, left + IMAGINARY, right + IMAGINARY);
}

export function sumShort(tile: Tile, state: number, flags = 0): number {
  const mask = tile.getMask();
  return (tile.workspace.getKernels(SUM_KERNELS).foldShort as Kernel)(
    tile.writeArguments(state, tile.getWidened(), flags, mask),
  );
}

/** The result kernel of a sum of short lines, for any dtype but the 64-bit integers. */
export function computeLineSums(tile: Tile, slot: number, flags = 0): number {
  const skipsNaN = tile.x.dtype.kind === 'float' && tile.skipsOnlyNaN();
  return (tile.workspace.getKernels(SUM_KERNELS).computeResults as Kernel)(
    tile.writeArguments(slot, skipsNaN ? tile.getWidened() : tile.getWideFilled(0), skipsNaN ? SKIP_NAN : flags),
  );
}

export function createSumKernel({ kind, width }: Dtype): ReduceKernel {
  return {
    requiredKernels: SUM_KERNELS,
    fields: width * SUM_FIELDS,
    shortLine: SUM_LANES / width,
    foldRuns: sumRuns,
    foldResident: createResidentFold((tile, state) => {
      if (kind !== 'float' || tile.skipsNaN()) return false;
      sumRuns(tile, state);
      return true;
    }),
    foldNumbers: sumNumbers,
    foldColumns: (panel, state) => panel.accumulateRows((tile) => sumColumnTile(tile, state, tile.getFilled(0)), true),
    foldShort: kind === 'bigint' ? undefined : sumShort,
    merge: kind === 'float' ? mergeFloats : kind === 'complex' ? mergeComplex : mergeExact,
  };
}
