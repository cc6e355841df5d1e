import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { isCorrectWeightedStat, PAIR_CHECKS } from '../support/checks.js';
import {
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  DTYPES,
  generateMask,
  generateValues,
  REAL_DTYPES,
} from '../support/grid.js';
import { computeExactNorm, computeExactWeightedMean, isNear } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

const runWeighted = (fn, values, weights, options) => runOnEveryPath(fn, 'float64', values, { weights, ...options });
const runPaired = (fn, x, y, options) =>
  runOnEveryPath((first, pathOptions) => fn(first, y, pathOptions), 'float64', x, options);
const zip = (a, b) => Array.from(a, (value, i) => [value, b[i]]);
const bindSingleGroup = (stat) => (x, options) => w.grouped(x, stat, new Int8Array(x.length), options).values[0];

function generateRandom(length, seed, transform = (value) => value) {
  const random = createRandom(seed);
  return Array.from({ length }, () => transform(random()));
}

describe.each([
  ['a whole array', w.mean, w.variance, w.std],
  ['a group', bindSingleGroup('mean'), bindSingleGroup('variance'), bindSingleGroup('std')],
])('the weights of %s', (_, mean, variance, std) => {
  test('skip an element if they are 0 or null, even if it is not finite', () => {
    expect(runWeighted(mean, [2, Infinity, 5], [1, 0, 2])).toBe(4);
    expect(runWeighted(variance, [2, Infinity, 5], [1, 0, 2], { ddof: 0 })).toBe(2);
    expect(runWeighted(variance, [2, NaN, 5], [1, null, 2])).toBe(3);
    expect(runWeighted(mean, [-0, 7], [1, 0])).toBe(-0);
    for (const fn of [mean, variance]) expect(runWeighted(fn, [1, 2], [0, null])).toBe(NaN);
  });

  test('give a variance of NaN for an infinite value, at any index and with any weight', () => {
    for (const values of [
      [Infinity, 2, 3],
      [2, -Infinity, 3],
      [2, 3, Infinity],
    ])
      for (const weights of [
        [1, 1, 1],
        [1, 2, 9],
        [9, 2, 1],
      ])
        for (const fn of [variance, std]) expect(runWeighted(fn, values, weights)).toBe(NaN);
  });

  test('give NaN if one is NaN or infinite, unless it is skipped', () => {
    for (const fn of [mean, std])
      for (const special of [NaN, Infinity]) expect(runWeighted(fn, [2, 3, 5], [1, special, 2])).toBe(NaN);
    expect(runWeighted(mean, [2, 3, 5], [1, NaN, 2], { skipNaN: true })).toBe(4);
  });

  test('give the unweighted mean if they are 1', () => {
    expect(runWeighted(mean, [1e17, 3, -1e17], [1, 1, 1])).toBe(1);
    for (const dtype of mean === w.mean ? DTYPES : REAL_DTYPES) {
      for (const flavor of DISTRIBUTIONS) {
        const x = createPaddedArray(dtype, generateValues(dtype, 8200, flavor, 3));
        expectSame(mean(x, { weights: new Uint8Array(8200).fill(1) }), w.mean(x), `${dtype} ${flavor}`);
      }
    }
  });

  test('lose no precision where a product would overflow or underflow', () => {
    expect(runWeighted(mean, [2 ** 1023, 2 ** 1022], [8, 8])).toBe(3 * 2 ** 1021);
    expect(runWeighted(mean, [3 * 2 ** -600, 5 * 2 ** -600], [2 ** -700, 2 ** -700])).toBe(2 ** -598);
    expect(runWeighted(mean, [1, 3], [2 ** 1023, 2 ** 1023])).toBe(2);
    expect(runWeighted(mean, [2 ** 1023, -(2 ** 1023)], [8, 8])).toBe(0);
    expect(runWeighted(mean, [Infinity, 1], [1e-300, 1])).toBe(Infinity);
    expect(() => variance([1, 1.5], { weights: [2 ** 1023, 2 ** 1023] })).toThrow(/sum of the weights overflows/);
  });

  test('give a variance of NaN if they sum to 1, unless ddof is 0', () => {
    for (const length of [3, 9, 11, 20, 100, 20_000]) {
      const values = Array.from({ length }, (_, i) => i);
      const fractions = values.map(() => 1 / length);
      expect(runWeighted(variance, values, fractions)).toBeNaN();
      expect(runWeighted(variance, values, fractions, { ddof: 0 }) / ((length ** 2 - 1) / 12)).toBeCloseTo(1, 10);
    }
  });

  test('stay accurate with a large offset, or a low-weight outlier', () => {
    const weights = generateRandom(9000, 2).with(0, 1e-60).with(4096, 1e-60);
    const values = generateRandom(9000, 1, (value) => 1e12 + value)
      .with(0, 1e25)
      .with(4096, -1e25);
    expect(isCorrectWeightedStat('variance', runWeighted(variance, values, weights), zip(values, weights))).toBe(true);
    expect(runWeighted(variance, Array(9000).fill(0.1), weights)).toBe(0);
    expect(variance(BigInt64Array.of(2n ** 62n + 2n, 2n ** 62n + 5n), { weights: [1, 2] })).toBe(3);
  });

  test.each(['js', 'wasm'])('must be real, not negative, and one for each element (%s)', (backend) => {
    const weights = new Float64Array(9000).fill(1).with(8999, -2);
    for (const fn of [mean, variance]) {
      for (const x of [new Float64Array(9000), new BigInt64Array(9000)])
        expect(() => fn(x, { weights, backend })).toThrow(/0 or more, but the one at index 8999 is -2/);
      expect(fn(weights, { weights, backend, where: w.between(weights, 0, 9) })).toBe(fn === mean ? 1 : 0);
      expect(() => fn([1, 2], { weights: [1], backend })).toThrow(/weights: the lengths must be equal/);
      expect(() => fn([1], { weights: w.complex(new Float64Array(2)), backend })).toThrow(/must be real/);
    }
  });
});

