import * as aq from 'arquero';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';

describe('undefined', () => {
  test('from an Arquero join is a missing value', () => {
    const joined = aq.table({ id: [1, 2, 3] }).join_left(aq.table({ id: [1, 3], x: [10, 30] }));
    const x = joined.orderby('id').array('x');
    expect(x).toStrictEqual([10, undefined, 30]);
    expect(w.mean(x)).toBe(20);
    expect(w.mean(joined.column('x'))).toBe(20);
    expect(w.summarize(x)).toMatchObject({ count: 2, missing: 1 });
  });

  test.each([4, 500, 20_000])('gives the results of null among %i values', (length) => {
    const keys = Array.from({ length }, (_, index) => index % 3);
    const calls = [
      (x) => w.mean(x),
      (x) => w.mean(x, { backend: 'js' }),
      (x) => w.argmin(x),
      (x) => w.median(x),
      (x) => w.mean(x.values()),
      (x) => w.mean([x, x], { axis: 0 }),
      (x) => w.mean(x.map((value) => value && BigInt(value))),
      (x) => w.mean(keys, { weights: x }),
      (x) => w.dot(x, keys),
      (x) => w.cumsum(x, { out: new Float64Array(length) }),
      (x) => w.rolling(x, 'mean', 2, { minCount: 1 }),
      (x) => w.grouped(x, 'mean', keys),
      (x) => w.mean(w.lazy(x).add(1)),
      (x) => w.reduce(x, w.ops.add),
    ];
    for (const missingIndex of [0, length - 1]) {
      const values = Array.from({ length }, (_, index) => index + 1);
      for (const call of calls)
        expect(call(values.with(missingIndex, undefined)), `${call}`).toEqual(call(values.with(missingIndex, null)));
    }
  });

  test('differs from a hole, which is an error', () => {
    const sparse = Object.assign(Array(3), { 0: 1, 2: 3 });
    for (const input of [sparse, [sparse], { length: 2 ** 40 }]) expect(() => w.sum(input)).toThrow(/Fill the hole/);
  });
});

/** Has the public members of stdlib's BooleanArray. The peer tests use the real one. */
class BooleanArray {
  BYTES_PER_ELEMENT = 1;
  #bytes;
  constructor(bytes) {
    this.#bytes = Uint8Array.of(9, ...bytes).subarray(1);
    Object.assign(this, { buffer: this.#bytes.buffer, byteOffset: 1, length: bytes.length });
  }
  get(index) {
    return this.#bytes[index] !== 0;
  }
  set() {}
}

describe("stdlib's bool arrays", () => {
  const flags = new BooleanArray([1, 0, 1, 1]);

  test('are 0 and 1', () => {
    expect(w.mean(flags)).toBe(0.75);
    expect(w.cumsum(flags)).toEqual(Float64Array.of(1, 1, 2, 3));
    expect(w.sum(new BooleanArray([2, 0, 255]))).toBe(2);
    expect(w.sum(new BooleanArray([]))).toBe(0);
    expect(w.sum([1, 10, 100, 1000], { where: flags })).toBe(1101);
  });

  test('serve as the data of an ndarray', () => {
    const matrix = { data: flags, dtype: 'bool', shape: [2, 2], strides: [1, 2], offset: 0 };
    expect(w.sum(matrix, { axis: 1 }).data).toEqual(Float64Array.of(2, 1));
    expect(w.sum({ data: [1, 10, 100, 1000], shape: [2, 2] }, { where: matrix })).toBe(1011);
  });

  test('stay booleans as keys and in generic folds', () => {
    expect(w.grouped([1, 2, 3, 4], 'sum', flags).keys).toEqual([true, false]);
    expect(w.map(flags, (flag) => flag)).toEqual([true, false, true, true]);
  });
});
