import { requireRealDtype } from '../../calls/arguments';
import type { Accessor, BackendOption, Returned, WhereOption } from '../../calls/option-types';
import {
  createReductionCall,
  createReductionFunction,
  type ReductionCall,
  type ReductionDefinition,
} from '../../calls/reduction-call';
import { NO_OPTIONS, readInteger, withOption } from '../../core/options';
import { describeValue } from '../../core/show';
import type { Statistic } from '../../execution/reduce/statistic';
import { isObject } from '../../input/containers';
import type { RealInput } from '../../input/types';
import { type Extent, isReal, type Real } from '../../math/real';
import { DATA_RANGE } from '../extreme/range';
import { createHistogramStatistic, type Histogram } from './fold';
import { createUniformEdges } from './scalar';

/** The options of `histogram`. */
export interface HistogramOptions extends BackendOption, WhereOption {
  /**
   * The number of equal-width bins, at most 2^24, or a list of their edges in non-decreasing order. It has no default.
   */
  bins: number | ArrayLike<number | bigint>;
  /** The first and the last edge of equal-width bins. The default is the data's extent. */
  range?: readonly [low: number | bigint, high: number | bigint] | readonly (number | bigint)[];
}

export interface HistogramFunction<Extra = unknown, IsAsync = false> {
  <Rows extends object>(
    rows: Rows,
    accessor: Accessor<Rows>,
    options: HistogramOptions & Extra,
  ): Returned<IsAsync, Histogram>;
  (x: RealInput, options: HistogramOptions & Extra): Returned<IsAsync, Histogram>;
}

const MAX_BINS = 16777216;

function readRange(range: unknown): [Real, Real] {
  const bounds: unknown[] = isObject(range) && range.length === 2 ? [range[0], range[1]] : [];
  if (!isReal(bounds[0]) || !isReal(bounds[1])) {
    throw new TypeError(`histogram: range must be [low, high], but got ${describeValue(range)}`);
  }
  const low = Number(bounds[0]);
  const high = Number(bounds[1]);
  if (!(Number.isFinite(low) && Number.isFinite(high) && low <= high)) {
    throw new RangeError(`histogram: range must be finite with low <= high, but is [${low}, ${high}]`);
  }
  // A zero-width range is widened by 0.5 in each direction, as in NumPy.
  return low === high ? [low - 0.5, high + 0.5] : (bounds as [Real, Real]);
}

/** Whether rounding a 64-bit integer to float64 can move it across `edge`. */
function isLargeEdge(edge: number): boolean {
  return Math.abs(edge) > Number.MAX_SAFE_INTEGER;
}

function isStrictlyIncreasing(edges: Float64Array): boolean {
  for (let i = 1; i < edges.length; i++) if (!(edges[i] > edges[i - 1])) return false;
  return true;
}

function createExplicitEdgesStatistic(inputEdges: ArrayLike<unknown>, range: unknown, isInt64: boolean): Statistic {
  if (range !== undefined)
    throw new TypeError('histogram: range cannot be combined with a list of edges in bins. Omit one');
  readInteger('histogram', 'the number of edges', inputEdges.length, 2, MAX_BINS + 1);
  const edges = new Float64Array(inputEdges.length);
  let hasBigint = isInt64;
  let hasLargeEdge = false;
  let previousEdge: Real = -Infinity;
  for (let i = 0; i < edges.length; i++) {
    const edge = inputEdges[i];
    if (!isReal(edge) || !(edge >= previousEdge)) {
      throw new RangeError(
        `histogram: each edge in bins must be a number or a bigint, and at least the previous edge, but edge ${i} is ${describeValue(edge)}`,
      );
    }
    previousEdge = edge;
    edges[i] = Number(edge);
    hasBigint ||= typeof edge === 'bigint';
    hasLargeEdge ||= isLargeEdge(edges[i]);
  }
  return createHistogramStatistic(
    edges,
    false,
    hasBigint && hasLargeEdge ? Array.from(inputEdges as ArrayLike<Real>) : undefined,
  );
}

const HISTOGRAM: ReductionDefinition = {
  name: 'histogram',
  options: ['backend', 'where', 'bins', 'range'],
  select(task, { bins, range }) {
    const isInt64 = requireRealDtype(task).kind === 'bigint';
    if (isObject(bins)) return createExplicitEdgesStatistic(bins as unknown as ArrayLike<unknown>, range, isInt64);
    const [low, high] = readRange(range === undefined ? [0, 1] : range);
    const edges = createUniformEdges(Number(low), Number(high), readInteger('histogram', 'bins', bins, 1, MAX_BINS));
    if (!isStrictlyIncreasing(edges))
      throw new RangeError(
        `histogram: float64 has too few values in [${low}, ${high}] for bins: ${bins}. Pass a wider range`,
      );
    const hasBigint = isInt64 || typeof low === 'bigint' || typeof high === 'bigint';
    if (!hasBigint || ![low, high].map(Number).some(isLargeEdge)) return createHistogramStatistic(edges, true);
    return createHistogramStatistic(edges, true, [low, ...edges.subarray(1, -1), high]);
  },
  prepass: {
    isNeeded: ({ range, bins }) => range === undefined && !isObject(bins),
    createCall: ({ task }) => createReductionCall(DATA_RANGE, { ...task, skipNaN: true }, NO_OPTIONS),
    applyResult: (call, extent) => applyDataRange(call, extent as Extent | undefined),
  },
};

function applyDataRange(call: ReductionCall, range: Extent | undefined): ReductionCall {
  if (range && !range.map(Number).every(Number.isFinite))
    throw new RangeError(`histogram: the data spans [${range.join(', ')}]. Pass a finite range`);
  return range ? createReductionCall(HISTOGRAM, call.task, withOption(call.options, 'range', range)) : call;
}

/**
 * Counts the values into bins. As in NumPy, each bin holds its lower edge, and the last holds its upper edge too. NaN
 * and values outside the range are not counted.
 *
 * @param x The values, which must be real.
 * @returns A `Histogram`, which has the `counts` of the bins and their `edges`.
 * @throws `TypeError` if `x` is not a real input, if `bins` is missing, or if `range` is passed with a list of edges.
 * @throws `RangeError` if the number of bins is out of bounds, if the edges or the range decrease, or if the range is
 * not finite. Data with an infinity therefore needs a `range`.
 * @example
 * histogram([1, 2, 2, 3], { bins: 2 }); // => { edges: Float64Array.of(1, 2, 3), counts: Float64Array.of(1, 3) }
 * histogram([1, 2], {}); // => throws TypeError
 * histogram([1, Infinity], { bins: 2 }); // => throws RangeError
 */
export const histogram: HistogramFunction = /* @__PURE__ */ createReductionFunction(HISTOGRAM);
