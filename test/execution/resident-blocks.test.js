// One kernel call folds several blocks of resident arrays, which must not change a bit or an error.
import { describe, expect, it } from 'vitest';
import { dot, histogram, lazy, mean, resident, sum, summarize } from 'wasmfold';

const BLOCK = 8192;
const REDUCTIONS = {
  sum: (x, _y, options) => sum(x, options),
  mean: (x, _y, options) => mean(x, options),
  summary: (x, _y, options) => JSON.stringify(summarize(x, { backend: options?.backend })),
  'sum of squared differences': (x, y, options) => sum(lazy(x).sub(y).square(), options),
  'sum of magnitudes': (x, _y, options) => sum(lazy(x).abs(), options),
  dot: (x, y, options) => dot(x, y, options),
  'weighted mean': (x, y, options) => mean(x, { ...options, weights: y }),
};

function createOperands(length) {
  const x = Float64Array.from({ length }, (_, i) => Math.sin(i + 1) * 2 ** (i % 13));
  return [x, x.map((_, i) => 1.5 + Math.cos(i))];
}

describe.each(Object.entries(REDUCTIONS))('%s of resident blocks', (_name, reduce) => {
  const expectScalarResult = (x, y, options) =>
    expect(reduce(resident(x), resident(y), options)).toBe(reduce(x, y, { ...options, backend: 'js' }));

  it.each([8 * BLOCK - 1, 8 * BLOCK, 8 * BLOCK + 1, 24 * BLOCK, 43 * BLOCK + 5])('folds %i elements', (length) => {
    expectScalarResult(...createOperands(length));
  });

  it('folds float32 values', () => {
    expectScalarResult(...createOperands(17 * BLOCK + 3).map((values) => Float32Array.from(values)));
  });

  it.each([NaN, -Infinity, 1.7e308, 5e-324, 1e40, 0])('folds %d in a later call', (value) => {
    const [x, y] = createOperands(25 * BLOCK);
    x.fill(value, 11 * BLOCK - 1, 11 * BLOCK + 1);
    expectScalarResult(x, y);
    expectScalarResult(x, y, { skipNaN: true });
  });

  it('does not overflow between blocks', () => {
    const [x, y] = createOperands(16 * BLOCK);
    for (let block = 0; block < 16; block++) x[block * BLOCK] = block < 8 ? 4e307 : -4e307;
    expectScalarResult(x, y.fill(1));
  });
});

it('gives the exact sums of integers', () => {
  const length = 19 * BLOCK;
  const x = resident(Float64Array.from({ length }, (_, i) => i + 1));
  expect(sum(x)).toBe((length * (length + 1)) / 2);
  expect(dot(x, x)).toBe((length * (length + 1) * (2 * length + 1)) / 6);
  expect(mean(x, { weights: x })).toBe((2 * length + 1) / 3);
});

it.each([Uint8Array, Int8Array])('counts the bytes of many blocks of %o', (ArrayType) => {
  const bytes = ArrayType.from({ length: 11 * BLOCK + 7 }, (_, i) => 200 * Math.sin(i));
  const expected = new Float64Array(96);
  for (const byte of bytes) expected[(byte + 128) >> 2]++;
  expect(histogram(resident(bytes), { bins: 96, range: [-128, 256] }).counts).toEqual(expected);
});

it('reports the index of a negative weight', () => {
  const [x, weights] = createOperands(17 * BLOCK).map((values) => resident(values));
  weights[100_000] = -1;
  expect(() => mean(x, { weights })).toThrow('at index 100000 is -1');
});
