// Finds the bounds of integer key columns on threads, so that every thread gives a dense key the same slot.
import { computeKeyBounds } from '../../../aggregates/extreme/range';
import { addKeyBounds, type KeyBounds, type KeyEncodingOptions } from '../../../execution/group/grouping';
import type { Source } from '../../../input/source';
import type { Task } from '../../../runtime/task';
import { createJob, type JobSequence, type JobType } from '../../operation';
import { createTiling, getUnitCount, getUnitRange, type Tiling } from '../../tiling';
import type { GroupAggregation } from './description';

type BoundsJob = readonly [task: Task, sources: readonly Source[], tiling: Tiling];

export const FIND_KEY_BOUNDS: JobType<BoundsJob, BoundsJob> = {
  name: 'find key bounds',
  prepare: (job) => job,
  createRunner: ([task, sources, tiling], { workspace }) => ({
    runUnit(unit) {
      const { from, to } = getUnitRange(tiling, unit);
      return sources.map((source) => computeKeyBounds(task, source, from, to, workspace));
    },
  }),
};

function mergeBounds(first: KeyBounds | undefined, second: KeyBounds | undefined): KeyBounds | undefined {
  return first && second ? [Math.min(first[0], second[0]), Math.max(first[1], second[1])] : (first ?? second);
}

/** Returns the result of `addKeyBounds`. It yields a job only if a sample does not suffice. */
export function* findKeyBounds(
  { tasks: [task], keys, backend }: GroupAggregation,
  threadCount: number,
): JobSequence<KeyEncodingOptions> {
  const sources: Source[] = [];
  const sampledKeys = addKeyBounds(keys, (source) => void sources.push(source));
  if (sources.length === 0) return sampledKeys;
  const tiling = createTiling(1, task.x.length, threadCount, 1, false);
  const input: BoundsJob = [task, sources, tiling];
  const unitCount = getUnitCount(tiling);
  const { units } = yield createJob({ type: FIND_KEY_BOUNDS, input, local: input, backend, unitCount });
  const columns = sampledKeys.columns.map((column) => {
    const index = sources.indexOf(column.source as Source);
    const unitBounds = (units as (KeyBounds | undefined)[][]).map((bounds) => bounds[index]);
    return { ...column, bounds: unitBounds.reduce(mergeBounds) ?? column.bounds };
  });
  return { ...sampledKeys, columns };
}
