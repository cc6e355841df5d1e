import { createNdarray, wrapStorage } from '../calls/output';
import {
  DTYPES,
  type Dtype,
  type DtypeName,
  FLOAT16,
  getWideDtype,
  parseDtype,
  type Storage,
  type TypedArray,
} from '../core/dtypes';
import { isPlainObject, readInteger } from '../core/options';
import { describeValue } from '../core/show';
import type { ComplexArray } from '../input/complex-array';
import { createDenseLayout } from '../input/ndarray';
import { setMaskLayout } from '../input/pairing';
import { toSource } from '../input/read-input';
import { getSourcePairingLayout, isContiguous, type Source } from '../input/source';
import type { ArrayOf, DenseNdarray, NarrowArray, NestedArray, NumericInput, Tensor } from '../input/types';
import { allocateResident, CACHE_LINE, MAX_ARRAY_BYTES } from '../runtime/memory/allocate';
import { getMemoryRegistry } from '../runtime/memory/registry';
import { readBlocks } from '../runtime/tiles/read';

/** The return type of `resident` for the input `X`. */
export type Resident<X> = X extends TypedArray | ComplexArray
  ? NarrowArray<X>
  : X extends Tensor | NestedArray
    ? DenseNdarray<NarrowArray<X>>
    : NarrowArray<X>;

export function allocStorage(caller: string, dtype: Dtype, length: number): Storage {
  if (length * dtype.bytes > MAX_ARRAY_BYTES) {
    throw new RangeError(
      `${caller}: ${length} ${dtype.name} values exceed the limit of 3.75 GiB (${MAX_ARRAY_BYTES / dtype.bytes} values) for one array. Split the data`,
    );
  }
  const { buffer, byteOffset } = allocateResident(length * dtype.bytes);
  return new dtype.Array(buffer, byteOffset, length * dtype.width);
}

/**
 * Allocates a resident array, which the kernels fold with no copy if it has at least 16 KiB. It never detaches and needs
 * no freeing. Its `buffer` is shared memory that holds only this array and zero padding.
 *
 * @param dtype The type of the elements, such as `'float64'`, `'int32'` or `'complex128'`.
 * @param length The number of elements.
 * @returns A real typed array that is filled with zeros, or a `ComplexArray` for a complex dtype.
 * @throws `TypeError` if the dtype is unknown, or `length` is not a number.
 * @throws `RangeError` if `length` is negative or not an integer, or if the array would exceed 3.75 GiB.
 * @example
 * const x = alloc('float32', 1000).fill(0.5);
 * sum(x); // => 500
 * alloc('double', 10); // => throws TypeError
 * alloc('float64', 1e9); // => throws RangeError
 */
export function alloc<D extends DtypeName>(dtype: D, length: number): ArrayOf<D> {
  const descriptor = parseDtype(dtype, 'alloc');
  return wrapStorage(
    descriptor,
    allocStorage('alloc', descriptor, readInteger('alloc', 'length', length, 0)),
  ) as ArrayOf<D>;
}

/**
 * Padding between arrays, which would map to the same cache sets if their offsets differed by a multiple of the page
 * size.
 */
const STAGGER_BYTES = 5 * CACHE_LINE;

/**
 * Allocates several resident arrays of one length in one buffer. No call requires it, but a call on arrays that fit in
 * the CPU cache is faster if they share a buffer. Any one of the arrays keeps all of them alive.
 *
 * @param dtypes The dtype of each array, by its name.
 * @param length The number of elements in each array.
 * @returns A record with the same names, and for each an array as {@link alloc} makes it.
 * @throws `TypeError` if `dtypes` is not a record of dtypes, or `length` is not a number.
 * @throws `RangeError` if `length` is negative or not an integer, or if the arrays together would exceed 3.75 GiB.
 * @example
 * const { price, sold } = allocTogether({ price: 'float64', sold: 'uint16' }, 10_000);
 * dot(price.fill(2.5), sold.fill(2)); // => 50_000
 * explain(dot, price, sold).memory; // => 'resident'
 * allocTogether(['float64'], 10); // => throws TypeError
 * allocTogether({ x: 'float64', y: 'float64' }, 3e8); // => throws RangeError
 */
