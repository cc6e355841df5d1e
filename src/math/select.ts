// Quickselect. Pivots are random, so no input is consistently slow. They affect the running time, never the result.
import { MAX_INSERTION_SORT_LENGTH } from '../core/thresholds';

let seed = /* @__PURE__ */ Date.now();

/** Returns a random integer in [0, end). */
export function getRandomIndex(end: number): number {
  seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
  return Math.floor((seed >>> 0) * 2 ** -32 * end);
}

/** True for -0 too, and false for NaN. */
export function isNegative(value: number): boolean {
  return value === 0 ? 1 / value < 0 : value < 0;
}

/**
 * Moves the values below `pivot` (with `orEqual`, up to it) to the front of [from, to), and returns their end index.
 */
function partitionRange(values: Float64Array, from: number, to: number, pivot: number, orEqual: boolean): number {
  let end = from;
  // Every value is swapped, since a branch on it could not be predicted. It is loaded an iteration ahead, because some
  // processors stall every load until the addresses of all earlier stores are known.
  for (let i = from, next = values[from]; i < to; i++) {
    const value = next;
    if (i + 1 < to) next = values[i + 1];
    values[i] = values[end];
    values[end] = value;
    end += orEqual ? +(value <= pivot) : +(value < pivot);
  }
  return end;
}

/**
 * Reorders the range [from, to), which must have no NaN, so that each of the ascending `indices` holds the value that a
 * sort would put there. -0 and 0 compare equal. Only `indices[first]` to `indices[end - 1]` are used.
 */
export function selectRanks(
  values: Float64Array,
  from: number,
  to: number,
  indices: ArrayLike<number>,
  first = 0,
  end = indices.length,
): void {
  while (first < end && to - from > MAX_INSERTION_SORT_LENGTH) {
    const size = to - from;
    const a = values[from + getRandomIndex(size)];
    const b = values[from + getRandomIndex(size)];
    const pivot = Math.max(Math.min(a, b), Math.min(Math.max(a, b), values[from + getRandomIndex(size)]));
    const lowerEnd = partitionRange(values, from, to, pivot, false);
    let split = first;
    while (split < end && indices[split] < lowerEnd) split++;
    selectRanks(values, from, lowerEnd, indices, first, split);
    // A small lower partition may mean many duplicates of the pivot, so those are partitioned out.
    from = split < end && lowerEnd - from < size / 8 ? partitionRange(values, lowerEnd, to, pivot, true) : lowerEnd;
    for (first = split; first < end && indices[first] < from;) first++;
  }
  for (let i = from + 1; first < end && i < to; i++) {
    const value = values[i];
    let insertIndex = i;
    for (; insertIndex > from && values[insertIndex - 1] > value; insertIndex--)
      values[insertIndex] = values[insertIndex - 1];
    values[insertIndex] = value;
  }
}
