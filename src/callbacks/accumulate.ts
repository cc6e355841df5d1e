import type { Complex, NumberArray, Value } from '../core/dtypes';
import type { Collection, ElementOf, MappedCollection } from '../input/collection-types';
import type { ComplexArray } from '../input/complex-array';
import type { NarrowArray, NumericInput, WideArray } from '../input/types';
import { createFoldFunction } from './fold-function';
import type { Op } from './kernel-op';
import type { PairReducer, Reducer, RightReducer } from './reduce';

/** A kernel scan's result, once it has widened to hold an initial value of type I. */
type Widened<Result, I> = Result extends ComplexArray
  ? ComplexArray
  : I extends Complex
    ? ComplexArray<'complex128'>
    : Result extends NumberArray
      ? Result | Float64Array
      : Result | bigint[];

interface KernelAccumulate {
  <X extends NumericInput>(xs: X, op: Op<'add' | 'multiply'>): WideArray<X>;
  <X extends NumericInput>(xs: X, op: Op<'min' | 'max'>): NarrowArray<X>;
  <X extends NumericInput, I extends Value>(xs: X, initial: I, op: Op<'add' | 'multiply'>): Widened<WideArray<X>, I>;
  <X extends NumericInput, I extends Value>(xs: X, initial: I, op: Op<'min' | 'max'>): Widened<NarrowArray<X>, I>;
}

export interface Accumulate {
  <C extends Collection, D = never>(xs: C, reducer: Reducer<C, ElementOf<C>, D>): MappedCollection<C, ElementOf<C> | D>;
  <C extends Collection, A, D = never, This = void>(
    xs: C,
    initial: A,
    reducer: Reducer<C, A, D, This>,
    thisArg?: This,
  ): MappedCollection<C, A | D, '.init'>;
}

export interface Scanr {
  <C extends Collection, D = never>(
    xs: C,
    reducer: RightReducer<C, ElementOf<C>, D>,
  ): MappedCollection<C, ElementOf<C> | D>;
  <C extends Collection, A, D = never, This = void>(
    xs: C,
    initial: A,
    reducer: RightReducer<C, A, D, This>,
    thisArg?: This,
  ): MappedCollection<C, A | D, '.init'>;
}

export interface Accumulate2 {
  <C extends Collection, Y extends Collection, D = never>(
    xs: C,
    ys: Y,
    reducer: PairReducer<C, Y, ElementOf<C>, D>,
  ): (ElementOf<C> | D)[];
  <C extends Collection, Y extends Collection, A, D = never, This = void>(
    xs: C,
    ys: Y,
    initial: A,
    reducer: PairReducer<C, Y, A, D, This>,
    thisArg?: This,
  ): (A | D)[];
}

/**
 * Folds as {@link reduce} does, but gives every accumulator, the initial value included.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(acc, value, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param op One of {@link ops}. On a numeric input it runs on the kernels, which skip nulls.
 * @param thisArg What `this` is inside the function.
 * @returns An Array, or a typed array from the kernels. A plain object or a Map keeps its keys, with the initial value
 * under `'.init'`.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `xs` is empty and there is
 * no `initial`.
 * @throws `RangeError` if there is an `initial`, and `xs` already has the key `'.init'`.
 * @example
 * accumulate([1, 2, 3], 10, (total, x) => total + x); // => [10, 11, 13, 16]
 * accumulate([1, 2, 3], 10); // => throws TypeError
 * accumulate({ '.init': 1 }, 10, (total, x) => total + x); // => throws RangeError
 */
export const accumulate: KernelAccumulate & Accumulate = /* @__PURE__ */ createFoldFunction({
  name: 'accumulate',
  step: 1,
  reducerArguments: 'acc, x',
  resultKind: 'all',
});

/**
 * Folds as {@link reduceRight} does, but gives every accumulator.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(acc, value, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param thisArg What `this` is inside the function.
 * @returns An Array in which the final accumulator stands first. A plain object or a Map keeps its keys, with the
 * initial value under `'.init'`.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `xs` is empty and there is
 * no `initial`.
 * @throws `RangeError` if there is an `initial`, and `xs` already has the key `'.init'`.
 * @example
 * accumulateRight(['a', 'b', 'c'], (text, letter) => text + letter); // => ['cba', 'cb', 'c']
 * accumulateRight([1, 2, 3], 10); // => throws TypeError
 * accumulateRight({ '.init': 1 }, 10, (total, x) => total + x); // => throws RangeError
 */
export const accumulateRight: Accumulate = /* @__PURE__ */ createFoldFunction({
  name: 'accumulateRight',
  step: -1,
  reducerArguments: 'acc, x',
  resultKind: 'all',
});

/**
 * Folds as {@link foldr} does, but gives every accumulator.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(value, acc, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param thisArg What `this` is inside the function.
 * @returns An Array in which the final accumulator stands first. A plain object or a Map keeps its keys, with the
 * initial value under `'.init'`.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `xs` is empty and there is
 * no `initial`.
 * @throws `RangeError` if there is an `initial`, and `xs` already has the key `'.init'`.
 * @example
 * scanr(['a', 'b', 'c'], (letter, text) => letter + text); // => ['abc', 'bc', 'c']
 * scanr([1, 2, 3], 10); // => throws TypeError
 * scanr({ '.init': 1 }, 10, (x, total) => total + x); // => throws RangeError
 */
export const scanr: Scanr = /* @__PURE__ */ createFoldFunction({
  name: 'scanr',
  step: -1,
  reducerArguments: 'x, acc',
  resultKind: 'all',
});

/**
 * Folds as {@link reduce2} does, but gives every accumulator.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param ys The second collection. It is as long as `xs` if there is an `initial`, and otherwise one shorter.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(acc, x, y, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param thisArg What `this` is inside the function.
 * @returns An Array, whatever the collections are.
 * @throws `TypeError` if an input is not a collection, if the reducer is not a function, or if `xs` is empty and there
 * is no `initial`.
 * @throws `RangeError` if `ys` has the wrong length.
 * @example
 * accumulate2([1, 2], [10, 100], 0, (total, x, y) => total + x * y); // => [0, 10, 210]
 * accumulate2([1, 2], [10, 100], 0); // => throws TypeError
 * accumulate2([1, 2], [10], 0, (total, x, y) => total + x * y); // => throws RangeError
 */
export const accumulate2: Accumulate2 = /* @__PURE__ */ createFoldFunction({
  name: 'accumulate2',
  step: 1,
  reducerArguments: 'acc, x, y',
  resultKind: 'array',
});
