// stdlib's BooleanArray, which stores one byte per element and whose getter returns booleans.
import { DTYPES } from '../core/dtypes';
import { type AccessorArray, assertAttached, isAccessorArray } from './containers';
import type { Source } from './source';

interface BooleanArray extends AccessorArray<boolean> {
  readonly BYTES_PER_ELEMENT: number;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
}

export function isBooleanArray(value: unknown): value is BooleanArray {
  if (!isAccessorArray(value) || (value as BooleanArray).BYTES_PER_ELEMENT !== 1) return false;
  return value.length === 0 || typeof value.get(0) === 'boolean';
}

/** Replaces the storage of `source`, which is `list`, with uint8 values of 0 and 1. */
export function createBooleanSource(caller: string, source: Source, list: BooleanArray): Source {
  const bytes = new Uint8Array(list.buffer, list.byteOffset, list.length);
  assertAttached(caller, bytes);
  // An array that was constructed over an existing buffer may store true as any nonzero byte.
  let bits = 0;
  for (let index = 0; index < bytes.length; index++) bits |= bytes[index];
  return { ...source, dtype: DTYPES.uint8, data: bits > 1 ? bytes.map(Math.sign) : bytes, list: undefined };
}
