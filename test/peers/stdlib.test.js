// Against the real stdlib, on generated inputs.
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { requirePeer } from '../../bench/peers/require.ts';

const ndarray = requirePeer('@stdlib/ndarray/ctor');
const Complex128Array = requirePeer('@stdlib/array/complex128');
const BooleanArray = requirePeer('@stdlib/array-bool');
const toAccessorArray = requirePeer('@stdlib/array/base/to-accessor-array');

const numbers = (length) => Array.from({ length }, (_, i) => i * 1.5 - 7);
const STORES = {
  generic: numbers,
  float64: (length) => Float64Array.from(numbers(length)),
  int16: (length) => Int16Array.from(numbers(length)),
  complex128: (length) => new Complex128Array(numbers(2 * length)),
};

const ndarrays = fc
  .record({
    axes: fc.array(fc.tuple(fc.nat(4), fc.integer({ min: -5, max: 5 })), { maxLength: 3 }),
    padding: fc.nat(3),
    order: fc.constantFrom('row-major', 'column-major'),
    dtype: fc.constantFrom(...Object.keys(STORES)),
  })
  .map(({ axes, padding, order, dtype }) => {
    const reach = (sign) =>
      axes.reduce((total, [size, stride]) => total + Math.max(size - 1, 0) * Math.max(sign * stride, 0), 0);
    const offset = reach(-1) + padding;
    const strides = axes.length === 0 ? [0] : axes.map(([, stride]) => stride);
    return ndarray(
      dtype,
      STORES[dtype](offset + reach(1) + 65),
      axes.map(([size]) => size),
      strides,
      offset,
      order,
    );
  });

const lists = fc.sparseArray(fc.oneof(fc.double(), fc.string(), fc.constant(null)), { maxLength: 12 });
const collections = fc.oneof(
  ndarrays,
  lists,
  lists.map((list) => ({ ...list, length: list.length })),
  lists.map(toAccessorArray),
  fc.float64Array(),
  fc.nat(5).map(STORES.complex128),
  fc.constant(STORES.float64(9000)),
);

test.each([
  ['reduce', w.reduce],
  ['reduce-right', w.reduceRight],
])('a program written for @stdlib/utils/%s needs only another import', async (name, ours) => {
  const theirs = requirePeer(`@stdlib/utils/${name}`);
  await fc.assert(
    fc.property(collections, fc.constantFrom(undefined, null, 0, 'a'), (xs, initial) => {
      const trace = (fold) => {
        const calls = [];
        function reducer(acc, value, index, all) {
          return this.push([acc, value, index, all === xs]);
        }
        return { result: fold(xs, initial, reducer, calls), calls };
      };
      expect(trace(ours)).toEqual(trace(theirs));
    }),
    { seed: 5, numRuns: 1000 },
  );
});

test("the kernels read stdlib's ndarrays in the order that stdlib does", async () => {
  const theirs = requirePeer('@stdlib/utils/reduce');
  await fc.assert(
    fc.property(ndarrays, (x) => {
      const add = (a, b) => (typeof b === 'number' ? a + b : { re: a.re + b.re, im: a.im + b.im });
      const running = theirs(x, [], (all, value) => [
        ...all,
        add(all.at(-1) ?? (typeof value === 'number' ? 0 : { re: 0, im: 0 }), value),
      ]);
      expect([...w.cumsum(x, { backend: 'wasm' })]).toEqual(running);
    }),
    { seed: 6, numRuns: 500 },
  );
});

test('an accessor array is not taken for complex because of its element size', () => {
  const FixedEndian = requirePeer('@stdlib/array/fixed-endian-float64');
  for (const order of ['little-endian', 'big-endian']) {
    expect(w.sum(new FixedEndian(order, [1, 2, 3]))).toBe(6);
    expect(w.reduce(new FixedEndian(order, [1, 2, 3]), 1, w.ops.add)).toBe(7);
    expect(w.sum(new FixedEndian(order, 0))).toBe(0);
  }
  expect(w.sum(STORES.complex128(0))).toEqual({ re: 0, im: 0 });
});

test('a generic ndarray gives keys, and a read-only one is no out', () => {
  const keys = ndarray('generic', ['a', 'b', 'a', 'b'], [2, 2], [2, 1], 0, 'row-major');
  expect(w.grouped([1, 2, 3, 4], 'sum', keys)).toEqual({ keys: ['a', 'b'], values: Float64Array.of(4, 6) });
  const out = ndarray('float64', new Float64Array(2), [2], [1], 0, 'row-major', { readonly: true });
  for (const write of [() => w.cumsum([1, 2], { out }), () => w.rolling([1, 2], 'sum', 1, { out })])
    expect(write).toThrow(/: out is read-only/);
  expect([...out.data]).toEqual([0, 0]);
});

test('a BooleanArray is 0 and 1 in statistics, a mask in `where`, and booleans in generic folds', async () => {
  await fc.assert(
    fc.property(fc.array(fc.boolean(), { maxLength: 300, size: 'max' }), fc.nat(9), (stored, start) => {
      const flags = new BooleanArray(stored).subarray(start);
      const expected = stored.slice(start);
      const indices = expected.map((_, index) => index);
      const selected = indices.filter((index) => expected[index]);
      const selectedSum = selected.reduce((total, index) => total + index, 0);
      expect(w.sum(flags)).toBe(selected.length);
      expect(w.sum(indices, { where: flags })).toBe(selectedSum);
      expect(w.map(flags, (flag) => flag)).toEqual(expected);
    }),
    { seed: 6, numRuns: 200 },
  );
});

test('a bool ndarray folds along each axis', () => {
  const flags = new BooleanArray([true, false, true, true, false, true]);
  const matrix = ndarray('bool', flags, [2, 3], [3, 1], 0, 'row-major');
  expect(w.sum(matrix, { axis: 0 }).data).toEqual(Float64Array.of(2, 0, 2));
  expect(w.sum(matrix, { axis: 1 }).data).toEqual(Float64Array.of(2, 2));
});
