import * as abi from './abi';

/** The typed array that holds each real dtype. */
export interface RealArrays {
  float64: Float64Array;
  float32: Float32Array;
  int8: Int8Array;
  uint8: Uint8Array;
  uint8c: Uint8ClampedArray;
  int16: Int16Array;
  uint16: Uint16Array;
  int32: Int32Array;
  uint32: Uint32Array;
  int64: BigInt64Array;
  uint64: BigUint64Array;
}

/** The name of a real dtype. */
export type RealDtypeName = keyof RealArrays;
/** The name of a complex dtype. */
export type ComplexDtypeName = 'complex64' | 'complex128';
/** The name of any dtype. */
export type DtypeName = RealDtypeName | ComplexDtypeName;
/** A typed array of any real dtype. */
export type TypedArray = RealArrays[RealDtypeName];
export type BigArray = BigInt64Array | BigUint64Array;
export type NumberArray = Exclude<TypedArray, BigArray>;

/** A complex number. */
export interface Complex {
  re: number;
  im: number;
}

/** One element of any dtype. */
export type Value = number | bigint | Complex;

/** Any typed array, for code that copies elements without interpreting them. */
export interface Storage {
  [index: number]: number | bigint;
  readonly length: number;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  readonly byteLength: number;
  readonly BYTES_PER_ELEMENT: number;
  readonly [Symbol.toStringTag]: string;
  set(from: ArrayLike<number | bigint>, offset?: number): void;
  subarray(from: number, to: number): Storage;
  fill(value: number | bigint, from?: number, to?: number): unknown;
}

interface StorageConstructor {
  new (length: number): Storage;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): Storage;
  readonly name: string;
  readonly BYTES_PER_ELEMENT: number;
}

/** Copies `count` strided elements from `source` to `target`. One of the two arrays may have the wide dtype. */
type StridedCopy = (
  source: Storage,
  offset: number,
  stride: number,
  count: number,
  target: Storage,
  targetOffset: number,
  targetStride: number,
) => void;

export interface Dtype {
  readonly name: DtypeName | 'float16';
  /** The dtype code in the kernel ABI, or NO_KERNEL. */
  readonly code: number;
  readonly kind: 'float' | 'integer' | 'bigint' | 'complex';
  /** The typed array constructor. A complex dtype interleaves real and imaginary parts. */
  readonly Array: StorageConstructor;
  /** The number of array slots per element. */
  readonly width: 1 | 2;
  readonly bytes: number;
  /** The right shift that converts a byte address to an array index. */
  readonly shift: number;
  /** The minimum and the maximum value. */
  readonly range: readonly [number, number] | readonly [bigint, bigint];
  readonly copy: StridedCopy;
}

// The copy loops are duplicated on purpose. V8 keeps type feedback per function literal, and a loop that has seen more
// than four array types is megamorphic and several times slower.

const copyFloats: StridedCopy = (source, offset, stride, count, target, targetOffset, targetStride) => {
  for (let i = 0; i < count; i++) target[targetOffset + i * targetStride] = source[offset + i * stride];
};

const copySigned: StridedCopy = (source, offset, stride, count, target, targetOffset, targetStride) => {
  for (let i = 0; i < count; i++) target[targetOffset + i * targetStride] = source[offset + i * stride];
};

const copyBytes: StridedCopy = (source, offset, stride, count, target, targetOffset, targetStride) => {
  for (let i = 0; i < count; i++) target[targetOffset + i * targetStride] = source[offset + i * stride];
};

const copyUnsigned: StridedCopy = (source, offset, stride, count, target, targetOffset, targetStride) => {
  for (let i = 0; i < count; i++) target[targetOffset + i * targetStride] = source[offset + i * stride];
};

const copyBigints: StridedCopy = (source, offset, stride, count, target, targetOffset, targetStride) => {
  for (let i = 0; i < count; i++) target[targetOffset + i * targetStride] = source[offset + i * stride];
};

const copyComplex: StridedCopy = (source, offset, stride, count, target, targetOffset, targetStride) => {
  for (let i = 0; i < count; i++) {
    target[2 * (targetOffset + i * targetStride)] = source[2 * (offset + i * stride)];
    target[2 * (targetOffset + i * targetStride) + 1] = source[2 * (offset + i * stride) + 1];
  }
};

/** Two views of one float16 value, which reinterpret its bits. */
const FLOAT16_VALUE = /* @__PURE__ */ new Float16Array(1);
const FLOAT16_BITS: Storage = /* @__PURE__ */ (() => new Uint16Array(FLOAT16_VALUE.buffer))();

const copyFloat16: StridedCopy = (source, offset, stride, count, target, targetOffset, targetStride) => {
  for (let i = 0; i < count; i++) {
    FLOAT16_BITS[0] = source[offset + i * stride];
    target[targetOffset + i * targetStride] = FLOAT16_VALUE[0];
  }
};

function defineDtype(
  name: Dtype['name'],
  code: number,
  kind: Dtype['kind'],
  storage: unknown,
  copy: StridedCopy,
  range: Dtype['range'] = [-Infinity, Infinity],
): Dtype {
  const width = kind === 'complex' ? 2 : 1;
  const Storage = storage as StorageConstructor;
  const size = Storage.BYTES_PER_ELEMENT;
  return { name, code, kind, Array: Storage, width, bytes: width * size, shift: 31 - Math.clz32(size), range, copy };
}

