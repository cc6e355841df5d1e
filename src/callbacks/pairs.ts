// Pairs two collections by position, and calls a function on each pair.

import { runWalk } from '../codegen/run';
import { type Callback, createWalk, type WalkKind } from '../codegen/walk';
import { IndexedError } from '../core/indexed-error';
import { createReporter } from '../core/progress';
import {
  type CollectionElements,
  getKnownSize,
  getValueAt,
  type IndexedElements,
  toIndexed,
  toPairedElements,
  wrapItems,
} from '../input/collection';
import { withCursor } from '../input/cursor';
import type { ResultCollector } from './casts';

export interface Pairs {
  readonly x: IndexedElements;
  readonly y: IndexedElements;
  readonly length: number;
  /** The keys of `x`, unless it is recycled. */
  readonly keys: readonly unknown[] | undefined;
}

function toOperand(caller: string, value: unknown, partner?: CollectionElements): CollectionElements {
  const isPrimitive = value === null || (typeof value !== 'object' && typeof value !== 'function');
  return isPrimitive ? wrapItems(value, [value]) : toPairedElements(caller, value, partner);
}

/**
 * The number of elements to read: one more than can pair with `other`, so that an infinite iterable fails immediately.
 */
function getReadLimit(other: CollectionElements): number {
  const size = getKnownSize(other);
  return size === undefined || size === 1 ? Infinity : Math.max(size + 1, 2);
}

/** Reads two iterables of unknown length in lockstep, so that an infinite one is detected as too long. */
function readInLockstep(xs: CollectionElements, ys: CollectionElements): [IndexedElements, IndexedElements] {
  const [xValues, yValues]: unknown[][] = [[], []];
  withCursor(xs, 1, (x) =>
    withCursor(ys, 1, (y) => {
      let [hasX, hasY] = [true, true];
      while (
        (hasX && (hasY || yValues.length === 1 || xValues.length < 2)) ||
        (hasY && (xValues.length === 1 || yValues.length < 2))
      ) {
        hasX &&= x.next();
        hasY &&= y.next();
        if (hasX) xValues.push(x.value);
        if (hasY) yValues.push(y.value);
      }
    }),
  );
  return [wrapItems(xs.source, xValues), wrapItems(ys.source, yValues)];
}

export function createPairs(caller: string, xs: unknown, ys: unknown): Pairs {
  const xElements = toOperand(caller, xs);
  const yElements = toOperand(caller, ys, xElements);
  const [x, y] =
    getKnownSize(xElements) === undefined && getKnownSize(yElements) === undefined
      ? readInLockstep(xElements, yElements)
      : [toIndexed(xElements, getReadLimit(yElements)), toIndexed(yElements, getReadLimit(xElements))];
  if (x.length !== y.length && x.length !== 1 && y.length !== 1) {
    // Only the longer input may have been read partially.
    const formatCount = (elements: CollectionElements, { length }: IndexedElements): string =>
      `${getKnownSize(elements) ?? (length > Math.min(x.length, y.length) ? `at least ${length}` : length)}`;
    throw new RangeError(
      `${caller}: xs has ${formatCount(xElements, x)} elements and ys has ${formatCount(yElements, y)}. The lengths must be equal, or one of them 1`,
    );
  }
  const length = x.length === 1 ? y.length : x.length;
  return { x, y, length, keys: x.length === length ? x.keys : undefined };
}

/**
 * `variant` is the recycled operand ('x', 'y' or a space) followed by the collector's store statement. `acc` holds the
 * pairs, and `stopValue` the index that failed.
 */
const PAIRS_WALK: WalkKind = {
  step: 1,
  shared(walk, i, end) {
    const { f, self, collection, put } = walk;
    const { x, y, length, keys } = walk.acc as Pairs;
    const xStep = x.length === length ? 1 : 0;
    const yStep = y.length === length ? 1 : 0;
    try {
      for (; i < end; i++) {
        const result = f.call(self, getValueAt(x, i * xStep), getValueAt(y, i * yStep), keys ? keys[i] : i, collection);
        put?.(i, result);
      }
    } catch (cause) {
      walk.stopValue = i;
      throw cause;
    }
    return end;
  },
  emitSource({ call, each }, variant) {
    const recycled = variant[0];
    const leading = `x[${recycled === 'x' ? 0 : 'i'}], y[${recycled === 'y' ? 0 : 'i'}]`;
    return `try { ${each(`const v = ${call(leading)}; ${variant.replace(/^[xy]/, '')}`, 8)} } catch (cause) { walk.stopValue = i; throw cause; }`;
  },
};

/** Returns a function that processes the pairs with indices in [from, to). */
function createRangeRunner(
  caller: string,
  pairs: Pairs,
  f: Callback,
  thisArg: unknown,
  collector: ResultCollector | undefined,
): (from: number, to: number) => void {
  const { x, y, length, keys } = pairs;
  const walk = createWalk(PAIRS_WALK, f, thisArg, x.items ?? [], x.source);
  walk.y = y.items;
  walk.acc = pairs;
  // Usually one part is empty, so the variant is an existing string that the cache compares by identity.
  walk.variant = (x.length !== length ? 'x' : y.length !== length ? 'y' : '') + (collector?.storeStatement ?? '');
  walk.out = collector?.store;
  walk.put = collector?.put;
  const run = x.items && y.items && !keys ? runWalk : PAIRS_WALK.shared;
  return (from, to) => {
    try {
      run(walk, from, to);
    } catch (cause) {
      throw new IndexedError(caller, walk.stopValue as number, keys, cause);
    }
  };
}

/** With progress, the clock is read after this many pairs at most, and after every pair while they are slow. */
const PROGRESS_STRIDE = 64;

export function runPairs(
  caller: string,
  pairs: Pairs,
  f: Callback,
  { thisArg, progress }: { thisArg?: unknown; progress?: unknown },
  collector?: ResultCollector,
): void {
  const { length } = pairs;
  const reporter = createReporter(caller, progress, length);
  const run = createRangeRunner(caller, pairs, f, thisArg, collector);
  if (!reporter) {
    run(0, length);
    return;
  }
  try {
    for (let from = 0, stride = 1; from < length;) {
      const start = performance.now();
      const to = Math.min(from + stride, length);
      run(from, to);
      stride = performance.now() - start < 0.1 ? Math.min(2 * stride, PROGRESS_STRIDE) : 1;
      from = to;
      reporter.update(from);
    }
    reporter.finish(length);
  } finally {
    reporter.close();
  }
}