export function allocTogether<const Dtypes extends Readonly<Record<string, DtypeName>>>(
  dtypes: Dtypes,
  length: number,
): { -readonly [Name in keyof Dtypes]: ArrayOf<Dtypes[Name]> } {
  if (!isPlainObject(dtypes)) {
    throw new TypeError(
      `allocTogether: expected a record of dtypes, such as { x: 'float64' }, but got ${describeValue(dtypes)}`,
    );
  }
  const count = readInteger('allocTogether', 'length', length, 0);
  let end = 0;
  const columns = Object.entries(dtypes).map(([name, dtypeName]) => {
    const dtype = parseDtype(dtypeName, 'allocTogether');
    const start = end === 0 ? 0 : Math.ceil(end / CACHE_LINE) * CACHE_LINE + STAGGER_BYTES;
    end = start + count * dtype.bytes;
    return { name, dtype, start };
  });
  if (end > MAX_ARRAY_BYTES) {
    throw new RangeError(
      `allocTogether: ${columns.length} arrays of ${count} values take ${end} bytes, which exceeds the limit of 3.75 GiB for one buffer. Split the data`,
    );
  }
  const { buffer, byteOffset } = allocateResident(end);
  const arrays = columns.map(({ name, dtype, start }) => [
    name,
    wrapStorage(dtype, new dtype.Array(buffer, byteOffset + start, count * dtype.width)),
  ]);
  return Object.fromEntries(arrays);
}

function copyElements(source: Source, to: Storage): void {
  const { dtype, data, offset, length } = source;
  if (data && isContiguous(source) && dtype !== FLOAT16) {
    to.set(data.subarray(offset * dtype.width, (offset + length) * dtype.width));
    return;
  }
  readBlocks('resident', source, 0, length, (values, valid, start) => {
    const nullIndex = valid?.indexOf(0) ?? -1;
    if (nullIndex >= 0) {
      throw new TypeError(
        `resident: the element at index ${start + nullIndex} is null, which a typed array cannot hold. Fold the input as it is, or replace its nulls`,
      );
    }
    to.set(values, start * dtype.width);
  });
}

/**
 * Copies an input into WASM memory, so that later folds need no copy.
 *
 * @param x The values, which may be real or complex, but not null.
 * @returns A copy made by {@link alloc}, or `x` itself if it is resident already. An ndarray stays an ndarray, and
 * nested arrays become one.
 * @throws `TypeError` if `x` is not a numeric input, or holds a null, which a typed array cannot.
 * @throws `RangeError` if the copy would exceed 3.75 GiB.
 * @example
 * const x = resident(new Float64Array(10_000));
 * explain(sum, x).memory; // => 'resident'
 * resident([1, null]); // => throws TypeError
 * resident({ data: [1], shape: [1e9], strides: [0] }); // => throws RangeError
 */
export function resident<X extends NumericInput>(x: X): Resident<X> {
  const source = toSource('resident', x);
  if (source.data && getMemoryRegistry().has(source.data.buffer)) return x as unknown as Resident<X>;
  const dtype = source.layout?.isOverVector
    ? getWideDtype(source.dtype)
    : source.dtype === FLOAT16
      ? DTYPES.float32
      : source.dtype;
  const storage = allocStorage('resident', dtype, source.length);
  copyElements(source, storage);
  if (!source.layout) setMaskLayout(storage, getSourcePairingLayout(source));
  const data = wrapStorage(dtype, storage);
  return (
    source.layout ? createNdarray(data, createDenseLayout(source.layout.shape, source.layout.order)) : data
  ) as Resident<X>;
}