describe('weights', () => {
  test('come from iterables, and can be combined with accessors', () => {
    expect(w.mean([{ price: 2 }, { price: 5 }], (row) => row.price, { weights: new Set([1, 2]) })).toBe(4);
    expect(w.variance([2, 5].values(), { weights: [1, 2].values() })).toBe(3);
    expect(() => w.mean([2, 5], { weights: [1].values() })).toThrow(RangeError);
    expect(w.explain(w.mean, new Float64Array(50), { weights: new Float64Array(50) }).backend).toBe('wasm');
  });

  test('pair by subscripts, or as a vector along the axis', () => {
    const x = w.reshape([1, 2, 3, 4, 5, 6], [2, 3]);
    const weights = { data: Float64Array.of(1, 0, 0, 0, 0, 3), shape: [2, 3], fortranOrder: true };
    expect(w.mean(x, { weights: { ...weights, data: Float64Array.of(0, 1, 0, 0, 0, 0) } })).toBe(4);
    expect([...w.mean(x, { weights, axis: 1 }).data]).toEqual([1, 6]);
    expect([...w.mean(x, { weights: [2, 1], axis: 0 }).data]).toEqual([2, 3, 4]);
    expect(() => w.mean(x, { weights: [2, 1], axis: 1 })).toThrow(/vector of length 3/);
    expect(() => w.mean(x, { weights: w.reshape(x, [3, 2]) })).toThrow(/shapes must be equal/);
  });

  test.each(['float64', 'float32', 'int64', 'complex64'])('give each line of %s the bits of its copy', (dtype) => {
    for (const [rows, columns] of [
      [700, 3],
      [5, 8300],
      [41, 37],
    ]) {
      for (const [axis, flavor] of [
        [0, 'boundary'],
        [1, 'typical'],
        [1, 'special'],
      ]) {
        const values = generateValues(dtype, rows * columns, flavor, rows);
        const x = w.reshape(createPaddedArray(dtype, values, { resident: axis === 1 }), [rows, columns]);
        const weights = generateRandom(x.shape[axis], 5, (value) =>
          value < 0.1 && flavor !== 'typical' ? null : 3 * value,
        );
        for (const fn of dtype === 'complex64' ? [w.mean] : [w.mean, w.std]) {
          const results = [...fn(x, { weights, axis }).data];
          for (const line of [0, 1, results.length - 1]) {
            const copy = values.filter((_, i) => (axis ? Math.floor(i / columns) : i % columns) === line);
            expectSame(
              results[line],
              fn(createPaddedArray(dtype, copy), { weights, backend: 'js' }),
              `${rows} by ${columns}`,
            );
          }
        }
      }
    }
  });

  test('keep a standard deviation whose variance is out of range', () => {
    for (const scale of [2 ** 900, 2 ** -900])
      for (const weight of [2 ** -1060, 1, 2 ** 900])
        expect(runWeighted(w.std, [scale, 5 * scale], [weight, weight], { ddof: 0 })).toBe(2 * scale);
  });

  test('do not affect the other statistics of a list', () => {
    const { values } = w.grouped([2, 9, 5], ['count', 'max', 'mean'], ['a', 'a', 'a'], { weights: [1, null, 2] });
    expect(Object.values(values).map(([value]) => value)).toEqual([3, 9, 4]);
    expect(() => w.grouped([1], 'sum', [0], { weights: [1] })).toThrow(/weights apply only to/);
  });

  test('apply to each of many groups', () => {
    const [x, weights] = [generateRandom(60_000, 1), generateRandom(60_000, 2)];
    const keys = Int32Array.from(x, (_, i) => i % 20_000);
    const { values } = w.grouped(copyToMemory(Float64Array.from(x)), ['mean', 'std'], keys, { weights, ddof: 0 });
    for (let key = 0; key < 20_000; key += 97) {
      const [groupValues, groupWeights] = [x, weights].map((all) =>
        [0, 20_000, 40_000].map((start) => all[start + key]),
      );
      expect(values.mean[key]).toBe(w.mean(groupValues, { weights: groupWeights }));
      expect(isNear(values.std[key], w.std(groupValues, { weights: groupWeights, ddof: 0 }), 1e-12)).toBe(true);
    }
  });
});

