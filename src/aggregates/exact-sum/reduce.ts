// Rounds the exact sum of each line to float64.
import type { Dtype } from '../../core/dtypes';
import { countEqual, createFloatResult } from '../../execution/reduce/results';
import { memoizeByDtype, type ResultReader, type Statistic } from '../../execution/reduce/statistic';
import { roundExact } from '../../math/exact';
import type { StateBuffer, Workspace } from '../../runtime/memory/workspace';
import { readExact } from '../sum/exact-state';
import { COUNT, DIVIDED, FORM, HI, LO, PAIR, SINGLE } from '../sum/state';
import { divideSums } from './kernels';
import { createRoundedStatistic } from './rounded-lines';

function writePreciseSums(
  states: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  outputIndex: number,
  emptySum: number,
): void {
  const { floats } = states;
  for (let state = first; state < first + count; state++) {
    // A sum of 0 takes the branches below, which determine its sign.
    const pairSum = floats[state + FORM] === PAIR ? floats[state + HI] + floats[state + LO] : 0;
    if (pairSum !== 0) output[outputIndex + state - first] = pairSum;
    else if (floats[state + FORM] === DIVIDED) output[outputIndex + state - first] = floats[state + HI];
    else if (floats[state + COUNT] === 0) output[outputIndex + state - first] = emptySum;
    else if (floats[state + FORM] === SINGLE) output[outputIndex + state - first] = floats[state + HI];
    else output[outputIndex + state - first] = roundExact(readExact(states, state));
  }
}

/**
 * Returns the slot of the rounded sums, or undefined if they need `writePreciseSums`. That includes any empty line: its
 * result is -0, but an integer sum stores +0.
 */
function findPreciseSums(workspace: Workspace, first: number, count: number): number | undefined {
  return countEqual(workspace, first + COUNT, count, 0) === 0
    ? divideSums(workspace, first, count, undefined)
    : undefined;
}

/** `emptySum` is the result of a line with no valid element. */
export function createRoundedSumResult(emptySum: number): ResultReader {
  return createFloatResult(
    (states, first, count, output, outputIndex) =>
      writePreciseSums(states, first, count, output, outputIndex, emptySum),
    0,
    findPreciseSums,
  );
}

export const getRoundedSumStatistic: (dtype: Dtype) => Statistic = /* @__PURE__ */ memoizeByDtype((dtype) =>
  createRoundedStatistic(dtype, 'sum', createRoundedSumResult(0)),
);
