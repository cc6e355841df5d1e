// Reads results from states.
import { UPPER_WORD } from '../../core/abi';
import { canRepresent, DTYPES, type Dtype } from '../../core/dtypes';
import { MIN_BULK_OUTPUT_LINES } from '../../core/thresholds';
import { bulkCopy } from '../../runtime/memory/bulk-copy';
import type { StateBuffer, Workspace } from '../../runtime/memory/workspace';
import { TILE_KERNELS } from '../../runtime/tiles/kernels';
import type { OutputBuffer, ResultReader, Statistic } from './statistic';

const SINGLE_RESULT_BUFFER = { caller: '', data: /* @__PURE__ */ new Float64Array(2), firstLine: 0 };

function readResult(result: ResultReader, states: Workspace, state: number, caller: string): unknown {
  if (result.value) return result.value(states, state, caller);
  result.write?.(states, state, 1, SINGLE_RESULT_BUFFER, 0);
  const { data } = SINGLE_RESULT_BUFFER;
  return result.dtype.width === 2 ? { re: data[0], im: data[1] } : data[0];
}

/** Reads the result of a statistic for a whole array: one value, or an array if it has several readers. */
export function readWholeResult({ results }: Statistic, states: Workspace, state: number, caller: string): unknown {
  if (results.length === 1) return readResult(results[0], states, state, caller);
  return results.map((result) => readResult(result, states, state, caller));
}

/** Wraps a whole-array `statistic` so that its result is undefined if no element was folded. */
export function withUndefinedIfEmpty(statistic: Statistic): Statistic {
  const { fold, results } = statistic;
  const value = (states: Workspace, state: number, caller: string): unknown =>
    fold.isEmpty?.(states, state) ? undefined : readWholeResult(statistic, states, state, caller);
  return { fold, results: [{ dtype: results[0].dtype, value }] };
}

/**
 * Writes the results of `count` states to `output`, from `index` with stride `step`. `part` is the offset of the
 * requested component within a state. Each statistic has its own loop, so that V8 optimizes it whole.
 */
type WriteFloats = (
  states: StateBuffer,
  first: number,
  count: number,
  output: Float64Array,
  index: number,
  step: number,
  part: number,
) => void;

/**
 * A fast path for many states: returns the index in `floats` of their contiguous results, or undefined if any result
 * needs the `WriteFloats` loop.
 */
type FindSlots = (workspace: Workspace, first: number, count: number, part: number) => number | undefined;

/** Counts the elements equal to `value` among the `count` floats from index `slot`. */
export function countEqual(workspace: Workspace, slot: number, count: number, value: number): number {
  return workspace.getKernels(TILE_KERNELS).countEqual?.(slot << 3, count, value) as number;
}

function shouldUseKernel(workspace: Workspace, count: number): boolean {
  return count >= MIN_BULK_OUTPUT_LINES && workspace.backend === 'wasm';
}

export function createFloatResult(write: WriteFloats, part = 0, findSlots?: FindSlots): ResultReader {
  return {
    dtype: DTYPES.float64,
    write(workspace, first, count, { data }, index) {
      const slots = shouldUseKernel(workspace, count) ? findSlots?.(workspace, first, count, part) : undefined;
      if (slots === undefined) write(workspace, first, count, data as Float64Array, index, 1, part);
      else bulkCopy(data, workspace.floats.subarray(slots, slots + count), index);
    },
  };
}

/** Creates the reader for a state whose imaginary part is `imaginary` slots after its real part. */
export function createComplexResult(write: WriteFloats, imaginary: number, findSlots?: FindSlots): ResultReader {
  return {
    dtype: DTYPES.complex128,
    write(workspace, first, count, { data }, index) {
      for (let part = 0; part < 2; part++) {
        const slots = shouldUseKernel(workspace, count)
          ? findSlots?.(workspace, first, count, part * imaginary)
          : undefined;
        if (slots === undefined)
          write(workspace, first, count, data as Float64Array, 2 * index + part, 2, part * imaginary);
        else writeField(workspace, slots, count, data as Float64Array, 2 * index + part, 2, 0);
      }
    },
  };
}

/** Writes results that are stored directly in `field` of the state. */
export const writeField: WriteFloats = ({ floats }, first, count, output, index, step, field) => {
  for (let i = 0; i < count; i++) output[index + i * step] = floats[first + i + field];
};

function createOverflowError({ caller, firstLine }: OutputBuffer, index: number, dtype: Dtype): RangeError {
  return new RangeError(
    `${caller}: the result at index ${firstLine + index} does not fit in ${dtype.name}. Fold that line alone to get a bigint`,
  );
}

/** The two fields whose integer-valued floats sum to a 64-bit result, and a test that `count` states all use them. */
export interface HighLowFields {
  readonly high: number;
  readonly low: number;
  areAllValid(workspace: Workspace, first: number, count: number): boolean;
}

/** Writes the results to `workspace.workArea` as 64-bit integers, and returns whether it succeeded. */
function convertInKernel(
  workspace: Workspace,
  first: number,
  count: number,
  dtype: Dtype,
  parts: HighLowFields,
): boolean {
  if (!shouldUseKernel(workspace, count) || !parts.areAllValid(workspace, first, count)) return false;
  const minUpper = Number(dtype.range[0]) / UPPER_WORD;
  return (
    workspace
      .getKernels(TILE_KERNELS)
      .toIntegers?.((first + parts.high) << 3, (first + parts.low) << 3, count, minUpper, workspace.workArea) === 1
  );
}

/** Creates the reader of a bigint result. With `parts`, it writes many results without allocating bigints. */
export function createBigIntResult(
  dtype: Dtype,
  value: (states: StateBuffer, state: number, caller: string) => bigint,
  parts?: HighLowFields,
): ResultReader {
  return {
    dtype,
    value,
    write(workspace, first, count, output, index) {
      if (parts && convertInKernel(workspace, first, count, dtype, parts)) {
        bulkCopy(
          output.data,
          workspace.getView(dtype).subarray(workspace.workArea >> 3, (workspace.workArea >> 3) + count),
          index,
        );
        return;
      }
      for (let i = 0; i < count; i++) {
        const integer = value(workspace, first + i, output.caller);
        if (!canRepresent(dtype, integer)) throw createOverflowError(output, index + i, dtype);
        output.data[index + i] = integer;
      }
    },
  };
}
