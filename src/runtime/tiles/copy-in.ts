// Copies stored elements into scratch. Only this module depends on how each kind of source stores them.
import { BLOCK } from '../../core/abi';
import { DTYPES, type Dtype, FLOAT16, type Storage } from '../../core/dtypes';
import { LOOP_COPY_LENGTH } from '../../core/thresholds';
import { type Chunk, findChunk, getBit } from '../../input/chunks';
import { type AccessorArray, createShrunkArrayError, hasGetter, type List, readElement } from '../../input/containers';
import { copyBoxedNumbers, copyNumbers, createNonNumberError, throwAtFirstNonNumber } from '../../input/lists';
import type { Source } from '../../input/source';
import { bulkCopy } from '../memory/bulk-copy';
import type { Workspace } from '../memory/workspace';
import { TILE_KERNELS } from './kernels';

/** The scratch buffer that the elements of a source are copied to. */
export interface CopyDestination {
  readonly caller: string;
  readonly source: Source;
  readonly workspace: Workspace;
  /** The dtype of the source, or the corresponding wide dtype. */
  readonly dtype: Dtype;
  readonly address: number;
  readonly isUnboxedArray: boolean;
  /** Whether a search has found no null or undefined in the source. Callers then expect no mask, so one is an error. */
  readonly isNumberArray: boolean | undefined;
  /** Returns the address of the null mask, which has one byte per element. The first call fills it with 1. */
  ensureNullMask(): number;
}

/** Copies `count` elements, from `fromIndex` with stride `step`, to `toIndex` of `to` with stride `toStep`. */
export function copyIn(
  to: CopyDestination,
  fromIndex: number,
  step: number,
  count: number,
  toIndex: number,
  toStep: number,
): void {
  const { data, list, chunks } = to.source;
  if (data) copyArray(to, data, fromIndex, step, count, toIndex, toStep);
  else if (list) copyList(to, list, fromIndex, step, count, toIndex, toStep);
  else copyChunks(to, chunks as Chunk[], fromIndex, step, count, toIndex, toStep);
}

function copyArray(
  to: CopyDestination,
  data: Storage,
  fromIndex: number,
  step: number,
  count: number,
  toIndex: number,
  toStep: number,
): void {
  const { workspace } = to;
  const { dtype } = to.source;
  const { width } = dtype;
  const { length } = data;
  const end = (Math.max(fromIndex, fromIndex + (count - 1) * step) + 1) * width;
  if (end > length) throw createShrunkArrayError(to.caller);
  const view = workspace.getView(to.dtype);
  const viewIndex = (to.address >> to.dtype.shift) + toIndex * width;
  const isWholeArray = count * width === length;
  const isContiguous = step === 1 && toStep === 1;
  if (isContiguous && dtype !== FLOAT16 && (isWholeArray || count > LOOP_COPY_LENGTH)) {
    bulkCopy(view, isWholeArray ? data : data.subarray(fromIndex * width, end), viewIndex);
    return;
  }
  const decodedCount = isContiguous && count > LOOP_COPY_LENGTH && workspace.backend === 'wasm' ? count & ~3 : 0;
  if (decodedCount > 0) {
    const bits = data.subarray(fromIndex, fromIndex + decodedCount);
    bulkCopy(workspace.getView(DTYPES.uint16), bits, 4 * viewIndex + 3 * decodedCount);
    workspace.getKernels(TILE_KERNELS).decodeFloat16?.(8 * viewIndex, decodedCount);
  }
  const remainingCount = count - decodedCount;
  dtype.copy(
    data,
    fromIndex + decodedCount,
    step,
    remainingCount,
    view,
    (viewIndex >> (width - 1)) + decodedCount,
    toStep,
  );
}

/** A strided `copyNumbers`. Returns the number of elements copied before the first non-number. */
function gatherNumbers(
  list: readonly unknown[],
  fromIndex: number,
  step: number,
  count: number,
  to: Float64Array,
  viewIndex: number,
  toStep: number,
): number {
  for (let i = 0; i < count; i++) {
    const value = list[fromIndex + i * step];
    if (typeof value !== 'number') return i;
    to[viewIndex + i * toStep] = value;
  }
  return count;
}

