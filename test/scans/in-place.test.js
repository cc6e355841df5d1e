import { describe, expect, test } from 'vitest';
import { alloc, cummax, cummin, cumprod, cumsum, explain, resident } from 'wasmfold';

const LENGTH = 2 * 8192 + 7;
const VALUES = Float64Array.from({ length: LENGTH }, (_, i) => 1 + Math.sin(i * i) * (i / LENGTH) ** 4);

function computeExpected(step, values, initial) {
  let running = initial;
  return Float64Array.from(values, (value) => (running = running === undefined ? value : step(running, value)));
}

/** Returns the index of the first difference, or -1. */
function findMismatch(actual, expected) {
  expect(actual).toHaveLength(expected.length);
  return expected.findIndex((value, i) => !Object.is(value, actual[i]));
}

describe.each([
  [cumsum, (a, b) => a + b],
  [cumprod, (a, b) => a * b],
  [cummin, Math.min],
  [cummax, Math.max],
])('%o', (scan, step) => {
  test.each([
    ['finite values', VALUES],
    ['a late NaN', VALUES.with(9000, NaN)],
    ['signed zeros', VALUES.map((_, i) => (i === 8192 ? 0 : -0))],
  ])('of %s has the bits of a loop for each container and output', (_, values) => {
    for (const initial of [undefined, 1.25]) {
      const expected = computeExpected(step, values, initial);
      for (const x of [values, Array.from(values), resident(values)])
        for (const out of [undefined, new Float64Array(LENGTH), alloc('float64', LENGTH)])
          expect(findMismatch(scan(x, { out, initial }), expected)).toBe(-1);
      const copy = values.slice();
      expect(findMismatch(scan(copy, { out: copy, initial }), expected)).toBe(-1);
    }
  });

  test.each([
    [1, 9000, 1],
    [90, 100, 1],
    [45, 70, 3],
    [2, 65, 71],
  ])('with skipNaN matches a loop along the middle axis of [%i, %i, %i]', (outer, length, inner) => {
    const placeholder = scan === cumsum ? 0 : scan === cumprod ? 1 : NaN;
    const values = VALUES.slice(0, outer * length * inner).map((value, i) =>
      i % 7 < 2 || (i * i) % 11 === 3 ? NaN : i % 5 === 2 ? -0 : Math.fround(value),
    );
    const wrap = (data) => ({ data, shape: [outer, length, inner], strides: [length * inner, inner, 1] });
    for (const initial of [undefined, 1.25]) {
      const runningValues = [];
      const expected = values.map((value, i) => {
        const line = Math.floor(i / (length * inner)) * inner + (i % inner);
        const running = runningValues[line] ?? initial;
        if (Number.isNaN(value)) return running ?? placeholder;
        runningValues[line] = running === undefined ? value : step(running, value);
        return runningValues[line];
      });
      const options = { axis: 1, skipNaN: true, initial };
      expect(explain(scan, wrap(values), options).backend).toBe('js');
      for (const data of [values, Array.from(values), Float32Array.from(values)])
        expect(findMismatch(scan(wrap(data), options).data, expected)).toBe(-1);
      const copy = values.slice();
      scan(wrap(copy), { ...options, out: wrap(copy) });
      expect(findMismatch(copy, expected)).toBe(-1);
    }
  });

  test.each([1, 8191, 8192, LENGTH - 9, LENGTH - 1])('leaves out unchanged for a string at index %i', (index) => {
    const out = new Float64Array(LENGTH);
    expect(() => scan(Array.from(VALUES).with(index, '1'), { out })).toThrow(`index ${index}`);
    expect(out.every((value) => value === 0)).toBe(true);
  });
});

test('a strict sum of one float64 line runs in JS unless WASM is requested', () => {
  const out = alloc('float64', LENGTH);
  expect(explain(cumsum, VALUES, { out }).backend).toBe('js');
  expect(explain(cumsum, Array.from(VALUES)).backend).toBe('js');
  expect(explain(cumsum, resident(VALUES), { out }).backend).toBe('js');
  expect(explain(cumsum, VALUES, { backend: 'wasm' }).backend).toBe('wasm');
});