describe('covariance and correlation', () => {
  test('distinguish constant data from nearly constant data', () => {
    expect(runPaired(w.correlation, [0.1, 0.1, 0.1], [0.7, 0.7, 0.7])).toBe(NaN);
    expect(runPaired(w.correlation, [1, 2], [3.3, 3.3 + 2 ** -51])).toBe(1);
    const [x, constant] = [generateRandom(20_000, 1), Array(20_000).fill(0.1)];
    expect(runPaired(w.correlation, x, constant)).toBe(NaN);
    expect(runPaired(w.covariance, x, constant)).toBe(0);
  });

  test.each([
    [1e12, 1],
    [0, 1e300],
    [0, 1e-300],
  ])('are accurate at an offset of %d and a scale of %d', (offset, scale) => {
    const x = generateRandom(9000, 1, (value) => offset + scale * value);
    const y = generateRandom(9000, 1).map((value, i) => offset + value + (i % 3));
    for (const name of ['covariance', 'correlation'])
      expect(PAIR_CHECKS[name](runPaired(w[name], x, y), zip(x, y))).toBe(true);
  });

  test.each(REAL_DTYPES)('of %s with itself are its variance and 1', (dtype) => {
    for (const flavor of DISTRIBUTIONS) {
      for (const length of [0, 1, 7, 50, 25_000]) {
        const x = createPaddedArray(dtype, generateValues(dtype, length, flavor, length));
        for (const options of [undefined, { where: generateMask(length, 2), skipNaN: true }]) {
          expectSame(w.covariance(x, x, options), w.variance(x, options), `${length} ${flavor}`);
          expectSame(w.correlation(x, x, options), w.std(x, options) > 0 ? 1 : NaN, `${length} ${flavor}`);
        }
      }
    }
  });

  test('skip a pair if either element is missing, and read iterables', () => {
    expect(w.covariance([1, null, 2, 3, 7].values(), [2, 9, 4, 6, NaN], { skipNaN: true })).toBe(2);
  });

  test('reject incompatible inputs', () => {
    expect(() => w.covariance([1, 2], [1])).toThrow(/lengths must be equal/);
    expect(() => w.correlation([[1, 2]], [[1], [2]])).toThrow(/shapes must be equal/);
    expect(() => w.correlation([1], w.complex(new Float64Array(2)))).toThrow(/takes real values/);
  });
});

