import { createTask, readAggregateOptions, requireRealDtype } from '../calls/arguments';
import { createExecutorFunction, type ExecutorDefinition } from '../calls/executor-call';
import { readAggregateInput } from '../calls/text-input';
import { readFlag, readOptions } from '../core/options';
import type { Aggregate } from '../execution/aggregate';
import type { KeyEncodingOptions } from '../execution/group/grouping';
import { KEY_KERNELS } from '../execution/group/kernels';
import type { GroupKeys } from '../execution/group/key-column';
import { sortGroupIndices } from '../execution/group/key-order';
import type { GroupMeasure } from '../execution/group/measures';
import { readCodes, readGroupCounts, readKeys } from '../execution/group/read-keys';
import type { DecodeText } from '../execution/text-results';
import { openSource, toSource } from '../input/read-input';
import { getSourcePairingLayout, type Source } from '../input/source';
import { createPlan, type Plan } from '../runtime/plan';
import { NO_OTHERS, type Task } from '../runtime/task';
import { type GroupCall, type GroupReader, runGroupCall } from './group-call';
import { createMeasures, createMeasureTasks, readAggregates, readSecondOperand } from './grouped-measures';

import type { Grouped, Groups } from './grouped-types';

const NAME = 'grouped';
const OPTIONS = ['backend', 'skipNaN', 'where', 'ddof', 'bias', 'groups', 'sort', 'weights', 'y'];

/** Returns a record of the key columns called `names` for each group. */
function createKeyRecords(names: readonly string[], keyColumns: readonly GroupKeys[]): Record<string, unknown>[] {
  // A copy of the template has its shape, and has an own property even for the name '__proto__'.
  const template = Object.fromEntries(names.map((name) => [name, null]));
  return keyColumns[0].keys.map((_, group) => {
    const record: Record<string, unknown> = { ...template };
    for (let column = 0; column < names.length; column++) record[names[column]] = keyColumns[column].keys[group];
    return record;
  });
}

class GroupedCall implements GroupCall {
  readonly definition = GROUPED;
  readonly task: Task;
  /** Only a list of statistics keeps them. */
  readonly keepsBigints: boolean;
  private readonly aggregates: readonly Aggregate<unknown>[];
  readonly measures: readonly GroupMeasure[];
  readonly measureTasks: Task[];
  readonly keyOptions: KeyEncodingOptions;
  private readonly keyNames: readonly string[] | undefined;
  private readonly isSorted: boolean;
  private readonly decodeText: DecodeText | undefined;

  constructor([input, stat, keys, rawOptions]: readonly unknown[], isDry: boolean) {
    const options = readOptions(NAME, rawOptions, OPTIONS);
    this.keepsBigints = Array.isArray(stat);
    this.aggregates = readAggregates(NAME, Array.isArray(stat) ? stat : [stat], options);
    this.measures = createMeasures(this.aggregates, readAggregateOptions(NAME, options), options.weights !== undefined);
    this.isSorted = readFlag(NAME, 'sort', options.sort);
    const groupCounts = options.groups === undefined ? undefined : readGroupCounts(NAME, options.groups);
    const read = isDry ? openSource : toSource;
    const { source: x, decodeText, distinctSource } = readAggregateInput(NAME, input, this.aggregates, read);
    this.decodeText = decodeText;
    const { columns, names } = groupCounts
      ? readCodes(NAME, keys, options.groups, x.length, read)
      : readKeys(NAME, keys, x.length, getSourcePairingLayout(x), isDry);
    const stored = columns.filter(({ source }) => source);
    const operands = [...stored.map(({ source }) => source as Source), ...readSecondOperand(NAME, x, options, read)];
    this.task = createTask(NAME, x, options, operands);
    requireRealDtype(this.task);
    // The task has paired its operands.
    this.measureTasks = createMeasureTasks(this.task, stored.length);
    if (distinctSource) {
      const taskIndex = this.measureTasks.push({ ...this.measureTasks[0], x: distinctSource }) - 1;
      this.measures = this.measures.map((measure) =>
        measure.aggregate.comparesAsKeys ? { ...measure, taskIndex } : measure,
      );
    }
    const paired = columns.map((column) => ({ ...column, source: this.task.others[stored.indexOf(column)] }));
    this.keyOptions = { columns: paired, groupCounts };
    this.keyNames = names;
  }

