import * as arrow from 'apache-arrow';
import scijs from 'ndarray';
import { expect, test } from 'vitest';
import { complex, explain, max, reshape, sum } from 'wasmfold';
import { allocInMemory } from '../support/resident.js';

test('gives a row-major view of the same array, and infers a size of -1', () => {
  const data = new Float32Array(24);
  const view = reshape(data, [2, -1, 4]);
  expect(view).toEqual({ data, shape: [2, 3, 4], strides: [12, 4, 1], offset: 0, order: 'row-major' });
  expect(view.data).toBe(data);
  expect(reshape(data, Int32Array.of(-1)).shape).toEqual([24]);
  expect(reshape([], [-1, 3]).shape).toEqual([0, 3]);
  expect(sum(reshape([7], []))).toBe(7);
});

test("neither keeps nor changes the caller's shape", () => {
  const [inferred, explicit] = [Object.freeze([-1, 2]), [2, 2]];
  const views = [inferred, explicit].map((shape) => reshape([1, 2, 3, 4], shape));
  explicit[0] = 9;
  for (const { shape } of views) expect(shape).toEqual([2, 2]);
});

const VALUES = [1, 2.5, null, 4, 5, 6];
const createVector = (values, type) => arrow.vectorFromArray(values, type);

test.each([
  ['a plain array', VALUES],
  [
    'Arrow chunks',
    createVector(VALUES.slice(0, 2), new arrow.Float64()).concat(createVector(VALUES.slice(2), new arrow.Float64())),
  ],
  ['a slice of an Arrow vector', createVector([null, 9, 9, ...VALUES, 9], new arrow.Float32()).slice(3, 9)],
  ['float16 values', createVector(VALUES, new arrow.Float16())],
])('of %s skips nulls along either axis', (_, x) => {
  for (const backend of ['js', 'wasm']) {
    expect([...sum(reshape(x, [2, 3]), { axis: 0, backend }).data]).toEqual([5, 7.5, 6]);
    expect([...max(reshape(x, [2, 3]), { axis: 1, backend }).data]).toEqual([2.5, 6]);
  }
});

test('counts complex elements, and keeps resident ones in place', () => {
  const z = reshape(complex(Float64Array.of(1, 2, 3, 4, 5, 6, 7, 8)), [-1, 2]);
  expect([...sum(z, { axis: 0 }).data.data]).toEqual([6, 8, 10, 12]);
  expect(explain(sum, reshape(allocInMemory('int16', 600), [-1, 3]), { axis: 0 }).memory).toBe('resident');
});

test('takes an ndarray whose elements are evenly spaced, and rejects any other', () => {
  const x = scijs(
    Float64Array.from({ length: 12 }, (_, i) => i),
    [3, 4],
  );
  const getRowSums = (view, shape) => [...sum(reshape(view, shape), { axis: 1 }).data];
  expect(getRowSums(x.lo(1, 0), [4, 2])).toEqual([9, 13, 17, 21]);
  expect(getRowSums(x.step(-1, -1), [2, 6])).toEqual([51, 15]);
  expect(getRowSums(x.step(1, 2), [2, 3])).toEqual([6, 24]);
  expect(() => reshape(x.transpose(1, 0), [2, 6])).toThrow(/\[4, 3\].*\[2, 6\]/);
  expect(() => reshape(x.hi(3, 2), [6])).toThrow(RangeError);
});

test.each([
  [new Float64Array(6), [4, 2], /\[6\].*\[4, 2\]/],
  [new Float64Array(6), [-1, 4], /\[6\].*\[-1, 4\]/],
  [new Float64Array(6), [], /\[6\].*\[\]/],
  [new Float64Array(0), [0, -1], /\[0\].*\[0, -1\]/],
  [scijs(new Float64Array(6), [2, 3]), [5], /\[2, 3\].*\[5\]/],
])('names both shapes when they do not fit (%#)', (x, shape, message) => {
  expect(() => reshape(x, shape)).toThrow(RangeError);
  expect(() => reshape(x, shape)).toThrow(message);
});

test('rejects an invalid shape or a non-numeric input', () => {
  const x = new Float64Array(6);
  for (const shape of [[-1, -1], [-2, -3], [1.5, 4], [NaN]]) expect(() => reshape(x, shape)).toThrow(RangeError);
  for (const shape of [6, undefined, ['6'], [6n]]) expect(() => reshape(x, shape)).toThrow(TypeError);
  expect(() => reshape({ a: 1 }, [1])).toThrow(/^reshape: expected a typed array/);
});
