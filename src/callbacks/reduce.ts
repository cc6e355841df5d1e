import type { Value } from '../core/dtypes';
import type { Collection, ElementOf, KeyOf, PromotedValue } from '../input/collection-types';
import type { NumericInput, ValueOf } from '../input/types';
import type { Done } from './done';
import { createFoldFunction } from './fold-function';
import type { Op } from './kernel-op';

/**
 * A function `(acc, value, key, xs)` that returns the next accumulator. It may stop the fold with a `Done` of type D.
 */
export type Reducer<C, A, D, This = void> = (
  this: This,
  acc: A,
  value: ElementOf<C>,
  key: KeyOf<C>,
  xs: C,
) => A | Done<D>;

/** A reducer that takes the accumulator second. */
export type RightReducer<C, A, D, This = void> = (
  this: This,
  value: ElementOf<C>,
  acc: A,
  key: KeyOf<C>,
  xs: C,
) => A | Done<D>;

/** A reducer over two collections. */
export type PairReducer<C, Y, A, D, This = void> = (
  this: This,
  acc: A,
  x: ElementOf<C>,
  y: ElementOf<Y>,
  key: KeyOf<C>,
  xs: C,
) => A | Done<D>;

interface KernelReduce {
  <X extends NumericInput>(xs: X, op: Op): ValueOf<X>;
  <X extends NumericInput, I extends Value>(xs: X, initial: I, op: Op): PromotedValue<I, ValueOf<X>>;
}

export type Reduce = KernelReduce & {
  /** `[]` has no element type, so over a collection of arrays `initial` is inferred as one of those arrays. */
  <T, D = never>(xs: Iterable<T[]>, initial: never[], reducer: Reducer<Iterable<T[]>, T[], D>): T[] | D;
  <C extends Collection, D = never>(xs: C, reducer: Reducer<C, ElementOf<C>, D>): ElementOf<C> | D;
  <C extends Collection, A, D = never, This = void>(
    xs: C,
    initial: A,
    reducer: Reducer<C, A, D, This>,
    thisArg?: This,
  ): A | D;
};

export type Foldr = KernelReduce & {
  <C extends Collection, D = never>(xs: C, reducer: RightReducer<C, ElementOf<C>, D>): ElementOf<C> | D;
  <C extends Collection, A, D = never, This = void>(
    xs: C,
    initial: A,
    reducer: RightReducer<C, A, D, This>,
    thisArg?: This,
  ): A | D;
};

export interface Reduce2 {
  <C extends Collection, Y extends Collection, D = never>(
    xs: C,
    ys: Y,
    reducer: PairReducer<C, Y, ElementOf<C>, D>,
  ): ElementOf<C> | D;
  <C extends Collection, Y extends Collection, A, D = never, This = void>(
    xs: C,
    ys: Y,
    initial: A,
    reducer: PairReducer<C, Y, A, D, This>,
    thisArg?: This,
  ): A | D;
}

/**
 * Folds a collection from the left: `f(f(x1, x2), x3)`. The number of arguments picks the form, so `undefined` is a
 * valid initial value.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(acc, value, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param op One of {@link ops}. On a numeric input it runs on the kernels, which skip nulls.
 * @param thisArg What `this` is inside the function.
 * @returns The last accumulator.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `xs` is empty and there is
 * no `initial`.
 * @example
 * reduce([23, 63, 12], 0, (total, x) => total + x); // => 98
 * reduce([], (total, x) => total + x); // => throws TypeError
 */
export const reduce: Reduce = /* @__PURE__ */ createFoldFunction({
  name: 'reduce',
  step: 1,
  reducerArguments: 'acc, x',
  resultKind: 'last',
});

/**
 * Folds a collection from the right, with the accumulator first: `f(f(x3, x2), x1)`.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(acc, value, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param op One of {@link ops}. On a numeric input it runs on the kernels, which skip nulls.
 * @param thisArg What `this` is inside the function.
 * @returns The last accumulator.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `xs` is empty and there is
 * no `initial`.
 * @example
 * reduceRight(['a', 'b', 'c'], (text, letter) => text + letter); // => 'cba'
 * reduceRight('abc', (text, letter) => text + letter); // => throws TypeError
 */
export const reduceRight: Reduce = /* @__PURE__ */ createFoldFunction({
  name: 'reduceRight',
  step: -1,
  reducerArguments: 'acc, x',
  resultKind: 'last',
});

/**
 * Folds a collection from the right, with the accumulator second: `f(x1, f(x2, x3))`.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(value, acc, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param op One of {@link ops}. On a numeric input it runs on the kernels, which skip nulls.
 * @param thisArg What `this` is inside the function.
 * @returns The last accumulator.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `xs` is empty and there is
 * no `initial`.
 * @example
 * foldr([1, 2, 3, 4], (x, acc) => x - acc); // => -2
 * foldr([], (x, acc) => x - acc); // => throws TypeError
 */
export const foldr: Foldr = /* @__PURE__ */ createFoldFunction({
  name: 'foldr',
  step: -1,
  reducerArguments: 'x, acc',
  resultKind: 'last',
});

/**
 * Folds two collections together from the left.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param ys The second collection. It is as long as `xs` if there is an `initial`, and otherwise one shorter.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(acc, x, y, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param thisArg What `this` is inside the function.
 * @returns The last accumulator.
 * @throws `TypeError` if an input is not a collection, if the reducer is not a function, or if `xs` is empty and there
 * is no `initial`.
 * @throws `RangeError` if `ys` has the wrong length.
 * @example
 * reduce2(['a', 'b', 'c'], ['-', '.'], (text, letter, glue) => text + glue + letter); // => 'a-b.c'
 * reduce2([1, 2], 3, (total, x, y) => total + x * y); // => throws TypeError
 * reduce2([1, 2], [3], 0, (total, x, y) => total + x * y); // => throws RangeError
 */
export const reduce2: Reduce2 = /* @__PURE__ */ createFoldFunction({
  name: 'reduce2',
  step: 1,
  reducerArguments: 'acc, x, y',
  resultKind: 'last',
});

/**
 * Folds two collections together from their right ends.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param ys The second collection. It is as long as `xs` if there is an `initial`, and otherwise one shorter.
 * @param initial The first accumulator. Without it, the fold starts from the first element that it visits.
 * @param reducer It is called as `reducer(acc, x, y, key, xs)`, and returns the next accumulator, or {@link done} to
 * stop.
 * @param thisArg What `this` is inside the function.
 * @returns The last accumulator.
 * @throws `TypeError` if an input is not a collection, if the reducer is not a function, or if `xs` is empty and there
 * is no `initial`.
 * @throws `RangeError` if `ys` has the wrong length.
 * @example
 * reduce2Right(['a', 'b', 'c'], ['-', '.'], (text, letter, glue) => text + glue + letter); // => 'c.b-a'
 * reduce2Right([1, 2], 3, (total, x, y) => total + x * y); // => throws TypeError
 * reduce2Right([1, 2], [3], 0, (total, x, y) => total + x * y); // => throws RangeError
 */
export const reduce2Right: Reduce2 = /* @__PURE__ */ createFoldFunction({
  name: 'reduce2Right',
  step: -1,
  reducerArguments: 'acc, x, y',
  resultKind: 'last',
});
