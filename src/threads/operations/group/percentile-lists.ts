// Exact percentiles in a partition by rows. Each unit appends the values of its groups to lists in a shared region of its
// own, so a unit that runs twice writes the same contents. A second job selects from the lists of each group.
import { parsePercentile } from '../../../aggregates/quantile/definition';
import {
  countChunkFloats,
  createValueAccumulator,
  GROUP_VALUES,
  gatherValues,
} from '../../../aggregates/quantile/group';
import { DTYPES } from '../../../core/dtypes';
import type { GroupFold, GroupStates } from '../../../execution/group/group-states';
import { SPARE_SLOTS } from '../../../execution/group/layout';
import type { TaskFold } from '../../../execution/group/measures';
import { QuantileSelector } from '../../../math/quantiles';
import { type CallContext, createJob, type JobSequence, type JobType } from '../../operation';
import { shareArray } from '../shared-output';
import { type AggregatedGroups, createResultReader, type GroupAggregation } from './description';

/** The region of each unit, for each fold. It is empty for a fold that keeps no values. */
export type ListRegions = readonly (readonly Float64Array[])[];

/** Each group has two `words` for the list that `unit` has written: its end and its length. */
interface UnitLists extends GroupStates {
  readonly unit: number;
}

const UNITS_PER_THREAD = 8;

export function allocateListRegions(
  caller: string,
  context: CallContext,
  taskFolds: readonly TaskFold[],
  unitLength: number,
  unitCount: number,
): ListRegions {
  const regionLength = countChunkFloats(unitLength);
  return taskFolds.map(({ fold }) => {
    if (fold !== GROUP_VALUES) return [];
    const floats = context.allocateShared(caller, DTYPES.float64, unitCount * regionLength) as Float64Array;
    return Array.from({ length: unitCount }, (_, unit) =>
      floats.subarray(unit * regionLength, (unit + 1) * regionLength),
    );
  });
}

function replaceValueFolds(
  taskFolds: readonly TaskFold[],
  createFold: (foldIndex: number) => GroupFold<UnitLists>,
): TaskFold[] {
  return taskFolds.map((taskFold, foldIndex) =>
    taskFold.fold === GROUP_VALUES ? { ...taskFold, fold: createFold(foldIndex) } : taskFold,
  );
}

/** Returns the folds with which `unit` writes to its regions, and exports `UnitLists`. */
export function createUnitFolds(taskFolds: readonly TaskFold[], regions: ListRegions, unit: number): TaskFold[] {
  return replaceValueFolds(taskFolds, (foldIndex) => ({
    bytes: GROUP_VALUES.bytes,
    createAccumulator: () => createValueAccumulator(regions[foldIndex][unit]) as never,
    growStates: (_previous, groupCount) => ({ words: new Int32Array(2 * groupCount), unit }),
    merge(into, group, from, slot) {
      into.words[2 * group] = from.words[2 * (SPARE_SLOTS + slot)];
      into.words[2 * group + 1] = from.words[2 * (SPARE_SLOTS + slot) + 1];
    },
  }));
}

/** Returns the folds that merge the `UnitLists` of `unitCount` units. A merged state has the two words of each unit. */
export function createMergeFolds(taskFolds: readonly TaskFold[], unitCount: number): TaskFold[] {
  return replaceValueFolds(taskFolds, () => ({
    bytes: GROUP_VALUES.bytes * unitCount,
    createAccumulator: GROUP_VALUES.createAccumulator as never,
    merge(into, group, from, slot) {
      into.words[2 * (unitCount * group + from.unit)] = from.words[2 * slot];
      into.words[2 * (unitCount * group + from.unit) + 1] = from.words[2 * slot + 1];
    },
  }));
}

interface SelectionJob {
  readonly regions: readonly Float64Array[];
  /** The merged states, and the slot of each group. */
  readonly words: Int32Array;
  readonly order: Int32Array;
  readonly qs: readonly number[];
  readonly groupsPerUnit: number;
}

