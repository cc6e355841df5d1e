// The scalar fast path folds a very short flat input of real values in JS, in less time than a kernel call's setup.

import { DTYPES, type Dtype, FLOAT16 } from '../core/dtypes';
import { SCALAR_FAST_PATH_LENGTH } from '../core/thresholds';
import { copyNumbers } from '../input/lists';
import { isUnboxedArray } from '../input/number-arrays';

/** Folds `count` >= 1 values, bit-identically to the kernel. Returns undefined to fall back to the kernel. */
export type ScalarFastPath = (values: Float64Array, count: number) => unknown;

/** Holds input values that were converted to float64. */
export const CONVERSION_BUFFER: Float64Array = /* @__PURE__ */ new Float64Array(SCALAR_FAST_PATH_LENGTH);
/** Guards against reentrant calls from a list's getters. */
let isConversionBufferBusy = false;

function copyList(list: readonly unknown[], length: number): boolean {
  isConversionBufferBusy = true;
  try {
    return isUnboxedArray(list) && copyNumbers(list, 0, length, CONVERSION_BUFFER, 0) === length;
  } finally {
    isConversionBufferBusy = false;
  }
}

/**
 * Returns `input` as float64, in place or in `CONVERSION_BUFFER`. Returns undefined unless it is non-empty, shorter
 * than that buffer and all real numbers.
 */
export function readFastPathValues(input: unknown, dtype: Dtype, length: number): Float64Array | undefined {
  if (length === 0 || length >= SCALAR_FAST_PATH_LENGTH || isConversionBufferBusy) return undefined;
  if (Array.isArray(input)) return copyList(input, length) ? CONVERSION_BUFFER : undefined;
  if (dtype === DTYPES.float64) return input as Float64Array;
  if (dtype.kind === 'bigint' || dtype.kind === 'complex' || dtype === FLOAT16) return undefined;
  CONVERSION_BUFFER.set(input as Float64Array);
  return CONVERSION_BUFFER;
}
