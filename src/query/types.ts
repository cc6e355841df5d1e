// The public types of queries.
import type { DefinedAggregate, DefinedResult } from '../aggregates/defined/definition';
import type { AggregateName } from '../aggregates/registry';
import type { BackendOption } from '../calls/option-types';
import type { ColumnReference, Lazy } from '../expressions/lazy';
import type { Fresh } from '../input/types';

/** The name of a column, or an expression over columns. */
export type QueryInput = string | Lazy;

/** The options of one measure. */
export interface MeasureOptions {
  /** Skips the rows where this is false or null, in this measure alone. */
  readonly where?: QueryInput;
  /** Frequency weights, for `'mean'`, `'variance'` and `'std'`. */
  readonly weights?: QueryInput;
  /** The number that a variance or covariance subtracts from its count. The default is 1. */
  readonly ddof?: number;
  /** `false` corrects `'skewness'` and `'kurtosis'` for the size of the sample. */
  readonly bias?: boolean;
  /** Whether NaN is skipped, as null is. */
  readonly skipNaN?: boolean;
  /** Makes a percentile a mergeable sketch with this relative error, which is at least 0.0001 and below 1. */
  readonly accuracy?: number;
}

/** A statistic, its inputs, and then optionally its options. `['count']` counts rows. */
export type Measure = readonly [stat: AggregateName | DefinedAggregate, ...rest: (QueryInput | MeasureOptions)[]];

/** The keys, filter and measures that `aggregate` and `Aggregator` compute. */
export interface Query {
  /** The keys, as a list of column names or as a record of inputs. Without it, all rows are one group. */
  readonly by?: readonly string[] | Readonly<Record<string, QueryInput>>;
  /** Rejects the rows where this is false or null. */
  readonly where?: QueryInput;
  /** The measures, by the name of their result. A query in a variable may have plain lists. */
  readonly select: Readonly<Record<string, Measure | readonly (QueryInput | MeasureOptions | DefinedAggregate)[]>>;
  /** Whether the groups are sorted by their keys. By default they are in order of first appearance. */
  readonly sort?: boolean;
}

/** A record of inputs, a table of wasmfold, Apache Arrow or flechette, or an array of row objects. */
export type QueryData = object;

/** The type of the elements of `Input` in `Data`. It is `Default` for a table, whose types the compiler cannot see. */
type InputElement<Data, Input, Default> = Input extends Lazy
  ? keyof ColumnReference extends keyof Input
    ? Input extends ColumnReference<infer Name>
      ? InputElement<Data, Name, Default>
      : never
    : number
  : Data extends readonly (infer Row)[]
    ? Input extends keyof Row
      ? Exclude<Row[Input], undefined>
      : Default
    : Data extends { readonly schema: object } & ({ column: unknown } | { getChild: unknown })
      ? Default
      : Input extends keyof Data
        ? Data[Input] extends Iterable<infer Element>
          ? Element
          : number
        : Default;

type KeyColumns<Data, By> = By extends readonly (infer Name extends string)[]
  ? { [Key in Name]: (InputElement<Data, Key, unknown> | null)[] }
  : { -readonly [Key in keyof By]: (InputElement<Data, By[Key], unknown> | null)[] };

type SelectedColumn<Element> = [Element] extends [never]
  ? Fresh<Float64Array>
  : Element extends string | bigint
    ? (Element | null)[]
    : Fresh<Float64Array>;

type MeasureColumn<Data, List> = List extends readonly [infer Stat, infer Input, ...unknown[]]
  ? Stat extends DefinedAggregate
    ? DefinedResult<Stat>[]
    : Stat extends 'sum' | 'min' | 'max' | 'first' | 'last'
      ? SelectedColumn<NonNullable<InputElement<Data, Input, Stat extends 'first' | 'last' ? number | string : number>>>
      : Fresh<Float64Array>
  : Fresh<Float64Array>;

/** The columnar result of a query. */
export interface QueryResult<Keys = Record<string, unknown[]>, Values = Record<string, Float64Array | unknown[]>> {
  /** The number of groups. */
  rows: number;
  /** An array for each key of `by`. */
  keys: Keys;
  /** A `Float64Array` for each measure of `select`, or an Array of bigints, text or a defined aggregate's results. */
  values: Values;
}

/** The result of the query `Q` over `Data`. */
export type QueryResultOf<Q extends Query, Data = unknown> = QueryResult<
  'by' extends keyof Q ? KeyColumns<Data, NonNullable<Q['by']>> : Record<never, never>,
  { -readonly [Name in keyof Q['select']]: MeasureColumn<Data, Q['select'][Name]> }
>;

/** The type of {@link aggregate}. */
export type AggregateQuery = <Data extends QueryData, const Q extends Query>(
  data: Data,
  query: Q,
  options?: BackendOption,
) => QueryResultOf<Q, Data>;

/** The stored form of an `Aggregator`. docs/json-formats.md describes it. */
export interface AggregatorJSON {
  format: 'wasmfold.aggregator';
  version: 1;
  query: { by: unknown[]; where: unknown; select: unknown[]; sort: boolean };
  /** The number of rows that were added, including those that `where` rejected. */
  rows: number;
  /** For each measure, whether its input has had 64-bit integers (1), text (2) or neither (0). */
  types: number[];
  /** A column for each key, with an entry for each group. */
  keys: unknown[][];
  /** For each key, its exact values if the keys are rounded, and otherwise null. */
  exactKeys: (unknown[] | null)[];
  /** A column for each measure, with a state for each group. */
  states: unknown[][];
}
