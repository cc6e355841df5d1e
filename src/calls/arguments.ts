// Parses the arguments that the numeric functions have in common.

import { BY_MAGNITUDE, UINT8 } from '../core/abi';
import type { Dtype } from '../core/dtypes';
import { isOptions, NO_OPTIONS, type Options, readChoice, readFlag, readInteger, readOptions } from '../core/options';
import { describeValue } from '../core/show';
import type { AggregateOptions } from '../execution/aggregate';
import { isArrowVector } from '../input/arrow';
import { isBooleanArray } from '../input/boolean-array';
import { isValid } from '../input/chunks';
import { isObject } from '../input/containers';
import { isTensor } from '../input/foreign-ndarray';
import { isSameShape, type Layout } from '../input/ndarray';
import { openSource } from '../input/read-input';
import { findExpressionSource, getSourcePairingLayout, reorderForPairing, type Source } from '../input/source';
import { type AccessorCallback, areLengthsDifferent } from '../input/stream';
import { type Backend, NO_OTHERS, type Task } from '../runtime/task';
import type { ComplexOrder } from './option-types';

export const REDUCTION_OPTIONS: readonly string[] = ['backend', 'skipNaN', 'where', 'axis', 'keepdims'];

export const BACKENDS: readonly Backend[] = ['auto', 'js', 'wasm'];
const COMPLEX_ORDERS: readonly ComplexOrder[] = ['lexicographic', 'magnitude'];

function getOptionsHint(caller: string, argument: unknown, knownOptions: readonly string[]): string {
  if (caller === 'histogram') return 'Call histogram(x, { bins: 10 })';
  if (typeof argument === 'number') {
    if (!knownOptions.includes('axis')) return 'To fold several numbers, pass one array';
    return `For an ndarray's axis, pass { axis: ${argument} }; to fold several numbers, pass one array`;
  }
  return `${caller} folds one input; to combine two element by element, use map2`;
}

/** Whether `third` is a Map, in which case the call is a Map callback whose key argument may be any value. */
function isMapCallback(third: unknown): boolean {
  return isObject(third) && 'size' in third && 'get' in third;
}

export function findAccessor(second: unknown, third: unknown): AccessorCallback | undefined {
  return typeof second === 'function' && !isMapCallback(third) ? (second as AccessorCallback) : undefined;
}

/** Reads the options that follow the input and any accessor. A callback's `(x, index, array)` has no options. */
export function readTrailingOptions(
  caller: string,
  argument: unknown,
  next: unknown,
  knownOptions: readonly string[],
): Options {
  if (argument === undefined)
    return isOptions(next, knownOptions) ? readOptions(caller, next, knownOptions) : NO_OPTIONS;
  if (isMapCallback(next)) return NO_OPTIONS;
  if (isOptions(argument, knownOptions)) return readOptions(caller, argument, knownOptions);
  if (typeof argument === 'function') return readOptions(caller, next, knownOptions);
  if ((typeof argument === 'number' || typeof argument === 'string') && isObject(next)) return NO_OPTIONS;
  throw new TypeError(
    `${caller}: expected an options object, but got ${describeValue(argument)}. ${getOptionsHint(caller, argument, knownOptions)}`,
  );
}

/** Returns the layout that defines a task's element order: that of the first operand that has one. */
export function getPrimaryLayout({ x, others, where }: Pick<Task, 'x' | 'others' | 'where'>): Layout | undefined {
  return (
    getSourcePairingLayout(x) ??
    others.map(getSourcePairingLayout).find(Boolean) ??
    (where && getSourcePairingLayout(where))
  );
}

