// The scalar fast path: a short scan of real values runs in JS, whose loop is as fast as the kernel's strict order and
// has less call overhead.

import { getSubarray, isValidOutput } from '../calls/elementwise-fast-path';
import { CONVERSION_BUFFER, readFastPathValues } from '../calls/scalar-fast-path';
import type { ScanDefinition } from '../calls/scan-call';
import { findShortVector, gatherToBuffer } from '../calls/vector-fast-path';
import { DTYPES, getArrayDtype, getStorageLength, type Storage } from '../core/dtypes';
import { canReadDirectly, NO_OPTIONS } from '../core/options';
import { SCALAR_FAST_PATH_LENGTH } from '../core/thresholds';
import { scanFloats } from '../execution/scan/scalar';
import { SELECTS_EXTREME } from '../execution/scan/scan-flags';

const OPTIONS = ['out', 'skipNaN', 'backend'];

/** A skipped element is replaced with `identity`. Other options and invalid ones fall through to the general path. */
export function createScalarFastPath(flags: number, identity: number): ScanDefinition['scalarFastPath'] {
  const isSelection = (flags & SELECTS_EXTREME) !== 0;
  return (input, options, next, isDry) => {
    // A callback's second argument is a key, whatever it looks like.
    if (next !== undefined) return undefined;
    if (options !== undefined && !canReadDirectly(options, OPTIONS)) return undefined;
    const { out: outOption, skipNaN = false, backend = 'auto', axis, by, initial, keys } = options ?? NO_OPTIONS;
    if (initial !== undefined || keys !== undefined) return undefined;
    if (typeof skipNaN !== 'boolean' || backend !== 'auto' || axis !== undefined || by !== undefined) return undefined;
    let x = input;
    let inputDtype = Array.isArray(x) ? DTYPES.float64 : getArrayDtype(x);
    if (!inputDtype) {
      // A gathered vector is float64. Only the general path checks its overlap with `out`.
      const vector = outOption === undefined && findShortVector(x);
      inputDtype = DTYPES.float64;
      if (!vector || vector.length >= SCALAR_FAST_PATH_LENGTH || (isSelection && vector.dtype !== inputDtype))
        return undefined;
      x = gatherToBuffer(vector, identity);
    }
    const length = getStorageLength(x as Storage, inputDtype);
    let values = readFastPathValues(x, inputDtype, length);
    // A leading skipped element needs a placeholder, which the general path writes.
    if (!values || (skipNaN && Number.isNaN(values[0]))) return undefined;
    const dtype = isSelection ? inputDtype : DTYPES.float64;
    const out =
      outOption === undefined
        ? new dtype.Array(length)
        : isValidOutput(outOption, x as Storage, dtype, length)
          ? (outOption as Storage)
          : undefined;
    if (!out || isDry) return out;
    if (skipNaN) {
      for (let i = 0; i < length; i++) CONVERSION_BUFFER[i] = Number.isNaN(values[i]) ? identity : values[i];
      values = CONVERSION_BUFFER;
    }
    const results = dtype === DTYPES.float64 ? (out as unknown as Float64Array) : CONVERSION_BUFFER;
    results[0] = values[0];
    scanFloats(flags, values, 1, length - 1, results, 1, values[0]);
    if (results === CONVERSION_BUFFER) out.set(getSubarray(CONVERSION_BUFFER, 0, length));
    return out;
  };
}
