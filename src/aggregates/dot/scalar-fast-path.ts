// The dot product of two short float arrays, in the kernel's summation order. It is faster than copying both to WASM.
import { SUM_MAGNITUDE_LIMIT } from '../../core/abi';
import { DTYPES, getArrayDtype } from '../../core/dtypes';
import { SCALAR_FAST_PATH_LENGTH, UNROLLED_INDEX_MASK } from '../../core/thresholds';
import { SUM_LANES } from '../sum/state';

type FloatArray = Float64Array | Float32Array;

/** Sums lanes k, k + 4, k + 8 and k + 12, combined as in the kernel's pairwise lane reduction. `from` is k. */
type FourLaneDot = (x: FloatArray, y: FloatArray, from: number, to: number) => number;

// The loop is duplicated so that each copy stays monomorphic: it receives only one typed array class.

const sumFloat64Lanes: FourLaneDot = (x, y, from, to) => {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = from; i < to; i += SUM_LANES) {
    const index = i & UNROLLED_INDEX_MASK;
    a += x[index] * y[index];
    b += x[index + 4] * y[index + 4];
    c += x[index + 8] * y[index + 8];
    d += x[index + 12] * y[index + 12];
  }
  return a + c + (b + d);
};

const sumFloat32Lanes: FourLaneDot = (x, y, from, to) => {
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = from; i < to; i += SUM_LANES) {
    const index = i & UNROLLED_INDEX_MASK;
    a += x[index] * y[index];
    b += x[index + 4] * y[index + 4];
    c += x[index + 8] * y[index + 8];
    d += x[index + 12] * y[index + 12];
  }
  return a + c + (b + d);
};

export function computeScalarDot(first: unknown, second: unknown): number | undefined {
  const dtype = getArrayDtype(first);
  if ((dtype !== DTYPES.float64 && dtype !== DTYPES.float32) || getArrayDtype(second) !== dtype) return undefined;
  const x = first as FloatArray;
  const y = second as FloatArray;
  const { length } = x;
  if (length === 0 || length >= SCALAR_FAST_PATH_LENGTH || y.length !== length) return undefined;
  const tail = length - (length % SUM_LANES);
  let total =
    dtype === DTYPES.float64
      ? sumFloat64Lanes(x, y, 0, tail) +
        sumFloat64Lanes(x, y, 2, tail) +
        (sumFloat64Lanes(x, y, 1, tail) + sumFloat64Lanes(x, y, 3, tail))
      : sumFloat32Lanes(x, y, 0, tail) +
        sumFloat32Lanes(x, y, 2, tail) +
        (sumFloat32Lanes(x, y, 1, tail) + sumFloat32Lanes(x, y, 3, tail));
  for (let i = tail; i < length; i++) total += x[i] * y[i];
  return Math.abs(total) < SUM_MAGNITUDE_LIMIT ? total : undefined;
}
