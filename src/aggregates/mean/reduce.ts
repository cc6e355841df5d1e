// Divides the exact sum of each line by its count, with one rounding.
import type { Dtype } from '../../core/dtypes';
import { createComplexResult, createFloatResult } from '../../execution/reduce/results';
import { memoizeByDtype, type Statistic } from '../../execution/reduce/statistic';
import { divideAnyPair, divideExact } from '../../math/exact';
import type { StateBuffer, Workspace } from '../../runtime/memory/workspace';
import { divideSums } from '../exact-sum/kernels';
import { createRoundedStatistic } from '../exact-sum/rounded-lines';
import { readExact } from '../sum/exact-state';
import { COUNT, DIVIDED, FORM, HI, IMAGINARY, LO, PAIR, SINGLE } from '../sum/state';

function writeMeans(
  states: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  outputIndex: number,
  step: number,
  part: number,
): void {
  const { floats } = states;
  for (let i = 0; i < count; i++) {
    const sum = first + i + part;
    const validCount = floats[first + i + COUNT];
    const form = floats[sum + FORM];
    let mean = NaN;
    if (form === SINGLE) mean = floats[sum + HI] / validCount;
    else if (form === PAIR) mean = divideAnyPair(floats[sum + HI], floats[sum + LO], validCount);
    else if (form === DIVIDED) mean = floats[sum + HI];
    // Stored before the fallback below, because V8 would box `mean` if it could also be assigned a call's result.
    output[outputIndex + i * step] = mean;
    if (Number.isNaN(mean) && !Number.isNaN(floats[sum + HI]))
      output[outputIndex + i * step] = divideExact(readExact(states, sum), validCount);
  }
}

function findMeans(workspace: Workspace, first: number, count: number, part: number): number | undefined {
  return divideSums(workspace, first + part, count, first + COUNT);
}

export const getMeanStatistic: (dtype: Dtype) => Statistic = /* @__PURE__ */ memoizeByDtype((dtype) =>
  createRoundedStatistic(
    dtype,
    'mean',
    dtype.kind === 'complex'
      ? createComplexResult(writeMeans, IMAGINARY, findMeans)
      : createFloatResult(writeMeans, 0, findMeans),
  ),
);
