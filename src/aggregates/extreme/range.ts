import type { ReductionDefinition } from '../../calls/reduction';
import { foldWhole } from '../../calls/reduction-call';
import { DTYPES } from '../../core/dtypes';
import { NO_OPTIONS } from '../../core/options';
import type { KeyBounds } from '../../execution/group/grouping';
import { foldLine } from '../../execution/reduce/reduce';
import { readWholeResult } from '../../execution/reduce/results';
import type { Source } from '../../input/source';
import { type Workspace, withWorkspace } from '../../runtime/memory/workspace';
import { NO_OTHERS, type Task } from '../../runtime/task';
import { Tile } from '../../runtime/tiles/tile';
import { createExtremumKernel } from './fold';
import { readExtent } from './results';
import { FINDS_BOTH } from './state';

/** An internal reduction that returns the extent of the data, or undefined if there is no valid element. */
export const DATA_RANGE: ReductionDefinition = {
  name: 'range',
  options: [],
  select: ({ x: { dtype } }) => ({
    fold: createExtremumKernel(dtype, FINDS_BOTH),
    results: [{ dtype: DTYPES.float64, value: (states, state) => readExtent(states, state, dtype) }],
  }),
};

/**
 * Returns the minimum and maximum of the integer keys `x` from index `from` to `to`. A worker passes `workerWorkspace`;
 * without it, all of `x` is reduced.
 */
export function computeKeyBounds(
  { caller, backend }: Task,
  x: Source,
  from: number,
  to: number,
  workerWorkspace?: Workspace,
): KeyBounds | undefined {
  const task = { caller, x, others: NO_OTHERS, where: undefined, skipNaN: false, backend, lines: 1 };
  const statistic = DATA_RANGE.select(task, NO_OPTIONS);
  if (!workerWorkspace) return foldWhole(statistic, task) as KeyBounds | undefined;
  return withWorkspace(workerWorkspace, (workspace) => {
    foldLine(statistic.fold, new Tile(task, workspace), from, to, workspace.firstState);
    return readWholeResult(statistic, workspace, workspace.firstState, caller) as KeyBounds | undefined;
  });
}
