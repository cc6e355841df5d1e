import type { Complex, ComplexDtypeName, DtypeName, RealArrays, RealDtypeName } from '../core/dtypes';
import { createPublicFunction } from '../core/explainable';
import { readOptions } from '../core/options';
import type { ProgressOption } from '../core/progress';
import type { ElementOf, KeyOf, MappedCollection } from '../input/collection-types';
import type { ComplexArray } from '../input/complex-array';
import type { Fresh } from '../input/types';
import { createCollector, getResults, readAsOption } from './casts';
import { readCallback } from './fold-function';
import { createPairs, runPairs } from './pairs';

/** What the results of `map2` can be cast to. */
export type As = DtypeName | 'boolean' | 'string' | 'auto';

/** A primitive is treated as a collection of one element. */
type Paired<C> = C extends object ? ElementOf<C> : C;
type PairKey<C> = C extends object ? KeyOf<C> : number;
type PairCallback<X, Y, R, This> = (this: This, x: Paired<X>, y: Paired<Y>, key: PairKey<X>, xs: X) => R;

type CastValue<T, R> = T extends 'int64' | 'uint64'
  ? bigint
  : T extends ComplexDtypeName
    ? Complex
    : T extends RealDtypeName
      ? number
      : T extends 'boolean'
        ? boolean
        : T extends 'string'
          ? string
          : R;

type AutoArray<R> = [R] extends [boolean]
  ? boolean[]
  : [R] extends [number | boolean]
    ? Fresh<Float64Array>
    : [R] extends [bigint]
      ? Fresh<BigInt64Array | BigUint64Array>
      : [R] extends [Complex | number]
        ? ComplexArray<'complex128'>
        : R[];

type CastArray<T, R> = T extends RealDtypeName
  ? Fresh<RealArrays[T]>
  : T extends ComplexDtypeName
    ? ComplexArray<T>
    : T extends 'auto'
      ? AutoArray<R>
      : CastValue<T, R>[];

/** What `map2` and `scan` give. */
export type Mapped2<X, R, T> = X extends object
  ? MappedCollection<X, CastValue<T, R>, never, CastArray<T, R>>
  : CastArray<T, R>;

export interface Walk2Options<This> {
  /**
   * `true` or a label draws a bar on a terminal, and a function is called with the number of completed pairs. By
   * default nothing is reported.
   */
  progress?: ProgressOption;
  /** What `this` is inside `f`. The default is `undefined`. */
  thisArg?: This;
}

export interface Map2Options<T, This> extends Walk2Options<This> {
  /**
   * Casts the results to a dtype, to `'boolean'` or to `'string'`, or with `'auto'` to the type that they share. Only
   * float32 may round. By default nothing is cast.
   */
  as?: T;
}

/**
 * Calls a function on the elements of two collections, paired by position, and collects the results.
 *
 * @param xs The first collection. A primitive, or a collection of one element, is repeated to the length of the other.
 * @param ys The second collection, which may be repeated in the same way.
 * @param f It is called as `f(x, y, key, xs)`.
 * @returns An Array, or the array that `as` asks for. A plain object or a Map as `xs` keeps its keys, unless it is
 * repeated.
 * @throws `TypeError` if `f` is not a function, or an input is an object that is not a collection.
 * @throws `RangeError` if the lengths differ and neither is 1.
 * @throws `IndexedError` if `f` throws, or a cast would lose information.
 * @example
 * map2([1, 2, 3], 10, (x, y) => x * y, { as: 'int32' }); // => Int32Array.of(10, 20, 30)
 * map2([1, 2], [3, 4]); // => throws TypeError
 * map2([1, 2], [3, 4, 5], (x, y) => x * y); // => throws RangeError
 * map2([4, 5], 2, (x, y) => x / y, { as: 'int32' }); // => throws IndexedError
 */
export const map2: <X, Y, R, T extends As | undefined = undefined, This = void>(
  xs: X,
  ys: Y,
  f: PairCallback<X, Y, R, This>,
  options?: Map2Options<T, This>,
) => Mapped2<X, R, T> = /* @__PURE__ */ createPublicFunction(
  'map2',
  (xs: unknown, ys: unknown, f: unknown, rawOptions: unknown) => {
    const callback = readCallback('map2', f);
    const options = readOptions('map2', rawOptions, ['as', 'progress', 'thisArg']);
    const pairs = createPairs('map2', xs, ys);
    const collector = createCollector(readAsOption('map2', options.as), pairs.length);
    runPairs('map2', pairs, callback, options, collector);
    return getResults(collector, pairs.x.form, pairs.keys);
  },
);

/**
 * Calls a function on pairs of elements as {@link map2} does, but only for its side effects.
 *
 * @param xs The first collection. A primitive, or a collection of one element, is repeated to the length of the other.
 * @param ys The second collection, which may be repeated in the same way.
 * @param f It is called as `f(x, y, key, xs)`.
 * @returns `xs` itself.
 * @throws `TypeError` if `f` is not a function, or an input is an object that is not a collection.
 * @throws `RangeError` if the lengths differ and neither is 1.
 * @throws `IndexedError` if `f` throws.
 * @example
 * const lines = [];
 * walk2(['a', 'b'], [1, 2], (name, size) => lines.push(`${name}=${size}`)); // => ['a', 'b']
 * walk2([1, 2], [3, 4]); // => throws TypeError
 * walk2([1, 2], [3, 4, 5], () => {}); // => throws RangeError
 * walk2(['{'], 0, (text) => JSON.parse(text)); // => throws IndexedError
 */
export const walk2: <X, Y, This = void>(
  xs: X,
  ys: Y,
  f: PairCallback<X, Y, unknown, This>,
  options?: Walk2Options<This>,
) => X = /* @__PURE__ */ createPublicFunction('walk2', (xs: unknown, ys: unknown, f: unknown, rawOptions: unknown) => {
  const callback = readCallback('walk2', f);
  const options = readOptions('walk2', rawOptions, ['progress', 'thisArg']);
  runPairs('walk2', createPairs('walk2', xs, ys), callback, options);
  return xs;
});