/** The result of a unit has the quantiles `qs` of each of its groups. */
export const SELECT_PERCENTILES: JobType<SelectionJob, SelectionJob> = {
  name: 'select percentiles',
  prepare: (job) => job,
  createRunner({ regions, words, order, qs, groupsPerUnit }) {
    const selector = new QuantileSelector(qs);
    let values = new Float64Array(0);
    /** Copies the lists of `slot` to `values`. Returns their total length, or 0 if they have a NaN. */
    const gatherLists = (slot: number): number => {
      const first = 2 * regions.length * slot;
      let count = 0;
      for (let unit = 0; unit < regions.length; unit++) count += words[first + 2 * unit + 1];
      if (values.length < count) values = new Float64Array(count + values.length);
      for (let unit = 0, offset = 0; unit < regions.length; unit++) {
        const length = words[first + 2 * unit + 1];
        if (gatherValues(regions[unit], words[first + 2 * unit] >>> 0, length, values.subarray(offset)) < length)
          return 0;
        offset += length;
      }
      return count;
    };
    return {
      runUnit(unit) {
        const slots = order.subarray(unit * groupsPerUnit, (unit + 1) * groupsPerUnit);
        const results = new Float64Array(slots.length * qs.length);
        for (let group = 0; group < slots.length; group++) {
          const count = gatherLists(slots[group]);
          selector.selectQuantiles(values, 0, count);
          results.set(selector.results, group * qs.length);
        }
        return results;
      },
    };
  },
};

/** Returns `groups`, whose states come from `createMergeFolds`, with the results of its percentiles. */
export function* selectPercentiles(
  { tasks, measures, backend }: GroupAggregation,
  taskFolds: readonly TaskFold[],
  regions: ListRegions,
  groups: Required<AggregatedGroups>,
  context: CallContext,
): JobSequence<AggregatedGroups> {
  const percentiles = new Map<number, Float64Array>();
  for (const [foldIndex, { fold, taskIndex }] of taskFolds.entries()) {
    if (fold !== GROUP_VALUES) continue;
    const measureIndices = [...measures.keys()].filter(
      (index) => measures[index].taskIndex === taskIndex && measures[index].aggregate.isHolistic,
    );
    const { states, order } = groups.readStates(measureIndices[0]);
    const qs = measureIndices.map((index) => parsePercentile(measures[index].aggregate.name));
    const groupsPerUnit = Math.ceil(order.length / (UNITS_PER_THREAD * context.threadCount)) || 1;
    const local = { regions: regions[foldIndex], words: (states[0] as GroupStates).words, order, qs, groupsPerUnit };
    const share = (array: Int32Array): Int32Array => shareArray(tasks[0].caller, array, context);
    const { units } = yield createJob({
      type: SELECT_PERCENTILES,
      input: { ...local, words: share(local.words), order: share(order) },
      local,
      backend,
      unitCount: Math.ceil(order.length / groupsPerUnit) || 1,
      // The sizes of a few groups may differ by any factor.
      hasUnequalUnits: groupsPerUnit < UNITS_PER_THREAD,
    });
    for (const [qIndex, measureIndex] of measureIndices.entries()) {
      const results = new Float64Array(order.length);
      for (let group = 0; group < order.length; group++)
        results[group] = (units[Math.floor(group / groupsPerUnit)] as Float64Array)[
          (group % groupsPerUnit) * qs.length + qIndex
        ];
      percentiles.set(measureIndex, results);
    }
  }
  const readPercentiles = createResultReader(measures, (measureIndex) => percentiles.get(measureIndex) as Float64Array);
  return {
    keyColumns: groups.keyColumns,
    readResults: (measureIndex, ...args) =>
      (percentiles.has(measureIndex) ? readPercentiles : groups.readResults)(measureIndex, ...args),
  };
}
