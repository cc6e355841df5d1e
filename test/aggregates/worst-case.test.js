// Data that takes the kernels' slow paths. Each output element, in every layout, is checked against exact arithmetic.
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { CHECKS } from '../support/checks.js';
import { createPaddedArray } from '../support/grid.js';
import { computeExactDot, computeExactMean, computeExactSum, isAccurateDot, STEPS } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';

function createRandom(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

const drawSign = (random) => (random() < 0.5 ? -1 : 1);
const drawMantissa = (random) => 1 + random() + random() * 2 ** -30;
const createRangeSampler = (minExponent, maxExponent) => (random) =>
  drawSign(random) * (drawMantissa(random) / 2) * 2 ** Math.round(minExponent + random() * (maxExponent - minExponent));
const createMixtureSampler = (probability, special) => (random) =>
  random() < probability ? drawSign(random) * special : drawMantissa(random);

const DISTRIBUTIONS = {
  sentinels: createMixtureSampler(0.2, 1e308),
  'rare sentinels': createMixtureSampler(0.002, Number.MAX_VALUE),
  infinities: createMixtureSampler(0.05, Infinity),
  'rare NaN': createMixtureSampler(0.01, NaN),
  constant: () => 0.1,
  sparse: createMixtureSampler(0.9, 0),
  ascending: (_, i) => Math.floor(i / 3),
  descending: (_, i) => -i / 7,
  'near 1e160': createRangeSampler(528, 534),
  'near 1e-160': createRangeSampler(-534, -528),
  'near overflow': createRangeSampler(985, 1023),
  'near underflow': createRangeSampler(-1074, -1000),
  '40 decades': createRangeSampler(-100, 33),
  'every exponent': createRangeSampler(-1074, 1023),
  // Powers of two, so that sums cancel and hit rounding ties, which a much smaller value then breaks.
  ties: (random) => drawSign(random) * 2 ** [1023, 970, 969, 53, 1, 0, 0, -53, -300, -1074][Math.floor(random() * 10)],
};

function generateValues(distribution, dtype, length, seed) {
  const random = createRandom(seed);
  const next = (i) => (/32|x64/.test(dtype) ? Math.fround : Number)(DISTRIBUTIONS[distribution](random, i));
  return Array.from({ length }, (_, i) => (dtype.startsWith('complex') ? { re: next(i), im: next(i) } : next(i)));
}

const getOutputElement = ({ data }, i) => (data.data ? { re: data.data[2 * i], im: data.data[2 * i + 1] } : data[i]);

/** Returns the result of each line, after asserting that rows, columns and both backends agree. */
function reduceLines(fn, dtype, inputs, options) {
  const [count, length] = [inputs[0].length, inputs[0][0].length];
  const rows = inputs.map((lines) => w.reshape(createPaddedArray(dtype, lines.flat()), [count, length]));
  const transpose = (lines) => lines[0].flatMap((_, i) => lines.map((line) => line[i]));
  const columns = inputs.map((lines) => w.reshape(createPaddedArray(dtype, transpose(lines)), [length, count]));
  const [first, ...others] = [
    fn(...rows, { ...options, axis: 1, backend: 'js' }),
    fn(...rows, { ...options, axis: 1, backend: 'wasm' }),
    fn(...columns, { ...options, axis: 0, backend: 'wasm' }),
  ].map((result) => inputs[0].map((_, i) => getOutputElement(result, i)));
  for (const other of others) expectSame(other, first, `${fn.name} of ${length} ${dtype}`);
  return first;
}

const SHAPES = [
  [40, 3],
  [33, 6],
  [5, 21],
  [3, 70],
  [2, 601],
];
const generateLines = (distribution, dtype, [count, length], seed = 1) =>
  Array.from({ length: count }, (_, i) => generateValues(distribution, dtype, length, 7919 * (seed + i) + length));

function getProductTerms(xs, ys, part, imSign) {
  if (typeof xs[0] === 'number') return xs.map((a, i) => [a, ys[i]]);
  return xs.flatMap(({ re, im }, i) => [
    [re, ys[i][part]],
    part === 're' ? [-imSign * im, ys[i].im] : [imSign * im, ys[i].re],
  ]);
}

describe.each(Object.keys(DISTRIBUTIONS))('%s', (distribution) => {
  test.each([
    ['float64', ['sum', 'sumPrecise', 'mean', 'product', 'variance', 'std']],
    ['complex128', ['sum', 'mean', 'product', 'max', 'argmin']],
    ['complex64', ['mean', 'product', 'argmax']],
  ])('lines of %s', (dtype, names) => {
    for (const shape of SHAPES) {
      const lines = generateLines(distribution, dtype, shape);
      for (const name of names) {
        for (const options of /min|max/.test(name) ? [{}, { by: 'magnitude' }] : [{}]) {
          for (const [i, result] of reduceLines(w[name], dtype, [lines], options).entries())
            if (!CHECKS[name](result, lines[i], dtype, options)) expect.fail(`${name}, line ${i} of ${shape}`);
        }
      }
    }
  });

  test.each([
    ['float64', false],
    ['complex128', false],
    ['complex128', true],
  ])('dot products of %s (conjugate: %s)', (dtype, conjugate) => {
    for (const shape of SHAPES.slice(1)) {
      const [xs, ys] = [1, 100].map((seed) => generateLines(distribution, dtype, shape, seed));
      for (const [i, result] of reduceLines(w.dot, dtype, [xs, ys], { conjugate }).entries()) {
        for (const part of dtype === 'float64' ? [undefined] : ['re', 'im']) {
          const terms = getProductTerms(xs[i], ys[i], part, conjugate ? -1 : 1);
          expect(isAccurateDot(part ? result[part] : result, terms), `line ${i} of ${shape}`).toBe(true);
        }
      }
    }
  });

  test('exact sums of more than a block, with values to skip', () => {
    const values = generateValues(distribution, 'float64', 8192 + 300, 5);
    const where = Uint8Array.from(values, (_, i) => i % 5);
    const validValues = values.filter((_, i) => where[i]);
    expectSame(runOnEveryPath(w.sumPrecise, 'float64', values), computeExactSum(values));
    expectSame(runOnEveryPath(w.mean, 'float64', values, { where }), computeExactMean(validValues));
  });

  test.skipIf(/NaN|infinities/.test(distribution))(
    'products that overflow and cancel leave the exact sum of the others',
    () => {
      for (const length of [1, 2, 7, 150, 4000]) {
        const [a, b] = [3, 4].map((seed) => generateValues(distribution, 'float64', length, seed * 7919));
        const small = generateValues(distribution, 'float64', 3, length).map((value) => value % 4);
        const xs = [1e300, ...a, ...small, ...a, 1e300];
        const ys = [1e300, ...b, 0.3, -0.7, 2 ** -60, ...b.map((value) => -value), -1e300];
        const y = Float64Array.from(ys);
        expectSame(
          runOnEveryPath((x, options) => w.dot(x, y, options), 'float64', xs),
          computeExactDot(getProductTerms(xs, ys)),
        );
      }
    },
  );
});

test('the exact sum and mean of any short line', async () => {
  const power = fc.integer({ min: -1074, max: 1023 }).map((exponent) => 2 ** exponent);
  const value = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }), power, fc.integer({ min: -9, max: 9 }));
  const line = fc.array(fc.tuple(value, fc.constantFrom('once', 'twice', 'cancelled')), { minLength: 1, maxLength: 6 });
  await fc.assert(
    fc.property(line, (entries) => {
      const values = entries.flatMap(([v, multiplicity]) =>
        multiplicity === 'once' ? [v] : [v, multiplicity === 'twice' ? v : -v],
      );
      expectSame(reduceLines(w.mean, 'float64', [[values, values]])[1], computeExactMean(values));
      expectSame(reduceLines(w.sumPrecise, 'float64', [[values, values]])[1], computeExactSum(values));
    }),
    { seed: 1, numRuns: 1500 },
  );
});

