import type { DefinedAggregate } from '../aggregates/defined/definition';
import type { AggregateName } from '../aggregates/registry';
import type { BackendOption, DdofOption, OutOption, OutOr, Returned, SkipOption } from '../calls/option-types';
import type { DenseNdarray, Fresh, Keys, Ndarray, RealInput, Tensor, TextInput } from '../input/types';
import type { DeclaredText, TextColumns } from './grouped-types';

/** The options of `rolling`. */
export interface RollingOptions<Out = Float64Array> extends BackendOption, SkipOption, DdofOption, OutOption<Out> {
  /** The result is NaN while the window holds fewer values than this. The default is `window`, or 1 with `on`. */
  minCount?: number;
  /**
   * A time for each element, in ascending order. The window of an element at time `t` then holds every element whose
   * time is in `(t - window, t]`. By default a window is a number of elements.
   */
  on?: RealInput | Iterable<Date>;
  /**
   * Centers each window on its element. An even window has one more element before it than after it. With `on`, the
   * times are those in `(t - window / 2, t + window / 2]`. The default is `false`, so a window ends at its element.
   */
  center?: boolean;
  /**
   * A key for each element, as for {@link grouped}. A window then holds only elements with the same key, and the times
   * of `on` need to ascend only within each group. By default all the elements are one group. A wrong number of keys is
   * a `RangeError`.
   */
  keys?: Keys;
  /**
   * The second input of a statistic of pairs, such as `'correlation'`. It has no default, and with any other statistic it
   * is a `TypeError`. A pair is skipped if either of its values is. With `axis`, it may be a vector along that axis.
   */
  y?: RealInput;
  /** With `false`, `'skewness'` and `'kurtosis'` are corrected for the size of the sample. The default is `true`. */
  bias?: boolean;
}

/** The type of `rolling`, and of the pool's method. */
export interface Rolling<Extra = unknown, IsAsync = false> {
  <X extends TextInput, Name extends keyof TextColumns>(
    x: Tensor<DeclaredText<X>>,
    stat: Name,
    window: number | bigint,
    options: Omit<RollingOptions, 'out'> & Extra & { axis: number },
  ): Returned<IsAsync, DenseNdarray<TextColumns[Name]>>;
  <X extends TextInput, Name extends keyof TextColumns>(
    x: DeclaredText<X>,
    stat: Name,
    window: number | bigint,
    options?: Omit<RollingOptions, 'out'> & Extra,
  ): Returned<IsAsync, TextColumns[Name]>;
  <Result>(
    x: RealInput | TextInput,
    stat: DefinedAggregate<Result>,
    window: number | bigint,
    options: Omit<RollingOptions, 'out'> & Extra & { axis: number },
  ): Returned<IsAsync, DenseNdarray<(Result | null)[]>>;
  <Result>(
    x: RealInput | TextInput,
    stat: DefinedAggregate<Result>,
    window: number | bigint,
    options?: Omit<RollingOptions, 'out'> & Extra,
  ): Returned<IsAsync, (Result | null)[]>;
  <Out extends Float64Array | Ndarray<Float64Array> = never>(
    x: RealInput,
    stat: AggregateName,
    window: number | bigint,
    options: RollingOptions<Out> &
      Extra & {
        /** The windows run along this axis of an ndarray. By default all the elements are one line. */
        axis: number;
      },
  ): Returned<IsAsync, OutOr<Out, DenseNdarray<Fresh<Float64Array>>>>;
  <Out extends Float64Array | Ndarray<Float64Array> = never>(
    x: RealInput,
    stat: AggregateName,
    window: number | bigint,
    options?: RollingOptions<Out> & Extra,
  ): Returned<IsAsync, OutOr<Out, Fresh<Float64Array>>>;
}
