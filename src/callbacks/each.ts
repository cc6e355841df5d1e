// map, filter, find, count and forEach.

import { runWalk } from '../codegen/run';
import { createWalk, type Walk, type WalkKind } from '../codegen/walk';
import { FLOAT16, getArrayDtype } from '../core/dtypes';
import { createPublicFunction } from '../core/explainable';
import { COMPILED_LOOP_CHUNK_LENGTH } from '../core/thresholds';
import { getUnkeyedItems, toElements } from '../input/collection';
import type { Collection, ElementOf, FilteredCollection, KeyOf, MappedCollection } from '../input/collection-types';
import { withCursor } from '../input/cursor';
import { readCallback } from './fold-function';
import { buildCollection, createResults } from './results';

export type Visitor<C, R, This = void> = (this: This, value: ElementOf<C>, key: KeyOf<C>, xs: C) => R;
type Guard<C, T extends ElementOf<C>, This> = (this: This, value: ElementOf<C>, key: KeyOf<C>, xs: C) => value is T;

type VisitName = 'map' | 'filter' | 'find' | 'count' | 'forEach';

interface VisitKind extends WalkKind {
  readonly name: VisitName;
}

/**
 * Handles the callback's `result` for one element, and returns true to stop. V8 inlines this branch on `name`, but
 * would not inline five separate handlers.
 */
function handleResult(name: VisitName, walk: Walk, result: unknown, value: unknown, index: number): boolean {
  if (name === 'map') (walk.out as unknown[])[index] = result;
  else if (!result) return false;
  else if (name === 'count') (walk.acc as number)++;
  else if (name === 'filter') (walk.out as unknown[]).push(value);
  else if (name === 'find') walk.stopValue = value;
  return name === 'find';
}

function visitShared(walk: Walk, i: number, end: number): number {
  const { f, self, x, collection } = walk;
  const { name } = walk.kind as VisitKind;
  for (; i < end; i++) {
    const value = x[i];
    if (
      handleResult(
        name,
        walk,
        self === undefined ? f(value, i, collection) : f.call(self, value, i, collection),
        value,
        i,
      )
    )
      break;
  }
  return i;
}

/**
 * The variant of `filter` for a long typed array. If the previous chunk had a mix of results, it collects the kept
 * elements in the buffer `y`, so that no branch depends on a result. `acc` is the fraction of that chunk that was kept.
 * An element is undefined if the callback has shrunk the array.
 */
function emitBufferedFilter(emitLoop: (body: string) => string, branchingLoop: string): string {
  const flush = 'for (let k = 0; k < n; k++) out[out.length] = y[k]; n = 0;';
  const loop = emitLoop(`if (e !== undefined) { y[n] = e; n += +!!v; } else if (v) { ${flush} out.push(e); }`);
  return `const size = out.length, count = end - i; if (walk.acc > 0.02 && walk.acc < 0.9) { ${loop} ${flush} }
    else { ${branchingLoop} } walk.acc = (out.length - size) / count;`;
}

/** `statement` is the source equivalent of `handleResult`, with the result `v` and the element `e`. */
function createVisitKind(name: VisitName, statement: string): VisitKind {
  return {
    step: 1,
    name,
    shared: visitShared,
    emitSource({ call, each }, variant) {
      const emitLoop = (body: string): string => each(`const e = x[i]; const v = ${call('e')}; ${body}`);
      const loop = emitLoop(statement);
      return `let n = 0; ${variant ? emitBufferedFilter(emitLoop, loop) : `${loop} if (n > 0) walk.acc += n;`}`;
    },
  };
}

/** Returns the result of a function that collects no values. Only `find` sets `stopValue`. */
function getScalarResult(name: VisitName, walk: Walk): unknown {
  return name === 'count' ? walk.acc : walk.stopValue;
}

function visitElements(kind: VisitKind, xs: unknown, f: unknown, thisArg: unknown): unknown {
  const { name } = kind;
  const callback = readCallback(name, f);
  const elements = toElements(name, xs);
  const items = getUnkeyedItems(elements);
  const walk = createWalk(kind, callback, thisArg, items ?? [], xs);
  const out =
    name === 'map' && items ? createResults(items.length) : name === 'map' || name === 'filter' ? [] : undefined;
  walk.out = out;
  walk.acc = 0;
  if (items) {
    const dtype = name === 'filter' && items.length > COMPILED_LOOP_CHUNK_LENGTH && getArrayDtype(items);
    if (dtype && dtype !== FLOAT16) {
      walk.y = new dtype.Array(COMPILED_LOOP_CHUNK_LENGTH);
      walk.variant = 'buffered';
    }
    runWalk(walk, 0, items.length);
    return out ?? getScalarResult(name, walk);
  }
  const keys: unknown[] = [];
  withCursor(elements, 1, (cursor) => {
    for (let index = 0; cursor.next(); index++) {
      const { value, key } = cursor;
      if (handleResult(name, walk, callback.call(thisArg, value, key, xs), value, index)) break;
      if (out && elements.form !== 'array' && keys.length < out.length) keys.push(key);
    }
  });
  return out ? buildCollection(elements.form, out, keys) : getScalarResult(name, walk);
}

