// The reduce kernel of min, max, argmin, argmax and extent for real values.

import { EXTREME_BINARY, type ExtremeKernels } from '../../../build/kernels';
import { LARGEST, SHORT_LINE, SKIP_NAN } from '../../core/abi';
import type { Dtype } from '../../core/dtypes';
import { EXTREMUM_RESULT_LENGTH_PER_BYTE } from '../../core/thresholds';
import { getRowsPerTile, type Panel } from '../../execution/reduce/panel';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import type { Real } from '../../math/real';
import { defineKernelModule, type Kernel, type KernelModule } from '../../runtime/kernels/module';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { countKept } from '../../runtime/tiles/count-kept';
import type { Tile } from '../../runtime/tiles/tile';
import { createScalarExtremeKernels } from './scalar';
import {
  EXTENT_FIELDS,
  EXTREME_FIELDS,
  FINDS_BOTH,
  FINDS_INDEX,
  INDEX,
  LOW_WORD,
  MAXIMUM,
  VALID_COUNT,
  VALUE,
} from './state';

export const EXTREME_KERNELS: KernelModule<ExtremeKernels> = /* @__PURE__ */ defineKernelModule(
  EXTREME_BINARY,
  createScalarExtremeKernels,
);

/** Returns the identity element of max if `flags` has LARGEST, and otherwise that of min. */
export function getExtremumIdentity(dtype: Dtype, flags: number): Real {
  if (dtype.kind === 'bigint') return dtype.range[flags & LARGEST ? 0 : 1];
  return flags & LARGEST ? -Infinity : Infinity;
}

/** Runs the kernel for the minimum or the maximum, and writes it to the fields at `state`. */
function findExtremum(tile: Tile, state: number, flags: number, mustWiden: boolean, pass: number, row = 0): number {
  const { findExtremes } = tile.workspace.getKernels(EXTREME_KERNELS);
  if (flags & SKIP_NAN) return findExtremes(tile.writeArguments(state, tile.x, flags), pass, row);
  const identity = getExtremumIdentity(tile.x.dtype, flags);
  const x = mustWiden ? tile.getWideFilled(identity) : tile.getFilled(identity);
  return findExtremes(tile.writeArguments(state, x, flags, tile.getMask()), pass, row);
}

/**
 * Finds the extremum, or both under FINDS_BOTH. Both passes mark every empty line for the slow path, so the list from
 * the last pass is sufficient.
 */
function findExtrema(tile: Tile, state: number, flags: number, mustWiden: boolean): number {
  const slowPathCount = findExtremum(tile, state, flags, mustWiden, 0);
  return flags & FINDS_BOTH ? findExtremum(tile, state + MAXIMUM, flags | LARGEST, mustWiden, 1) : slowPathCount;
}

/**
 * Adds the block's `start` to the non-negative indices from slot `indices`, since kernels return block-relative ones.
 */
export function offsetIndices({ floats }: StateBuffer, indices: number, lines: number, start: number): void {
  if (start > 0) for (let slot = indices; slot < indices + lines; slot++) if (floats[slot] >= 0) floats[slot] += start;
}

function foldRuns(tile: Tile, state: number, flags: number): void {
  // SKIP_NAN is faster than a mask, but cannot distinguish an empty line from one that holds only the identity.
  const isFastPath = tile.skipsOnlyNaN() && tile.skipsNaN() && findExtrema(tile, state, flags | SKIP_NAN, false) === 0;
  countKept(tile, state + VALID_COUNT, isFastPath ? 0 : tile.getMask());
  if (!isFastPath) findExtrema(tile, state, flags, false);
  if (flags & FINDS_INDEX) offsetIndices(tile.workspace, state + INDEX, tile.lines, tile.start);
}

/** The bounds on the rows of a resident tile that is searched for an index. Fewer need more tiles, and more a longer search. */
const MIN_SEARCHED_ROWS = 32;
const MAX_SEARCHED_ROWS = 2048;

