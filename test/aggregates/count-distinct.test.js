import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { countDistinct, grouped, reduceSegments, rolling } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { copyToMemory } from '../support/resident.js';

const NUMBERS = fc.oneof(fc.integer({ min: -30, max: 30 }), fc.double(), fc.constantFrom(NaN, 0, -0, null));
const BIGINTS = fc.oneof(
  fc.bigInt({ min: 2n ** 63n - 40n, max: 2n ** 63n - 1n }),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  fc.constant(null),
);

function countWithSet(values) {
  return new Set(values.filter((value) => value !== null)).size;
}

test.each([
  ['numbers', NUMBERS],
  ['64-bit integers', BIGINTS],
])('countDistinct of %s equals the size of a Set in every executor', (_, element) => {
  const inputs = fc.array(element, { minLength: 1, maxLength: 200, size: 'max' });
  const property = fc.property(inputs, fc.integer({ min: 1, max: 60 }), (values, size) => {
    expect(countDistinct(values)).toBe(countWithSet(values));
    const windows = values.map((_, i) => countWithSet(values.slice(Math.max(i + 1 - size, 0), i + 1)));
    expect([...rolling(values, 'countDistinct', size, { minCount: 0 })]).toEqual(windows);
    const keys = values.map((_, i) => Math.floor(i / size));
    const groups = [...new Set(keys)].map((key) => countWithSet(values.filter((_, i) => keys[i] === key)));
    expect([...grouped(values, 'countDistinct', keys).values]).toEqual(groups);
    expect([...reduceSegments(values, 'countDistinct', { count: 1 })]).toEqual([countWithSet(values)]);
  });
  return fc.assert(property, { seed: 1, numRuns: 60 });
});

test('countDistinct takes where, skipNaN, an iterable and an accessor', () => {
  expect(countDistinct([])).toBe(0);
  expect(countDistinct([1, 2, 2, 3], { where: Uint8Array.of(0, 1, 1, 1) })).toBe(2);
  expect(countDistinct([NaN, 1, NaN], { skipNaN: true })).toBe(1);
  expect(countDistinct([4, 5, 4].values())).toBe(2);
  expect(countDistinct([{ id: 'a' }, {}, { id: 'b' }, { id: 'a' }], (row) => row.id)).toBe(2);
  expect(() => countDistinct([0, 'a'], (value) => value)).toThrow(/index 1 .* not a number like the first/);
});

test('countDistinct of several blocks equals the size of a Set, at the bounds of the bitmap of small integers', () => {
  const bounds = [-32768, 0, 2 ** 20 - 32768, 2 ** 31, -(2 ** 31), 2 ** 32];
  const nearBound = fc
    .tuple(fc.constantFrom(...bounds), fc.integer({ min: -40, max: 40 }), fc.constantFrom(0, 0, 0.5))
    .map(([bound, distance, fraction]) => bound + distance + fraction);
  const inputs = fc.array(fc.oneof({ arbitrary: nearBound, weight: 5 }, NUMBERS), { minLength: 300, maxLength: 600 });
  const property = fc.property(inputs, (elements) => {
    // Each element is repeated, so that most first occur after the first block.
    const values = elements.flatMap((value) => Array(100).fill(value));
    const where = Uint8Array.from(values, (_, i) => +(i > 9000 && i % 300 > 150));
    expect(countDistinct(values)).toBe(countWithSet(values));
    expect(countDistinct(values, { where })).toBe(countWithSet(values.filter((_, i) => where[i])));
    const twice = [...values, ...values];
    expect([...reduceSegments(twice, 'countDistinct', { count: 2 })]).toEqual(Array(2).fill(countWithSet(values)));
  });
  return fc.assert(property, { seed: 2, numRuns: 10 });
});

test('countDistinct merges the states of blocks and workers', async () => {
  const values = copyToMemory(
    BigUint64Array.from({ length: 1500000 }, (_, i) => 2n ** 64n - 1n - BigInt((i * 7) % 100003)),
  );
  await using pool = await createPool({ workers: 2 });
  expect(pool.explain(countDistinct, values).workers).toBe(2);
  expect(countDistinct(values)).toBe(100003);
  expect(await pool.countDistinct(values)).toBe(100003);
  const { values: counts } = await pool.grouped(values, 'countDistinct', copyToMemory(new Uint8Array(values.length)));
  expect([...counts]).toEqual([100003]);
});
