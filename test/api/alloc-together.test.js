import { expect, test } from 'vitest';
import { alloc, allocTogether, cumsum, dot, explain, sum } from 'wasmfold';
import { ARRAYS, DTYPES, isBig } from '../support/grid.js';

test.each([0, 1, 7, 1000])('gives zeroed arrays of %i values of every dtype, disjoint in one buffer', (length) => {
  const record = allocTogether(Object.fromEntries(DTYPES.map((dtype) => [dtype, dtype])), length);
  expect(Object.keys(record)).toEqual(DTYPES);
  const arrays = DTYPES.map((dtype) => record[dtype].data ?? record[dtype]);
  expect(new Set(arrays.map(({ buffer }) => buffer)).size).toBe(1);
  for (const [i, dtype] of DTYPES.entries()) {
    expect([record[dtype].length, arrays[i].constructor]).toEqual([length, ARRAYS[dtype]]);
    expect(arrays[i].every((value) => Number(value) === 0)).toBe(true);
    arrays[i].fill(isBig(dtype) ? BigInt(i + 1) : i + 1);
  }
  alloc('uint8', 100).fill(255);
  expect(arrays.every((array, i) => array.every((value) => Number(value) === i + 1))).toBe(true);
});

test('the arrays are read in place, together and with a separate array', () => {
  const length = 9000;
  const { x, y, mask } = allocTogether({ x: 'float64', y: 'float64', mask: 'uint8' }, length);
  expect(explain(dot, x, y).memory).toBe('resident');
  expect(explain(dot, x, alloc('float64', length)).memory).toBe('resident');
  x[0] = 2;
  x[length - 1] = 3;
  mask[length - 1] = 1;
  expect([sum(x, { where: mask }), dot(x, cumsum(x, { out: y }))]).toEqual([3, 19]);
});

test('takes any name, and no names', () => {
  expect(Object.keys(allocTogether(JSON.parse('{ "__proto__": "int8", "length": "int8" }'), 2))).toEqual([
    '__proto__',
    'length',
  ]);
  expect(allocTogether({}, 5)).toEqual({});
});

test('rejects invalid arguments, and reports its size limit', () => {
  for (const dtypes of [undefined, 'float64', ['float64']]) expect(() => allocTogether(dtypes, 1)).toThrow(TypeError);
  expect(() => allocTogether({ x: 'double' }, 1)).toThrow(/^allocTogether: unknown dtype/);
  for (const length of [-1, 1.5, NaN]) expect(() => allocTogether({ x: 'int8' }, length)).toThrow(RangeError);
  expect(() => allocTogether({ x: 'int8' })).toThrow(TypeError);
  expect(() => allocTogether({ x: 'float64', y: 'float64' }, 2 ** 28)).toThrow(/3\.75 GiB/);
});
