// The accuracy of an Aggregator across batches. The expected values come from BigInt arithmetic.
import { expect, test } from 'vitest';
import { Aggregator } from 'wasmfold';
import { computeExactVariance, isNear } from '../support/oracle.js';

const createAggregator = (stats, by = []) =>
  new Aggregator({ by, select: Object.fromEntries(stats.map((stat) => [stat, [stat, 'x']])) });
const readFirstRow = (aggregator) => Object.values(aggregator.result().values).map((values) => values[0]);

test('a sum takes more rows than the bins of one batch can hold', () => {
  // Bins of 42 bits can hold 2^20 rows, and these values fill them.
  const x = new Float64Array(2 ** 19).fill(2 ** 8 - 2 ** -44).fill(1, 0, 8192);
  const aggregator = createAggregator(['sum', 'count']);
  for (let i = 0; i < 9; i++) aggregator.add({ x });
  const units = 9n * (8192n * 2n ** 44n + BigInt(x.length - 8192) * (2n ** 52n - 1n));
  expect(readFirstRow(aggregator)).toEqual([Number(units) / 2 ** 44, 9 * x.length]);
});

test('a sum of 64-bit integers stays exact after 2^50 rows', () => {
  const x = BigUint64Array.of(2n ** 64n - 1n, 12345n, 2n ** 63n + 1n);
  const aggregator = createAggregator(['sum', 'count', 'max', 'argmax']).add({ x });
  for (let i = 0; i < 49; i++) aggregator.merge(aggregator);
  aggregator.add({ x: BigUint64Array.of(1n) });
  expect(readFirstRow(aggregator)).toEqual([(x[0] + x[1] + x[2]) * 2n ** 49n + 1n, 3 * 2 ** 49 + 1, x[0], 0]);
});

test('a sum cancels across batches of very different magnitudes', () => {
  const aggregator = createAggregator(['sum']);
  for (const value of [1e308, 1e308, 2 ** -1060, 1e20, -1e308, -1e20, -1e308])
    aggregator.add({ x: new Float64Array(100).fill(value) });
  expect(readFirstRow(aggregator)).toEqual([100 * 2 ** -1060]);
});

test('moments merge across batches with a large offset', () => {
  const batches = [0, 1, 2].map((batch) => Array.from({ length: 50 }, (_, i) => 1e12 + batch + (i % 7)));
  const aggregator = createAggregator(['variance']);
  for (const x of batches) aggregator.add({ x });
  expect(isNear(readFirstRow(aggregator)[0], computeExactVariance(batches.flat()), 1e-10)).toBe(true);
});

test('measures of several inputs share the keys and have their own nulls', () => {
  const length = 20_001;
  const aggregator = new Aggregator({ by: ['key'], select: { c: ['sum', 'c'], a: ['sum', 'a'], b: ['sum', 'b'] } });
  aggregator.add({
    key: new Int32Array(length).map((_, i) => i % 2),
    a: new Uint8Array(length).fill(3),
    b: new Float64Array(length).fill(0.5),
    c: Array.from({ length }, (_, i) => (i < 10 ? 1 : null)),
  });
  const { a, b, c } = aggregator.result().values;
  expect([...a, ...b, ...c]).toEqual([30_003, 30_000, 5000.5, 5000, 5, 5]);
});

test('Dates of different batches are one key if they are equal', () => {
  const aggregator = createAggregator(['sum'], ['key']);
  aggregator.add({ x: [1, 2], key: [new Date(5), 5] }).add({ x: [4, 8], key: [5, new Date(5)] });
  const { keys, values } = aggregator.result();
  expect([keys.key, [...values.sum]]).toEqual([
    [new Date(5), 5],
    [9, 6],
  ]);
});
