import { BLOCK } from '../../core/abi';
import { DTYPES } from '../../core/dtypes';
import { MAX_SORTED_LINE_LENGTH } from '../../core/thresholds';
import { createFloatResult, writeField } from '../../execution/reduce/results';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import { copyNonNaN, QuantileSelector, readQuantile } from '../../math/quantiles';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { countKept } from '../../runtime/tiles/count-kept';
import type { Tile } from '../../runtime/tiles/tile';
import { copyWithNaN, SELECTION_KERNELS } from '../selection/kernels';
import { findInLongLine } from './long-line';

/** Replaces the state of each sorted run, which holds its count of valid elements, with its quantile `q`. */
function writeSortedQuantiles(
  floats: Float64Array,
  from: number,
  length: number,
  first: number,
  lines: number,
  q: number,
): void {
  for (let state = first; state < first + lines; state++, from += length) {
    const count = floats[state] | 0;
    floats[state] = count === 0 || Number.isNaN(floats[from + count - 1]) ? NaN : readQuantile(floats, from, count, q);
  }
}

export interface QuantileStatistic extends Statistic {
  readonly quantiles: QuantileSelector;
}

/** A state's one slot is the quantile or, if `q` is a list, the key of the quantiles in `extras`. */
export function createQuantileStatistic(q: number | readonly number[]): QuantileStatistic {
  const isList = typeof q !== 'number';
  const quantiles = new QuantileSelector(isList ? q : [q]);
  const { results: found } = quantiles;

  function storeQuantiles({ floats, extras }: StateBuffer, state: number): void {
    if (isList) extras.set(state, found);
    else floats[state] = found[0];
  }

  function foldRuns(tile: Tile, state: number): void {
    const { workspace, lines, length } = tile;
    const { floats } = workspace;
    countKept(tile, state);
    const { address } = copyWithNaN(tile);
    const { sortRuns } = workspace.getKernels(SELECTION_KERNELS);
    if (sortRuns && !isList && length <= MAX_SORTED_LINE_LENGTH) {
      sortRuns(address, lines, length, workspace.workArea);
      writeSortedQuantiles(floats, address >> 3, length, state, lines, q);
      return;
    }
    for (let line = 0, from = address >> 3; line < lines; line++, from += length) {
      const count = copyNonNaN(floats, from, from + length, floats, from) - from;
      // If `count` is below the valid count, the line has an unskipped NaN. Its result is NaN, as for an empty line.
      quantiles.selectQuantiles(floats, from, count < floats[state + line] ? 0 : count);
      storeQuantiles(workspace, state + line);
    }
  }

  const fold: ReduceKernel = {
    requiredKernels: SELECTION_KERNELS,
    fields: 1,
    foldRuns,
    foldLong(tile, firstLine, lines, state) {
      if (tile.task.x.length <= BLOCK) return false;
      for (let line = 0; line < lines; line++) {
        findInLongLine(tile, firstLine + line, quantiles);
        storeQuantiles(tile.workspace, state + line);
      }
      return true;
    },
    merge() {
      throw new Error('wasmfold: quantile states cannot be merged');
    },
  };
  const value = ({ extras }: StateBuffer, state: number): unknown => extras.get(state);
  return { quantiles, fold, results: [isList ? { dtype: DTYPES.float64, value } : createFloatResult(writeField)] };
}
