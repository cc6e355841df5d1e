// Some kernels first try a fast path that is valid only for typical data. These tests use data at the limits of each.
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPaddedArray, createRandom } from '../support/grid.js';
import {
  computeExactMean,
  computeExactSum,
  computeExactWeightedMean,
  computeReferenceCounts,
} from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const generateRandom = (length, seed, transform) => {
  const random = createRandom(seed);
  return Array.from({ length }, (_, i) => transform(random(), i));
};

test.each([10, 17, 18, 19, 20, 21, 22, 25, 30, 60])('float32 values 2^%i apart are summed exactly', (range) => {
  for (const length of [64, 1000, 1024, 2055]) {
    // The large values fill the upper bits of a float64, and the small one needs the lowest. The next strip cancels them.
    const large = Array.from({ length }, (_, i) => (i === 5 ? (1 + 2 ** -23) * 2 ** -range : 2 - 2 ** -23));
    const values = [...large, ...large.map((value, i) => (i === 5 ? 0 : -value))];
    expectSame(runOnEveryPath(w.sumPrecise, 'float32', values), computeExactSum(values));
    expectSame(runOnEveryPath(w.mean, 'float32', values), computeExactMean(values));
  }
});

test.each([[NaN], [Infinity], [Infinity, -Infinity], [2 ** -149], [-0]])(
  'float32 strips that hold %d',
  (...special) => {
    for (const filler of [-0, 2 ** 127, 2 ** -130]) {
      const values = Array.from({ length: 1500 }, (_, i) => special[i - 700] ?? filler);
      expectSame(runOnEveryPath(w.sumPrecise, 'float32', values), computeExactSum(values));
    }
  },
);

test.each([
  ['typical values', 0.5, 0.5],
  ['a product that underflows to 0', 1e-200, 1e-200],
  ['a subnormal product', 1.1e-160, 1.3e-160],
  ['a product that overflows', 1e200, 1e200],
  ['a weight of 0 for NaN', NaN, 0],
  ['a very small weight', 1e40, 1e-40],
])('a long weighted mean with %s', (_, value, weight) => {
  for (const index of [0, 1500, 2050]) {
    // The other products cancel, so the special one determines the result.
    const values = Array.from({ length: 2051 }, (_item, i) =>
      i === index ? value : (i + (i > index)) % 2 ? 1e-140 : -1e-140,
    );
    const weights = values.map((_item, i) => (i === index ? weight : 1e-150));
    const pairs = values.map((element, i) => [element, weights[i]]).filter((pair) => pair[1] !== 0);
    expectSame(runOnEveryPath(w.mean, 'float64', values, { weights }), computeExactWeightedMean(pairs));
  }
});

test.each([0, 1500, 2050])('a negative weight at %i is rejected among positive ones', (index) => {
  const weights = generateRandom(2051, 1, (random, i) => (i === index ? -0.5 : 1 + random));
  expect(() => w.mean(copyToMemory(weights.map(Math.abs)), { weights })).toThrow(`index ${index} is -0.5`);
});

test.each(['uint8', 'int8'])('a long histogram of %s counts by its edges', (dtype) => {
  const values = generateRandom(9003, 2, (random) => Math.floor(random * 256) - (dtype === 'int8' ? 128 : 0));
  for (const options of [
    { bins: 256, range: [0, 256] },
    { bins: 7, range: [-3.5, 100] },
    { bins: 2048 },
    { bins: 1 },
  ]) {
    const { edges, counts } = runOnEveryPath(w.histogram, dtype, values, options);
    expectSame(counts, computeReferenceCounts(edges, values));
  }
});

test.each([0.25, NaN, Infinity, 1.7e308, null])('a long Array that holds %s sums as a typed array does', (special) => {
  for (const index of [0, 9000, 24_575, 29_000]) {
    const list = generateRandom(30_000, 3, (random, i) =>
      i === index || i === index + 16 ? special : (random - 0.5) * 10 ** (i % 9),
    );
    const typed = Float64Array.from(list, (value) => value ?? 0);
    for (const skipNaN of [false, true]) expectSame(w.sum(list, { skipNaN }), w.sum(typed, { skipNaN }));
  }
  expect(() => w.sum(Array.from({ length: 20_000 }, (_, i) => (i === 9001 ? '1' : 1)))).toThrow(/9001/);
});

test.each([4, 5, 7, 1030])('each of %i short rows has the correct sum when one holds special values', (rows) => {
  for (const special of [
    [1, 2, 3],
    [NaN, 1, 1],
    [1.7e308, 1.7e308, -1.7e308],
    [-0, -0, -0],
  ]) {
    const lines = generateRandom(rows, 4, (random, i) => (i === rows - 2 ? special : [random, random * 1e8, -1 / 3]));
    const matrix = w.reshape(createPaddedArray('float64', lines.flat(), { resident: true }), [rows, 3]);
    expectSame(
      w.sum(matrix, { axis: 1 }).data,
      Float64Array.from(lines, (line) => w.sum(line)),
    );
  }
});

test('arrays of any offset are copied correctly between resident and non-resident memory', () => {
  for (const offset of [0, 1, 3]) {
    const values = generateRandom(20_000, 5, (random) => Math.floor(random * 200) - 100);
    const x = createPaddedArray('float64', values, { resident: true, offset });
    const int16Values = createPaddedArray('int16', values, { offset });
    expect(w.dot(x, int16Values)).toBe(values.reduce((all, value) => all + value * value, 0));
    const buffer = new Float64Array(values.length + 8).fill(7);
    w.cumsum(x, { out: buffer.subarray(offset, offset + values.length) });
    let total = 0;
    const expected = values.map((value) => (total += value));
    expect([...buffer]).toEqual([...Array(offset).fill(7), ...expected, ...Array(8 - offset).fill(7)]);
  }
});

test('a short row with an intermediate overflow is detected at any index', () => {
  for (let special = 0; special < 9; special++) {
    const lines = Array.from({ length: 9 }, (_, i) => (i === special ? [1.7e308, 1.7e308, -1.7e308] : [1, 2, 3]));
    const matrix = w.reshape(createPaddedArray('float64', lines.flat(), { resident: true }), [9, 3]);
    expectSame(w.sum(matrix, { axis: 1 }).data, Float64Array.from(lines, computeExactSum));
  }
});
