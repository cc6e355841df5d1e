// The one-pass kernels of means and summaries, on data at the limits of the ranges that they accept.
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { computeExactMean, computeExactSum, computeExactWeightedMean } from '../support/oracle.js';

function createRandom(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

const random = createRandom(7);
const drawSigned = () => random() - 0.5;
const mixWith = (probability, value) => () => (random() < probability ? value : drawSigned());

/** Each function returns the value at `index`. */
const DISTRIBUTIONS = {
  'signed values': drawSigned,
  'values far from 0': () => 1e9 + random(),
  'growing values': (index) => random() * 1.002 ** index,
  'a range of 2^34': () => drawSigned() * 2 ** Math.floor(random() * 34),
  'a range of 2^60': () => drawSigned() * 2 ** Math.floor(random() * 60),
  'large values that cancel': (index) => [2 ** 70, -(2 ** 70)][(index % 997) - 500] ?? drawSigned(),
  'rare zeros': mixWith(0.001, 0),
  'rare subnormals among integers': () => (random() < 0.002 ? 5e-324 : Math.round(2 * drawSigned())),
  subnormals: () => drawSigned() * 1e-315,
  'values near overflow': () => drawSigned() * 1e308,
  'a minimum of either zero': () => [0, 0, -0][Math.floor(random() * 200)] ?? random(),
  'a maximum of either zero': () => [-0, -0, 0][Math.floor(random() * 200)] ?? -random(),
  'negative zeros': () => -0,
  'negative zeros and one positive zero': (index) => (index === 41 ? 0 : -0),
  'a constant': () => 0.1,
  NaNs: mixWith(0.1, NaN),
  'one late NaN': (index) => (index === 8100 ? NaN : drawSigned()),
  'mostly NaNs': mixWith(0.99, NaN),
  'rare infinities': mixWith(0.0005, Infinity),
};
const LENGTHS = [9, 47, 1041, 8192 + 531];

describe.each(Object.entries(DISTRIBUTIONS))('%s', (_, draw) => {
  const createValues = (Type, length) => w.resident(Type.from({ length }, (_, index) => draw(index)));

  test.each([Float64Array, Float32Array])('masked sums and summaries are exact in %o', (Type) => {
    for (const length of LENGTHS) {
      const x = createValues(Type, length);
      for (const where of [undefined, Uint8Array.from(x, () => (random() < 0.7 ? 128 : 0))]) {
        const selected = Array.from(x).filter((_, index) => where?.[index] !== 0);
        const kept = selected.filter((value) => !Number.isNaN(value));
        const mean = computeExactMean(kept);
        expect(w.mean(x, { where, skipNaN: true })).toBe(mean);
        expect(w.sumPrecise(x, { where })).toBe(computeExactSum(selected));
        const summary = w.summarize(x, { where });
        expect(summary).toEqual(w.summarize(x, { where, backend: 'js' }));
        expect(summary).toMatchObject({ count: kept.length, missing: selected.length - kept.length, mean });
        if (kept.length > 0) expect([summary.min, summary.max]).toEqual([Math.min(...kept), Math.max(...kept)]);
      }
    }
  });

  test('weighted means are exact', () => {
    for (const length of [9, 47, 2051]) {
      const x = createValues(Float64Array, length);
      for (const drawWeight of [random, () => [0, -0][Math.floor(random() * 9)] ?? random() * 1e-30]) {
        const weights = w.resident(Float64Array.from(x, drawWeight));
        const pairs = Array.from(x, (value, index) => [value, weights[index]]).filter(([, weight]) => weight > 0);
        expect(w.mean(x, { weights })).toBe(computeExactWeightedMean(pairs));
      }
    }
  });

  test.each([
    [8192 + 75, 3, Float64Array],
    [203, 5, Float32Array],
    [131, 67, Float64Array],
  ])('the means of %i rows of %i columns are exact', (rowCount, columnCount, Type) => {
    const x = createValues(Type, rowCount * columnCount);
    const columns = Array.from({ length: columnCount }, (_, column) =>
      Array.from({ length: rowCount }, (_, row) => x[row * columnCount + column]),
    );
    const matrix = w.reshape(x, [rowCount, columnCount]);
    expect(Array.from(w.mean(matrix, { axis: 0 }).data)).toEqual(columns.map(computeExactMean));
    expect(Array.from(w.sumPrecise(matrix, { axis: 0 }).data)).toEqual(columns.map(computeExactSum));
  });
});

test.each([0, 1500, 2000])('a negative weight at index %i is an error', (index) => {
  for (const firstWeight of [1, 0]) {
    const weights = new Float64Array(2001).fill(1).with(1, firstWeight).with(index, -5e-324);
    expect(() => w.mean(new Float64Array(2001), { weights })).toThrow(`at index ${index} is -5e-324`);
  }
});