/** All dtypes, by name. */
export const DTYPES: Readonly<Record<DtypeName, Dtype>> = /* @__PURE__ */ (() => ({
  float64: defineDtype('float64', abi.FLOAT64, 'float', Float64Array, copyFloats),
  float32: defineDtype('float32', abi.FLOAT32, 'float', Float32Array, copyFloats),
  int8: defineDtype('int8', abi.INT8, 'integer', Int8Array, copySigned, [-128, 127]),
  uint8: defineDtype('uint8', abi.UINT8, 'integer', Uint8Array, copyBytes, [0, 255]),
  uint8c: defineDtype('uint8c', abi.UINT8, 'integer', Uint8ClampedArray, copyBytes, [0, 255]),
  int16: defineDtype('int16', abi.INT16, 'integer', Int16Array, copySigned, [-32768, 32767]),
  uint16: defineDtype('uint16', abi.UINT16, 'integer', Uint16Array, copyUnsigned, [0, 65535]),
  int32: defineDtype('int32', abi.INT32, 'integer', Int32Array, copySigned, [-2147483648, 2147483647]),
  uint32: defineDtype('uint32', abi.UINT32, 'integer', Uint32Array, copyUnsigned, [0, 4294967295]),
  int64: defineDtype('int64', abi.INT64, 'bigint', BigInt64Array, copyBigints, [-(2n ** 63n), 2n ** 63n - 1n]),
  uint64: defineDtype('uint64', abi.UINT64, 'bigint', BigUint64Array, copyBigints, [0n, 2n ** 64n - 1n]),
  complex64: defineDtype('complex64', abi.COMPLEX64, 'complex', Float32Array, copyComplex),
  complex128: defineDtype('complex128', abi.COMPLEX128, 'complex', Float64Array, copyComplex),
}))();

/** float16 is input only. It is stored as raw bits and decoded on read, because WASM has no float16 instructions. */
export const FLOAT16: Dtype = /* @__PURE__ */ defineDtype('float16', abi.NO_KERNEL, 'float', Uint16Array, copyFloat16);

/** Returns the dtype in which kernels output values of `dtype`. It represents each of them exactly. */
export function getWideDtype(dtype: Dtype): Dtype {
  if (dtype.kind === 'bigint') return dtype;
  return dtype.kind === 'complex' ? DTYPES.complex128 : DTYPES.float64;
}

/** Returns the dtype called `name`, or throws a TypeError prefixed with `caller`. */
export function parseDtype(name: unknown, caller: string): Dtype {
  if (typeof name === 'string' && Object.hasOwn(DTYPES, name)) return DTYPES[name as DtypeName];
  throw new TypeError(`${caller}: unknown dtype '${String(name)}'. Use one of ${Object.keys(DTYPES).join(', ')}`);
}

/** Whether `dtype` represents `value` exactly. */
export function canRepresent(dtype: Dtype, value: number | bigint): boolean {
  if ((typeof value === 'bigint') !== (dtype.kind === 'bigint')) return false;
  if (dtype.kind === 'bigint' || dtype.kind === 'integer') {
    return value >= dtype.range[0] && value <= dtype.range[1] && (dtype.kind === 'bigint' || Number.isInteger(value));
  }
  return dtype.Array.BYTES_PER_ELEMENT === 8 || (dtype !== FLOAT16 && Object.is(Math.fround(value as number), value));
}

/** Returns a built-in getter of typed arrays, which works across realms and cannot be spoofed. */
function getBuiltInGetter<Result>(key: PropertyKey): (this: unknown) => Result {
  return Object.getOwnPropertyDescriptor(Object.getPrototypeOf(Int8Array.prototype), key)?.get as () => Result;
}

const getTypedArrayName = /* @__PURE__ */ getBuiltInGetter<string | undefined>(Symbol.toStringTag);
const getTypedArrayLength = /* @__PURE__ */ getBuiltInGetter<number>('length');

/**
 * Returns `data.length`. A megamorphic load takes three times as long as a call of the getter, so only float64 arrays
 * and lists, which also have that `dtype`, use a load.
 */
export function getStorageLength(data: Storage, dtype: Dtype): number {
  return dtype === DTYPES.float64 ? data.length : getTypedArrayLength.call(data);
}

const REAL_DTYPES = /* @__PURE__ */ (() => Object.values(DTYPES).filter((dtype) => dtype.kind !== 'complex'))();
const ARRAY_NAMES = /* @__PURE__ */ (() => REAL_DTYPES.map((dtype) => dtype.Array.name))();

/** The dtype of a typed array, or undefined for anything else. */
export function getArrayDtype(value: unknown): Dtype | undefined {
  const name = getTypedArrayName.call(value);
  if (name === undefined) return undefined;
  if (name === 'Float64Array') return DTYPES.float64;
  // A few comparisons are faster than a Map lookup.
  for (let i = 1; i < ARRAY_NAMES.length; i++) if (ARRAY_NAMES[i] === name) return REAL_DTYPES[i];
  return name === 'Float16Array' ? FLOAT16 : undefined;
}
