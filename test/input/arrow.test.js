import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createArrowChunk } from '../support/arrow.js';
import { CHECKS } from '../support/checks.js';
import {
  captureOutcome,
  createPaddedArray,
  DISTRIBUTIONS,
  generateMask,
  generateValues,
  isFloat,
  REAL_DTYPES,
} from '../support/grid.js';
import { computeReferenceScan, STEPS } from '../support/oracle.js';
import { expectSame } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const vectors = fc
  .record({
    dtype: fc.constantFrom(...REAL_DTYPES.filter((dtype) => dtype !== 'uint8c')),
    distribution: fc.constantFrom(...DISTRIBUTIONS),
    chunks: fc.array(fc.tuple(fc.constantFrom(0, 1, 13, 100, 100, 700, 9000), fc.option(fc.nat(4))), {
      minLength: 1,
      maxLength: 3,
    }),
    sliceStarts: fc.tuple(fc.nat(11), fc.nat(11)),
    resident: fc.boolean(),
  })
  .map(({ dtype, distribution, chunks, sliceStarts, resident }) => {
    const data = chunks.map(([length, seed], i) =>
      createArrowChunk(
        dtype,
        generateValues(dtype, length, distribution, i),
        seed === null ? undefined : generateMask(length, seed),
        resident,
      ),
    );
    const slicedOnce = arrow.makeVector(data).slice(Math.min(sliceStarts[0], chunks[0][0]));
    const vector = slicedOnce.slice(
      Math.min(sliceStarts[1], slicedOnce.length),
      Math.max(slicedOnce.length - 1, Math.min(sliceStarts[1], slicedOnce.length)),
    );
    return { dtype, vector, values: Array.from({ length: vector.length }, (_, i) => vector.get(i)) };
  });

test('reductions of chunked, twice-sliced vectors with nulls have the bits of a masked array', async () => {
  await fc.assert(
    fc.property(
      vectors,
      fc.constantFrom(...Object.keys(CHECKS)),
      fc.constantFrom('js', 'wasm'),
      ({ dtype, vector, values }, name, backend) => {
        const flat = createPaddedArray(
          dtype,
          values.map((value) => value ?? createPaddedArray(dtype, generateValues(dtype, 1, 'small', 1))[0]),
        );
        const where = Uint8Array.from(values, (value) => value !== null);
        expectSame(
          captureOutcome(() => w[name](vector, { backend })),
          captureOutcome(() => w[name](flat, { where })),
        );
      },
    ),
    { seed: 9, numRuns: 300 },
  );
});

test('scans repeat at nulls, and integers with nulls widen for NaN', async () => {
  await fc.assert(
    fc.property(vectors, fc.constantFrom('js', 'wasm'), ({ dtype, vector, values }, backend) => {
      const widens = !isFloat(dtype) && values.includes(null);
      const running = computeReferenceScan(values, STEPS.max, NaN);
      expectSame(
        w.cummax(vector, { backend }),
        widens ? Float64Array.from(running, Number) : createPaddedArray(dtype, running),
      );
      if (!dtype.endsWith('int64'))
        expectSame(w.cumsum(vector, { backend }), Float64Array.from(computeReferenceScan(values, STEPS.sum, 0)));
    }),
    { seed: 10, numRuns: 100 },
  );
});

test('nulls and slices of short vectors', () => {
  const x = arrow.vectorFromArray([1, 2, 3, 4, 5, null, 6], new arrow.Int32());
  expect([w.min(x), w.mean(x), w.summarize(x).missing]).toEqual([1, 3.5, 1]);
  expect(w.sum(arrow.vectorFromArray([null, 1, 2, 3]).slice(1).slice(0, 1))).toBe(1);
  expect(w.cumsum(arrow.vectorFromArray([null, 2n, null], new arrow.Int64()))).toEqual(BigInt64Array.of(0n, 2n, 2n));
});

test('every half float is decoded as Arrow decodes it', () => {
  const halves = arrow.makeVector(
    arrow.makeData({ type: new arrow.Float16(), data: Uint16Array.from({ length: 65536 }, (_, i) => i) }),
  );
  const expected = Float64Array.from({ length: 65536 }, (_, i) => halves.get(i));
  expectSame(Float64Array.from(copyToMemory(halves)), expected);
  expect([...w.cummax(halves.slice(15360, 15362))]).toEqual([1, 1 + 2 ** -10]);
});

test.each(['wasm', 'js'])('every float16 value is decoded as the engine decodes it (%s)', (backend) => {
  const all = new Float16Array(Uint16Array.from({ length: 65536 }, (_, i) => i).buffer);
  for (const x of [all, all.subarray(1), all.subarray(1021, 1060), all.subarray(31740, 31750)])
    expectSame(w.max(w.reshape(x, [-1, 1]), { axis: 1, backend }).data, Float64Array.from(x));
});

test('a Float16Array is an input, and cummax keeps it', () => {
  const x = Float16Array.from({ length: 1000 }, (_, i) => i / 4);
  expect(w.sum(x)).toBe(124_875);
  expect(w.cummax(x)).toEqual(x);
  expect(w.cummin(x, { out: x }).at(-1)).toBe(0);
});

test.each([
  [arrow.vectorFromArray(['a'], new arrow.Utf8()), /Utf8/],
  [arrow.vectorFromArray(['a']), /Dictionary<Int32, Utf8>/],
  [arrow.vectorFromArray([[1]]), /List/],
])('other type %# is rejected with its name', (vector, name) => {
  for (const fn of [w.sum, w.sumPrecise]) expect(() => fn(vector)).toThrow(name);
});

test('dictionary and string vectors are keys, across chunks with their own dictionaries', () => {
  const [first, second] = [
    ['x', 'b', 'a', null, 'b'],
    ['c', 'a'],
  ].map((keys) => arrow.vectorFromArray(keys));
  const expected = { keys: ['b', 'a', null, 'c'], values: Float64Array.of(9, 34, 4, 16) };
  const keys = first.slice(1).concat(second);
  expect(w.grouped([1, 2, 4, 8, 16, 32], 'sum', keys)).toEqual(expected);
  expect(w.grouped([1, 2, 4, 8, 16, 32], 'sum', arrow.vectorFromArray([...keys], new arrow.Utf8()))).toEqual(expected);
  const bytes = arrow.vectorFromArray([Uint8Array.of(1)], new arrow.Binary());
  expect(() => w.grouped([1], 'sum', bytes)).toThrow(/type Binary cannot be keys/);
  const bigCodes = arrow.vectorFromArray([1n, 0n], new arrow.Dictionary(new arrow.Int64(), new arrow.Int32()));
  expect([...w.grouped([1, 2], 'sum', bigCodes, { groups: 2 }).values]).toEqual([2, 1]);
  const codes = arrow.vectorFromArray([1, null, 0], new arrow.Uint8());
  expect(w.grouped([1, 2, 4], 'sum', codes).keys).toEqual([1, null, 0]);
  expect([...w.grouped([1, 2, 4], 'sum', codes, { groups: 2 }).values]).toEqual([4, 1]);
});
