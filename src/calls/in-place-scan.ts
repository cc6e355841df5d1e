// Runs a scan as a JS loop on the arrays themselves, where that is faster than a kernel with its copies.
import { BLOCK } from '../core/abi';
import { DTYPES, type Dtype, FLOAT16, type Storage, type Value } from '../core/dtypes';
import { MAX_UNROLLED_SCAN_LENGTH, MIN_IN_PLACE_EXTREME_LENGTH } from '../core/thresholds';
import { IN_PLACE_INDEX_MASK, type InPlaceShape, type Scan } from '../execution/scan/scan';
import { createShrunkArrayError } from '../input/containers';
import { isNumberList } from '../input/lists';
import { countElements, getDimensions, type Layout } from '../input/ndarray';
import type { Source } from '../input/source';
import { isResident } from '../runtime/plan';
import type { Task } from '../runtime/task';

/** Returns the one stride between the elements of `source`, in row-major order if there is an axis, or else NaN. */
function getUniformStride({ layout, step, dimensions }: Source, axis: number | undefined): number {
  if (axis === undefined) return dimensions ? NaN : step;
  const [{ stride }, outer] = getDimensions(layout as Layout, 'row-major');
  return outer ? NaN : stride;
}

function toDataView({ buffer, byteOffset, byteLength }: Storage): DataView {
  return new DataView(buffer, byteOffset, byteLength);
}

/** Whether the loop is faster than the kernel for a dense typed array, which the kernel copies unless `areResident`. */
function isLoopFaster(
  { isSelection }: Scan,
  { length, columnCount, matrixCount, dtype, skipNaN }: InPlaceShape,
  areResident: boolean,
): boolean {
  if (isSelection) return (skipNaN || !areResident) && length >= MIN_IN_PLACE_EXTREME_LENGTH;
  // The kernels take two more passes to skip NaN.
  if (skipNaN) return true;
  // The kernels shorten the dependency chain of a single line, but for float64 that gain depends on the data and the CPU.
  if (columnCount * matrixCount === 1) return dtype === DTYPES.float64;
  if (length <= MAX_UNROLLED_SCAN_LENGTH) return true;
  // The kernels convert integers faster, and fill their vectors from many columns.
  return dtype?.kind !== 'integer' && (columnCount <= MAX_UNROLLED_SCAN_LENGTH || !areResident);
}

/**
 * Returns a function that scans the elements of `task` into its argument, or undefined if a kernel must or should run.
 * `task` is not split into lines, `resultDtype` is that of the results, and `out` is undefined if the call allocates them.
 * With `skipNaN`, `out` must not alias the input.
 */
export function planInPlaceScan(
  scan: Scan,
  { caller, x, backend, skipNaN }: Task,
  axis: number | undefined,
  resultDtype: Dtype,
  out: Source | undefined,
  initial: Value | undefined,
): ((results: Source) => void) | undefined {
  const { list, data, dtype } = x;
  const values = (list ?? data) as Float64Array | number[] | undefined;
  if (!scan.getInPlaceLoop || backend !== 'auto' || !values || x.length <= (list ? 0 : BLOCK)) return undefined;
  const stride = getUniformStride(x, axis);
  // The parts of a complex sum, whose flags are 0, are two adjacent columns.
  const { width } = dtype;
  const isSupported =
    width === 2
      ? !scan.flags && !scan.inputFormat && stride === 1 && initial === undefined && !skipNaN
      : resultDtype === DTYPES.float64 && dtype.kind !== 'bigint' && dtype !== FLOAT16;
  const [offset, count] = [x.offset * width, x.length * width];
  const maxIndex = offset + Math.max(0, (count - 1) * stride);
  const outStart = (out?.offset ?? 0) * width;
  if (
    !(isSupported && Math.max(maxIndex, outStart + count) <= IN_PLACE_INDEX_MASK) ||
    (out && getUniformStride(out, axis) !== 1)
  )
    return undefined;
  const sizes = axis === undefined ? [x.length] : (x.layout as Layout).shape.slice(axis);
  const [length] = sizes;
  const columnCount = countElements(sizes, 0) * width;
  const shape: InPlaceShape = {
    dtype: list ? undefined : dtype,
    isDense: stride === 1 && offset === outStart,
    hasInitial: initial !== undefined,
    skipNaN,
    length,
    columnCount,
    matrixCount: count / length / columnCount,
  };
  const isPreferred = list
    ? isNumberList(x)
    : stride !== 1 || isLoopFaster(scan, shape, !!out && isResident(out) && isResident(x));
  const loop = isPreferred ? scan.getInPlaceLoop(shape) : undefined;
  return (
    loop &&
    ((target) => {
      const results = target.data as Float64Array;
      const origin = offset - Math.imul(outStart, stride);
      const first = (initial ?? scan.identity) as number;
      const outEnd = outStart + count;
      try {
        loop(
          data ? toDataView(data) : (list as number[]),
          origin,
          stride,
          toDataView(results),
          outStart,
          outEnd,
          first,
        );
      } finally {
        // biome-ignore lint/correctness/noUnsafeFinally: if a getter has shrunk either array, this names the cause.
        if (values.length <= maxIndex || results.length < outEnd) throw createShrunkArrayError(caller);
      }
      if (!skipNaN || shape.hasInitial) return;
      // Write the placeholder before each line's first value.
      const size = length * columnCount;
      for (let start = 0; start < count; start += size)
        for (let line = start; line < start + columnCount; line++)
          for (let i = line; i < start + size && Number.isNaN(values[offset + i * stride]); i += columnCount)
            results[outStart + i] = scan.placeholder;
    })
  );
}
