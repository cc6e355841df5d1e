import type { Complex } from '../core/dtypes';
import type { ElementOf, KeyOf } from '../input/collection-types';
import type { ComplexArray } from '../input/complex-array';
import type { Expression } from '../input/source';
import type { ArrowVector, DenseNdarray, Fresh, RealInput, Tensor, ValueOf, WideArray } from '../input/types';
import type { Backend } from '../runtime/task';

export interface BackendOption {
  /**
   * Where the work runs. The default, `'auto'`, picks the faster path, and `'js'` never uses WASM. `'wasm'` uses the
   * kernel at any length, and throws if WASM is unavailable. The result is the same on each.
   */
  backend?: Backend;
}

export interface SkipOption {
  /** Skips NaN, as nulls always are. The default is `false`, so a NaN counts as a value. */
  skipNaN?: boolean;
}

export interface WhereOption {
  /**
   * A mask with a byte, a bool or an expression's value for each element. Elements with 0, false or null are skipped,
   * and by default none is. A mask of another length is a `RangeError`, and a plain Array is a `TypeError`.
   */
  where?: Uint8Array | Tensor | ArrowVector<boolean> | Expression;
}

export interface LineAxisOption<Axis> {
  /**
   * Folds each line of an ndarray along this axis: the columns of a matrix for 0, and its rows for 1. A negative axis
   * counts from the end. By default all the elements are folded as one line. An axis that the ndarray lacks is a
   * `RangeError`, and any axis of a flat input is a `TypeError`.
   */
  axis?: Axis;
}

/** The axis options of a reduction, which has one result for each line. */
export interface AxisOption<Axis> extends LineAxisOption<Axis> {
  /**
   * Keeps `axis` in the shape of the result with length 1, so that the result broadcasts against the input. The default
   * is `false`. Without `axis`, `true` is a `TypeError`.
   */
  keepdims?: boolean;
}

export interface BiasOption {
  /** With `false`, skewness and kurtosis are corrected for the size of the sample. The default is `true`. */
  bias?: boolean;
}

export interface DdofOption {
  /**
   * The divisor is the count minus this. The default, 1, gives the sample statistic, and 0 gives the population
   * statistic. A negative value is a `RangeError`.
   */
  ddof?: number;
}

export interface WeightsOption {
  /**
   * How often each element counts. By default each counts once, and a weight of 0 or null skips its element. With
   * `axis`, the weights may be a vector along it. A negative weight or a wrong length is a `RangeError`.
   */
  weights?: RealInput;
}

/** The options that every reduction takes. */
export type ReduceOptions = BackendOption & SkipOption & WhereOption;

export interface OutOption<Out> {
  /**
   * An array to write the results to, which is then returned. It may be the input itself. By default a new array is
   * made. Another dtype than the result's is a `TypeError`. A wrong length, or a partial overlap with the input, is a
   * `RangeError`.
   */
  out?: Out;
}

export type ComplexOrder = 'lexicographic' | 'magnitude';

export interface ByOption {
  /**
   * How complex values are ordered. The default, `'lexicographic'`, compares the real parts and then the imaginary
   * ones. `'magnitude'` compares the distances from 0, and is a `TypeError` for real input.
   */
  by?: ComplexOrder;
}

// One signature covers `(x, options?)` and `(rows, accessor, options?)`, since overloads would break type inference in
// `rows.map(sum)`. `Args` is inferred from the arguments after the first, and distinguishes the two forms.

/**
 * The arguments of the accessor form. It is the default for `Args`, since an unannotated accessor allows no inference.
 */
export type AccessorArguments = readonly [accessor: (...args: never[]) => unknown, ...rest: unknown[]];

/** The type of the first argument. */
export type InputOr<X, Rows, Args> = Args extends AccessorArguments ? Rows : X;

/** The folded input: `X`, or the float64 values that an accessor returns. */
export type Folded<X, Args> = Args extends AccessorArguments ? Float64Array : X;

/**
 * An accessor gives the number to fold for a row. It is called as `accessor(row, index, rows)`, once for each row and
 * in order, and `rows` may be any `Collection`. `null` and `undefined` are missing values, and anything else that is
 * not a number is a `TypeError`.
 *
 * @example
 * const rows = [{ price: 2 }, { price: 4 }, {}];
 * mean(rows, (row) => row.price); // => 3
 * mean(rows, (row) => `${row.price}`); // => throws TypeError
 */
export type Accessor<Rows> = (row: ElementOf<Rows>, index: KeyOf<Rows>, rows: Rows) => number | null | undefined;

/** The arguments after the first, including those of a callback. The first branch exists only to infer `Args`. */
export type Rest<Rows, Args extends readonly unknown[], Options> = [Args] extends [never]
  ? Args
  : [key: number | string, collection: object] | [accessor: Accessor<Rows>, options?: Options] | [options?: Options];

/** `T`, but not inferred from the contextual type of the result. */
type NonInferred<T> = [T][T extends unknown ? 0 : never];

/** `Whole` without an axis, and an ndarray of `Data` with one. */
export type Along<Axis, Whole, Data> = AlongEach<NonInferred<Axis>, Whole, Data>;
type AlongEach<Axis, Whole, Data> = Axis extends number ? DenseNdarray<Data> : Whole;

/** The type of `options.out` if it is passed, and otherwise `Result`. */
export type OutOr<Out, Result> = [Out] extends [never] ? Result : NonInferred<Out>;

/** A pool's methods share their types with the plain functions. */
export type Returned<IsAsync, Result> = IsAsync extends true ? Promise<Result> : Result;

/** `AbortSignal`, or the subset that the library uses if the program's types do not declare it. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer Declared } }
  ? Declared
  : {
      readonly aborted: boolean;
      readonly reason: unknown;
      throwIfAborted(): void;
      addEventListener(type: 'abort', listener: () => void): void;
      removeEventListener(type: 'abort', listener: () => void): void;
    };

/** The option that a pool's methods add to those of the plain functions. */
export interface SignalOption {
  /**
   * Stops the call, which then rejects with the signal's reason. A call on the calling thread cannot be interrupted.
   */
  signal?: Signal;
}

/** The result type of each kind of reduction for the input `X`. */
interface ReductionResults<X, Axis> {
  /** A value of the input's kind. */
  value: Along<Axis, ValueOf<X>, Fresh<WideArray<X>>>;
  /** A float, or a complex value for complex input. */
  float: ValueOf<X> extends Complex
    ? Along<Axis, Complex, ComplexArray<'complex128'>>
    : Along<Axis, number, Fresh<Float64Array>>;
  number: Along<Axis, number, Fresh<Float64Array>>;
  pair: [min: Along<Axis, ValueOf<X>, Fresh<WideArray<X>>>, max: Along<Axis, ValueOf<X>, Fresh<WideArray<X>>>];
}

/** A reduction of one `Input`, with the `Extra` options. */
export type Reduction<Input, Kind extends keyof ReductionResults<never, never>, Extra, IsAsync> = <
  X extends Input,
  Axis extends number | undefined = undefined,
  Rows extends object = object,
  Args extends readonly unknown[] = AccessorArguments,
>(
  x: InputOr<X, Rows, Args>,
  ...rest: Rest<Rows, Args, ReduceOptions & AxisOption<Axis> & Extra>
) => Returned<IsAsync, ReductionResults<Folded<X, Args>, Axis>[Kind]>;
