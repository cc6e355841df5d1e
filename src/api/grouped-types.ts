import type { DefinedAggregate, DefinedColumns } from '../aggregates/defined/definition';
import type { AggregateName, getResultTraits } from '../aggregates/registry';
import type { DdofOption, ReduceOptions, Returned, WeightsOption } from '../calls/option-types';
import type { ElementOf } from '../input/collection-types';
import type { Expression } from '../input/source';
import type { ArrowVector, Fresh, KeyList, Keys, RealInput, Tensor, TextInput, ValueOf } from '../input/types';

/** A statistic for `grouped`. Percentiles go from 'p0' to 'p100', and may have decimals. */
export type GroupStat = AggregateName;

type Registry = ReturnType<typeof getResultTraits>;

/** The statistics whose results are exact bigints for 64-bit integers. */
type BigintStat = {
  [Name in keyof Registry]: Registry[Name] extends { isBigint: true } ? Name : never;
}[keyof Registry];

/** The options of `grouped`. */
export interface GroupedOptions extends ReduceOptions, DdofOption, WeightsOption {
  /**
   * Declares that the keys are codes from 0 to `groups - 1`. Every group is then returned, in that order. By default
   * the groups are the keys that occur. For several columns of codes, it is a list with such a number for each.
   */
  groups?: number | readonly number[];
  /** Returns the groups in ascending order of their keys, with NaN and null last. The default is `false`. */
  sort?: boolean;
  /** The second input of `'covariance'` and `'correlation'`, with an element for each of the first. */
  y?: RealInput;
  /** `false` corrects `'skewness'` and `'kurtosis'` for sample bias. The default is `true`. */
  bias?: boolean;
}

/**
 * The result of `grouped`: `values[i]` belongs to `keys[i]`. For a list of statistics, `values` has such an array for
 * each.
 */
export interface Groups<Key, Values = Fresh<Float64Array>> {
  /** The key of each group. */
  keys: Key[];
  /** The statistic of each group, or a record of such arrays by the name of the statistic. */
  values: Values;
}

type KeyInList<List> = List extends Expression
  ? number | null
  : List extends ArrowVector<infer Key>
    ? unknown extends Key
      ? unknown
      : (Key extends Uint32Array ? number : Key) | null
    : List extends Tensor<infer Data>
      ? ElementOf<Data>
      : ElementOf<List>;

type KeyType<KeyInput> = KeyInput extends KeyList
  ? KeyInList<KeyInput>
  : { -readonly [Name in keyof KeyInput]: KeyInList<KeyInput[Name]> };

type StatisticColumn<Value, Name> = Value extends bigint
  ? Name extends BigintStat
    ? (bigint | null)[]
    : Fresh<Float64Array>
  : Fresh<Float64Array>;

/** A list of type `GroupStat[]` may hold any subset of the statistics, so each is then optional. */
type StatisticColumns<X, Names extends GroupStat> = GroupStat extends Names
  ? { [Name in Names]?: StatisticColumn<ValueOf<X>, Name> }
  : { [Name in Names]: StatisticColumn<ValueOf<X>, Name> };

/** The results of a list of names and defined aggregates. */
export type MixedColumns<X, Stats extends readonly unknown[]> = StatisticColumns<X, Extract<Stats[number], GroupStat>> &
  DefinedColumns<Stats>;

/** The result of each statistic that takes text. */
export type TextColumns = {
  [Name in keyof Registry as Registry[Name] extends { acceptsText: true } ? Name : never]: Registry[Name] extends {
    isElement: true;
  }
    ? (string | null)[]
    : Fresh<Float64Array>;
};

/**
 * `X` if its elements are declared as strings, and otherwise `never`. Every flechette column is also a `RealInput`, so the
 * overloads for text come first, and must not match a column of `any` or an empty array.
 */
export type DeclaredText<X> = X &
  (X extends ArrowVector<infer Element> | readonly (infer Element)[]
    ? unknown extends Element
      ? never
      : [Element] extends [null | undefined]
        ? never
        : unknown
    : never);

