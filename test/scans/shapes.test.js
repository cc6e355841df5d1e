// Scans along an axis take several kernels and generated loops, depending on the shape and the container.
import { describe, expect, test } from 'vitest';
import { alloc, cummax, cummin, cumprod, cumsum, ewma, explain, resident } from 'wasmfold';

/** Each is `[outer, length, inner]`, and is scanned along its middle axis. */
const SHAPES = [
  [4201, 2, 1],
  [2801, 3, 1],
  [1201, 7, 1],
  [85, 101, 1],
  [1, 8203, 3],
  [1, 4101, 2],
  [1, 1203, 7],
  [1, 131, 67],
  [1, 3, 2801],
  [141, 30, 2],
  [1401, 2, 3],
  [71, 11, 11],
  [401, 3, 7],
  [3, 2801, 1],
];

const DISTRIBUTIONS = {
  'values near 1': (i) => 1 + Math.sin(i * i) / 64,
  'late special values': (i, count) =>
    i > count / 2 && i % 701 === 0 ? [NaN, 1e308, -0, -1e308, 0][(i / 701) % 5] : 1 + Math.sin(i * i) / 64,
  'frequent NaN': (i) => (Math.sin(i * i * 3) > 0.5 ? NaN : 1 + Math.sin(i * i) / 64),
};

/** Replaces each line of a copy of `values` with the result of `scanLine`. */
function mapLines(values, [outer, length, inner], scanLine) {
  const results = new Float64Array(values.length);
  for (let line = 0; line < outer * inner; line++) {
    const first = Math.floor(line / inner) * length * inner + (line % inner);
    const elements = Array.from({ length }, (_, i) => values[first + i * inner]);
    for (const [i, result] of scanLine(elements).entries()) results[first + i * inner] = result;
  }
  return results;
}

function createPlainScan(step, placeholder) {
  return (elements, { initial, skipNaN }) => {
    let running = initial;
    return elements.map((value) => {
      if (!(skipNaN && Number.isNaN(value))) running = running === undefined ? value : step(running, value);
      return running ?? placeholder;
    });
  };
}

const createScalarScan = (scan) => (elements, options) => scan(elements, { ...options, backend: 'js' });

describe.each([
  ['cumsum', cumsum, {}, createPlainScan((a, b) => a + b, 0)],
  ['cumprod', cumprod, {}, createPlainScan((a, b) => a * b, 1)],
  ['cummin', cummin, {}, createPlainScan(Math.min, NaN)],
  ['cummax', cummax, {}, createPlainScan(Math.max, NaN)],
  ['regrouped cumsum', cumsum, { strict: false }, createScalarScan(cumsum)],
  ['regrouped cumprod', cumprod, { strict: false }, createScalarScan(cumprod)],
  ['ewma', ewma, { alpha: 0.3 }, createScalarScan(ewma)],
  ['ewma with a large alpha', ewma, { alpha: 0.95 }, createScalarScan(ewma)],
])('%s', (_, scan, scanOptions, scanLine) => {
  test.each(SHAPES)('of shape [%i, %i, %i] has the bits of each line alone', (...shape) => {
    const count = shape[0] * shape[1] * shape[2];
    const strides = [-2 * shape[1] * shape[2], -2 * shape[2], -2];
    for (const [name, lineOptions] of [
      ['values near 1', {}],
      ['late special values', { initial: 1.25 }],
      ['frequent NaN', { skipNaN: true }],
    ]) {
      const values = Float64Array.from({ length: count }, (_, i) => DISTRIBUTIONS[name](i, count));
      const options = { ...scanOptions, ...lineOptions };
      const expected = mapLines(values, shape, (elements) => scanLine(elements, options));
      const reversed = new Float64Array(2 * count).map((_, i) => values[count - 1 - (i >> 1)]);
      const overwritten = resident(values);
      for (const [path, x, out] of [
        ['resident', { data: resident(values), shape }, alloc('float64', count)],
        ['in place', { data: overwritten, shape }, overwritten],
        ['non-resident', { data: values, shape }],
        ['Array', { data: Array.from(values), shape }],
        ['strided', { data: reversed, shape, strides, offset: 2 * count - 2 }],
      ]) {
        const result = scan(x, { ...options, axis: 1, out });
        const actual = out ?? result.data;
        const mismatchIndex = expected.findIndex((value, i) => !Object.is(value, actual[i]));
        expect(mismatchIndex, `${name}, ${path}`).toBe(-1);
      }
    }
  });
});

test.each(['float32', 'int8', 'uint32', 'int64', 'complex64', 'complex128'])(
  'the sums of %s have the bits of the scalar kernels, at any offset',
  (dtype) => {
    for (const shape of SHAPES) {
      const count = shape[0] * shape[1] * shape[2];
      const data = alloc(dtype, count + 5);
      const storage = data.data ?? data;
      for (let i = 0; i < storage.length; i++) storage[i] = dtype === 'int64' ? BigInt(i * i) : 99 * Math.sin(i * i);
      const x = { data, shape, strides: [shape[1] * shape[2], shape[2], 1], offset: 5 };
      const [actual, expected] = ['auto', 'js'].map((backend) => cumsum(x, { axis: 1, backend }).data);
      expect(Buffer.from((actual.data ?? actual).buffer).equals(Buffer.from((expected.data ?? expected).buffer))).toBe(
        true,
      );
    }
  },
);

test('wide columns run in JS unless both arrays are resident', () => {
  const shape = [500, 30];
  const values = new Float64Array(15_000);
  const options = { axis: 0, out: alloc('float64', 15_000) };
  expect(explain(cumsum, { data: values, shape }, options).backend).toBe('js');
  expect(explain(cumsum, { data: resident(values), shape }, options).memory).toBe('resident');
});

test('an odd last column of 64-bit integers is checked for overflow, and nothing past it is', () => {
  const data = resident(new BigInt64Array(9000).fill(1n).fill(2n ** 62n, 0, 1));
  const x = { data, shape: [3000, 3] };
  expect(cumsum(x, { axis: 0 }).data.slice(-3)).toEqual(BigInt64Array.of(2n ** 62n + 2999n, 3000n, 3000n));
  data[5] = data[8999] = 2n ** 62n;
  expect(() => cumsum(x, { axis: 0 })).toThrow(RangeError);
});

test('a matrix that is large enough to be prefetched has the sums of its columns', () => {
  const shape = [5300, 101];
  const expected = new Float64Array(shape[0] * shape[1]).map((_, i) => 1 / (i + 1));
  const x = { data: resident(expected), shape };
  for (let i = shape[1]; i < expected.length; i++) expected[i] += expected[i - shape[1]];
  const out = cumsum(x, { axis: 0, out: alloc('float64', expected.length) });
  expect(expected.findIndex((value, i) => value !== out[i])).toBe(-1);
});

test.each([
  [4201, 2, 1],
  [1, 3, 2801],
  [601, 3, 5],
])('ewma of shape [%i, %i, %i] has the bits of the scalar kernel where differences overflow', (...shape) => {
  const extremes = [1.7e308, -1.7e308, -0, Infinity, NaN, 1];
  const data = Float64Array.from({ length: shape[0] * shape[1] * shape[2] }, (_, i) =>
    extremes.at(Math.floor(6 * Math.sin(i * i))),
  );
  for (const initial of [undefined, -1.7e308]) {
    const [actual, expected] = ['auto', 'js'].map(
      (backend) => ewma({ data, shape }, { axis: 1, alpha: 0.3, initial, backend }).data,
    );
    expect(expected.findIndex((value, i) => !Object.is(value, actual[i]))).toBe(-1);
  }
});