function createVisitFunction<F>(name: VisitName, statement: string): F {
  const kind = createVisitKind(name, statement);
  return createPublicFunction(name, (xs: unknown, f: unknown, thisArg: unknown) => visitElements(kind, xs, f, thisArg));
}

/**
 * Calls a function on each element, and collects the results.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param f It is called as `f(value, key, xs)`.
 * @param thisArg What `this` is inside the function.
 * @returns A plain object for a plain object, a Map for a Map, and otherwise an Array.
 * @throws `TypeError` if `xs` is not a collection, or `f` is not a function.
 * @example
 * map({ a: 1, b: 2 }, (x) => x * 10); // => { a: 10, b: 20 }
 * map('abc', (letter) => letter); // => throws TypeError
 */
export const map: <C extends Collection, R, This = void>(
  xs: C,
  f: Visitor<C, R, This>,
  thisArg?: This,
) => MappedCollection<C, R> = /* @__PURE__ */ createVisitFunction('map', 'out[i] = v;');

export interface Filter {
  <C extends Collection, T extends ElementOf<C>, This = void>(
    xs: C,
    f: Guard<C, T, This>,
    thisArg?: This,
  ): FilteredCollection<C, T>;
  <C extends Collection, This = void>(
    xs: C,
    f: Visitor<C, unknown, This>,
    thisArg?: This,
  ): FilteredCollection<C, ElementOf<C>>;
}

/**
 * Keeps the elements that pass a test.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param f It is called as `f(value, key, xs)`, and keeps the element by returning a truthy value.
 * @param thisArg What `this` is inside the function.
 * @returns A plain object for a plain object, a Map for a Map, and otherwise an Array.
 * @throws `TypeError` if `xs` is not a collection, or `f` is not a function.
 * @example
 * filter(new Set([1, 2, 3]), (x) => x !== 2); // => [1, 3]
 * filter([1, 2, 3], 2); // => throws TypeError
 */
export const filter: Filter = /* @__PURE__ */ createVisitFunction('filter', 'if (v) out[out.length] = e;');

export interface Find {
  <C extends Collection, T extends ElementOf<C>, This = void>(
    xs: C,
    f: Guard<C, T, This>,
    thisArg?: This,
  ): T | undefined;
  <C extends Collection, This = void>(xs: C, f: Visitor<C, unknown, This>, thisArg?: This): ElementOf<C> | undefined;
}

/**
 * Finds the first element that passes a test, and reads no further.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param f It is called as `f(value, key, xs)`, and picks the element by returning a truthy value.
 * @param thisArg What `this` is inside the function.
 * @returns The element, or `undefined` if none passes.
 * @throws `TypeError` if `xs` is not a collection, or `f` is not a function.
 * @example
 * find({ a: 1, b: 5, c: 9 }, (x) => x > 2); // => 5
 * find([1, 5, 9], 5); // => throws TypeError
 */
export const find: Find = /* @__PURE__ */ createVisitFunction('find', 'if (v) { walk.stopValue = e; return i; }');

/**
 * Counts the elements that pass a test.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param f It is called as `f(value, key, xs)`, and the element counts if it returns a truthy value.
 * @param thisArg What `this` is inside the function.
 * @returns How many elements passed.
 * @throws `TypeError` if `xs` is not a collection, or `f` is not a function.
 * @example
 * count([23, 63, 12], (x) => x % 3 === 0); // => 2
 * count([23, 63, 12]); // => throws TypeError
 */
export const count: <C extends Collection, This = void>(xs: C, f: Visitor<C, unknown, This>, thisArg?: This) => number =
  /* @__PURE__ */ createVisitFunction('count', 'n += +!!v;');

/**
 * Calls a function on each element, in order.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param f It is called as `f(value, key, xs)`.
 * @param thisArg What `this` is inside the function.
 * @returns Nothing.
 * @throws `TypeError` if `xs` is not a collection, or `f` is not a function.
 * @example
 * const seen = [];
 * forEach({ a: 1 }, (value, key) => seen.push([key, value]));
 * seen; // => [['a', 1]]
 * forEach(3, (value) => seen.push(value)); // => throws TypeError
 */
export const forEach: <C extends Collection, This = void>(xs: C, f: Visitor<C, unknown, This>, thisArg?: This) => void =
  /* @__PURE__ */ createVisitFunction('forEach', '');
