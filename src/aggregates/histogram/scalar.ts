import type { HistogramKernels } from '../../../build/kernels';
import type { Real } from '../../math/real';
import { type Heap, readLowerWord, readUpperWord, ScalarTile } from '../../runtime/kernels/module';
import type { TileElements } from '../../runtime/tiles/operand';

/** Returns `bins + 1` evenly spaced edges, as NumPy's `linspace` does. The WASM kernel uses the same formula. */
export function createUniformEdges(low: number, high: number, bins: number): Float64Array {
  const edges = new Float64Array(bins + 1);
  // The bounds are halved if `high - low` overflows.
  const scale = Number.isFinite(high - low) ? 1 : 2;
  const step = (high / scale - low / scale) / bins;
  for (let i = 0; i < bins; i++) edges[i] = (i * step + low / scale) * scale;
  edges[bins] = high;
  return edges;
}

/** Returns the last bin whose lower edge is at most `value`, by binary search. */
function searchBin(edges: Float64Array, value: number): number {
  let low = 0;
  let high = edges.length - 2;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Adds the `n` float64 values at address `x` to `counts`. `edges` may be any non-decreasing sequence. */
export function countIntoBins(
  { floats, bytes }: Heap,
  x: number,
  n: number,
  mask: number,
  edges: Float64Array,
  counts: Float64Array,
): void {
  const bins = edges.length - 1;
  const low = edges[0];
  const high = edges[bins];
  const scale = bins / (high - low);
  for (let i = 0; i < n; i++) {
    const value = floats[(x >> 3) + i];
    if (!(value >= low && value <= high) || (mask !== 0 && bytes[mask + i] === 0)) continue;
    const estimatedBin = Math.min(((value - low) * scale) | 0, bins - 1);
    counts[edges[estimatedBin] <= value && value < edges[estimatedBin + 1] ? estimatedBin : searchBin(edges, value)]++;
  }
}

/**
 * Like `countIntoBins`, for float64 or 64-bit integer values and `exactEdges` that float64 may not represent. Rounding
 * is monotonic, so the slow exact comparison is needed only if a value and an edge round to the same float.
 */
export function countExactly(
  heap: Heap,
  { dtype, address }: TileElements,
  n: number,
  mask: number,
  edges: Float64Array,
  exactEdges: readonly Real[],
  counts: Float64Array,
): void {
  const bins = edges.length - 1;
  const integers = heap.getBigIntView(dtype.code);
  const scale = bins / (edges[bins] - edges[0]);
  for (let i = 0, slot = address >> 3; i < n; i++, slot++) {
    const value = integers ? readUpperWord(heap, slot, dtype.code) + readLowerWord(heap, slot) : heap.floats[slot];
    if (!(value >= edges[0] && value <= edges[bins]) || (mask !== 0 && heap.bytes[mask + i] === 0)) continue;
    let bin = Math.min(((value - edges[0]) * scale) | 0, bins - 1);
    if (!(edges[bin] <= value && value < edges[bin + 1])) bin = searchBin(edges, value);
    if (value === edges[bin] || value === edges[bins]) {
      const exact = integers ? integers[slot] : value;
      if (exact < exactEdges[0] || exact > exactEdges[bins]) continue;
      // Duplicates `searchBin`, which would become polymorphic, and slow for floats, if it received bigints.
      for (let low = 0; low < bin;) {
        const middle = (low + bin + 1) >> 1;
        if (exactEdges[middle] <= exact) low = middle;
        else bin = middle - 1;
      }
    }
    counts[bin]++;
  }
}

export function createScalarHistogramKernels(heap: Heap): HistogramKernels {
  const { floats } = heap;
  return {
    countBins(address, bins) {
      const tile = new ScalarTile(heap, address);
      const edges = createUniformEdges(floats[tile.parameters], floats[tile.parameters + 1], bins);
      const counts = floats.subarray(tile.workArea >> 3, (tile.workArea >> 3) + bins).fill(0);
      countIntoBins(heap, tile.getRunStart(0) * 8, tile.length, tile.mask, edges, counts);
    },
  };
}
