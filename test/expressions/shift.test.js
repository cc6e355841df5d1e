import { vectorFromArray } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { expectSame } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';

const shiftList = (list, n) => list.map((_, i) => list[i - n] ?? null);
const toFloats = (list) => Float64Array.from(list, (value) => value ?? NaN);
const subtractLists = (a, b) => a.map((value, i) => (value === null || b[i] === null ? null : value - b[i]));
const createList = (length) => Array.from({ length }, (_, i) => (i * 7919) % 1009);

describe.each(['js', 'wasm'])('on %s', (backend) => {
  const evaluate = (expression) => w.evaluate(expression, { backend });

  test('shift reads every kind of input across strips and blocks', () => {
    const list = createList(17_000);
    const withNulls = list.map((value) => (value % 5 === 0 ? null : value));
    const reversed = { data: Float64Array.from(list).reverse(), shape: [17_000], strides: [-1], offset: 16_999 };
    const chunked = vectorFromArray(withNulls.slice(0, 5000)).concat(vectorFromArray(withNulls.slice(5000)));
    const inputs = [
      list,
      Int16Array.from(list),
      copyToMemory(Float64Array.from(list)),
      BigInt64Array.from(list, BigInt),
    ];
    const cases = [...[...inputs, reversed].map((x) => [x, list]), [withNulls, withNulls], [chunked, withNulls]];
    for (const [x, values] of cases) {
      for (const n of [0, 1, -3, 8193, -16_999, 17_000, -(2 ** 53 - 1)]) {
        const result = evaluate(w.lazy(x).sub(w.lazy(x).shift(n)));
        expectSame(result.data ?? result, toFloats(subtractLists(values, shiftList(values, n))), `n = ${n}`);
      }
    }
  });

  test('shift applies to any sub-expression', () => {
    const x = w.lazy([1, null, 4, 8]);
    expectSame(evaluate(x.shift(1).shift(-1)), toFloats([1, null, 4, null]));
    expectSame(evaluate(x.fillNull(0).shift(1)), toFloats([null, 1, 0, 4]));
    expectSame(evaluate(x.isNull().shift(-1)), toFloats([1, 0, 0, null]));
    expectSame(evaluate(x.shift(2).fillNull(7).add([10]).shift(1)), toFloats([null, 17, 17, 11]));
    expectSame(evaluate(x.add(w.lazy([10]).shift(1))), toFloats([null, null, null, null]));
    expectSame(evaluate(x.sub(2).shift(1).square()), toFloats([null, 1, null, 4]));
    expect(w.sum([1, 2, 4, 8], { where: x.gt(0).or(1).shift(2), backend })).toBe(12);
    const ids = w.lazy([2n ** 60n, 2n ** 60n + 1n, 2n ** 60n + 1n]);
    expectSame(evaluate(ids.ne(ids.shift(1))), toFloats([null, 1, 0]));
  });

  test('a shifted expression can be reshaped, broadcast and folded along an axis', () => {
    const list = createList(12_000);
    const shifted = w.lazy(Float32Array.from(list)).shift(-70);
    const expected = shiftList(list, -70);
    for (const axis of [0, 1]) {
      const sumLines = (x) => w.sum(w.reshape(x, [200, 60]), { axis, backend }).data;
      expectSame(sumLines(shifted), sumLines(expected));
    }
    const matrix = w.lazy(w.reshape([1, 2, 3, 4, 5, 6], [3, 2]));
    expectSame(evaluate(matrix.add(w.lazy([10, 20]).shift(1))).data, toFloats([null, 12, null, 14, null, 16]));
  });

  test('round and sign match Math.round and Math.sign', () => {
    const magnitudes = [0, 5e-324, 0.49999999999999994, 0.5, 0.5000000000000001, 1.5, 2.5, 1e300, Infinity, NaN];
    for (const offset of [-1.5, -0.5, 0, 1, 2, 3]) magnitudes.push(2 ** 52 + offset, 2 ** 53 + offset);
    const x = Float64Array.from(magnitudes.flatMap((value) => [value, -value]));
    expect([...evaluate(w.lazy(x).round())]).toEqual([...x.map(Math.round)]);
    expect([...evaluate(w.lazy(x).sign())]).toEqual([...x.map(Math.sign)]);
    const ids = w.lazy([2n ** 60n, 2n ** 60n + 1n, null]);
    expectSame(evaluate(ids.round().eq(2n ** 60n)), toFloats([1, 0, null]));
  });
});

test('out must not overlap a shifted input', () => {
  const x = Float64Array.of(1, 2, 4);
  const difference = w.lazy(x).sub(w.lazy(x).shift(1));
  expect(() => w.evaluate(difference, { out: x })).toThrow('out overlaps an input that the expression shifts');
  expect(() => w.cumsum(difference, { out: x })).toThrow(RangeError);
  expect(() => w.rolling(difference, 'sum', 2, { out: x })).toThrow(RangeError);
  expectSame(w.evaluate(w.lazy(x).add(w.lazy([1, 2, 3]).shift(1)), { out: x }), toFloats([null, 3, 6]));
});

test('shift rejects a bad distance or shape', () => {
  expect(() => w.lazy([1]).shift()).toThrow('n must be a number');
  expect(() => w.lazy([1]).shift(Infinity)).toThrow(RangeError);
  expect(() => w.lazy([[1]]).shift(1)).toThrow('shape [1, 1], expected one dimension');
});

test('workers read across the boundaries of their ranges', async () => {
  await using pool = await createPool({ workers: 2 });
  const x = allocInMemory('float64', 1_600_000);
  for (let i = 0; i < x.length; i++) x[i] = i;
  const difference = w.lazy(x).sub(w.lazy(x).shift(9000));
  expect(pool.explain(w.sum, difference).workers).toBe(2);
  expect(await pool.sum(difference)).toBe(9000 * (x.length - 9000));
});

test('round and log reject a precision or a base', () => {
  expect(() => w.lazy([1.234]).round(2)).toThrow(/round: expected no argument/);
  expect(() => w.lazy([100]).log(10)).toThrow(/log: expected no argument/);
});