  /** Keys are small relative to the values, so their location does not affect the plan. */
  plan(): Plan {
    return createPlan({ ...this.task, others: NO_OTHERS }, KEY_KERNELS);
  }

  run(): unknown {
    return runGroupCall(this);
  }

  createResult(groups: GroupReader): Groups<unknown, unknown> {
    const { keyColumns } = groups;
    const names = this.keyNames;
    const keys = names ? createKeyRecords(names, keyColumns) : keyColumns[0].keys;
    const order = this.isSorted && !this.keyOptions.groupCounts ? sortGroupIndices(NAME, keyColumns) : undefined;
    const entries = this.aggregates.map(({ name }, measureIndex) => [
      name,
      groups.readResults(measureIndex, { keepsBigints: this.keepsBigints, decodeText: this.decodeText }, order),
    ]);
    return {
      keys: order?.map((group) => keys[group]) ?? keys,
      values: this.keepsBigints ? Object.fromEntries(entries) : entries[0][1],
    };
  }
}

const GROUPED: ExecutorDefinition = {
  name: NAME,
  inputs: 3,
  prepare: (args, isDry) => new GroupedCall(args, isDry),
};

/**
 * Finds a statistic, or several, for each distinct key. Sums and means are exact. A key whose elements are all skipped
 * still has its group.
 *
 * @param x The values, which must be real. `'count'`, `'countDistinct'`, `'first'` and `'last'` also take text, and the
 * last two then give an Array of strings and nulls.
 * @param stat A `GroupStat`, such as `'sum'`, `'argmax'`, `'std'` or `'p95'`, or a defined aggregate. `'covariance'` and
 * `'correlation'` take their second input as the option `y`.
 * @param stats A list of such names. The result of {@link defineAggregate} may replace any name, and gives an `Array`.
 * @param keys A key for each element, or a record of several such lists whose keys count together. Keys are equal as in
 * a Map, except that Dates and Temporal values are compared by value.
 * @param codes With the option `groups`, the number of each element's group. A null skips its element. If
 * `groups` is a list, this is a list of as many columns, and the groups are the cells of a table, row by row.
 * @returns A `Groups`, which has the `keys` and a `Float64Array` of `values`. The keys are in order of first
 * appearance, unless there is `groups` or `sort`. For a list of statistics, `values` is a record with an array for
 * each, in which sums and selected values of 64-bit integers are bigints.
 * @throws `TypeError` if `x` is not a real input, or if a statistic is unknown.
 * @throws `TypeError` if there are `weights` but no `'mean'`, `'variance'` or `'std'` to use them, or if they come with
 * any other statistic than `'count'`, `'min'`, `'max'`, `'first'` and `'last'`.
 * @throws `TypeError` if a statistic of two inputs has no `y`, or if there is a `y` but no such statistic.
 * @throws `RangeError` if there is not one key for each element, if a code is out of range in a row that `where`
 * keeps, or if there are more than 2^24 groups.
 * @example
 * grouped([1, 2, 5], 'mean', ['a', 'b', 'a']); // => { keys: ['a', 'b'], values: Float64Array.of(3, 2) }
 * grouped([1, 2, 5], ['first', 'last'], ['a', 'b', 'a']).values.last; // => Float64Array.of(5, 2)
 * grouped([1, 2], 'average', ['a', 'b']); // => throws TypeError
 * grouped([1, 2], 'sum', ['a']); // => throws RangeError
 */
export const grouped: Grouped = /* @__PURE__ */ createExecutorFunction(GROUPED);
