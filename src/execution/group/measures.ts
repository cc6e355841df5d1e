// Selects the folds that a list of measures requires, and reads the result of a measure from their states.
import type { Dtype } from '../../core/dtypes';
import type { Aggregate, AggregateOptions, StateReducer, StateStore } from '../aggregate';
import { type DecodeText, decodeTextResults } from '../text-results';
import type { GroupFold, GroupStatistic } from './group-states';
import { createReducerFold, createReducerStatistic } from './reducer-fold';

/** A statistic of one of the tasks of a batch. */
export interface GroupMeasure {
  readonly aggregate: Aggregate<unknown>;
  readonly options: AggregateOptions;
  readonly taskIndex: number;
  /** Whether the task's second operand is weights. The aggregate must then have `weightedGroupKernels`. */
  readonly isWeighted: boolean;
}

/** A fold and the task that it reads. Measures that need the same fold of the same task share it. */
export interface TaskFold {
  readonly fold: GroupFold<unknown>;
  readonly taskIndex: number;
  readonly isWeighted: boolean;
}

export interface ResultFormat {
  /** Whether results that are 64-bit integers are returned as bigints. Otherwise they are rounded to float64. */
  readonly keepsBigints?: boolean;
  /** Set if the input holds the codes of text: converts a code to its text. */
  readonly decodeText?: DecodeText;
}

/** An `Array` holds bigints, text, or the results of a user-defined aggregate. */
export type GroupResults = Float64Array | unknown[];

/** The states of each of a measure's `folds`. `order` has the slot of each group. */
export interface MeasureStates {
  readonly folds: readonly GroupFold<unknown>[];
  readonly states: readonly unknown[];
  readonly order: Int32Array;
}

export class MeasurePlan {
  readonly taskFolds: TaskFold[] = [];
  /** For each measure, its implementation and the index in `taskFolds` of each of its folds. */
  private readonly statistics: readonly { statistic: GroupStatistic<unknown>; foldIndices: number[] }[];

  constructor(private readonly measures: readonly GroupMeasure[]) {
    const reducerFolds = new Map<StateReducer, GroupFold<StateStore>>();
    this.statistics = measures.map(({ aggregate, taskIndex, isWeighted }) => {
      const kernels = isWeighted ? aggregate.weightedGroupKernels : aggregate.groupKernels;
      const statistic: GroupStatistic<unknown> =
        kernels ??
        createReducerStatistic(
          aggregate,
          reducerFolds.getOrInsertComputed(aggregate.reducer, () => createReducerFold(aggregate)),
        );
      return { statistic, foldIndices: statistic.folds.map((fold) => this.addFold({ fold, taskIndex, isWeighted })) };
    });
  }

  /**
   * `foldStates` has an entry for each of `taskFolds`. `dtype` is that of the input, and `order` selects the slots.
   * Numeric results are written to `out`, if it is given, which must start at the first byte of its buffer and
   * hold a zero for each of `order`.
   */
  readResults(
    measureIndex: number,
    foldStates: readonly unknown[],
    dtype: Dtype,
    order: Int32Array,
    { keepsBigints, decodeText }: ResultFormat,
    out?: Float64Array,
  ): GroupResults {
    const { aggregate, options } = this.measures[measureIndex];
    const { statistic, foldIndices } = this.statistics[measureIndex];
    const states = foldIndices.map((foldIndex) => foldStates[foldIndex]);
    if (aggregate.hasObjectResults)
      return Array.from(order, (slot) => aggregate.finalize(states[0] as StateStore, slot, options));
    const readOptions = { order, dtype, options };
    if (keepsBigints && dtype.kind === 'bigint' && aggregate.finalizeBigint && statistic.readBigints)
      return statistic.readBigints(states, readOptions);
    const values = out ?? new Float64Array(order.length);
    statistic.write(states, readOptions, values);
    return decodeText && aggregate.returnsElement ? decodeTextResults(values, decodeText) : values;
  }

  readStates(measureIndex: number, foldStates: readonly unknown[], order: Int32Array): MeasureStates {
    const { statistic, foldIndices } = this.statistics[measureIndex];
    return { folds: statistic.folds, states: foldIndices.map((foldIndex) => foldStates[foldIndex]), order };
  }

  private addFold(taskFold: TaskFold): number {
    const { taskFolds } = this;
    const index = taskFolds.findIndex(
      ({ fold, taskIndex }) => fold === taskFold.fold && taskIndex === taskFold.taskIndex,
    );
    return index >= 0 ? index : taskFolds.push(taskFold) - 1;
  }
}