export function createTask(caller: string, x: Source, options: Options, operands: readonly Source[] = NO_OTHERS): Task {
  const isPaired = operands.length > 0 || options.where !== undefined;
  const primaryLayout = isPaired ? getPrimaryLayout({ x, others: operands, where: undefined }) : undefined;
  return {
    caller,
    x,
    others: primaryLayout ? operands.map((other) => reorderForPairing(other, primaryLayout)) : operands,
    where:
      options.where === undefined ? undefined : reorderForPairing(readWhere(caller, options.where, x), primaryLayout),
    skipNaN: readFlag(caller, 'skipNaN', options.skipNaN),
    backend: readChoice(caller, 'backend', options.backend, BACKENDS),
    lines: 1,
  };
}

function readWhere(caller: string, where: unknown, x: Source): Source {
  const source =
    ArrayBuffer.isView(where) || isArrowVector(where) || isTensor(where) || isBooleanArray(where)
      ? openSource(caller, where)
      : findExpressionSource(caller, where, true);
  if (source?.dtype.code !== UINT8) {
    throw new TypeError(
      `${caller}: where must be a Uint8Array, an ndarray of one or an Arrow bool vector, but got ${describeValue(where)}. Make one with lazy, between or Uint8Array.from`,
    );
  }
  if (areLengthsDifferent(source.length, x.length)) {
    throw new RangeError(
      `${caller}: where must have a byte for each of the ${x.length} elements, but has ${source.length}`,
    );
  }
  const shape = source.layout?.shape ?? [];
  if (x.layout && shape.length > 1 && !isSameShape(shape, x.layout.shape))
    throw new RangeError(`${caller}: where must have shape [${x.layout.shape}], but has [${shape}]`);
  // A null in the mask skips its element.
  const chunks = source.chunks?.map((chunk) => {
    if (!chunk.validity) return chunk;
    const data = (chunk.data as Uint8Array).map((byte, i) => (isValid(chunk, i) ? byte : 0));
    return { ...chunk, data, validity: undefined };
  });
  return chunks ? { ...source, chunks } : source;
}

/** Returns the dtype of the task's first operand. Throws a TypeError if it is complex. */
export function requireRealDtype({ caller, x }: Task): Dtype {
  if (x.dtype.kind !== 'complex') return x.dtype;
  throw new TypeError(
    `${caller}: the input is ${x.dtype.name}, but ${caller} takes real values. Pass one part, or the magnitudes`,
  );
}

/** Returns `options.axis` as a non-negative index, or undefined if it is not set. */
export function readAxis({ caller, x }: Task, options: Options): number | undefined {
  if (options.axis === undefined) return undefined;
  if (!x.layout)
    throw new TypeError(`${caller}: axis needs an ndarray, such as { data, shape }, nested arrays or a reshape result`);
  const { shape } = x.layout;
  if (shape.length === 0) throw new RangeError(`${caller}: a 0-d ndarray has no axis`);
  return (readInteger(caller, 'axis', options.axis, -shape.length, shape.length - 1) + shape.length) % shape.length;
}

export function readDdof(caller: string, { ddof = 1 }: Options): number {
  if (typeof ddof !== 'number') throw new TypeError(`${caller}: ddof must be a number, but got ${describeValue(ddof)}`);
  if (ddof >= 0 && ddof < Infinity) return ddof;
  throw new RangeError(`${caller}: ddof must be 0 or more, but got ${ddof}`);
}

/** Validates the options that a statistic's `finalize` may read. */
export function readAggregateOptions(caller: string, options: Options): AggregateOptions {
  return {
    ddof: readDdof(caller, options),
    bias: options.bias === undefined || readFlag(caller, 'bias', options.bias),
  };
}

/** Returns the kernel flag for the complex ordering in `options.by`. */
export function readOrder({ caller, x }: Task, options: Options): number {
  const by = readChoice(caller, 'by', options.by, COMPLEX_ORDERS);
  if (by === 'magnitude' && x.dtype.kind !== 'complex') {
    throw new TypeError(`${caller}: by: 'magnitude' orders complex values, but the input is ${x.dtype.name}`);
  }
  return by === 'magnitude' ? BY_MAGNITUDE : 0;
}
