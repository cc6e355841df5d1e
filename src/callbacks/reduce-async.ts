import { createPublicFunction } from '../core/explainable';
import { type CollectionElements, toElements } from '../input/collection';
import type { Collection, ElementOf, KeyOf } from '../input/collection-types';
import { isObject } from '../input/containers';
import { openCursor } from '../input/cursor';
import { type Done, isDone } from './done';
import { createEmptyCollectionError } from './fold';
import { readInitial, readReducer } from './fold-function';
import { NO_INITIAL } from './kernel-op';

export type AsyncReducer<C, A, D, This = void> = (
  this: This,
  acc: A,
  value: Awaited<ElementOf<C>>,
  key: KeyOf<C>,
  xs: C,
) => A | Done<D> | PromiseLike<A | Done<D>>;

export interface ReduceAsync {
  <C extends Collection, D = never>(
    xs: C,
    reducer: AsyncReducer<C, Awaited<ElementOf<C>>, D>,
  ): Promise<Awaited<ElementOf<C>> | D>;
  <C extends Collection, A, D = never, This = void>(
    xs: C,
    initial: A | PromiseLike<A>,
    reducer: AsyncReducer<C, A, D, This>,
    thisArg?: This,
  ): Promise<A | D>;
}

/** Values with their keys. Leaving the loop over them closes the collection's own iterator. */
type Entries = AsyncGenerator<[value: unknown, key: unknown]>;

async function* iterateAsyncEntries(xs: AsyncIterable<unknown>): Entries {
  let index = 0;
  for await (const value of xs) yield [value, index++];
}

async function* iterateAwaitedEntries(elements: CollectionElements): Entries {
  const cursor = openCursor(elements);
  try {
    while (cursor.next()) yield [await cursor.value, cursor.key];
  } catch (error) {
    cursor.close(true);
    throw error;
  } finally {
    cursor.close(false);
  }
}

async function foldAsync(...args: unknown[]): Promise<unknown> {
  const [xs, , , thisArg] = args;
  const reducer = readReducer('reduceAsync', args, 1);
  // Before the first await, so that the length is the one at the call.
  const entries =
    isObject(xs) && Symbol.asyncIterator in xs
      ? iterateAsyncEntries(xs as AsyncIterable<unknown>)
      : iterateAwaitedEntries(toElements('reduceAsync', xs));
  let acc = await readInitial(args, 1);
  for await (const [value, key] of entries) {
    if (acc === NO_INITIAL) {
      acc = value;
      continue;
    }
    const next = await reducer.call(thisArg, acc, value, key, xs);
    if (isDone(next)) return next.values.length === 0 ? acc : next.values[0];
    acc = next;
  }
  if (acc === NO_INITIAL) throw createEmptyCollectionError('reduceAsync');
  return acc;
}

/**
 * Folds as {@link reduce} does, but awaits each step before the next.
 *
 * @param xs A collection or an async iterable. Elements that are promises are awaited.
 * @param initial The first accumulator, or a promise of it. Without it, the fold starts from the first element.
 * @param reducer It is called as `reducer(acc, value, key, xs)`, and may be async. It may return {@link done} to stop.
 * @param thisArg What `this` is inside the function.
 * @returns A promise of the last accumulator. Any error rejects it.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `xs` is empty and there is
 * no `initial`.
 * @example
 * await reduceAsync([1, 2, 3], 0, async (total, x) => total + x); // => 6
 * await reduceAsync([], async (total, x) => total + x); // => throws TypeError
 */
export const reduceAsync: ReduceAsync = /* @__PURE__ */ createPublicFunction('reduceAsync', foldAsync);
