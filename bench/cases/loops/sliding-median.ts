// Baseline loops for a moving median. The window's length is odd, so the median is one of its elements.
import { compileClosure } from '../../harness/compile.js';

/** Up to this length, shifting a sorted array is faster than updating two heaps. */
const MAX_SORTED_WINDOW = 101;

/** Replaces the oldest value in a sorted array, and shifts the new one to its rank. */
const emitSortedArrayLoop = (window: number): string => `
  const sorted = x.slice(0, ${window}).sort();
  out[${window - 1}] = sorted[${window >> 1}];
  for (let i = ${window}; i < x.length; i++) {
    const oldest = x[i - ${window}], value = x[i];
    let j = 0;
    for (let high = ${window - 1}; j < high; ) {
      const middle = (j + high) >> 1;
      if (sorted[middle] < oldest) j = middle + 1;
      else high = middle;
    }
    for (; j < ${window - 1} && sorted[j + 1] < value; j++) sorted[j] = sorted[j + 1];
    for (; j > 0 && sorted[j - 1] > value; j--) sorted[j] = sorted[j - 1];
    sorted[j] = value;
    out[i] = sorted[${window >> 1}];
  }
  return out;`;

/**
 * Keeps the median at node 0, a min-heap at the positive nodes and a max-heap at the negative ones. The parent of a node
 * is half of it, rounded toward 0. `slots` and `nodes` map between a node and an index modulo the window's length.
 */
const emitDoubleHeapLoop = (window: number): string => `
  const HALF = ${window >> 1};
  const slots = Int32Array.from({ length: ${window} }, (_, i) => i).sort((a, b) => x[a] - x[b]);
  const heap = Float64Array.from(slots, (slot) => x[slot]), nodes = new Int32Array(${window});
  slots.forEach((slot, rank) => { nodes[slot] = rank - HALF; });
  out[${window - 1}] = heap[HALF];
  for (let i = ${window}; i < x.length; i++) {
    const slot = i % ${window}, value = x[i];
    let node = nodes[slot];
    for (;;) {
      const sign = node > 0 || (node === 0 && value > heap[HALF + 1]) ? 1 : -1;
      let next = (node / 2) | 0;
      if (node === 0 || sign * value >= sign * heap[HALF + next]) {
        next = node === 0 ? sign : 2 * node;
        if (sign * next > HALF) break;
        if (node !== 0 && sign * next < HALF && sign * heap[HALF + next + sign] < sign * heap[HALF + next]) next += sign;
        if (sign * value <= sign * heap[HALF + next]) break;
      }
      heap[HALF + node] = heap[HALF + next];
      nodes[slots[HALF + node] = slots[HALF + next]] = node;
      node = next;
    }
    heap[HALF + node] = value;
    nodes[slots[HALF + node] = slot] = node;
    out[i] = heap[HALF];
  }
  return out;`;

/** Returns a loop over `x`, which must be at least as long as `window`. */
export function compileMedianLoop(x: Float64Array, window: number): () => unknown {
  const emitLoop = window <= MAX_SORTED_WINDOW ? emitSortedArrayLoop : emitDoubleHeapLoop;
  return compileClosure({ x, out: new Float64Array(x.length).fill(NaN) }, emitLoop(window));
}
