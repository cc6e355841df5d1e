import { expect, test } from 'vitest';
import { Aggregator, aggregate } from 'wasmfold';
import { createRandom } from '../support/grid.js';

const BLOCK_LENGTH = 8192;

// With any other boundary, workers could not reproduce the bits, and the call would silently run on one thread.
test('the moments of more than 1,024 groups have the bits of two merged halves', () => {
  const rowCount = 300_000;
  const middleRow = BLOCK_LENGTH * Math.ceil(rowCount / 2 / BLOCK_LENGTH);
  const random = createRandom(3);
  const key = new Int32Array(rowCount).map(() => 1100 * random());
  const x = new Float64Array(rowCount).map(random);
  const query = { by: ['key'], select: { variance: ['variance', 'x'] } };
  const halves = new Aggregator(query)
    .add({ key: key.subarray(0, middleRow), x: x.subarray(0, middleRow) })
    .add({ key: key.subarray(middleRow), x: x.subarray(middleRow) });
  expect(aggregate({ key, x }, query).values.variance).toEqual(halves.result().values.variance);
});
