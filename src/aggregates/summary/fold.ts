// A summary's state concatenates the states of the sum, extent and moments kernels. One kernel computes all three for
// typical floats. Any other tile is passed to each of the three while it is in the cache.
import { createDirectFastPath, writeDirectArguments } from '../../calls/direct-fast-path';
import type { DirectFastPath } from '../../calls/reduction';
import { FIELD, SKIP_NAN, TILE_LENGTH } from '../../core/abi';
import { DTYPES, type Dtype } from '../../core/dtypes';
import { createResidentFold } from '../../execution/reduce/resident-blocks';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import { createExact } from '../../math/exact';
import { MOMENTS_LENGTH } from '../../math/moments-layout';
import type { StateBuffer } from '../../runtime/memory/workspace';
import { countKept } from '../../runtime/tiles/count-kept';
import type { Tile } from '../../runtime/tiles/tile';
import { createCountedSumKernel } from '../exact-sum/fold';
import { ONE_PASS_KERNELS, tryOnePassKernel } from '../exact-sum/one-pass';
import { createExtremumKernel } from '../extreme/fold';
import { readExtent } from '../extreme/results';
import { FINDS_BOTH } from '../extreme/state';
import { readExact } from '../sum/exact-state';
import { COUNT } from '../sum/state';
import { gatherState } from '../variance/block-states';
import { createMomentsKernel } from '../variance/fold';
import { createMomentsRecord, readMomentsRecord } from './moments';
import { EXTENT, MOMENTS, SELECTED_COUNT, SUM } from './state';
import { computeSummaryResult, type SummaryState } from './totals';

function readTotals(states: StateBuffer, state: number, dtype: Dtype): SummaryState {
  const count = states.floats[state + SUM + COUNT];
  return {
    kind: dtype.kind === 'bigint' ? 'bigint' : count === 0 ? 'empty' : 'number',
    missing: states.floats[state + SELECTED_COUNT] - count,
    sum: count === 0 ? createExact() : readExact(states, state + SUM),
    extent: readExtent(states, state + EXTENT, dtype),
    moments:
      count === 0
        ? createMomentsRecord()
        : readMomentsRecord(gatherState(states.floats, state + MOMENTS, MOMENTS_LENGTH), 0),
  };
}

/** Writes SELECTED_COUNT even if it returns false. */
function trySummarizeInOnePass(tile: Tile, state: number): boolean {
  countKept(tile, state + SELECTED_COUNT, tile.whereMask);
  return tryOnePassKernel(tile, /* @__KEY__ */ 'summarizeRuns', state);
}

/** The task must skip NaN. `finalize` converts the totals to the result. */
export function createSummaryStatistic(dtype: Dtype, finalize: (totals: SummaryState) => unknown): Statistic {
  const [sum, extent, moments] = [
    createCountedSumKernel(dtype),
    createExtremumKernel(dtype, FINDS_BOTH),
    createMomentsKernel(dtype),
  ];
  const fold: ReduceKernel = {
    requiredKernels: moments.requiredKernels,
    fields: MOMENTS / FIELD + MOMENTS_LENGTH,
    foldRuns(tile, state) {
      if (trySummarizeInOnePass(tile, state)) return;
      sum.foldRuns(tile, state + SUM);
      extent.foldRuns(tile, state + EXTENT);
      moments.foldRuns(tile, state + MOMENTS);
    },
    foldResident: createResidentFold(trySummarizeInOnePass),
    merge(states, left, right) {
      states.floats[left + SELECTED_COUNT] += states.floats[right + SELECTED_COUNT];
      sum.merge(states, left + SUM, right + SUM);
      extent.merge(states, left + EXTENT, right + EXTENT);
      moments.merge(states, left + MOMENTS, right + MOMENTS);
    },
  };
  return {
    fold,
    results: [{ dtype: DTYPES.float64, value: (states, state) => finalize(readTotals(states, state, dtype)) }],
  };
}

/** Integers are converted to float64, and a null becomes NaN, since both count as missing. */
export const computeDirectSummary: DirectFastPath = /* @__PURE__ */ createDirectFastPath(
  ONE_PASS_KERNELS,
  false,
  (kernels, workspace) => {
    const { floats, words, firstState } = workspace;
    const address = writeDirectArguments(workspace, firstState, SKIP_NAN);
    floats[firstState + SELECTED_COUNT] = words[(address >> 2) + TILE_LENGTH];
    if (!kernels.summarizeRuns(address)) return undefined;
    return computeSummaryResult(readTotals(workspace, firstState, DTYPES.float64));
  },
  () => NaN,
);
