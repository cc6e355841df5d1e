// Seeded input data, the same on every run and in every runtime.

import type { TypedArray } from 'wasmfold';

/** The array that stores each dtype. Complex values are interleaved, two slots to an element. */
const STORAGE = {
  float64: Float64Array,
  float32: Float32Array,
  int8: Int8Array,
  uint8: Uint8Array,
  uint8c: Uint8ClampedArray,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  complex64: Float32Array,
  complex128: Float64Array,
};

export type Dtype = keyof typeof STORAGE;
export type Data = TypedArray;

export const isComplex = (dtype: Dtype): boolean => dtype.startsWith('complex');
export const isBigInt = (dtype: Dtype): boolean => dtype.endsWith('int64');
export const isInteger = (dtype: Dtype): boolean => dtype.includes('int');
const isUnsigned = (dtype: Dtype): boolean => dtype.startsWith('u');

export const DTYPES = Object.keys(STORAGE) as Dtype[];
export const REAL_DTYPES: Dtype[] = DTYPES.filter((dtype) => !isComplex(dtype));
export const COMPLEX_DTYPES: Dtype[] = DTYPES.filter(isComplex);

export function getElementBytes(dtype: Dtype): number {
  return STORAGE[dtype].BYTES_PER_ELEMENT * getSlotCount(dtype);
}

export const getStorageName = (dtype: Dtype): string => STORAGE[dtype].name;
export const getSlotCount = (dtype: Dtype): number => (isComplex(dtype) ? 2 : 1);

export function zeros(dtype: Dtype, size: number): Data {
  return new STORAGE[dtype](getSlotCount(dtype) * size);
}

/** Uniform numbers in [0, 1), from Marsaglia's xorshift. */
export function createRandom(seed = 0x2545f491): () => number {
  let state = seed;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

function generate(dtype: Dtype, size: number, valueAt: (slot: number) => number): Data {
  const data = zeros(dtype, size);
  const big = isBigInt(dtype);
  for (let slot = 0; slot < data.length; slot++) data[slot] = big ? BigInt(valueAt(slot)) : valueAt(slot);
  return data;
}

type Source = (dtype: Dtype, size: number) => Data;

const CACHED_SIZE = 2 ** 18;

/** For a source whose first values do not depend on the size. Copying them is much faster than generating them again. */
function memoizePrefix(source: Source): Source {
  const cache = new Map<Dtype, Data>();
  return (dtype, size) => {
    if (size < CACHED_SIZE / 2 || size > CACHED_SIZE) return source(dtype, size);
    const data = cache.get(dtype) ?? source(dtype, CACHED_SIZE);
    cache.set(dtype, data);
    return data.slice(0, getSlotCount(dtype) * size);
  };
}

/** Bounds on the values of `uniform`, a power of two apart. The upper one is never reached. */
export function getValueRange(dtype: Dtype): [low: number, high: number] {
  if (!isInteger(dtype)) return [-256, 768];
  const span = 2 ** Math.min(32, 8 * getElementBytes(dtype));
  return isUnsigned(dtype) ? [0, span] : [-span / 2, span / 2];
}

/** Values in no order. Integers span their type, but no more than 32 bits, so that a 64-bit running sum fits. */
export const uniform: Source = memoizePrefix((dtype, size) => {
  const random = createRandom();
  // Floats are mostly positive: a sum that cancels would magnify the rounding by which implementations may differ.
  if (!isInteger(dtype)) return generate(dtype, size, () => 1000 * random() - 250);
  const [low, high] = getValueRange(dtype);
  return generate(dtype, size, () => low + Math.floor((high - low) * random()));
});

/** The second operand of a dot product. 64-bit integers are small, so that a sum of products fits in 64 bits. */
export const coefficients: Source = memoizePrefix((dtype, size) => {
  const random = createRandom(11);
  return generate(dtype, size, () => (isInteger(dtype) ? Math.floor(100 * random()) : random()));
});

/**
 * Factors whose product stays in range however it is grouped. Infinities and subnormals would time the processor's
 * slow paths and the library's retry instead of the loop.
 */
export function factors(dtype: Dtype, size: number): Data {
  const random = createRandom();
  if (isInteger(dtype)) {
    // Any factor but 1 and -1 makes an integer product grow, so there are at most 16 of those.
    const gap = Math.ceil(size / 16);
    const sign = (): number => (isUnsigned(dtype) || random() < 0.5 ? 1 : -1);
    return generate(dtype, size, (slot) => sign() * (slot % gap === 0 ? 3 : 1));
  }
  // The product's logarithm is a random walk, which steps of this size keep near 0.
  const magnitude = (): number => Math.exp((random() - 0.5) / Math.sqrt(size));
  if (!isComplex(dtype)) return generate(dtype, size, magnitude);
  let imaginary = 0;
  return generate(dtype, size, (slot) => {
    if (slot % 2 === 1) return imaginary;
    const radius = magnitude();
    const angle = 2 * Math.PI * random();
    imaginary = radius * Math.sin(angle);
    return radius * Math.cos(angle);
  });
}

/** Pushes the values one by one, so that V8 keeps the numbers unboxed and the array without holes. */
export function toPlainArray(data: Data): number[] {
  const list: number[] = [];
  for (let i = 0; i < data.length; i++) list.push(data[i] as number);
  return list;
}