function foldColumns(panel: Panel, state: number, flags: number): number {
  // If any tile may need a masked copy, all tiles are widened, because the lanes must keep one dtype.
  const mayMask = panel.tile.mayMask();
  const isFastPath = !mayMask && panel.tile.skipsNaN();
  const tileFlags = isFastPath ? flags | SKIP_NAN : flags;
  const { tile, firstLine, lines, start, length } = panel;
  let rowsPerTile = 0;
  const slowPathCount = panel.accumulateRows(
    () => {
      countKept(tile, state + VALID_COUNT, isFastPath ? 0 : tile.getMask());
      if (!(flags & FINDS_INDEX)) return findExtrema(tile, state, tileFlags, mayMask);
      const row = tile.first;
      rowsPerTile ||= tile.length;
      tile.first = 0;
      tile.total = tile.length;
      return findExtremum(tile, state, tileFlags, mayMask, 0, row);
    },
    // FINDS_BOTH makes two passes over each tile, so the tile must be small enough to stay in the cache.
    !(flags & FINDS_BOTH),
    flags & FINDS_INDEX ? Math.min(Math.max(getRowsPerTile(lines), MIN_SEARCHED_ROWS), MAX_SEARCHED_ROWS) : length,
  );
  if (flags & FINDS_INDEX) {
    const { floats } = tile.workspace;
    const hasExtremumByTile = new Uint8Array(Math.ceil(length / rowsPerTile));
    for (let line = 0; line < lines; line++) hasExtremumByTile[(floats[state + INDEX + line] / rowsPerTile) | 0] = 1;
    for (let row = 0; row < length; row += rowsPerTile) {
      if (!hasExtremumByTile[row / rowsPerTile]) continue;
      tile.load(firstLine, lines, start + row, Math.min(rowsPerTile, length - row), true);
      findExtremum(tile, state, tileFlags, mayMask, 1, row);
    }
    offsetIndices(tile.workspace, state + INDEX, lines, start);
  }
  return slowPathCount;
}

function foldShort(tile: Tile, state: number, flags: number): number {
  (tile.workspace.getKernels(EXTREME_KERNELS).foldShort as Kernel)(
    tile.writeArguments(state, tile.getWidened(), flags, tile.getMask()),
  );
  if (flags & FINDS_INDEX) offsetIndices(tile.workspace, state + INDEX, tile.lines, tile.start);
  return 0;
}

/**
 * Whether the extremum of state `right` replaces that of state `left`. NaN propagates, -0 is less than +0, and a tie
 * keeps `left`.
 */
function shouldReplaceExtremum(
  floats: Float64Array,
  right: number,
  left: number,
  flags: number,
  hasLowWord: boolean,
): boolean {
  const a = floats[left + VALUE];
  const b = floats[right + VALUE];
  if (hasLowWord && a === b)
    return flags & LARGEST
      ? floats[right + LOW_WORD] > floats[left + LOW_WORD]
      : floats[right + LOW_WORD] < floats[left + LOW_WORD];
  return !Object.is(flags & LARGEST ? Math.max(a, b) : Math.min(a, b), a);
}

export function createExtremumKernel(dtype: Dtype, flags: number): ReduceKernel {
  const hasLowWord = dtype.kind === 'bigint';
  const mergeExtremum = (
    floats: Float64Array,
    left: number,
    right: number,
    extremumFlags: number,
    isLeftEmpty: boolean,
  ): void => {
    if (!isLeftEmpty && !shouldReplaceExtremum(floats, right, left, extremumFlags, hasLowWord)) return;
    floats[left + VALUE] = floats[right + VALUE];
    floats[left + LOW_WORD] = floats[right + LOW_WORD];
    if (flags & FINDS_INDEX) floats[left + INDEX] = floats[right + INDEX];
  };
  return {
    requiredKernels: EXTREME_KERNELS,
    fields: flags & FINDS_BOTH ? EXTENT_FIELDS : EXTREME_FIELDS,
    foldRuns: (tile, state) => foldRuns(tile, state, flags),
    foldColumns: (panel, state) => foldColumns(panel, state, flags),
    foldShort: hasLowWord ? undefined : (tile, state) => foldShort(tile, state, flags),
    merge({ floats }, left, right) {
      if (floats[right + VALID_COUNT] === 0) return;
      const isLeftEmpty = floats[left + VALID_COUNT] === 0;
      floats[left + VALID_COUNT] += floats[right + VALID_COUNT];
      mergeExtremum(floats, left, right, flags, isLeftEmpty);
      if (flags & FINDS_BOTH) mergeExtremum(floats, left + MAXIMUM, right + MAXIMUM, LARGEST, isLeftEmpty);
    },
    isEmpty: ({ floats }, state) => floats[state + VALID_COUNT] === 0,
  };
}

/** Creates the statistic of a real extremum, which `results` read. */
export function createRealExtremumStatistic(dtype: Dtype, flags: number, results: Statistic['results']): Statistic {
  return {
    fold: createExtremumKernel(dtype, flags),
    results,
    computeResults: (tile, slot) =>
      tile.getMask() === 0 &&
      (tile.workspace.getKernels(EXTREME_KERNELS).computeResults as Kernel)(
        tile.writeArguments(slot, tile.getWidened(), flags),
      ),
    // For a lone extremum, the kernel for runs catches up at half the extra length.
    maxResultLength:
      dtype.kind === 'bigint'
        ? 0
        : SHORT_LINE + (EXTREMUM_RESULT_LENGTH_PER_BYTE * dtype.bytes) / (flags & (FINDS_INDEX | FINDS_BOTH) ? 1 : 2),
  };
}
