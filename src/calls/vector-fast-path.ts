// Gathers a short strided vector or Arrow vector for the fast paths. Describing either as a `Source` takes several
// times as long as folding a hundred values. Only the common form of each is accepted, and the general path reports errors.
import { type Dtype, FLOAT16, getArrayDtype, getStorageLength, type Storage } from '../core/dtypes';
import { canReadDirectly } from '../core/options';
import { INPUT_BUFFER_LENGTH, SCALAR_KERNEL_LENGTH } from '../core/thresholds';
import { FLOAT, INT, isArrowVector } from '../input/arrow';
import { isObject } from '../input/containers';

const NDARRAY_FIELDS = ['data', 'shape', 'strides', 'offset', 'order'];

/** Returns the value that replaces a null without changing the result, given the preceding element. */
export type NullReplacement = (previous: number) => number;

export interface ShortVector {
  readonly data: Storage;
  readonly dtype: Dtype;
  readonly storageLength: number;
  readonly length: number;
  readonly offset: number;
  readonly stride: number;
  /** A bitmap in which 0 marks a null. Its first bit is 1. */
  readonly validity: Uint8Array | undefined;
}

export function isRealNumber({ kind }: Dtype): boolean {
  return kind === 'float' || kind === 'integer';
}

function createShortVector(
  data: Storage,
  length: number,
  offset: number,
  stride: number,
  validity?: Uint8Array,
): ShortVector | undefined {
  const dtype = getArrayDtype(data);
  const isShort = Number.isInteger(length) && length >= SCALAR_KERNEL_LENGTH && length <= INPUT_BUFFER_LENGTH;
  if (!isShort || !dtype || dtype === FLOAT16 || !isRealNumber(dtype)) return undefined;
  if (!Number.isInteger(offset) || !Number.isInteger(stride)) return undefined;
  const last = offset + (length - 1) * stride;
  const storageLength = getStorageLength(data, dtype);
  const isInBounds = Math.min(offset, last) >= 0 && Math.max(offset, last) < storageLength;
  return isInBounds ? { data, dtype, storageLength, length, offset, stride, validity } : undefined;
}

/** Accepts a 1-d ndarray that is an object literal, or one unsliced chunk of Apache Arrow's integers or floats. */
export function findShortVector(input: unknown): ShortVector | undefined {
  if (canReadDirectly(input, NDARRAY_FIELDS)) {
    const { data, shape, strides, offset = 0, order = 'row-major' } = input;
    const isVector = Array.isArray(shape) && shape.length === 1 && Array.isArray(strides) && strides.length === 1;
    return isVector && order === 'row-major'
      ? createShortVector(data as Storage, shape[0], offset as number, strides[0])
      : undefined;
  }
  if (!isArrowVector(input) || input.data.length !== 1) return undefined;
  const batch = input.data[0];
  if (!isObject(batch) || !('getValid' in batch) || batch.offset !== 0 || batch.length !== input.length)
    return undefined;
  const validity = batch.nullCount === 0 ? undefined : batch.nullBitmap;
  if (validity && !(validity.length * 8 >= batch.length && validity[0] & 1)) return undefined;
  const vector = createShortVector(batch.values, batch.length, 0, 1, validity);
  return input.type.typeId === (vector?.dtype.kind === 'float' ? FLOAT : INT) ? vector : undefined;
}

/** Copies `vector` to `floats` from `index`, and returns the number of elements that are not null. */
export function gatherVector(
  { data, dtype, storageLength, length, offset, stride, validity }: ShortVector,
  floats: Float64Array,
  index: number,
  replaceNull: NullReplacement | undefined,
): number {
  if (stride === 1 && storageLength === length) floats.set(data as Float64Array, index);
  else dtype.copy(data, offset, stride, length, floats, index, 1);
  let validCount = length;
  for (let start = 0; validity && start < length; start += 8) {
    for (let nullBits = validity[start >> 3] ^ 255; nullBits !== 0; nullBits &= nullBits - 1) {
      const i = start + 31 - Math.clz32(nullBits & -nullBits);
      if (i >= length) break;
      floats[index + i] = (replaceNull as NullReplacement)(floats[index + i - 1]);
      validCount--;
    }
  }
  return validCount;
}

const GATHER_BUFFER = /* @__PURE__ */ new Float64Array(INPUT_BUFFER_LENGTH);
/** It is reused, since creating a view takes as long as a short scan. */
let gatheredView: Float64Array | undefined;

/** Returns the elements of `vector` with `nullValue` for each null, in a buffer that the next call overwrites. */
export function gatherToBuffer(vector: ShortVector, nullValue: number): Float64Array {
  gatherVector(vector, GATHER_BUFFER, 0, () => nullValue);
  if (gatheredView?.length !== vector.length) gatheredView = GATHER_BUFFER.subarray(0, vector.length);
  return gatheredView;
}
