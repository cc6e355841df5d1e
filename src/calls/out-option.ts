// Validates `options.out` before anything is written to it.

import { type Dtype, FLOAT16, type Storage } from '../core/dtypes';
import { describeValue } from '../core/show';
import { isReadOnly, isTensor } from '../input/foreign-ndarray';
import { assertNumbers } from '../input/lists';
import {
  createDenseLayout,
  type Dimension,
  getDimensions,
  getIndexBounds,
  isSameShape,
  type Layout,
} from '../input/ndarray';
import { createNdarraySource } from '../input/read-input';
import { applyLayout, findBufferSource, getBackingArrays, reorderForPairing, type Source } from '../input/source';
import { areLengthsDifferent } from '../input/stream';
import { findMemory } from '../runtime/memory/registry';
import type { Task } from '../runtime/task';
import { getPrimaryLayout } from './arguments';
import type { Output } from './output';

function getTraversal({ dimensions, length, step }: Source): readonly Dimension[] {
  return dimensions ?? [{ size: length, stride: step }];
}

/** Returns the half-open range of bytes that `source` reads in the buffer of `data`. */
function getByteRange(source: Source, data: Storage): [number, number] {
  if (source.chunks) return [data.byteOffset, data.byteOffset + data.byteLength];
  const { first, last } = source.layout ? getIndexBounds(source.layout) : { first: 0, last: source.length - 1 };
  return [data.byteOffset + first * source.dtype.bytes, data.byteOffset + (last + 1) * source.dtype.bytes];
}

/** Returns a key that is equal for two sources over one buffer if their paired elements have the same addresses. */
function getAddressingKey(source: Source, byAxis: boolean): string {
  const { dtype, data, offset, layout } = source;
  const steps = byAxis ? getDimensions(layout as Layout, 'row-major') : getTraversal(source);
  return JSON.stringify([dtype.code, data && data.byteOffset + offset * dtype.bytes, steps]);
}

/**
 * Whether `input` and `out` alias. Two SharedArrayBuffer objects may share a memory, even with different lengths if it
 * has grown. Only a write detects that, so the byte of `out` at `byteOffset` is flipped and restored.
 */
function isSameMemory(input: ArrayBufferLike, out: ArrayBufferLike, byteOffset: number): boolean {
  if (input === out) return true;
  // Each registered buffer comes from a separate allocation.
  if (out instanceof ArrayBuffer || (findMemory(input) && findMemory(out))) return false;
  const [inputByte, outByte] = [new Uint8Array(input, byteOffset, 1), new Uint8Array(out, byteOffset, 1)];
  const original = inputByte[0];
  outByte[0] ^= 1;
  const isSame = inputByte[0] !== original;
  outByte[0] ^= 1;
  return isSame;
}

/**
 * Throws if writing `output` could overwrite unread elements of `input`, or if an expression could fail after a partial
 * write. Returns whether `output` has exactly the elements of `input`, or of a leaf of its expression.
 */
export function assertNoPartialOverlap(caller: string, output: Output, input: Source, byAxis = false): boolean {
  let isSame = false;
  for (const [index, leaf] of input.formula?.getAlignedLeaves(input).entries() ?? []) {
    assertNumbers(caller, leaf);
    if (!assertNoPartialOverlap(caller, output, leaf, byAxis)) continue;
    if (input.formula?.isLeafShifted(index))
      throw new RangeError(`${caller}: out overlaps an input that the expression shifts. Pass a separate array`);
    isSame = true;
  }
  const { elements: out, result } = output;
  const outData = out.data as Storage;
  for (const data of input.length === 0 ? [] : getBackingArrays(input)) {
    if (input === out || (data === result && !input.layout && !input.chunks)) return true;
    if (data.buffer !== outData.buffer && data.buffer instanceof ArrayBuffer) continue;
    const [from, to] = getByteRange(input, data);
    const [outFrom, outTo] = getByteRange(out, outData);
    if (from >= outTo || outFrom >= to || !isSameMemory(data.buffer, outData.buffer, Math.max(from, outFrom))) continue;
    if (getAddressingKey(input, byAxis) !== getAddressingKey(out, byAxis)) {
      throw new RangeError(
        `${caller}: out overlaps the input without being the same elements. Pass the input itself, or a separate array`,
      );
    }
    isSame = true;
  }
  return isSame;
}

/** Whether two elements of `source` may have the same address, as in a broadcast. */
function maySelfOverlap(source: Source): boolean {
  let span = 0;
  for (const { size, stride } of getTraversal(source).toSorted((a, b) => Math.abs(a.stride) - Math.abs(b.stride))) {
    if (size > 1 && Math.abs(stride) <= span) return true;
    span += (size - 1) * Math.abs(stride);
  }
  return false;
}

export function toOutputSource(caller: string, out: unknown): Source | undefined {
  return isTensor(out) ? createNdarraySource(caller, out) : findBufferSource(caller, out);
}

/**
 * Validates `out` for a task with one result per element, and pairs it with the task's elements. If `shape` is set, a
 * flat `out` is treated as row-major.
 */
export function readOutput(task: Task, out: unknown, dtype: Dtype, shape?: readonly number[]): Output {
  const { caller } = task;
  const { length } = task.x;
  if (isTensor(out) && isReadOnly(out)) throw new TypeError(`${caller}: out is read-only. Pass a writable array`);
  const output = checkOutput(caller, out, toOutputSource(caller, out), dtype, length);
  const { elements } = output;
  if (!elements.layout)
    return shape ? { ...output, elements: applyLayout(elements, createDenseLayout(shape, 'row-major')) } : output;
  if (shape && !isSameShape(elements.layout.shape, shape)) {
    throw new RangeError(`${caller}: out must have shape [${shape}], but has [${elements.layout.shape}]`);
  }
  if (length > 0 && maySelfOverlap(elements))
    throw new RangeError(`${caller}: the strides of out map several elements to one address`);
  return { ...output, elements: reorderForPairing(elements, getPrimaryLayout(task)) };
}

function checkOutput(caller: string, out: unknown, elements: Source | undefined, dtype: Dtype, length: number): Output {
  if (!elements?.data || elements.dtype !== dtype) {
    const expected = dtype.kind === 'complex' ? `a ${dtype.name} buffer` : `a typed array of ${dtype.name}`;
    throw new TypeError(
      `${caller}: out must be ${expected}, but got ${elements?.data ? `one of ${elements.dtype.name}` : describeValue(out)}`,
    );
  }
  if (areLengthsDifferent(elements.length, length))
    throw new RangeError(`${caller}: out must have ${length} elements, but has ${elements.length}`);
  const { data } = elements;
  // A source stores float16 values as raw bits, but the output needs a native Float16Array.
  const Float16 = dtype === FLOAT16 ? (Float16Array as unknown as Dtype['Array']) : undefined;
  return {
    result: out,
    elements: Float16 ? { ...elements, data: new Float16(data.buffer, data.byteOffset, data.length) } : elements,
  };
}
