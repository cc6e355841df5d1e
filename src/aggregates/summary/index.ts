import { requireRealDtype } from '../../calls/arguments';
import type {
  Accessor,
  AccessorArguments,
  BackendOption,
  Folded,
  InputOr,
  Rest,
  Returned,
  WhereOption,
} from '../../calls/option-types';
import type { DirectFastPath } from '../../calls/reduction';
import {
  createReductionFunction,
  prepareReduction,
  type ReductionDefinition,
  runReduction,
} from '../../calls/reduction-call';
import { dispatchCall } from '../../calls/thread-hook';
import { describeValue } from '../../core/show';
import { memoizeByDtype } from '../../execution/reduce/statistic';
import { isObject } from '../../input/containers';
import type { RealInput, ValueOf } from '../../input/types';
import type { Real } from '../../math/real';
import { computeDirectSummary, createSummaryStatistic } from './fold';
import { readSummary, type SummaryJSON, writeSummary } from './json';
import {
  computeSummaryResult,
  createEmptySummary,
  mergeSummaries,
  type SummaryResult,
  type SummaryState,
} from './totals';

/** The options of `summarize`. */
export type SummarizeOptions = BackendOption & WhereOption;

export type Summarize<Extra = unknown, IsAsync = false> = <
  X extends RealInput,
  Rows extends object = object,
  Arguments extends readonly unknown[] = AccessorArguments,
>(
  x: InputOr<X, Rows, Arguments>,
  ...rest: Rest<Rows, Arguments, SummarizeOptions & Extra>
) => Returned<IsAsync, SummaryResult<ValueOf<Folded<X, Arguments>> & Real>>;

function createDefinition(
  name: string,
  finalize: (totals: SummaryState) => unknown,
  directFastPath?: DirectFastPath,
): ReductionDefinition {
  const getStatistic = memoizeByDtype((dtype) => createSummaryStatistic(dtype, finalize));
  return {
    name,
    options: ['backend', 'where'],
    skipsNaN: true,
    directFastPath,
    select: (task) => getStatistic(requireRealDtype(task)),
  };
}

const SUMMARIZE = /* @__PURE__ */ createDefinition('summarize', computeSummaryResult, computeDirectSummary);
/** Returns the `SummaryState` itself, so that it can be merged further. */
export const SUMMARY_TOTALS: ReductionDefinition = /* @__PURE__ */ createDefinition('Summary.add', (totals) => totals);

/**
 * Computes the count, sum, mean, sample variance, standard deviation, minimum and maximum in one pass over memory. NaN
 * and null count as missing. The sum and the mean are exact, and rounded once.
 *
 * @param x The values, which must be real.
 * @returns A `SummaryResult` with those statistics.
 * @throws `TypeError` if `x` is complex or not a numeric input, or one of its elements is not numeric.
 * @example
 * summarize([1, 3, NaN, 5]); // => { count: 3, missing: 1, sum: 9, mean: 3, variance: 4, std: 2, min: 1, max: 5 }
 * summarize(['1']); // => throws TypeError
 */
export const summarize: Summarize = /* @__PURE__ */ createReductionFunction(SUMMARIZE);

/**
 * Brands the type of a summary that received numbers, so that its results are typed as numbers. The brand is optional,
 * so any summary is assignable to a branded one. Input of type `any` or `unknown` adds no brand.
 */
type NumberBrand<X> = unknown extends X
  ? unknown
  : [DistributedValue<X>] extends [number]
    ? { readonly '~numbers'?: true }
    : unknown;
type DistributedValue<X> = X extends unknown ? ValueOf<X> : never;
type SummaryValue<S> = unknown extends S ? Real : '~numbers' extends keyof S ? number : Real;

/**
 * Accumulates the statistics of {@link summarize} over chunks of data. A new summary is empty. It can merge with
 * others, and be stored as JSON. Any chunking and any order of merging give the same bits, except for `variance` and
 * `std`, which agree to 1e-10.
 *
 * @example
 * const stored = JSON.stringify(new Summary().add([1, 2]));
 * new Summary().add([6]).merge(Summary.fromJSON(JSON.parse(stored))).result().mean; // => 3
 */
