// The public form of a user-defined aggregate.
import { readOptions } from '../../core/options';
import { describeValue } from '../../core/show';

/** The argument of `defineAggregate`. */
export interface AggregateDefinition<State, Result = State, Value = number, Name extends string = string> {
  /** The key of its results when it is in a list of statistics. The default is its index in that list. */
  readonly name?: Name;
  /** Returns a new state of no elements. */
  readonly initialize: () => State;
  /** Returns the state after the element at `index` of the input. It may change `state`, or return a new one. */
  readonly update: (state: State, value: Value, index: number) => State;
  /**
   * Returns the state of the elements of `left` followed by those of `right`. It may return a new state, return either
   * argument, or change `left` and return it. It must not change `right`.
   */
  readonly merge?: (left: State, right: State) => State;
  /** Returns the result of a state. By default the result is the state. */
  readonly finalize?: (state: State) => Result;
}

/** A statistic from `defineAggregate`. */
export interface DefinedAggregate<Result = unknown, Name extends string = string> {
  /** The `name` of its definition, if it has one. */
  readonly name: Name | undefined;
  /** This property exists only in the type, where it carries the type of the results. */
  readonly '~result': Result;
}

/** The type of the results of a defined aggregate. */
export type DefinedResult<Stat> = Stat extends DefinedAggregate<infer Result> ? Result : never;

type DefinedKey<Stat, Index> =
  Stat extends DefinedAggregate<unknown, infer Name> ? ([Name] extends [never] ? Index : Name) : never;

/** The results of the defined aggregates in a list of statistics, by name or else by index. */
export type DefinedColumns<Stats extends readonly unknown[]> = {
  -readonly [Index in keyof Stats & (number extends Stats['length'] ? number : `${number}`) as DefinedKey<
    Stats[Index],
    Index
  >]: DefinedResult<Stats[Index]>[];
};

export type Callbacks = AggregateDefinition<unknown, unknown, unknown>;

/** A registered symbol, so that the CJS and ESM copies of the library accept each other's aggregates. */
const CALLBACKS = /* @__PURE__ */ Symbol.for('wasmfold.definedAggregate');

/** Returns the definition of `stat`, or undefined if it does not come from `defineAggregate`. */
export function getCallbacks(stat: unknown): Callbacks | undefined {
  return (stat as { [CALLBACKS]?: Callbacks } | null | undefined)?.[CALLBACKS];
}

/**
 * Defines a statistic that `grouped`, `rolling` and `reduceSegments` take in place of a name. It runs in JS on the
 * calling thread, and its results are an `Array`. Nulls and masked elements are skipped. A 64-bit integer is passed as a
 * bigint, and text as a string. If one of its functions throws, the call throws an `IndexedError`.
 *
 * @param definition The functions `initialize` and `update`, and optionally `merge`, `finalize` and a `name`.
 * @returns A `DefinedAggregate`.
 * @throws `TypeError` if `initialize` or `update` is missing, or if a property is unknown or has the wrong type.
 * @example
 * const positives = defineAggregate({ initialize: () => 0, update: (count, value) => count + (value > 0 ? 1 : 0) });
 * grouped([4, -1, 2], positives, ['a', 'b', 'a']).values; // => [2, 0]
 * defineAggregate({ initialize: () => 0 }); // => throws TypeError
 */
export function defineAggregate<State, Result = State, Value = number, const Name extends string = never>(
  definition: AggregateDefinition<State, Result, Value, Name>,
): DefinedAggregate<NoInfer<Result>, NoInfer<Name>> {
  const caller = 'defineAggregate';
  const properties = readOptions(caller, definition, ['name', 'initialize', 'update', 'merge', 'finalize']);
  for (const key of ['update', 'initialize', 'merge', 'finalize']) {
    const value = properties[key];
    const isOmitted = value === undefined && (key === 'merge' || key === 'finalize');
    if (typeof value !== 'function' && !isOmitted)
      throw new TypeError(`${caller}: ${key} must be a function, but got ${describeValue(value)}`);
  }
  const { name, initialize, update, merge, finalize } = properties;
  if (name !== undefined && typeof name !== 'string')
    throw new TypeError(`${caller}: name must be a string, but got ${describeValue(name)}`);
  const aggregate: object = { name, [CALLBACKS]: { name, initialize, update, merge, finalize } };
  return Object.freeze(aggregate as DefinedAggregate<Result, Name>);
}
