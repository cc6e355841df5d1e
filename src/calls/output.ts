// The arrays that results are written to.
import { type Dtype, FLOAT16, type Storage } from '../core/dtypes';
import { ComplexArray } from '../input/complex-array';
import { createDenseLayout, type DenseLayout } from '../input/ndarray';
import { applyLayout, createArraySource, type Source } from '../input/source';
import type { DenseNdarray } from '../input/types';

/** 8 GiB. A few bytes of broadcast input can request a result that would exhaust the machine's memory. */
const MAX_RESULT_BYTES = 8589934592;

export interface Output {
  /** The value returned to the caller. */
  readonly result: unknown;
  /** The destination of the results. Float16 values are stored in a native Float16Array, not as raw bits. */
  readonly elements: Source;
}

export type Allocate = (caller: string, dtype: Dtype, length: number) => Storage;

/** Returns `data` as the public array type of `dtype`: a ComplexArray if it is complex, and otherwise `data` itself. */
export function wrapStorage(dtype: Dtype, data: Storage): unknown {
  return dtype.kind === 'complex' ? new ComplexArray(data as Float64Array) : data;
}

export const allocateNonResident: Allocate = (caller, dtype, length) => {
  if (length * dtype.bytes > MAX_RESULT_BYTES) {
    throw new RangeError(`${caller}: a result of ${length} ${dtype.name} values exceeds the limit of 8 GiB`);
  }
  const Storage = dtype === FLOAT16 ? (Float16Array as unknown as Dtype['Array']) : dtype.Array;
  try {
    return new Storage(length * dtype.width);
  } catch (cause) {
    throw new RangeError(
      `${caller}: a result of ${length} ${dtype.name} values is more than this runtime can allocate`,
      { cause },
    );
  }
};

/** Allocates an output array, or a row-major ndarray if `shape` is set. */
export function createOutput(
  caller: string,
  dtype: Dtype,
  length: number,
  shape?: readonly number[],
  allocate: Allocate = allocateNonResident,
): Output {
  const data = allocate(caller, dtype, length);
  const elements = createArraySource(dtype, data);
  if (!shape) return { result: wrapStorage(dtype, data), elements };
  const layout = createDenseLayout(shape, 'row-major');
  return { result: createNdarray(wrapStorage(dtype, data), layout), elements: applyLayout(elements, layout) };
}

/** Creates the public ndarray object for `data` and a layout. */
export function createNdarray<Data>(data: Data, { shape, strides, offset, order }: DenseLayout): DenseNdarray<Data> {
  return { data, shape, strides, offset, order };
}
