// The types of numeric inputs, and of the results that follow from them.
import type {
  BigArray,
  Complex,
  ComplexDtypeName,
  DtypeName,
  RealArrays,
  RealDtypeName,
  TypedArray,
  Value,
} from '../core/dtypes';
import type { ComplexArray } from './complex-array';
import type { Order } from './ndarray';
import type { Expression } from './source';

/** A ComplexArray, or stdlib's Complex64Array or Complex128Array. */
export interface ComplexBuffer {
  readonly length: number;
  // biome-ignore lint/suspicious/noConfusingVoidType: stdlib declares it so
  get(index: number): Complex | undefined | void;
  set(...args: never[]): unknown;
}

/** An ndarray as stdlib and scijs make it: `{ data, shape, strides, offset? }`, where scijs writes `stride`. */
export type Ndarray<Data = unknown> = {
  readonly data: Data;
  readonly shape: ArrayLike<number>;
  readonly offset?: number;
} & ({ readonly strides: ArrayLike<number> } | { readonly stride: ArrayLike<number> });

/**
 * An ndarray that may have no strides: `{ data, shape }` or `{ data, dims }`, as tensors and the readers of .npy files
 * give.
 */
export type Tensor<Data = unknown> = { readonly data: Data } & (
  | { readonly shape: ArrayLike<number> }
  | { readonly dims: ArrayLike<number> }
);

type Missing = null | undefined;

/** stdlib's BooleanArray. */
interface BooleanBuffer {
  readonly length: number;
  readonly BYTES_PER_ELEMENT: number;
  // biome-ignore lint/suspicious/noConfusingVoidType: stdlib declares it so
  get(index: number): boolean | undefined | void;
}

/** Rows of equal length, such as `[[1, 2], [3, 4]]`. */
export type NestedArray = readonly (
  | TypedArray
  | readonly (number | Missing)[]
  | readonly (bigint | Missing)[]
  | NestedArray
)[];

/** An Apache Arrow Vector, or a flechette Column. */
export interface ArrowVector<T = unknown> {
  readonly type: { readonly typeId: number };
  readonly data: readonly unknown[];
  readonly length: number;
  get(index: number): T | null;
}

/** An ndarray that this library made. It is a valid input itself. */
export interface DenseNdarray<Data> {
  data: Data;
  shape: number[];
  strides: number[];
  offset: number;
  order: Order;
}

/** An Arrow vector whose values stand for numbers: integers, floats, bools, times, decimals, or lists of a fixed size. */
export type NumericVector = ArrowVector<number | bigint | boolean | object> | FlechetteColumn;

/** flechette infers no element type, so `columnFromArray` gives a column of `unknown`. Its type is checked at run time. */
interface FlechetteColumn extends ArrowVector {
  readonly offsets: Int32Array;
}

/**
 * Any input of real numbers: a typed array, an array or iterable of numbers, an array of bigints, nested arrays, an
 * ndarray, a tensor, an Arrow vector, a table's `Column` or a `Lazy` expression. In a list, `null` and `undefined` are
 * missing values.
 */
export type RealInput =
  | TypedArray
  | Ndarray
  | Tensor<object>
  | NestedArray
  | NumericVector
  | BooleanBuffer
  | Expression
  | ArrayLike<bigint | Missing>
  | Iterable<number | Missing>
  | ArrayLike<number | Missing>
  // TypeScript reports an Array of the wrong element type against this member.
  | (number | Missing)[];
/** Any input of real or complex numbers. */
export type NumericInput = RealInput | ComplexBuffer;

/** Text: an array of strings, a table's text `Column`, or an Arrow vector of strings. Nulls are missing values. */
export type TextInput = readonly (string | Missing)[] | ArrowVector<string>;

/** A key for each element, in an array, another iterable, an ndarray, an Arrow vector or an expression. */
export type KeyList = ArrayLike<unknown> | ArrowVector | Tensor | Expression | (Iterable<unknown> & object);
/** One list of keys, or a record of several whose keys count together. */
export type Keys = KeyList | { readonly [name: string]: KeyList };

/** A typed array that the library has just made, and that is therefore not in shared memory. */
export type Fresh<Data> = Data extends TypedArray ? ReturnType<Data['slice']> : Data;

/** The rows of a nested array, or any other input itself. */
type RowOf<X> = X extends readonly (infer Row)[] ? ([Row] extends [never] ? X : [Row] extends [object] ? Row : X) : X;

/** The container of the elements of X. */
type DataOf<X> = X extends Tensor<infer Data> ? Data : RowOf<RowOf<RowOf<X>>>;

/** Elements of an untyped container count as numbers. */
type Scalar<T> = unknown extends T
  ? number
  : [T] extends [never]
    ? number
    : T extends bigint
      ? bigint
      : T extends Complex
        ? Complex
        : number;

/** `bigint` for 64-bit integers, `Complex` for complex buffers, and otherwise `number`. */
export type ValueOf<X> =
  DataOf<X> extends infer Data
    ? unknown extends Data
      ? number
      : Data extends BigArray
        ? bigint
        : Data extends { get(index: number): infer T }
          ? Scalar<unknown extends T ? T : Extract<T, Value>>
          : Data extends ArrayLike<infer T>
            ? Scalar<unknown extends T ? T : Extract<T, number | bigint>>
            : number
    : never;

/** The plain typed array of the same dtype, or never. */
type SameArray<Data> = { [D in RealDtypeName]: Data extends RealArrays[D] ? RealArrays[D] : never }[RealDtypeName];

type WideArrayOf<X, V> = V extends bigint
  ? DataOf<X> extends BigArray
    ? SameArray<DataOf<X>>
    : BigArray
  : V extends Complex
    ? ComplexArray<'complex128'>
    : Float64Array;

/** The array that `cumsum` and `cumprod` give for an input. */
export type WideArray<X> = X extends unknown ? WideArrayOf<X, ValueOf<X>> : never;

/** The array that `cummin` and `cummax` give for an input. */
export type NarrowArray<X> =
  DataOf<X> extends infer Data
    ? Data extends TypedArray
      ? SameArray<Data>
      : Data extends ComplexArray
        ? Data
        : Data extends ArrowVector
          ? ValueOf<Data> extends bigint
            ? BigArray | Float64Array
            : Exclude<TypedArray, BigArray>
          : Data extends ComplexBuffer
            ? ComplexArray
            : ValueOf<Data> extends bigint
              ? Data extends ArrayLike<bigint>
                ? BigArray
                : BigArray | Float64Array
              : Float64Array
    : never;

/** The array that `alloc` gives for a dtype. */
export type ArrayOf<D extends DtypeName> = D extends RealDtypeName ? RealArrays[D] : ComplexArray<D & ComplexDtypeName>;
