// The scalar kernels of rolling quantiles. A window is a Fenwick tree of counts over the sorted values of the span.
import type { WindowQuantileKernels } from '../../../build/kernels';
import { interpolateQuantile } from '../../math/quantiles';
import type { Heap } from '../../runtime/kernels/module';

const SKIPPED_RANK = -1;
const NAN_RANK = -2;

/** Returns the index of the first occurrence of `value` in `sorted`, where -0 precedes 0. */
function findRank(sorted: Float64Array, value: number): number {
  const isPositiveZero = Object.is(value, 0);
  let low = 0;
  for (let high = sorted.length - 1; low < high;) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value || (isPositiveZero && Object.is(sorted[middle], -0))) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Returns the rank of the element at `index` of the sorted window. */
function selectRank(tree: Int32Array, index: number): number {
  let rank = 0;
  for (let stride = 1 << (31 - Math.clz32(tree.length)); stride > 0; stride >>= 1) {
    if (rank + stride > tree.length || tree[rank + stride - 1] > index) continue;
    rank += stride;
    index -= tree[rank - 1];
  }
  return rank;
}

export function createScalarWindowQuantileKernels({ floats, words, bytes }: Heap): WindowQuantileKernels {
  let sorted: Float64Array;
  let ranks: Int32Array;
  let tree: Int32Array;
  let [tail, head, numberCount, nanCount] = [0, 0, 0, 0];

  function changeCount(rank: number, change: number): void {
    if (rank === NAN_RANK) nanCount += change;
    if (rank < 0) return;
    numberCount += change;
    for (let node = rank; node < tree.length; node |= node + 1) tree[node] += change;
  }

  return {
    rankSpan(x, mask, length, table) {
      const values = floats.subarray(x / 8, x / 8 + length);
      const numbers = new Float64Array(floats.buffer, table, length);
      ranks = new Int32Array(floats.buffer, table + 8 * length, length);
      let count = 0;
      for (let i = 0; i < length; i++) {
        ranks[i] = mask !== 0 && bytes[mask + i] === 0 ? SKIPPED_RANK : Number.isNaN(values[i]) ? NAN_RANK : 0;
        if (ranks[i] === 0) numbers[count++] = values[i];
      }
      sorted = numbers.subarray(0, count).sort();
      for (let i = 0; i < length; i++) if (ranks[i] === 0) ranks[i] = findRank(sorted, values[i]);
      tree = new Int32Array(floats.buffer, table + 12 * length, count).fill(0);
      tail = head = numberCount = nanCount = 0;
    },

    slideQuantiles(bounds, offset, windowCount, q, minCount, out) {
      for (let i = 0; i < windowCount; i++) {
        while (head < words[bounds / 4 + 2 * i + 1] + offset) changeCount(ranks[head++], 1);
        while (tail < words[bounds / 4 + 2 * i] + offset) changeCount(ranks[tail++], -1);
        let result = NaN;
        if (nanCount === 0 && numberCount >= Math.max(minCount, 1)) {
          const position = (numberCount - 1) * q;
          const lowIndex = Math.floor(position);
          const low = sorted[selectRank(tree, lowIndex)];
          const high = position > lowIndex ? sorted[selectRank(tree, lowIndex + 1)] : low;
          result = interpolateQuantile(low, high, position - lowIndex);
        }
        floats[out / 8 + i] = Number.isNaN(result) ? NaN : result;
      }
    },
  };
}
