// The test matrix of dtype x length x offset x path, and seeded data generators.
import { complex } from 'wasmfold';
import { allocInMemory } from './resident.js';

export const ARRAYS = {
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
export const DTYPES = Object.keys(ARRAYS);
export const isComplex = (dtype) => dtype.startsWith('complex');
export const isBig = (dtype) => dtype.endsWith('int64');
export const isFloat = (dtype) => dtype.startsWith('float');
export const REAL_DTYPES = DTYPES.filter((dtype) => !isComplex(dtype));

/** On both sides of every lane, strip, leaf and block size, and an uneven number of blocks. */
export const LENGTHS = [
  0, 1, 2, 3, 7, 8, 15, 16, 17, 31, 32, 33, 63, 65, 121, 255, 256, 513, 2047, 2049, 8191, 8192, 8193, 25001,
];

/** Returns a seeded generator of uniform numbers in [0, 1). */
export function createRandom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const nextWord = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  return () => ((nextWord() >>> 5) * 2 ** 26 + (nextWord() >>> 6)) / 2 ** 53;
}

export const chooseRandom = (random, choices) => choices[Math.floor(random() * choices.length)];

const EDGE_VALUES = [
  0,
  -0,
  1,
  -1,
  5e-324,
  -5e-324,
  2.2250738585072014e-308,
  1e308,
  -1e308,
  Number.MAX_VALUE,
  3e38,
  1e-45,
];
const chooseSign = (random) => (random() < 0.5 ? -1 : 1);

const FLOATS = {
  typical: (random) => chooseSign(random) * 2 ** (random() - 0.5),
  small: (random) => chooseRandom(random, [-2, -1, -0, 0, 1, 2, 3]),
  wide: (random, bits) =>
    chooseSign(random) * (1 + random()) * 2 ** Math.round((random() - 0.5) * (bits === 32 ? 250 : 2040)),
  boundary: (random, bits) => {
    const value = random() < 0.2 ? chooseRandom(random, EDGE_VALUES) : random() - 0.5;
    return bits === 32 && Math.abs(value) > 3e38 ? Math.sign(value) * 3e38 : value;
  },
  special: (random, _bits, length) =>
    random() * length < 1.5 ? chooseRandom(random, [NaN, Infinity, -Infinity]) : random() - 0.5,
};
export const DISTRIBUTIONS = Object.keys(FLOATS);

function generateInteger(random, dtype, distribution) {
  const bits = BigInt(ARRAYS[dtype].BYTES_PER_ELEMENT * 8);
  const min = dtype.startsWith('u') ? 0n : -(1n << (bits - 1n));
  const max = min + (1n << bits) - 1n;
  if (distribution === 'typical')
    return chooseRandom(random, min < 0n ? [1n, -1n, 1n, 1n] : [1n]) * (random() < 0.002 ? 3n : 1n);
  if (distribution === 'small') return BigInt(Math.floor(random() * 7));
  if (distribution === 'boundary') return chooseRandom(random, [min, max, max, max - 1n, min + 1n]);
  const nextWord = () => BigInt(Math.floor(random() * 2 ** 32));
  return min + (((nextWord() << 32n) | nextWord()) >> (64n - bits));
}

/** Values that `dtype` holds exactly: numbers, bigints or { re, im }. */
export function generateValues(dtype, length, distribution, seed) {
  const random = createRandom(seed);
  const bits = ARRAYS[dtype].BYTES_PER_ELEMENT * 8;
  const nextFloat = () => (bits === 32 ? Math.fround : Number)(FLOATS[distribution](random, bits, length));
  return Array.from({ length }, () => {
    if (isComplex(dtype)) return { re: nextFloat(), im: nextFloat() };
    if (isFloat(dtype)) return nextFloat();
    return (isBig(dtype) ? BigInt : Number)(generateInteger(random, dtype, distribution));
  });
}

/** An array of `values` that starts `offset` elements into its storage, with poison on both sides. */
export function createPaddedArray(dtype, values, { offset = 0, resident = false } = {}) {
  const width = isComplex(dtype) ? 2 : 1;
  const length = values.length + offset + 1;
  const allocated = resident ? allocInMemory(dtype, length) : new ARRAYS[dtype](length * width);
  const storage = (allocated.data ?? allocated).fill(
    isBig(dtype) ? 99n : isFloat(dtype) || isComplex(dtype) ? NaN : 99,
  );
  const data = storage.subarray(offset * width, (offset + values.length) * width);
  data.set(isComplex(dtype) ? values.flatMap(({ re, im }) => [re, im]) : values);
  return isComplex(dtype) ? complex(data) : data;
}

export const PATHS = [
  { name: 'js', backend: 'js', resident: false, offset: 0 },
  { name: 'auto', backend: undefined, resident: false, offset: 1 },
  { name: 'staged', backend: 'wasm', resident: false, offset: 3 },
  { name: 'resident', backend: 'wasm', resident: true, offset: 0 },
  { name: 'resident, misaligned', backend: 'wasm', resident: true, offset: 1 },
];

/** The result of a call, or the name of its error. */
export function captureOutcome(call) {
  try {
    return call();
  } catch (error) {
    return error.name;
  }
}

/** Returns a `where` mask with arbitrary nonzero bytes. `seed` selects a density of 0%, 2%, 50% or 99%. */
export function generateMask(length, seed) {
  const random = createRandom(seed);
  const density = [0.5, 0.02, 0.5, 0.99, 0][seed % 5];
  return Uint8Array.from({ length }, () => (random() < density ? chooseRandom(random, [1, 1, 2, 128, 255]) : 0));
}
