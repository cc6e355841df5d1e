// Detects other libraries' containers by duck typing, so that none of their packages is imported.
import type { Complex } from '../core/dtypes';
import { isPlainObject } from '../core/options';

/** An array that is read through `get`, as stdlib's are. */
export interface AccessorArray<T = unknown> {
  readonly length: number;
  get(index: number): T | undefined;
  set?(...args: never[]): unknown;
}

export type List = ArrayLike<unknown> | AccessorArray;

type Fields = Record<string, unknown>;

export function isObject(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null;
}

export function isComplex(value: unknown): value is Complex {
  return isObject(value) && typeof value.re === 'number' && typeof value.im === 'number';
}

/** The time of a Date of any realm, or undefined for anything else. */
export function getDateTime(value: unknown): number | undefined {
  const isDate = isObject(value) && typeof value.getTime === 'function' && typeof value.toISOString === 'function';
  return isDate ? (value as unknown as Date).getTime() : undefined;
}

function hasLength(value: Fields): boolean {
  return Number.isSafeInteger(value.length) && (value.length as number) >= 0;
}

export function isAccessorArray(value: unknown): value is AccessorArray {
  return isObject(value) && typeof value.get === 'function' && typeof value.set === 'function' && hasLength(value);
}

/** Whether a list is read through `get`, not by index. */
export function hasGetter(list: List): list is AccessorArray {
  const { get } = list as AccessorArray;
  return typeof get === 'function' && (typeof (list as AccessorArray).set === 'function' || !(0 in list));
}

/**
 * The element at `index`, with null for a stored `undefined`. A hole or an index out of bounds gives undefined.
 * `Reflect.get` does not box an array of raw doubles.
 */
export function readElement(list: List, index: number): unknown {
  if (hasGetter(list)) return list.get(index) ?? null;
  return Reflect.get(list, index) ?? (index in list ? null : undefined);
}

export function createAccessorArray(length: number, get: (index: number) => unknown): AccessorArray {
  return { length, get };
}

/** Returns the getter of a list that has a length but neither indexed properties nor an iterator. */
export function findGetter(value: Fields): ((index: number) => unknown) | undefined {
  const get = value.get ?? value.at;
  if (typeof get !== 'function' || !hasLength(value) || Symbol.iterator in value) return undefined;
  return (index) => get.call(value, index);
}

/** An integer `length` is not enough: `{ length: 3, width: 2 }` is a record. */
export function isArrayLike(value: unknown): value is ArrayLike<unknown> {
  if (!isObject(value) || !hasLength(value)) return false;
  if (0 in value || value[0] !== undefined || Array.isArray(value)) return true;
  if (value.length === 0 && !isPlainObject(value)) return true;
  // An iterable with a length but no element 0, such as a linked list, keeps its elements elsewhere.
  if (value.length !== 0 && Symbol.iterator in value) return false;
  const keys = Object.keys(value);
  if (isPlainObject(value)) return keys.every((key) => key === 'length' || isIndex(key));
  return keys.some(isIndex);
}

function isIndex(key: string): boolean {
  return /^\d+$/.test(key);
}

/** A detached array reports a length of 0, and must not be mistaken for an empty one. */
export function assertAttached(caller: string, array: ArrayLike<unknown>): void {
  if (array.length > 0) return;
  try {
    Int8Array.prototype.at.call(array, 0);
  } catch {
    throw new TypeError(
      `${caller}: the array's buffer is detached, or has shrunk past it. Use the array before transferring its buffer`,
    );
  }
}

export function createShrunkArrayError(caller: string): TypeError {
  return new TypeError(`${caller}: an array was detached or shrunk during the call`);
}
