// The exact product of 64-bit integers.
import type { Dtype } from '../../core/dtypes';
import { createBigIntResult } from '../../execution/reduce/results';
import type { ReduceKernel, Statistic } from '../../execution/reduce/statistic';
import { getBitLength } from '../../math/exact';
import { type Heap, readLowerWord, readUpperWord } from '../../runtime/kernels/module';
import type { StateBuffer } from '../../runtime/memory/workspace';

const MAX_PRODUCT_BITS = 1048576;
/** A product of up to this many bits is computed eagerly. A larger one is deferred: it may end up too large, or 0. */
const MAX_EAGER_BITS = 4096;

// The state's one slot holds log2 of the product's magnitude. Its entry in `extras` is the product, or lists of its
// factors. The lists are dropped once the product is certainly too large. That is not yet an error, because a later
// factor of 0 still makes the product 0.
type Factors = bigint | ArrayLike<bigint>[];

const isTooLarge = (bits: number): boolean => bits > MAX_PRODUCT_BITS + 1;

/**
 * Returns log2 of the magnitude of the product of slots `from` to `to`, which is -Infinity if a factor is 0, and the
 * product itself if that is below 52.
 */
function estimateProduct(heap: Heap, dtype: number, from: number, to: number): [bits: number, product?: bigint] {
  let bits = 0;
  let partialProduct = 1;
  for (let slot = from; slot < to; slot++) {
    partialProduct *= readUpperWord(heap, slot, dtype) + readLowerWord(heap, slot);
    if (Math.abs(partialProduct) < 1e280) continue;
    bits += Math.log2(Math.abs(partialProduct));
    partialProduct = 1;
  }
  bits += Math.log2(Math.abs(partialProduct));
  // Without a factor of 0 the magnitude never decreases, so no earlier multiplication has rounded either.
  return [bits, bits < 52 ? BigInt(partialProduct) : undefined];
}

/** Uses divide and conquer, since multiplying a long bigint by one factor at a time takes quadratic time. */
function multiplyRange(values: ArrayLike<bigint>, from: number, to: number): bigint {
  if (to - from <= 1) return from < to ? values[from] : 1n;
  const middle = (from + to) >> 1;
  return multiplyRange(values, from, middle) * multiplyRange(values, middle, to);
}

const toFactorLists = (factors: Factors): ArrayLike<bigint>[] => (typeof factors === 'bigint' ? [[factors]] : factors);

const BIGINT_PRODUCT_KERNEL: ReduceKernel = {
  requiredKernels: 'an exact product of 64-bit integers requires bigints, which only JS has',
  fields: 1,
  foldRuns(tile, state) {
    const { workspace, lines, length } = tile;
    const { dtype, address } = tile.copyWide(1);
    const values = workspace.getBigIntView(dtype.code) as BigInt64Array;
    for (let line = 0, from = address >> 3; line < lines; line++, from += length) {
      const [bits, product] = estimateProduct(workspace, dtype.code, from, from + length);
      workspace.floats[state + line] = bits;
      if (bits > MAX_EAGER_BITS) workspace.extras.set(state + line, [values.slice(from, from + length)]);
      else workspace.extras.set(state + line, product ?? multiplyRange(values, from, from + length));
    }
  },
  merge({ floats, extras }, left, right) {
    const bits = floats[left] + floats[right];
    const a = extras.get(left) as Factors;
    const b = extras.get(right) as Factors;
    floats[left] = bits;
    if (bits === -Infinity) extras.set(left, 0n);
    else if (bits <= MAX_EAGER_BITS) extras.set(left, (a as bigint) * (b as bigint));
    else extras.set(left, isTooLarge(bits) ? [] : [...toFactorLists(a), ...toFactorLists(b)]);
  },
};

function readProduct({ floats, extras }: StateBuffer, state: number, caller: string): bigint {
  const factors = extras.get(state) as Factors;
  if (typeof factors === 'bigint') return factors;
  if (!isTooLarge(floats[state])) {
    const products = factors.map((list) => multiplyRange(list, 0, list.length));
    const product = multiplyRange(products, 0, products.length);
    if (getBitLength(product) <= MAX_PRODUCT_BITS) return product;
  }
  throw new RangeError(`${caller}: the exact product exceeds the limit of 2^20 bits. Sum logarithms instead`);
}

export function createBigintProductStatistic(dtype: Dtype): Statistic {
  return { fold: BIGINT_PRODUCT_KERNEL, results: [createBigIntResult(dtype, readProduct)] };
}
