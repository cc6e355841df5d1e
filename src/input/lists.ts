// Reads lists, whose elements have to be checked one by one.

import { BLOCK } from '../core/abi';
import { canRepresent, DTYPES } from '../core/dtypes';
import { describeValue } from '../core/show';
import { UNROLLED_INDEX_MASK } from '../core/thresholds';
import { createChunk, markNull } from './chunks';
import { getDateTime, hasGetter, isObject, type List, readElement } from './containers';
import { createDenseLayout } from './ndarray';
import { isNumberArray, isUnboxedArray } from './number-arrays';
import { applyLayout, createSingleChunkSource, getStorageIndex, type Source } from './source';

/**
 * Copies up to `count` elements from `list[offset]` to `target[targetOffset]`, stopping at the first non-number.
 * Returns the number copied. `list` must satisfy `isUnboxedArray`.
 */
export function copyNumbers(
  list: readonly unknown[],
  offset: number,
  count: number,
  target: Float64Array,
  targetOffset: number,
): number {
  let i = 0;
  // V8 would check the type of each parameter in every iteration, so the loop reads only integers derived from them.
  const sourceStart = offset | 0;
  const targetStart = targetOffset | 0;
  for (const end = offset + count < UNROLLED_INDEX_MASK ? count & ~7 : 0; i < end; i += 8) {
    const sourceIndex = (sourceStart + i) & UNROLLED_INDEX_MASK;
    const targetIndex = (targetStart + i) & UNROLLED_INDEX_MASK;
    const a = list[sourceIndex];
    const b = list[sourceIndex + 1];
    const c = list[sourceIndex + 2];
    const d = list[sourceIndex + 3];
    const e = list[sourceIndex + 4];
    const f = list[sourceIndex + 5];
    const g = list[sourceIndex + 6];
    const h = list[sourceIndex + 7];
    if (typeof a !== 'number' || typeof b !== 'number' || typeof c !== 'number' || typeof d !== 'number') break;
    if (typeof e !== 'number' || typeof f !== 'number' || typeof g !== 'number' || typeof h !== 'number') break;
    target[targetIndex] = a;
    target[targetIndex + 1] = b;
    target[targetIndex + 2] = c;
    target[targetIndex + 3] = d;
    target[targetIndex + 4] = e;
    target[targetIndex + 5] = f;
    target[targetIndex + 6] = g;
    target[targetIndex + 7] = h;
  }
  for (; i < count; i++) {
    const value = list[offset + i];
    if (typeof value !== 'number') break;
    target[targetOffset + i] = value;
  }
  return i;
}

/**
 * Like `copyNumbers` for any other Array, but it may leave the last few elements. The loop is repeated so that it has
 * type feedback of its own.
 */
export function copyBoxedNumbers(
  list: readonly unknown[],
  offset: number,
  count: number,
  target: Float64Array,
  targetOffset: number,
): number {
  let i = 0;
  const sourceStart = offset | 0;
  const targetStart = targetOffset | 0;
  for (const end = offset + count < UNROLLED_INDEX_MASK ? count & ~3 : 0; i < end; i += 4) {
    const sourceIndex = (sourceStart + i) & UNROLLED_INDEX_MASK;
    const targetIndex = (targetStart + i) & UNROLLED_INDEX_MASK;
    const a = list[sourceIndex];
    const b = list[sourceIndex + 1];
    const c = list[sourceIndex + 2];
    const d = list[sourceIndex + 3];
    if (typeof a !== 'number' || typeof b !== 'number' || typeof c !== 'number' || typeof d !== 'number') break;
    target[targetIndex] = a;
    target[targetIndex + 1] = b;
    target[targetIndex + 2] = c;
    target[targetIndex + 3] = d;
  }
  return i;
}

/** Checks eight elements at a time, and so up to seven past `end`. For raw doubles, V8 keeps only the bounds checks. */
function areNumbers(list: readonly unknown[], start: number, end: number): boolean {
  for (let i = start | 0, last = end | 0; i < last; i = (i + 8) | 0) {
    const k = i & UNROLLED_INDEX_MASK;
    if (
      typeof list[k] !== 'number' ||
      typeof list[k + 1] !== 'number' ||
      typeof list[k + 2] !== 'number' ||
      typeof list[k + 3] !== 'number' ||
      typeof list[k + 4] !== 'number' ||
      typeof list[k + 5] !== 'number' ||
      typeof list[k + 6] !== 'number' ||
      typeof list[k + 7] !== 'number'
    )
      return false;
  }
  return true;
}

