// The dtype-independent state of a summary, and the statistics computed from it.
import { addExact, createExact, divideExact, type Exact, exactToUnits, roundExact } from '../../math/exact';
import { UNIT_EXPONENT } from '../../math/float';
import { computeVarianceOrStd } from '../../math/moments';
import { type Extent, mergeExtents, type Real } from '../../math/real';
import { createMomentsRecord, type MomentsRecord, mergeMomentsRecords } from './moments';

/**
 * The result of `summarize`. `sum`, `min` and `max` are bigints for 64-bit integers; `min` and `max` are NaN if there
 * is no value.
 */
export interface SummaryResult<T extends Real = Real> {
  count: number;
  /** The number of elements that were NaN or null. */
  missing: number;
  sum: T;
  mean: number;
  variance: number;
  std: number;
  min: T | number;
  max: T | number;
}

/** In promotion order: a merge takes the later kind, so 'bigint' becomes 'number' once another dtype is added. */
export const KINDS = ['empty', 'bigint', 'number'] as const;

export interface SummaryState {
  readonly kind: (typeof KINDS)[number];
  readonly missing: number;
  readonly sum: Exact;
  readonly extent: Extent | undefined;
  readonly moments: MomentsRecord;
}

export function createEmptySummary(): SummaryState {
  return { kind: 'empty', missing: 0, sum: createExact(), extent: undefined, moments: createMomentsRecord() };
}

/** Returns a new state, without mutating `left` or `right`. */
export function mergeSummaries(left: SummaryState, right: SummaryState): SummaryState {
  const kind = KINDS[Math.max(KINDS.indexOf(left.kind), KINDS.indexOf(right.kind))];
  const extent = mergeExtents(left.extent, right.extent);
  return {
    kind,
    missing: left.missing + right.missing,
    sum: addExact({ ...left.sum }, right.sum),
    extent: extent && kind === 'number' ? [Number(extent[0]), Number(extent[1])] : extent,
    moments: mergeMomentsRecords(left.moments, right.moments),
  };
}

export function computeSummaryResult({ kind, missing, sum, extent, moments }: SummaryState): SummaryResult {
  const { count, squares } = moments;
  return {
    count,
    missing,
    sum: kind === 'bigint' ? exactToUnits(sum) >> BigInt(-UNIT_EXPONENT) : roundExact(sum),
    mean: divideExact(sum, count),
    variance: computeVarianceOrStd(squares.mantissa, squares.exponent, count - 1, false),
    std: computeVarianceOrStd(squares.mantissa, squares.exponent, count - 1, true),
    min: extent?.[0] ?? NaN,
    max: extent?.[1] ?? NaN,
  };
}
