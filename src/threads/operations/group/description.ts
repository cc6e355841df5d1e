// Describes an aggregation by group, for the calling thread and for workers.
import { getAggregate } from '../../../aggregates/registry';
import { createSketchAggregate, findSketchBits } from '../../../aggregates/sketch/definition';
import { getWideDtype } from '../../../core/dtypes';
import type { Aggregate, AggregateOptions } from '../../../execution/aggregate';
import type { GroupReader } from '../../../execution/group/group-aggregator';
import type { KeyEncodingOptions } from '../../../execution/group/grouping';
import type { GroupKeys } from '../../../execution/group/key-column';
import { countDeclaredGroups } from '../../../execution/group/key-encoders';
import type { GroupMeasure, GroupResults, MeasurePlan } from '../../../execution/group/measures';
import { decodeTextResults } from '../../../execution/text-results';
import { mayHaveNulls, type Source } from '../../../input/source';
import type { Task } from '../../../runtime/task';

/** Correlated columns fill few slots of their product, so a larger one does not predict the group count. */
const MIN_ROWS_PER_PRODUCT_SLOT = 64;

/** Any number of measures over any number of tasks, grouped by any number of key columns. */
export interface GroupAggregation {
  /** As in `GroupBatch`. */
  readonly tasks: readonly Task[];
  readonly measures: readonly GroupMeasure[];
  /** A job requires the `bounds` of the columns, which `aggregateGroups` adds. */
  readonly keys: KeyEncodingOptions;
  /** The value that the `ResultFormat` of each `readResults` will have. */
  readonly keepsBigints: boolean;
  readonly backend: 'wasm' | 'js';
}

/** The result of a `GroupAggregation`. It lacks `readStates` if a measure is holistic, or if the call needs none. */
export type AggregatedGroups = Pick<GroupReader, 'keyColumns' | 'readResults'> &
  Partial<Pick<GroupReader, 'readStates'>>;

/** `foldStates` has an entry for each fold of `plan`, and `order` has the slot of each group. */
export function createGroupReader(
  { tasks, measures }: Pick<GroupAggregation, 'tasks' | 'measures'>,
  plan: MeasurePlan,
  keyColumns: readonly GroupKeys[],
  foldStates: readonly unknown[],
  order: Int32Array,
): Required<AggregatedGroups> {
  return {
    keyColumns,
    readStates: (measureIndex) => plan.readStates(measureIndex, foldStates, order),
    readResults(measureIndex, format = {}, groups) {
      const dtype = getWideDtype(tasks[measures[measureIndex].taskIndex].x.dtype);
      const slots = groups ? Int32Array.from(groups, (group) => order[group]) : order;
      return plan.readResults(measureIndex, foldStates, dtype, slots, format);
    },
  };
}

/** Returns the `readResults` of groups whose results are computed. `readAll` gives those of a measure, without text. */
export function createResultReader(
  measures: readonly GroupMeasure[],
  readAll: (measureIndex: number) => GroupResults,
): AggregatedGroups['readResults'] {
  return (measureIndex, { decodeText } = {}, groups = undefined) => {
    const all = readAll(measureIndex);
    const selected = groups ? Array.from(groups, (group) => all[group]) : all;
    if (Array.isArray(all)) return selected;
    const values = groups ? Float64Array.from(selected as number[]) : all;
    return decodeText && measures[measureIndex].aggregate.returnsElement
      ? decodeTextResults(values, decodeText)
      : values;
  };
}

type EncodedMeasure = readonly [
  name: string,
  options: AggregateOptions,
  taskIndex: number,
  isWeighted: boolean,
  sketchBits: number,
];

/** A `GroupAggregation` without functions. */
export type EncodedAggregation = Omit<GroupAggregation, 'measures'> & { readonly measures: readonly EncodedMeasure[] };

/** Whether a worker can find `aggregate` by its name. */
export function isBuiltIn({ name, reducer, hasObjectResults }: Aggregate<unknown>): boolean {
  try {
    return findSketchBits(reducer) >= 0 || (!hasObjectResults && getAggregate(name, name).reducer === reducer);
  } catch {
    return false;
  }
}

export function encodeAggregation(aggregation: GroupAggregation): EncodedAggregation {
  const { measures, keys } = aggregation;
  const columns = keys.columns.map(({ source, dictionarySize, bounds }) => ({ source, dictionarySize, bounds }));
  return {
    ...aggregation,
    keys: { columns, groupCounts: keys.groupCounts, filter: keys.filter },
    measures: measures.map((measure) => [
      measure.aggregate.name,
      measure.options,
      measure.taskIndex,
      measure.isWeighted,
      findSketchBits(measure.aggregate.reducer),
    ]),
  };
}

export function decodeAggregation(encoded: EncodedAggregation): GroupAggregation {
  const measures = encoded.measures.map(([name, options, taskIndex, isWeighted, sketchBits]) => ({
    aggregate: sketchBits >= 0 ? createSketchAggregate(name, sketchBits) : getAggregate(encoded.tasks[0].caller, name),
    options,
    taskIndex,
    isWeighted,
  }));
  return { ...encoded, measures };
}

/** Returns the number of distinct keys that the bounds and nulls of the columns allow, which is Infinity if one has none. */
export function countPossibleKeys({ columns, groupCounts }: KeyEncodingOptions): number {
  return countDeclaredGroups(
    groupCounts ??
      columns.map(
        ({ source, dictionarySize, bounds }) =>
          (dictionarySize ?? (bounds ? bounds[1] - bounds[0] + 1 : Infinity)) + Number(mayHaveNulls(source as Source)),
      ),
  );
}

/** Whether the bounds of `keys` leave few enough groups for `length` rows that a job need not count them. */
export function areKeysDense(keys: KeyEncodingOptions, length: number): boolean {
  const keyCount = countPossibleKeys(keys);
  return keys.groupCounts || keys.columns.length === 1
    ? keyCount < length
    : keyCount <= length / MIN_ROWS_PER_PRODUCT_SLOT;
}