export class Summary {
  private state: SummaryState = createEmptySummary();

  /**
   * Restores a summary that was stored.
   *
   * @param json The output of `toJSON`, parsed or as text.
   * @returns A new `Summary`.
   * @throws `TypeError` if a field is missing or malformed, or if the fields are inconsistent.
   * @throws `RangeError` if a newer version of the format was stored.
   * @example
   * const json = new Summary().add([1, 2]).toJSON();
   * Summary.fromJSON(json).result().sum; // => 3
   * Summary.fromJSON({ ...json, count: -1 }); // => throws TypeError
   * Summary.fromJSON({ ...json, version: 99 }); // => throws RangeError
   */
  static fromJSON(json: unknown): Summary {
    return createSummaryFromState(readSummary(json));
  }

  /**
   * Adds a chunk of values. If that throws, nothing was added.
   *
   * @param chunk The values, which must be real. Each chunk may have its own dtype.
   * @returns This summary.
   * @throws `TypeError` if `chunk` is not a real input.
   * @example
   * new Summary().add([1, 2]).add(Int8Array.of(6)).result().mean; // => 3
   * new Summary().add(5); // => throws TypeError
   */
  add<X extends RealInput>(chunk: X, options?: SummarizeOptions): this & NumberBrand<X>;
  add<Rows extends object>(
    rows: Rows,
    accessor: Accessor<Rows>,
    options?: SummarizeOptions,
  ): this & NumberBrand<number[]>;
  add(chunk: RealInput, options?: SummarizeOptions): this;
  add(chunk: unknown, second?: unknown, third?: unknown): this {
    const added = dispatchCall(prepareReduction(SUMMARY_TOTALS, chunk, second, third), runReduction) as SummaryState;
    this.state = mergeSummaries(this.state, added);
    return this;
  }

  /**
   * Merges the state of another summary into this one.
   *
   * @param other The other summary, which is left unchanged.
   * @returns This summary.
   * @throws `TypeError` if `other` is not a `Summary`. Read JSON with `Summary.fromJSON` first.
   * @example
   * new Summary().add([1]).merge(new Summary().add([5])).result().max; // => 5
   * new Summary().merge(new Summary().toJSON()); // => throws TypeError
   */
  merge(other: Summary): this {
    // A summary from another copy of the library has a different class and possibly a different state, so use JSON.
    const json = other instanceof Summary || !isObject(other) ? undefined : (other as Partial<Summary>).toJSON?.();
    if (!(other instanceof Summary) && !isObject(json)) {
      throw new TypeError(
        `Summary.merge: expected a Summary, but got ${describeValue(other)}. Read JSON with Summary.fromJSON first`,
      );
    }
    this.state = mergeSummaries(this.state, json ? readSummary(json) : other.state);
    return this;
  }

  /**
   * Computes the statistics of the values added so far. More chunks may be added afterwards.
   *
   * @returns A `SummaryResult`, as {@link summarize} returns it.
   * @throws Nothing.
   * @example
   * new Summary().add([1, null]).result().missing; // => 1
   */
  result<S>(this: S): SummaryResult<SummaryValue<S>>;
  result(): SummaryResult;
  result(): SummaryResult {
    return computeSummaryResult(this.state);
  }

  /**
   * Serializes the summary to a JSON-compatible object. `JSON.stringify` calls this itself.
   *
   * @returns A `SummaryJSON`, which every later release can read.
   * @throws Nothing.
   * @example
   * new Summary().add([1, 2]).toJSON().count; // => 2
   */
  toJSON(): SummaryJSON {
    return writeSummary(this.state);
  }
}

export function createSummaryFromState(state: SummaryState): Summary {
  return Object.assign(new Summary(), { state } as object);
}