/** The results of a list of names and defined aggregates for text. */
export type MixedTextColumns<Stats extends readonly unknown[]> = Pick<
  TextColumns,
  Extract<Stats[number], keyof TextColumns>
> &
  DefinedColumns<Stats>;

export interface Grouped<Extra = unknown, IsAsync = false> {
  <X extends TextInput, const Stats extends readonly (keyof TextColumns | DefinedAggregate)[]>(
    x: DeclaredText<X>,
    stats: Stats,
    codes: RealInput | readonly RealInput[],
    options: GroupedOptions & Extra & { groups: number | readonly number[] },
  ): Returned<IsAsync, Groups<number, MixedTextColumns<Stats>>>;
  <X extends TextInput, const Stats extends readonly (keyof TextColumns | DefinedAggregate)[], KeyInput extends Keys>(
    x: DeclaredText<X>,
    stats: Stats,
    keys: KeyInput,
    options?: GroupedOptions & Extra,
  ): Returned<IsAsync, Groups<KeyType<KeyInput>, MixedTextColumns<Stats>>>;
  <X extends TextInput, Name extends keyof TextColumns>(
    x: DeclaredText<X>,
    stat: Name,
    codes: RealInput | readonly RealInput[],
    options: GroupedOptions & Extra & { groups: number | readonly number[] },
  ): Returned<IsAsync, Groups<number, TextColumns[Name]>>;
  <X extends TextInput, Name extends keyof TextColumns, KeyInput extends Keys>(
    x: DeclaredText<X>,
    stat: Name,
    keys: KeyInput,
    options?: GroupedOptions & Extra,
  ): Returned<IsAsync, Groups<KeyType<KeyInput>, TextColumns[Name]>>;
  <X extends RealInput, Names extends GroupStat>(
    x: X,
    stats: readonly Names[],
    codes: RealInput | readonly RealInput[],
    options: GroupedOptions & Extra & { groups: number | readonly number[] },
  ): Returned<IsAsync, Groups<number, StatisticColumns<X, Names>>>;
  <X extends RealInput, Names extends GroupStat, KeyInput extends Keys>(
    x: X,
    stats: readonly Names[],
    keys: KeyInput,
    options?: GroupedOptions & Extra,
  ): Returned<IsAsync, Groups<KeyType<KeyInput>, StatisticColumns<X, Names>>>;
  <X extends RealInput, const Stats extends readonly (GroupStat | DefinedAggregate)[]>(
    x: X,
    stats: Stats,
    codes: RealInput | readonly RealInput[],
    options: GroupedOptions & Extra & { groups: number | readonly number[] },
  ): Returned<IsAsync, Groups<number, MixedColumns<X, Stats>>>;
  <X extends RealInput, const Stats extends readonly (GroupStat | DefinedAggregate)[], KeyInput extends Keys>(
    x: X,
    stats: Stats,
    keys: KeyInput,
    options?: GroupedOptions & Extra,
  ): Returned<IsAsync, Groups<KeyType<KeyInput>, MixedColumns<X, Stats>>>;
  <Result>(
    x: RealInput | TextInput,
    stat: DefinedAggregate<Result>,
    codes: RealInput | readonly RealInput[],
    options: GroupedOptions & Extra & { groups: number | readonly number[] },
  ): Returned<IsAsync, Groups<number, Result[]>>;
  <Result, KeyInput extends Keys>(
    x: RealInput | TextInput,
    stat: DefinedAggregate<Result>,
    keys: KeyInput,
    options?: GroupedOptions & Extra,
  ): Returned<IsAsync, Groups<KeyType<KeyInput>, Result[]>>;
  (
    x: RealInput,
    stat: GroupStat,
    codes: RealInput | readonly RealInput[],
    options: GroupedOptions & Extra & { groups: number | readonly number[] },
  ): Returned<IsAsync, Groups<number>>;
  <KeyInput extends Keys>(
    x: RealInput,
    stat: GroupStat,
    keys: KeyInput,
    options?: GroupedOptions & Extra,
  ): Returned<IsAsync, Groups<KeyType<KeyInput>>>;
}
