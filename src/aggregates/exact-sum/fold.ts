// Computes the exact sum and the count of the values. `sumPrecise` and `mean` round their result once from these.
import type { Dtype } from '../../core/dtypes';
import { SHORT_EXACT_LINE } from '../../core/thresholds';
import { Panel } from '../../execution/reduce/panel';
import { createResidentFold } from '../../execution/reduce/resident-blocks';
import type { ReduceKernel } from '../../execution/reduce/statistic';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { countKept } from '../../runtime/tiles/count-kept';
import type { Tile } from '../../runtime/tiles/tile';
import { mergeExact } from '../sum/exact-state';
import { SUM_KERNELS, sumColumnTile, sumRuns, sumShort } from '../sum/fold';
import { COUNT, COUNTED_SUM_FIELDS, IMAGINARY, IS_COUNTED } from '../sum/state';
import { EXACT_KERNELS, getRoundingFlag, PAIR_KERNELS, ROUNDED_WRITERS, type SumUsage, sumExactly } from './kernels';
import { consumeBackoff, startBackoff, tryOnePassKernel } from './one-pass';

/** The additive identity. Unlike +0, it preserves a sum of -0. */
const NEGATIVE_ZERO = { re: -0, im: -0 };

function fillSkipped(tile: Tile): ReturnType<Tile['getFilled']> {
  return tile.getFilled(tile.x.dtype.kind === 'complex' ? NEGATIVE_ZERO : -0);
}

function mergeCountedSums(states: StateBuffer, left: number, right: number, partCount: number): void {
  states.floats[left + COUNT] += states.floats[right + COUNT];
  for (let part = 0; part < partCount; part++) mergeExact(states, left + part * IMAGINARY, right + part * IMAGINARY);
}

/** The faster kernel for columns is abandoned if it marks more than this fraction of them for the slow path. */
const MAX_SLOW_PATH_FRACTION = 0.2;
/** It first folds this fraction of the rows, which reveals most wide ranges at little cost. */
const SAMPLE_FRACTION = 0.03125;

function foldFloatColumns(panel: Panel, state: number, usage: SumUsage): number {
  const roundingFlag = getRoundingFlag(panel.tile, usage);
  const { foldColumns, foldColumnsFromSigma } = panel.tile.workspace.getKernels(PAIR_KERNELS);
  const runKernel = (kernel: typeof foldColumns, rowCount: number): number =>
    new Panel(panel.tile, panel.firstLine, panel.lines, panel.start, rowCount).accumulateRows((tile) => {
      countKept(tile, state + COUNT);
      return kernel(tile.writeArguments(state, fillSkipped(tile), roundingFlag));
    }, true);
  // A sum that is rounded immediately may be inexact, so any range of magnitudes will do.
  if (roundingFlag !== 0) return runKernel(foldColumnsFromSigma, panel.length);
  if (!consumeBackoff(panel.tile)) {
    const maxSlowPathCount = MAX_SLOW_PATH_FRACTION * panel.lines;
    let slowPathCount = runKernel(foldColumnsFromSigma, Math.ceil(SAMPLE_FRACTION * panel.length));
    if (slowPathCount <= maxSlowPathCount) slowPathCount = runKernel(foldColumnsFromSigma, panel.length);
    if (slowPathCount <= maxSlowPathCount) return slowPathCount;
    startBackoff(panel.tile);
  }
  return runKernel(foldColumns, panel.length);
}

function createCountedFloatKernel(partCount: 1 | 2, usage: SumUsage): ReduceKernel {
  function foldRuns(tile: Tile, state: number): void {
    if ((tile.skipsOnlyNaN() || tile.getMask() !== 0) && tryOnePassKernel(tile, /* @__KEY__ */ 'sumRuns', state))
      return;
    countKept(tile, state + COUNT);
    const address = tile.writeArguments(state, fillSkipped(tile));
    sumExactly(tile, tile.workspace.getKernels(EXACT_KERNELS), address, state, ROUNDED_WRITERS[usage]);
  }
  return {
    requiredKernels: EXACT_KERNELS,
    fields: COUNTED_SUM_FIELDS,
    foldRuns,
    foldResident: createResidentFold((tile, state) => {
      if (tile.skipsNaN()) return tryOnePassKernel(tile, /* @__KEY__ */ 'sumRuns', state);
      foldRuns(tile, state);
      return true;
    }),
    foldColumns: (panel, state) => foldFloatColumns(panel, state, usage),
    shortLine: SHORT_EXACT_LINE,
    foldShort: (tile, state) =>
      tile.workspace.getKernels(PAIR_KERNELS).foldShort(tile.writeMaskedArguments(state, getRoundingFlag(tile, usage))),
    merge: (states, left, right) => mergeCountedSums(states, left, right, partCount),
  };
}

/** Integers use the kernels of `sum`, which are already exact for them. */
const COUNTED_INTEGER_KERNEL: ReduceKernel = {
  requiredKernels: SUM_KERNELS,
  fields: COUNTED_SUM_FIELDS,
  foldRuns(tile, state) {
    countKept(tile, state + COUNT);
    sumRuns(tile, state);
  },
  foldColumns: (panel, state) =>
    panel.accumulateRows((tile) => {
      countKept(tile, state + COUNT);
      return sumColumnTile(tile, state, tile.getFilled(0));
    }, true),
  merge: (states, left, right) => mergeCountedSums(states, left, right, 1),
};

export function createCountedSumKernel({ kind }: Dtype, usage: SumUsage = 'exact'): ReduceKernel {
  if (kind === 'integer')
    return { ...COUNTED_INTEGER_KERNEL, foldShort: (tile, state) => sumShort(tile, state, IS_COUNTED) };
  return kind === 'bigint' ? COUNTED_INTEGER_KERNEL : createCountedFloatKernel(kind === 'complex' ? 2 : 1, usage);
}
