// The types of collections, and of the callbacks and results that follow from them.
import type { Complex } from '../core/dtypes';
import type { ArrowVector, ComplexBuffer, Ndarray } from './types';

/** An array, typed array, array-like, accessor array, ndarray, Arrow vector, Map, other iterable or plain object. */
export type Collection = object;

type AccessorCollection<T> = {
  readonly length: number;
  get(index: number): T | undefined;
  set(...args: never[]): unknown;
};

/** ArrayLike alone would match any record with a `length`. */
type IsIndexable<C> = C extends { readonly length: number }
  ? 0 extends keyof C
    ? true
    : keyof C extends 'length'
      ? true
      : false
  : false;

/** Elements of an untyped ndarray count as numbers. */
type NdarrayElement<Data> = unknown extends Data ? number : ElementOf<Data>;

/** The type of a collection's elements. */
export type ElementOf<C> = C extends readonly (infer T)[]
  ? T
  : C extends ReadonlyMap<unknown, infer T>
    ? T
    : C extends ComplexBuffer
      ? Complex
      : C extends ArrowVector<infer T>
        ? T | null
        : C extends Ndarray<infer Data>
          ? NdarrayElement<Data>
          : C extends AccessorCollection<infer T>
            ? T
            : IsIndexable<C> extends true
              ? C extends ArrayLike<infer T>
                ? T
                : unknown
              : C extends Iterable<infer T>
                ? T
                : C extends AsyncIterable<infer T>
                  ? T
                  : C[keyof C & (string | number)];

type IsPositional<C> = C extends
  | Iterable<unknown>
  | AsyncIterable<unknown>
  | Ndarray
  | AccessorCollection<unknown>
  | ComplexBuffer
  ? true
  : IsIndexable<C>;

/** The key for a Map or a plain object, and otherwise the index. */
export type KeyOf<C> =
  C extends ReadonlyMap<infer K, unknown>
    ? K
    : IsPositional<C> extends true
      ? number
      : `${keyof C & (string | number)}`;

/** Values of type T in the form of C: a Map for a Map, a plain object for a plain object, and otherwise `Rest`. */
export type MappedCollection<C, T, ExtraKey extends string = never, Rest = T[]> =
  C extends ReadonlyMap<infer K, unknown>
    ? Map<K | ExtraKey, T>
    : IsPositional<C> extends true
      ? Rest
      : { -readonly [K in keyof C | ExtraKey]: T };

/** Like `MappedCollection`, but the keys of a plain object are optional. */
export type FilteredCollection<C, T> =
  IsPositional<C> extends true ? MappedCollection<C, T> : Partial<MappedCollection<C, T>>;

/** The result type of an op that is applied to values of types A and B. */
export type PromotedValue<A, B> = A extends Complex ? Complex : B;