function copyList(
  to: CopyDestination,
  list: List,
  fromIndex: number,
  step: number,
  count: number,
  toIndex: number,
  toStep: number,
): void {
  const { floats, bytes } = to.workspace;
  const viewIndex = (to.address >> 3) + toIndex;
  const isAccessor = hasGetter(list);
  const isContiguous = step === 1 && toStep === 1;
  let i = 0;
  if (to.isUnboxedArray) {
    i = isContiguous
      ? copyNumbers(list as unknown[], fromIndex, count, floats, viewIndex)
      : gatherNumbers(list as unknown[], fromIndex, step, count, floats, viewIndex, toStep);
  } else if (isContiguous && !isAccessor && Array.isArray(list)) {
    i = copyBoxedNumbers(list, fromIndex, count, floats, viewIndex);
  }
  for (let nulls = 0; i < count; i++) {
    const value = isAccessor
      ? (list as AccessorArray).get(fromIndex + i * step)
      : (list as unknown[])[fromIndex + i * step];
    if (typeof value === 'number') {
      floats[viewIndex + i * toStep] = value;
    } else if (!to.isNumberArray && (value === null || readElement(list, fromIndex + i * step) === null)) {
      nulls ||= to.ensureNullMask();
      bytes[nulls + toIndex + i * toStep] = 0;
    } else {
      // Report the index in the ndarray's declared order, which may differ from the traversal order.
      if (to.source.layout) throwAtFirstNonNumber(to.caller, to.source);
      throw createNonNumberError(to.source.label ?? to.caller, value, fromIndex + i * step);
    }
  }
}

function copyChunks(
  to: CopyDestination,
  chunks: readonly Chunk[],
  fromIndex: number,
  step: number,
  count: number,
  toIndex: number,
  toStep: number,
): void {
  for (let copiedCount = 0; copiedCount < count;) {
    const chunk = chunks[findChunk(chunks, fromIndex + copiedCount * step)];
    const first = fromIndex + copiedCount * step - chunk.start;
    const remaining = step > 0 ? chunk.length - 1 - first : first;
    const chunkCount = step === 0 ? count : Math.min(count - copiedCount, Math.floor(remaining / Math.abs(step)) + 1);
    copyArray(to, chunk.data, first, step, chunkCount, toIndex + copiedCount * toStep, toStep);
    copyValidity(to, chunk, first, step, chunkCount, toIndex + copiedCount * toStep, toStep);
    copiedCount += chunkCount;
  }
}

/** Writes the validity bits of `count` elements of a chunk to the null mask of `to`. */
export function copyValidity(
  to: CopyDestination,
  { validity, firstBit }: Chunk,
  fromIndex: number,
  step: number,
  count: number,
  toIndex: number,
  toStep: number,
): void {
  if (!validity) return;
  const { workspace } = to;
  const nulls = to.ensureNullMask() + toIndex;
  const bit = firstBit + fromIndex;
  // The kernel writes 16 bytes at a time.
  const expanded =
    step === 1 && toStep === 1 && count > LOOP_COPY_LENGTH && workspace.backend === 'wasm' ? count & ~15 : 0;
  if (expanded > 0) {
    const bits = workspace.allocateScratch('validity', BLOCK / 8 + 1);
    const from = Math.floor(bit / 8);
    const end = Math.ceil((bit + expanded) / 8);
    if (end - from > LOOP_COPY_LENGTH) workspace.bytes.set(validity.subarray(from, end), bits);
    else for (let i = from; i < end; i++) workspace.bytes[bits + i - from] = validity[i];
    workspace.getKernels(TILE_KERNELS).expandBits?.(bits, bit % 8, expanded, nulls);
  }
  for (let i = expanded; i < count; i++) workspace.bytes[nulls + i * toStep] = getBit(validity, bit + i * step);
}
