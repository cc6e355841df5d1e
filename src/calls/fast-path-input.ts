// Reads and stages the arguments of the fast paths, without a task.

import { NO_KERNEL, OVERRUN_BYTES } from '../core/abi';
import { DTYPES, type Dtype, getArrayDtype, getStorageLength, type Storage } from '../core/dtypes';
import { NO_OPTIONS, type Options } from '../core/options';
import { INPUT_BUFFER_LENGTH, MAX_COPIED_VIEW_BYTES } from '../core/thresholds';
import { ComplexArray } from '../input/complex-array';
import { copyNumbers } from '../input/lists';
import { isUnboxedArray } from '../input/number-arrays';
import { createArraySource } from '../input/source';
import { bulkCopy } from '../runtime/memory/bulk-copy';
import type { Workspace } from '../runtime/memory/workspace';
import type { Task } from '../runtime/task';
import { Tile } from '../runtime/tiles/tile';
import { createTask } from './arguments';

const NO_ELEMENTS = /* @__PURE__ */ new Float64Array(0);

/** Creates a task with no elements, from which a definition can select a statistic or a scan by dtype. */
export function createEmptyTask(caller: string, x: Dtype, y?: Dtype): Task {
  return createTask(caller, createArraySource(x, NO_ELEMENTS), NO_OPTIONS, y && [createArraySource(y, NO_ELEMENTS)]);
}

/** Returns the cached tiles of `workspace`, for one operand and for two. */
export function getFastPathTiles(workspace: Workspace): readonly Tile[] {
  workspace.fastPathTiles ??= [undefined, DTYPES.float64].map(
    (y) => new Tile(createEmptyTask('', DTYPES.float64, y), workspace),
  );
  return workspace.fastPathTiles as Tile[];
}

/** Counts the `keys` that `options` sets. Returns NaN if it inherits one, since that may not be an option. */
export function countOwnOptions(options: Options, keys: readonly string[]): number {
  let count = 0;
  for (let i = 0; i < keys.length; i++)
    if (options[keys[i]] !== undefined) count += Object.hasOwn(options, keys[i]) ? 1 : NaN;
  return count;
}

export function getFlatInputDtype(input: unknown): Dtype | undefined {
  const dtype = getArrayDtype(input);
  if (dtype) return dtype.code === NO_KERNEL ? undefined : dtype;
  if (Array.isArray(input)) return DTYPES.float64;
  return input instanceof ComplexArray ? DTYPES[input.dtype as 'complex64'] : undefined;
}

/** Returns the array that stores the numbers of `input`. */
export function getStorage(input: unknown, { width }: Dtype): Storage {
  return (width === 2 ? (input as ComplexArray).data : input) as Storage;
}

/**
 * Copies `data` to input buffer `slot`, converted to `dtype`, and returns its address. Returns 0 if it needs the general
 * path, as a list with a non-number does.
 */
export function stageArray(workspace: Workspace, data: Storage, dtype: Dtype, length: number, slot: number): number {
  // A getter on the first operand may have shrunk `data`.
  if (slot > 0 && getStorageLength(data, dtype) !== length * dtype.width) return 0;
  const isLong = length > INPUT_BUFFER_LENGTH;
  const address = isLong
    ? workspace.allocateScratch('input', length * dtype.bytes, slot)
    : workspace.getInputBuffer(slot);
  if (Array.isArray(data))
    return isUnboxedArray(data) && copyNumbers(data, 0, length, workspace.floats, address >> 3) === length
      ? address
      : 0;
  if (isLong) bulkCopy(workspace.getView(dtype), data, address >> dtype.shift);
  else workspace.getView(dtype).set(data, address >> dtype.shift);
  return address;
}

/** Whether `data` may be resident, and is long enough to be accessed faster in place. */
export function isLongView(data: Storage, bytes: number): boolean {
  return bytes > MAX_COPIED_VIEW_BYTES && data.byteOffset > 0;
}

/** Like `stageArray`, but reads a long resident array in place. */
export function loadArray(workspace: Workspace, data: Storage, dtype: Dtype, length: number, slot: number): number {
  const bytes = length * dtype.bytes;
  const address = isLongView(data, bytes) ? workspace.bindArray(data, bytes + OVERRUN_BYTES) : -1;
  return address < 0 ? stageArray(workspace, data, dtype, length, slot) : address;
}