test('overflowing products cancel from one block to another', () => {
  const x = new Float64Array(20000).fill(3);
  const y = new Float64Array(20000).fill(0.5);
  [x[5], y[5], x[19000], y[19000]] = [1e308, 1e308, 1e308, -1e308];
  for (const backend of ['js', 'wasm']) expect(w.dot(x, y, { backend })).toBe(1.5 * 19998);
});

test('a sum of squares overflows only if the true one does', () => {
  const sumSquares = (x, options) => w.dot(x, x, options);
  const ones = Array(9000).fill(1);
  const below = 2 ** 512 * (1 - 2 ** -53);
  expect(runOnEveryPath(sumSquares, 'float64', [...ones, below])).toBe(below * below);
  expect(runOnEveryPath(sumSquares, 'float64', [...ones, -(2 ** 512)])).toBe(Infinity);
  expect(runOnEveryPath(sumSquares, 'float64', [1e308, ...ones, NaN])).toBe(NaN);
  const where = Uint8Array.from([0, 1, ...ones]);
  expect(runOnEveryPath(sumSquares, 'float64', [1e308, 2 ** 505, ...ones], { where })).toBe(2 ** 1010);
  // Views of one array at different offsets are not a sum of squares.
  const data = Float64Array.from([1e308, 1e308, -1e308, ...ones.map(() => 0)]);
  const [x, y] = [0, 1].map((offset) => ({ data, shape: [9000], strides: [1], offset }));
  expect(w.dot(x, y)).toBe(0);
});

test('a skipped value at the end of sorted complex data does not hide the maximum', () => {
  const values = Array.from({ length: 64 }, (_, i) => ({ re: i, im: 1 }));
  for (const skipped of [[63], [60], [60, 61, 62, 63]]) {
    const where = Uint8Array.from(values, (_, i) => !skipped.includes(i));
    for (const by of [undefined, 'magnitude'])
      expect(runOnEveryPath(w.argmax, 'complex128', values, { where, by })).toBe(where.lastIndexOf(1));
  }
});

test('a complex product with infinities is that of the plain loop', () => {
  const parts = [0, -0, 1, -2, Infinity, -Infinity, NaN];
  const all = parts.flatMap((re) => parts.map((im) => ({ re, im })));
  for (const a of all.filter(({ re, im }) => !Number.isFinite(re + im)))
    for (const values of [[a], ...all.map((b) => [a, b])])
      expectSame(runOnEveryPath(w.product, 'complex128', values), values.reduce(STEPS.product));
});

test('millions of large integers are rejected, unless one is 0', () => {
  const x = new BigInt64Array(4_000_000).fill(2n ** 62n + 1n);
  expect(() => w.product(x)).toThrow(/2\^20 bits/);
  x[x.length - 1] = 0n;
  expect(w.product(x)).toBe(0n);
  const mixed = BigInt64Array.from({ length: 30_000 }, (_, i) => (i < 9000 ? -3n : i % 999 ? -1n : 2n ** 62n));
  expect(CHECKS.product(w.product(mixed), [...mixed], 'int64')).toBe(true);
});
