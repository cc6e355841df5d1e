import type {
  Along,
  BackendOption,
  LineAxisOption,
  OutOption,
  OutOr,
  Returned,
  SkipOption,
} from '../calls/option-types';
import type { Complex, Value } from '../core/dtypes';
import type { ComplexBuffer, Fresh, Keys, Tensor, ValueOf } from '../input/types';

/** The types of `out`. It accepts stdlib's complex arrays as well as `ComplexArray`. */
export type OutFor<X, Result> = Tensor | (ValueOf<X> extends Complex ? ComplexBuffer : Result);

export interface InitialOption<Initial> {
  /**
   * The initial running value, which is not part of the result. By default there is none. Null means the same,
   * and so does NaN under `skipNaN`.
   */
  initial?: Initial | null;
}

export interface KeysOption {
  /**
   * A key for each element, as for {@link grouped}. Each group then has a running value of its own. By default all the
   * elements are one group. A wrong number of keys is a `RangeError`.
   */
  keys?: Keys;
}

export interface StrictOption {
  /**
   * The default, `true`, gives the bits of a left-to-right loop. With `false`, floats are regrouped in one fixed order,
   * which is faster and can run on every core.
   */
  strict?: boolean;
}

export type NumericScanOptions<Axis, Out, Initial = Value> = BackendOption &
  SkipOption &
  LineAxisOption<Axis> &
  OutOption<Out> &
  InitialOption<Initial>;

/** A pool's result lies in shared memory. */
type AllocatedResult<IsAsync, Result> = IsAsync extends true ? Result : Fresh<Result>;

export type Scanned<IsAsync, Axis, Out, Result> = Returned<
  IsAsync,
  OutOr<Out, Along<Axis, AllocatedResult<IsAsync, Result>, AllocatedResult<IsAsync, Result>>>
>;
