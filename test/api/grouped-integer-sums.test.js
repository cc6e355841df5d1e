// The sums and means of groups of integers, which have a kernel of their own, against BigInt arithmetic.
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';

const LENGTH = 70_003;
const hashIndex = (index) => Math.imul(Math.imul(index + 1, 0x9e3779b1) ^ (index >> 3), 0x85ebca6b) >>> 0;
const createKeys = (getKey) => Int32Array.from({ length: LENGTH }, (_, index) => getKey(index));
const MASK = Uint8Array.from({ length: LENGTH }, (_, index) => hashIndex(index + 3) % 3);

const KEYS = {
  'few keys': createKeys((index) => (hashIndex(index) % 7) - 3),
  'many keys': createKeys((index) => hashIndex(index) % 3001),
  runs: createKeys((index) => -Math.floor(index / 1003)),
  'a late outlier': createKeys((index) => (index === 60_001 ? 1e9 : hashIndex(index) % 5)),
};

function computeExpected(x, keys, where) {
  const totals = new Map();
  for (const [index, key] of keys.entries()) {
    const total = totals.getOrInsert(key, { sum: 0n, count: 0 });
    if (where?.[index] === 0) continue;
    total.sum += BigInt(x[index]);
    total.count++;
  }
  const mapTotals = (getValue) => Float64Array.from(totals.values(), getValue);
  // Each sum is a safe integer, so the division rounds once.
  const values = {
    sum: mapTotals(({ sum }) => Number(sum)),
    mean: mapTotals(({ sum, count }) => Number(sum) / count),
    count: mapTotals(({ count }) => count),
  };
  return { keys: [...totals.keys()], values };
}

describe.each([Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array])('$name', (ValueArray) => {
  const x = ValueArray.from({ length: LENGTH }, (_, index) => hashIndex(index + 7) >>> (index % 2 ? 0 : 9));

  test.each(Object.entries(KEYS))('has the exact sum and mean of each group, with %s', (_, keys) => {
    for (const [input, where] of [[w.resident(x)], [x, MASK]]) {
      const expected = computeExpected(x, keys, where);
      expect(w.grouped(input, ['sum', 'mean', 'count'], keys, { where })).toEqual(expected);
      expect(w.grouped(input, 'sum', keys, { where }).values).toEqual(expected.values.sum);
    }
  });
});

test('a sum above 2^53 is rounded once, and keeps its low bits for a later batch', () => {
  const length = 2 ** 22 + 3;
  const key = new Uint8Array(length);
  const aggregator = new w.Aggregator({ by: ['key'], select: { total: ['sum', 'x'] } });
  aggregator.add({ key, x: new Int32Array(length).fill(2 ** 31 - 1) });
  expect(aggregator.result().values.total).toEqual(Float64Array.of(Number(BigInt(length) * (2n ** 31n - 1n))));
  aggregator.add({ key, x: new Int32Array(length).fill(-(2 ** 31)) });
  expect(aggregator.result().values.total).toEqual(Float64Array.of(-length));
});

test('an invalid code late in the input is reported with its index', () => {
  const codes = createKeys((index) => (index === 50_005 ? 4 : index % 4));
  expect(() => w.grouped(new Int32Array(LENGTH), 'sum', codes, { groups: 4 })).toThrow('the key at index 50005 is 4');
});
