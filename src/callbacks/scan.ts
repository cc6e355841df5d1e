import type { OutOr } from '../calls/option-types';
import { assertNoPartialOverlap } from '../calls/out-option';
import { runWalk } from '../codegen/run';
import { createWalk, type Walk, type WalkKind } from '../codegen/walk';
import { NO_KERNEL } from '../core/abi';
import type { TypedArray } from '../core/dtypes';
import { createPublicFunction } from '../core/explainable';
import { IndexedError } from '../core/indexed-error';
import { type Options, readOptions } from '../core/options';
import { describeValue } from '../core/show';
import { getUnkeyedItems, getValueAt, type IndexedElements, toElements, toIndexed } from '../input/collection';
import type { Collection } from '../input/collection-types';
import { findSource } from '../input/read-input';
import { findBufferSource } from '../input/source';
import type { ComplexBuffer } from '../input/types';
import {
  createCollector,
  createDtypeCollector,
  createListCollector,
  getResults,
  type ResultCollector,
  readAsOption,
} from './casts';
import { type Done, isDone } from './done';
import { readCallback } from './fold-function';
import { emitFoldSource } from './fold-walk';
import type { As, Mapped2 } from './map2';
import type { Reducer } from './reduce';

export interface ScanOptions<T, Out, This> {
  /** Casts the results, as for {@link map2}. The reducer still gets what it returned. By default nothing is cast. */
  as?: T;
  /**
   * An Array, a typed array or a complex buffer to write to, which is then returned. It may be `xs` itself. By default
   * a new one is made.
   */
  out?: Out;
  /** What `this` is inside the reducer. The default is `undefined`. */
  thisArg?: This;
}

/** Scans the indices [i, end) of any indexed collection. */
function scanElements(walk: Walk, xs: Pick<IndexedElements, 'items' | 'get' | 'keys'>, i: number, end: number): number {
  const { f, self, collection, put } = walk;
  let { acc } = walk;
  for (; i < end; i++) {
    const next = f.call(self, acc, getValueAt(xs, i), xs.keys ? xs.keys[i] : i, collection);
    if (isDone(next)) {
      walk.stopValue = next;
      break;
    }
    put?.(i, next);
    acc = next;
  }
  walk.acc = acc;
  return i;
}

/** `variant` is the collector's store statement. */
const SCAN_WALK: WalkKind = {
  step: 1,
  helper: isDone,
  shared: (walk, i, end) => scanElements(walk, { items: walk.x, get: undefined, keys: undefined }, i, end),
  emitSource: (emitter, storeStatement) => emitFoldSource(emitter, 'acc, x[i]', 1, storeStatement),
};

function createScanCollector({ as, out }: Options, { source, length }: IndexedElements): ResultCollector {
  const name = readAsOption('scan', as);
  if (out === undefined) return createCollector(name, length);
  const elements = findBufferSource('scan', out);
  if (elements ? elements.dtype.code === NO_KERNEL : !Array.isArray(out))
    throw new TypeError(`scan: out must be an Array, a typed array or a complex buffer, but got ${describeValue(out)}`);
  const names = elements ? ['any', elements.dtype.name] : ['any', 'boolean', 'string'];
  if (!names.includes(name))
    throw new TypeError(`scan: as is '${name}', but out is ${describeValue(out)}. Omit one of them`);
  const { length: outLength } = elements ?? (out as unknown[]);
  if (outLength !== length) throw new RangeError(`scan: out must have ${length} elements, but has ${outLength}`);
  const input = findSource('scan', source);
  if (input?.layout && input.list === out)
    throw new RangeError('scan: out is the data of the input, whose order may differ. Pass a separate array');
  if (!elements?.data) return createListCollector(name as 'any', out as unknown[]);
  if (input) assertNoPartialOverlap('scan', { result: out, elements }, input);
  return createDtypeCollector(elements.dtype, elements.data);
}

function runScan(input: unknown, initial: unknown, f: unknown, rawOptions: unknown): unknown {
  if (typeof f !== 'function' && typeof initial === 'function')
    throw new TypeError('scan: the initial value comes before the reducer. Call scan(xs, initial, reducer, options?)');
  const reducer = readCallback('scan', f);
  const options = readOptions('scan', rawOptions, ['as', 'out', 'thisArg']);
  const xs = toIndexed(toElements('scan', input));
  const { length, keys } = xs;
  const collector = createScanCollector(options, xs);
  const items = getUnkeyedItems(xs);
  const walk = createWalk(SCAN_WALK, reducer, options.thisArg, items ?? [], input);
  walk.acc = initial;
  walk.variant = collector.storeStatement;
  walk.out = collector.store;
  walk.put = (index, value) => {
    try {
      return collector.put(index, value);
    } catch (cause) {
      throw new IndexedError('scan', index, keys, cause);
    }
  };
  const stopIndex = items ? runWalk(walk, 0, length) : scanElements(walk, xs, 0, length);
  const values = (walk.stopValue as Done<unknown> | undefined)?.values;
  for (let index = stopIndex; index < length; index++) walk.put(index, values?.length ? values[0] : walk.acc);
  return options.out ?? getResults(collector, xs.form, keys);
}

/**
 * Gives the accumulator after each element, so that the result fits beside its input. Unlike {@link accumulate}, it
 * leaves the initial value out.
 *
 * @param xs The collection, such as an array, a Map, another iterable or a plain object.
 * @param initial The accumulator before the first element.
 * @param reducer It is called as `reducer(acc, value, key, xs)`, and returns the next accumulator. After {@link done},
 * the last accumulator repeats to the end.
 * @returns An Array as long as `xs`, or what `as` or `out` asks for. A plain object or a Map keeps its keys.
 * @throws `TypeError` if `xs` is not a collection, if the reducer is not a function, or if `as` disagrees with `out`.
 * @throws `RangeError` if `out` has another length than `xs`, or overlaps it in part.
 * @throws `IndexedError` if a cast would lose information.
 * @example
 * scan([1, 2, 3], 10, (total, x) => total + x, { as: 'int32' }); // => Int32Array.of(11, 13, 16)
 * scan([1, 2], (total, x) => total + x); // => throws TypeError
 * scan([1, 2], 0, (total, x) => total + x, { out: [0] }); // => throws RangeError
 * scan([1, 2], 0.5, (total, x) => total + x, { as: 'int32' }); // => throws IndexedError
 */
export const scan: <
  C extends Collection,
  A,
  D = never,
  T extends As | undefined = undefined,
  Out extends TypedArray | ComplexBuffer | unknown[] = never,
  This = void,
>(
  xs: C,
  initial: A,
  reducer: Reducer<C, A, D, This>,
  options?: ScanOptions<T, Out, This>,
) => OutOr<Out, Mapped2<C, A | D, T>> = /* @__PURE__ */ createPublicFunction('scan', runScan);
