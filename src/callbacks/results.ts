// Builds the result collections of the generic functions.
import type { IndexedElements } from '../input/collection';

/** Builds a collection of the given `form` from `values`. A keyed form requires `keys`. */
export function buildCollection(
  form: IndexedElements['form'],
  values: ArrayLike<unknown>,
  keys: readonly unknown[] | undefined,
): unknown {
  if (form === 'array' || !keys) return values;
  const entries = keys.map((key, index) => [key, values[index]] as [string, unknown]);
  // Unlike assignment, fromEntries keeps a key named __proto__ as data.
  return form === 'map' ? new Map(entries) : Object.fromEntries(entries);
}

/** Preallocates an Array of `length` results. */
export function createResults(length: number): unknown[] {
  if (length < 1024) return new Array(length);
  // Starting from a float makes V8 store floats from the outset, which saves a second allocation and a copy.
  const results: unknown[] = [0.5].slice();
  results.length = length;
  return results;
}
