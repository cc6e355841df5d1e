import { expect, test } from 'vitest';
import { filter } from 'wasmfold';

const LENGTH = 500_000;
/** The fraction of odd values changes along the array, from none to a mix and then to all. */
const getValue = (i) => (i < 50_000 ? 2 : i > 450_000 ? 3 : Math.imul(i, i + 2654435761) >>> 25);
const findMismatch = (actual, expected) =>
  actual.length === expected.length ? expected.findIndex((value, i) => value !== actual[i]) : actual.length;

test.each([
  [Float64Array, Number],
  [Uint8Array, Number],
  [Float16Array, Number],
  [BigInt64Array, BigInt],
])('filter of a long %o keeps the elements of the native method', (Type, convert) => {
  const values = Type.from({ length: LENGTH }, (_, i) => convert(getValue(i)));
  const isOdd = (value) => Number(value) % 2;
  expect(findMismatch(filter(values, isOdd), Array.from(values.filter(isOdd)))).toBe(-1);
});

test('filter keeps an undefined element after its callback shrinks the array', () => {
  const buffer = new ArrayBuffer(LENGTH, { maxByteLength: LENGTH });
  const result = filter(new Uint8Array(buffer).fill(7), (_, index) => {
    if (index === LENGTH - 10) buffer.resize(LENGTH - 5);
    return index % 2;
  });
  expect(result).toHaveLength(LENGTH / 2);
  expect(result.slice(-5)).toEqual([7, 7, undefined, undefined, undefined]);
});
