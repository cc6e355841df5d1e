import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import {
  captureOutcome,
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  DTYPES,
  generateValues,
} from '../support/grid.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const BASE = 2n ** 60n;
const calls = fc.record({
  name: fc.constantFrom('cumsum', 'cumprod', 'cummin', 'cummax'),
  dtype: fc.constantFrom(...DTYPES),
  flavour: fc.constantFrom(...DISTRIBUTIONS),
  length: fc.constantFrom(2, 9, 300, 9000, 20_000),
});

test('a stream scanned in chunks has the bits of one scan', async () => {
  await fc.assert(
    fc.property(calls, fc.nat(), ({ name, dtype, flavour: distribution, length }, splitSeed) => {
      const values = generateValues(dtype, length, distribution, 4);
      const whole = captureOutcome(() => w[name](createPaddedArray(dtype, values)));
      fc.pre(typeof whole !== 'string');
      const splitIndex = 1 + (splitSeed % (length - 1));
      const initial = [...whole][splitIndex - 1];
      expectSame(
        [...runOnEveryPath(w[name], dtype, values.slice(splitIndex), { initial })],
        [...whole].slice(splitIndex),
      );
    }),
    { seed: 35, numRuns: 150 },
  );
});

test("with keys, each group has the bits of its own values' scan", async () => {
  const groupCounts = fc.constantFrom(1, 3, 40_000);
  await fc.assert(
    fc.property(calls, groupCounts, fc.boolean(), ({ name, dtype, flavour: distribution, length }, groups, skipNaN) => {
      const values = generateValues(dtype, length, distribution, 6);
      const random = createRandom(groups);
      const keys = values.map(() => Math.floor(random() * groups));
      const indicesByKey = new Map(keys.map((key) => [key, []]));
      for (const [i, key] of keys.entries()) indicesByKey.get(key).push(i);
      const expected = captureOutcome(() => {
        const results = [];
        for (const indices of indicesByKey.values()) {
          const groupResults = w[name](
            createPaddedArray(
              dtype,
              indices.map((i) => values[i]),
            ),
            { skipNaN },
          );
          for (const [k, value] of [...groupResults].entries()) results[indices[k]] = value;
        }
        return results;
      });
      const results = runOnEveryPath(w[name], dtype, values, { keys, skipNaN });
      expectSame(typeof results === 'string' ? results : [...results], expected);
    }),
    { seed: 36, numRuns: 100 },
  );
});

test('keys support any number of groups, an axis, and an initial value', () => {
  const keys = Int32Array.from({ length: 200_000 }, (_, i) => i % 100_000);
  expectSame(
    runOnEveryPath(w.cumsum, 'int32', [...keys], { keys }),
    Float64Array.from(keys, (key, i) => (i === key ? key : 2 * key)),
  );
  const rows = [
    [1, 10],
    [2, 20],
    [4, 40],
  ];
  expect([...w.cumsum(rows, { axis: 0, keys: ['a', 'b', 'a'], initial: 100 }).data]).toEqual([
    101, 110, 102, 120, 105, 150,
  ]);
  expect([...w.cummax([null, 1, null, 0], { keys: [0, 1, 1, 0] })]).toEqual([NaN, 1, 1, 0]);
});

test('an initial value applies to every line, and widens a result that cannot hold it', () => {
  for (const [axis, expected] of [
    [0, [11, 12, 14, 16]],
    [1, [11, 13, 13, 17]],
  ])
    expect([
      ...w.cumsum(w.reshape(copyToMemory([1, 2, 3, 4]), [2, 2]), { axis, initial: 10, backend: 'wasm' }).data,
    ]).toEqual(expected);
  expect(w.cummax(Int8Array.of(1, 3), { initial: 2.5 })).toEqual(Float64Array.of(2.5, 3));
  expect(w.cummax(Int8Array.of(1, 3), { initial: -Infinity })).toEqual(Int8Array.of(1, 3));
  expect(w.cumsum([null, 1], { initial: 5 })).toEqual(Float64Array.of(5, 6));
  expect(w.cumsum([BASE], { initial: 1 })).toEqual(BigInt64Array.of(BASE + 1n));
});

test('out or initial keeps the running extreme of 64-bit integers with nulls exact', () => {
  const x = arrow.vectorFromArray([null, BASE + 1n, null, BASE + 3n], new arrow.Int64());
  for (const options of [{ backend: 'js' }, { backend: 'wasm' }, { keys: [0, 0, 0, 0] }]) {
    expect([...w.cummax(x, options)]).toEqual([NaN, 2 ** 60, 2 ** 60, 2 ** 60]);
    expect([...w.cummax(x, { ...options, out: new BigInt64Array(4) })]).toEqual([
      -8n * BASE,
      BASE + 1n,
      BASE + 1n,
      BASE + 3n,
    ]);
    expect([...w.cummin(x, { ...options, initial: BASE + 2n })]).toEqual([BASE + 2n, BASE + 1n, BASE + 1n, BASE + 1n]);
  }
});

test.each([
  [{ keys: [0] }, /a key for each of the 2 elements, but there are 1/],
  [{ keys: 'ab' }, /keys must be/],
  [{ initial: '1' }, /initial must be a value like/],
  [{ initial: 0.5 }, /initial must be a bigint that fits in int64/],
  [{ initial: 7n * BASE }, /does not fit in int64/],
  [{ initial: 7n * BASE, keys: [0, 1] }, /does not fit in int64/],
])('invalid options %# throw before anything is written', (options, message) => {
  const out = new BigInt64Array(2);
  expect(() => w.cumsum([1n, BASE], { ...options, out })).toThrow(message);
  expect([...out]).toEqual([0n, 0n]);
});

test('a complex subarray is a view', () => {
  const z = w.complex(Float32Array.of(1, 2, 3, 4, 5, 6));
  expect([[...z.subarray(1, -1)], z.subarray(-2).length, z.subarray().dtype]).toEqual([
    [{ re: 3, im: 4 }],
    2,
    'complex64',
  ]);
  z.subarray(2).set({ re: 0, im: 9 }, 0);
  expect(z.get(2)).toEqual({ re: 0, im: 9 });
});

test('a scan can continue after a chunk with no value', () => {
  for (const options of [{ initial: null }, { initial: NaN, skipNaN: true }])
    expect([...w.cummax([null, 1, 2], options)]).toEqual([NaN, 1, 2]);
  expect(w.cumsum([null], { initial: 5n })).toEqual(BigInt64Array.of(5n));
  expect(w.cumsum([], { initial: 5n })).toEqual(new BigInt64Array(0));
});

test('with keys, -0 is below 0', () => {
  const options = { keys: [0, 1, 0, 1] };
  expect([...runOnEveryPath(w.cummin, 'float64', [0, -0, -0, 0], options)]).toEqual([0, -0, -0, -0]);
  expect([...runOnEveryPath(w.cummax, 'float64', [0, -0, -0, 0], options)]).toEqual([0, -0, 0, 0]);
});
