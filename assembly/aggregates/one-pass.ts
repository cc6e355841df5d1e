// Skips, counts and sums floats in one pass over memory. Each kernel returns 0, leaving the states undefined, if any run
// needs the general kernels. The tile may have a mask or the flag SKIP_NAN.

import { foldMaskedRuns, SumOnly, sumMaskedRun } from '../common/masked-strips';
import { summarizeRun } from '../common/summary-run';
import { Tile } from '../common/tile';

@unmanaged
class SumFold {
  @inline run<T, Masking>(x: usize, n: usize, mask: usize, state: usize, workArea: usize): bool {
    return sumMaskedRun<T, Masking, SumOnly>(x, n, mask, state, workArea);
  }
}

@unmanaged
class SummaryFold {
  @inline run<T, Masking>(x: usize, n: usize, mask: usize, state: usize, workArea: usize): bool {
    return summarizeRun<T, Masking>(x, n, mask, state, workArea);
  }
}

/** Writes the counted sum of each run. */
export function sumRuns(tile: Tile): i32 {
  return foldMaskedRuns<SumFold>(tile);
}

/** Writes the counted sum, the extent and the moments of each run. */
export function summarizeRuns(tile: Tile): i32 {
  return foldMaskedRuns<SummaryFold>(tile);
}
