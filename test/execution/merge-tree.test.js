import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createRandom } from '../support/grid.js';

test('the sums of blocks are merged in a binary tree, whose left half is a power of two', () => {
  const sumPairwise = (sums) => {
    if (sums.length === 1) return sums[0];
    const half = 2 ** (31 - Math.clz32(sums.length - 1));
    return sumPairwise(sums.slice(0, half)) + sumPairwise(sums.slice(half));
  };
  const random = createRandom(8);
  for (let blocks = 1; blocks <= 40; blocks++) {
    const sums = Array.from({ length: blocks }, () => Math.sqrt(random()) - 2 / 3);
    const x = new Float64Array(8192 * blocks);
    for (const [block, value] of sums.entries()) x[8192 * block] = value;
    for (const backend of ['js', 'wasm']) expect(w.sum(x, { backend }), `${blocks} blocks`).toBe(sumPairwise(sums));
  }
});
