import { expect, test } from 'vitest';
import { complex, done, IndexedError, scan } from 'wasmfold';

const add = (total, x) => total + x;

test('there is one result for each element, in the form of the collection', () => {
  expect(scan([1, 2, 3], 10, add)).toEqual([11, 13, 16]);
  expect(scan([], 10, add)).toEqual([]);
  expect(scan(new Set(['a', 'b']), '', add)).toEqual(['a', 'ab']);
  expect(scan({ a: 1, b: 2 }, '', (text, x, key) => text + key + x)).toEqual({ a: 'a1', b: 'a1b2' });
  expect(scan(new Map([['k', 1]]), 1, add, { as: 'int64' })).toEqual(new Map([['k', 2n]]));
});

test('the reducer gets its this, and an accumulator that no cast has rounded', () => {
  function grow(total) {
    return total + this.step;
  }
  const results = scan(Array(1000), 2 ** 24, grow, { as: 'float32', thisArg: { step: 0.25 } });
  expect(results.at(-1)).toBe(2 ** 24 + 250);
});

test('after done, the last accumulator repeats', () => {
  expect(scan([1, 2, 3, 4], 0, (total, x) => (x > 2 ? done() : total + x))).toEqual([1, 3, 3, 3]);
  expect(scan([1, 2, 3, 4], 0, (total, x) => (x > 2 ? done(9) : total + x))).toEqual([1, 3, 9, 9]);
});

test('out is written in place, and may be the input', () => {
  const x = new Int32Array(50_000).fill(2);
  expect(scan(x, 1, add, { out: x })).toBe(x);
  expect(x).toEqual(Int32Array.from(x, (_, i) => 2 * i + 3));
  const z = complex(new Float32Array(4));
  scan([1, 2], { re: 0, im: 0 }, ({ re, im }, v) => ({ re: re + v, im: im - v }), { out: z });
  expect([...z.data]).toEqual([1, -1, 3, -3]);
  expect(scan([1, 2], '', add, { out: [0, 0] })).toEqual(['1', '12']);
});

test('an invalid call is rejected before the reducer runs', () => {
  const x = new Float64Array(4);
  const failIfCalled = () => expect.unreachable();
  expect(() => scan(x, failIfCalled)).toThrow(/initial value comes before the reducer/);
  expect(() => scan(x, 0, failIfCalled, { out: new Float64Array(3) })).toThrow(/must have 4 elements/);
  expect(() => scan(x, 0, failIfCalled, { out: x, as: 'int8' })).toThrow(/as is 'int8', but out is a Float64Array/);
  expect(() => scan(x, 0, failIfCalled, { out: {} })).toThrow(/out must be an Array, a typed array/);
  expect(() => scan(x.subarray(0, 3), 0, failIfCalled, { out: x.subarray(1) })).toThrow(/overlaps/);
  const list = [1, 2];
  const reversed = { data: list, shape: [2], strides: [-1], offset: 1 };
  expect(() => scan(reversed, 0, failIfCalled, { out: list })).toThrow(/out is the data of the input/);
});

test("a cast that fails names its index, and the reducer's own error passes through", () => {
  expect(() => scan([100, 100], 0, add, { as: 'int8' })).toThrow(expect.objectContaining({ index: 1 }));
  expect(() => scan([100, 100], 0, add, { as: 'int8' })).toThrow(IndexedError);
  expect(() => scan([1], 0, () => null.x)).toThrow(TypeError);
});
