// The statistics of one column for each group. Each column has its own `Aggregator`, since files may differ in their columns.
import { createMomentsRecord, readMomentsRecord } from '../../aggregates/summary/moments';
import { computeSummaryResult } from '../../aggregates/summary/totals';
import { VARIANCE_AGGREGATE } from '../../aggregates/variance/definition';
import type { GroupIndex } from '../../execution/group/key-dictionary';
import type { Column } from '../../io/tables/column';
import { type Real, toCanonicalReal } from '../../math/real';
import { Aggregator } from '../../query/aggregator';
import { readSum, type SumState } from '../../query/states';
import type { Measure, Query } from '../../query/types';
import type { ColumnStatistics } from '../report';
import { isSketch, SKETCH_ACCURACY } from '../statistics';

/** The states of these measures make a summary. The mean and `std` need no states of their own. */
const SUMMARY_STATS = ['sum', 'variance', 'min', 'max'] as const;

/** The count and the exact sum of no value. As for any group, that sum is +0. */
const EMPTY_SUM_STATE: SumState = [0, 0, 0, 0];

/** Returns whether `value` could come from a column of 64-bit integers. NaN is a null. */
function fitsIntegers(value: number): boolean {
  return Number.isNaN(value) || (Number.isInteger(value) && Math.abs(value) <= 2 ** 64);
}

function createMeasure(stat: string): Measure {
  return [stat as Measure[0], 'value', isSketch(stat) ? { accuracy: SKETCH_ACCURACY } : {}];
}

export class ColumnAccumulator {
  private readonly aggregator: Aggregator;
  private hasBigints = false;
  private hasFloats = false;

  constructor(
    grouping: Omit<Query, 'select'>,
    groupIndex: GroupIndex,
    private readonly extraStats: readonly string[],
  ) {
    const measures = [...SUMMARY_STATS, ...extraStats].map((stat) => [stat, createMeasure(stat)]);
    this.aggregator = new Aggregator<Query>({ ...grouping, select: Object.fromEntries(measures) });
    this.aggregator.groupIndex = groupIndex;
  }

  /** `groupingInputs` has the columns that `grouping` names. */
  add(groupingInputs: object, column: Column<number | bigint | boolean>): void {
    const { values } = column;
    if (values instanceof Float64Array) this.hasFloats ||= !values.every(fitsIntegers);
    else this.hasBigints ||= values.BYTES_PER_ELEMENT === 8;
    this.aggregator.add({ ...groupingInputs, value: column });
  }

  merge(other: ColumnAccumulator): this {
    this.aggregator.merge(other.aggregator);
    this.hasBigints ||= other.hasBigints;
    this.hasFloats ||= other.hasFloats;
    return this;
  }

  /**
   * Returns a function that gives the statistics of a group of `groupIndex`. Those of its `rowCount` rows that have no
   * value count as missing.
   */
  createReader(): (group: number, rowCount: number) => ColumnStatistics {
    const { states, stateTypes } = this.aggregator;
    const isBigint = this.hasBigints && !this.hasFloats;
    const convertElement = (value: unknown): Real =>
      isBigint ? BigInt(value as Real) : toCanonicalReal(value as Real);
    const momentFields = new Float64Array(VARIANCE_AGGREGATE.reducer.stateLength);
    return (group, rowCount) => {
      const [sumState = EMPTY_SUM_STATE, moments, min, max, ...extraStates] = stateTypes.map((_, index) =>
        states.get(index, group),
      );
      const [count] = sumState as SumState;
      if (count > 0) momentFields.set(moments as number[]);
      const summary = computeSummaryResult({
        kind: isBigint ? 'bigint' : 'number',
        missing: rowCount - count,
        sum: readSum(sumState as SumState, 0),
        extent: count > 0 ? [convertElement(min), convertElement(max)] : undefined,
        moments: count > 0 ? readMomentsRecord(momentFields, 0) : createMomentsRecord(),
      });
      const extras = this.extraStats.map((stat, index) => {
        if (count === 0) return stat === 'countDistinct' ? 0 : NaN;
        const value = stateTypes[SUMMARY_STATS.length + index].finalize(extraStates[index], false, group);
        return stat === 'first' || stat === 'last' ? convertElement(value) : Number(value);
      });
      return { summary, extras };
    };
  }
}