/** Whether `source` has most of the elements of an Array, which holds only numbers. */
export function isNumberList({ list, length: usedLength }: Source): boolean {
  const length = list?.length ?? 0;
  if (length < 8 || length > Math.min(4 * usedLength, UNROLLED_INDEX_MASK)) return false;
  if (!isUnboxedArray(list) && !isNumberArray(list)) return false;
  const last = length - 8;
  for (let start = 0; start < last; start += BLOCK)
    if (!areNumbers(list, start, Math.min(start + BLOCK, last))) return false;
  return areNumbers(list, last, length);
}

/** Returns the unconverted element at `index` of a list source. `Reflect.get` does not box an array of raw doubles. */
export function getStoredElement(source: Source, index: number): unknown {
  const list = source.list as List;
  return hasGetter(list) ? list.get(getStorageIndex(source, index)) : Reflect.get(list, getStorageIndex(source, index));
}

/** An element of a list source as a numeric value, where a stored `undefined` is null. */
export function readValue(source: Source, index: number): unknown {
  return readElement(source.list as List, getStorageIndex(source, index));
}

/** The first element of a list source that is neither a number nor null, as `read` gives it. */
export function findNonNumber(source: Source, read = getStoredElement): { index: number; value: unknown } | undefined {
  if (isNumberList(source)) return undefined;
  for (let index = 0; index < source.length; index++) {
    const value = read(source, index);
    if (typeof value !== 'number' && value !== null) return { index, value };
  }
  return undefined;
}

/** Validates a list up front, for calls that must not fail after a partial write. */
export function assertNumbers(caller: string, source: Source): void {
  if (source.list && findNonNumber(toDeclaredOrder(source), readValue)) throwAtFirstNonNumber(caller, source);
}

function toDeclaredOrder(source: Source): Source {
  return source.layout ? applyLayout(source, source.layout) : source;
}

/** Throws if a list source has an element that is neither a number nor null, with its index in the declared order. */
export function throwAtFirstNonNumber(caller: string, source: Source): void {
  const elements = toDeclaredOrder(source);
  for (let index = 0; index < elements.length; index++) {
    const value = readValue(elements, index);
    if (typeof value !== 'number' && value !== null) throw createNonNumberError(caller, value, index);
  }
}

/** The advice holds for every argument of every function, so it never suggests an accessor. */
export function createNonNumberError(caller: string, value: unknown, index: number, expected = 'number'): TypeError {
  const conversion = expected === 'number' ? 'Number' : 'BigInt';
  let hint = `Convert it with ${conversion}(value), or use null for a missing value`;
  if (value === undefined) hint = 'Fill the hole, with null for a missing value';
  if (isObject(value) && getDateTime(value) === undefined)
    hint = 'Pick a column, or extract a field with Array.from(rows, (row) => row.price)';
  return new TypeError(
    `${caller}: the element at index ${index} is ${describeValue(value)}, not a ${expected}. ${hint}`,
  );
}

/** The first element of a list source that is not null. */
export function findFirstValue(source: Source): unknown {
  let value: unknown = null;
  for (let index = 0; value === null && index < source.length; index++) value = readValue(source, index);
  return value;
}

/** Copies a list of bigints to int64, or to uint64 if only that represents them all. */
export function createBigintSource(caller: string, source: Source): Source {
  const { length, layout } = source;
  const signed = new BigInt64Array(length);
  const chunk = createChunk(signed);
  let [isSigned, isUnsigned] = [true, true];
  for (let index = 0; index < length; index++) {
    const value = readValue(source, index);
    if (value === null) {
      markNull(chunk, index);
      continue;
    }
    if (typeof value !== 'bigint') throw createNonNumberError(caller, value, index, 'bigint like the first');
    signed[index] = value;
    const fits = signed[index] === value;
    isSigned &&= fits;
    isUnsigned &&= fits ? value >= 0n : canRepresent(DTYPES.uint64, value);
    if (!isSigned && !isUnsigned) {
      throw new RangeError(
        `${caller}: neither int64 nor uint64 holds all the bigints up to index ${index}. Use reduce for larger ones`,
      );
    }
  }
  const copy = isSigned
    ? createSingleChunkSource(DTYPES.int64, chunk)
    : createSingleChunkSource(DTYPES.uint64, { ...chunk, data: new BigUint64Array(signed.buffer) });
  return layout ? applyLayout(copy, createDenseLayout(layout.shape, layout.order)) : copy;
}
