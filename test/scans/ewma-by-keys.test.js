import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { generateValues } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

/** Calls `ewma` on each group's values, and returns the results in input order. */
function smoothEachGroup(values, keys, options) {
  const expected = new Float64Array(values.length);
  for (const indices of Map.groupBy(keys.keys(), (index) => keys[index]).values()) {
    const groupValues = indices.map((index) => values[index]);
    const averages = w.ewma(groupValues, options);
    for (const [rank, index] of indices.entries()) expected[index] = averages[rank];
  }
  return expected;
}

describe.each(['js', 'wasm'])('on %s', (backend) => {
  const x = generateValues('float64', 20_000, 'typical', 1);
  const createKeys = (groupCount) => Int32Array.from(x, (_, i) => ((i * i) % 10_007) % groupCount);

  test.each([1, 3, 3000])('each of %i groups has the bits of ewma of its values', (groupCount) => {
    const keys = createKeys(groupCount);
    const withMissing = Array.from(x, (value, i) => (i % 17 === 0 ? null : i % 1013 === 1 ? NaN : value));
    const huge = x.map((_, i) => (i % 3 ? 1.7e308 : -1.7e308));
    const integers = Int32Array.from(x, (_, i) => i % 101);
    for (const values of [copyToMemory(x), withMissing, huge, integers, BigInt64Array.from(integers, BigInt)]) {
      for (const options of [{ span: 20 }, { alpha: 0.3, initial: 2, skipNaN: true }])
        expectSame(w.ewma(values, { ...options, keys, backend }), smoothEachGroup(values, keys, options));
    }
  });

  test('out may be the input', () => {
    const out = copyToMemory(x.slice());
    const keys = createKeys(5);
    expectSame(w.ewma(out, { span: 9, keys, out, backend }), smoothEachGroup(x, keys, { span: 9 }));
  });

  test('takes an axis and complex values', () => {
    const options = { alpha: 0.5, keys: ['a', 'b', 'a'], backend };
    const values = Float64Array.of(2, 4, 10, 20, 8, 0);
    const expected = Float64Array.of(2, 4, 10, 20, 5, 2);
    expectSame(w.ewma(w.reshape(values, [3, 2]), { ...options, axis: 0 }).data, expected);
    expectSame(w.ewma(w.complex(values), options).data, expected);
    expect(w.ewma([], { alpha: 0.5, keys: [], backend })).toHaveLength(0);
  });
});
