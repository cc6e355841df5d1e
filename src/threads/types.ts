import type { AsyncStatistics } from '../aggregates/async-types';
import type { Grouped } from '../api/grouped-types';
import type { Rolling } from '../api/rolling';
import type { ReduceSegments } from '../api/segments-types';
import type { AggregateFunction } from '../calls/aggregate-function';
import type { BackendOption, SignalOption } from '../calls/option-types';
import type { Explanation } from '../core/explainable';
import type { Query, QueryData, QueryResultOf } from '../query/types';
import type { AsyncScans } from '../scans/async-types';
import type * as functions from './functions';

export type { SignalOption };

/** The options of `createPool`. */
export interface PoolOptions {
  /** How many workers to start, from 1 to 1,024. The default is one for each core, within a container's CPU quota. */
  workers?: number;
}

/** The path that a pool's call takes. */
export interface PoolExplanation extends Explanation {
  /** How many workers would take part. 0 means the calling thread. */
  workers: number;
}

/** Declares `Symbol.asyncDispose` if the program's TypeScript `lib` includes it. */
type Disposal = SymbolConstructor extends { readonly asyncDispose: infer Key extends symbol }
  ? Record<Key, () => Promise<void>>
  : unknown;

/** The options of `enableThreads`. */
export interface ThreadsOptions {
  /**
   * How many threads a call may use, from 1 to 1,024, including the calling thread. The default is one for each core,
   * within a container's CPU quota.
   */
  threads?: number;
}

/**
 * Keeps threads enabled until it is closed. {@link enableThreads} makes one.
 *
 * @example
 * const handle = await enableThreads({ threads: 2 });
 * handle.threads; // => 2
 * await handle.close();
 */
export type ThreadsHandle = Disposal & {
  /** How many threads a call may use, including the calling thread. It is 1 where workers cannot run, and once closed. */
  readonly threads: number;
  /**
   * Closes the handle, and ends its workers unless another open handle shares them. The plain functions keep working.
   * `await using` closes a handle too.
   *
   * @returns A promise that resolves once the workers have ended.
   * @throws Nothing.
   * @example
   * const handle = await enableThreads({ threads: 2 });
   * await handle.close();
   * handle.threads; // => 1
   */
  close(): Promise<void>;
};

type ListedMethods = AsyncStatistics<SignalOption> &
  AsyncScans<SignalOption> & {
    aggregate: <Data extends QueryData, const Q extends Query>(
      data: Data,
      query: Q,
      options?: BackendOption & SignalOption,
    ) => Promise<QueryResultOf<Q, Data>>;
    grouped: Grouped<SignalOption, true>;
    reduceSegments: ReduceSegments<SignalOption, true>;
    rolling: Rolling<SignalOption, true>;
  };

/** The method of a function from `createAggregateFunction` is derived from the function's type. */
type Methods = ListedMethods & {
  [Name in Exclude<keyof typeof functions, keyof ListedMethods>]: (typeof functions)[Name] extends AggregateFunction<
    infer Extra
  >
    ? AggregateFunction<Extra & SignalOption, true>
    : never;
};

/**
 * Runs folds on worker threads. {@link createPool} makes one.
 *
 * Each method that is named after a function takes that function's arguments and the further option `signal`. It gives
 * a promise of the same result, to the bit, and rejects where the function would throw. Do not change an input until
 * its call has settled.
 *
 * @example
 * const pool = await createPool({ workers: 2 });
 * await pool.mean([1, 2, 6], { signal: AbortSignal.timeout(60_000) }); // => 3
 * await pool.close();
 */
export type Pool = Disposal &
  Methods & {
    /**
     * Tells which path the pool's method would take, as `explain` does for a plain function.
     *
     * @param fn The function, or the pool's method of the same name.
     * @param args The arguments of the call.
     * @returns A `PoolExplanation`, which also says how many `workers` would take part.
     * @throws `TypeError` if `fn` is not one of this library's folds.
     * @example
     * const pool = await createPool({ workers: 2 });
     * pool.explain(sum, alloc('float64', 8e6)).workers; // => 2
     * pool.explain(Math.max, 1, 2); // => throws TypeError
     * await pool.close();
     */
    explain(fn: (...args: never[]) => unknown, ...args: unknown[]): PoolExplanation;
    /**
     * Lets pending calls finish, and then ends the workers. Later calls reject. `await using` closes a pool too.
     *
     * @returns A promise that resolves once the workers have ended.
     * @throws Nothing.
     * @example
     * const pool = await createPool({ workers: 1 });
     * await pool.close();
     * await pool.sum([1, 2]); // => throws Error
     */
    close(): Promise<void>;
  };