describe('norm', () => {
  test.each([2 ** 600, 2 ** -600, 2 ** -1074])('is exact for [5, 12] times %d', (scale) => {
    expect(runOnEveryPath(w.norm, 'float64', [5 * scale, 12 * scale])).toBe(13 * scale);
    for (const ord of [1, 2, Infinity])
      expect(runOnEveryPath(w.norm, 'complex128', [{ re: 5 * scale, im: -12 * scale }], { ord })).toBe(13 * scale);
  });

  test('rejects any other ord', () => {
    expect(() => w.norm([1], { ord: 3 })).toThrow(/1, 2 or Infinity/);
    expect(() => w.norm([1], { ord: 'fro' })).toThrow(TypeError);
  });
});

test('a pool gives the same bits', async () => {
  const length = 1_512_000;
  const { x, weights, keys } = w.allocTogether({ x: 'float64', weights: 'float64', keys: 'int32' }, length);
  const random = createRandom(1);
  for (let i = 0; i < length; i++) [x[i], weights[i], keys[i]] = [1e6 + random(), random(), 5 * random()];
  weights.fill(1e-320, 900_000, 900_003).fill(0, 70, 90);
  const matrix = w.reshape(x, [-1, 700]);
  const pool = await createPool({ workers: 2 });
  try {
    for (const [name, ...args] of [
      ['mean', x, { weights }],
      ['variance', x, { weights }],
      ['std', matrix, { weights: weights.subarray(0, 700), axis: 1 }],
      ['covariance', x, weights, { ddof: 0 }],
      ['correlation', matrix, weights.subarray(0, length / 700), { axis: 0 }],
      ['norm', x, { ord: 1 }],
      ['grouped', x, ['count', 'mean', 'std'], keys, { weights }],
    ]) {
      expect(pool.explain(w[name], ...args).workers, name).toBe(2);
      expectSame(await pool[name](...args), w[name](...args), name);
    }
    weights[1_000_000] = -1;
    await expect(pool.mean(x, { weights })).rejects.toThrow(/index 1000000 is -1/);
  } finally {
    await pool.close();
  }
});

test('the error for a negative weight says that its index is along the axis', () => {
  const weights = w.reshape(Float64Array.of(1, 1, 1, 1, 1, -1), [2, 3]);
  expect(() => w.mean(weights, { weights, axis: 0 })).toThrow('index 1 along the axis is -1');
});

test('a weighted mean is rounded once, even if no float represents the sum of the weights', () => {
  for (let seed = 0; seed < 40; seed++) {
    const [values, weights] = [seed, seed + 100].map((inputSeed) => generateRandom(20, inputSeed, Math.sqrt));
    expectSame(runOnEveryPath(w.mean, 'float64', values, { weights }), computeExactWeightedMean(zip(values, weights)));
  }
});

test('a covariance recomputes its centers if the sample from the middle of a block is unrepresentative', () => {
  const x = generateRandom(8192, 1, Math.sqrt).fill(1000, 4080, 4112);
  const y = generateRandom(8192, 2, Math.sqrt);
  expect(runPaired(w.covariance, x, x)).toBe(w.variance(x));
  expect(isNear(runPaired(w.correlation, y, x), runPaired(w.correlation, x, y), 1e-14)).toBe(true);
});

test('the norm keeps its precision at every magnitude at which squares start to underflow', () => {
  for (let exponent = 500; exponent <= 545; exponent++) {
    const values = generateRandom(40, exponent, (value) => value * 2 ** -exponent);
    expect(isNear(runOnEveryPath(w.norm, 'float64', values), computeExactNorm(values), 1e-15), `2^-${exponent}`).toBe(
      true,
    );
  }
});
