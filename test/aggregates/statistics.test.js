import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { argmin, complex, dot, mean, min, std, sumPrecise, variance } from 'wasmfold';
import {
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  generateMask,
  generateValues,
  isBig,
  PATHS,
  REAL_DTYPES,
} from '../support/grid.js';
import {
  applyMask,
  computeExactMean,
  computeExactStd,
  computeExactSum,
  computeExactVariance,
  isAccurateDot,
  isNear,
} from '../support/oracle.js';
import { expectSame, repeatPattern, runOnEveryPath } from '../support/paths.js';

describe('sumPrecise', () => {
  test('edge cases', () => {
    const MAX = Number.MAX_VALUE;
    for (const [values, expected] of [
      [[1e16, 1, -1e16], 1],
      [[1, Infinity, -1], Infinity],
      [[], -0],
      [Array(40).fill(-0), -0],
      [[...Array(40).fill(-0), 0], 0],
      [[1, 2 ** -53], 1],
      [[1, 2 ** -53, 5e-324], 1 + 2 ** -52],
      [[1 + 2 ** -52, 2 ** -53], 1 + 2 ** -51],
      [[MAX, 2 ** 970], Infinity],
      [[MAX, 2 ** 970, -5e-324], MAX],
      [[MAX, MAX, -MAX], MAX],
    ]) {
      expect(runOnEveryPath(sumPrecise, 'float64', values)).toBe(expected);
    }
  });

  test('is exact on ill-conditioned data, and so is mean', async () => {
    const parameters = fc.tuple(
      fc.nat(),
      fc.integer({ min: -1074, max: 1022 }),
      fc.constantFrom(1, 30, 60, 120, 2000),
      fc.constantFrom(20, 600, 5000),
    );
    await fc.assert(
      fc.property(parameters, ([seed, maxExponent, exponentRange, halfLength]) => {
        const random = createRandom(seed);
        const terms = Array.from(
          { length: halfLength },
          () => (random() - 0.5) * 2 ** Math.max(maxExponent - Math.floor(random() * exponentRange), -1074),
        );
        // Nearly every term is canceled by its negation, so the sum is much smaller than the terms.
        const values = [...terms, ...terms.slice(3).map((term) => -term), terms[0] * 2 ** -80].sort(
          () => random() - 0.5,
        );
        expect(runOnEveryPath(sumPrecise, 'float64', values)).toBe(computeExactSum(values));
        expect(runOnEveryPath(mean, 'float64', values)).toBe(computeExactMean(values));
      }),
      { seed: 2, numRuns: 120 },
    );
  });

  test('takes any iterable of numbers', () => {
    const values = generateValues('float64', 20_000, 'wide', 1);
    expect(sumPrecise(values.values())).toBe(computeExactSum(values));
    expect([sumPrecise(new Set()), sumPrecise(new Set([1, NaN]), { skipNaN: true })]).toEqual([-0, 1]);
    expect(sumPrecise(new Set([1, 2]), { where: Uint8Array.of(0, 1) })).toBe(2);
    expect(() => sumPrecise([...values, '1'].values())).toThrow(/index 20000/);
  });
});

describe('mean, variance and std', () => {
  test('edge cases', () => {
    expect(mean(BigInt64Array.of(1n, 2n))).toBe(1.5);
    expect(
      variance(
        [0, 1, 2, 3, 4, 5, 6].map((i) => 2e9 + i),
        { ddof: 0 },
      ),
    ).toBe(4);
    expect([variance([1]), variance([1], { ddof: 0 }), variance([1, 2], { ddof: 2 })]).toEqual([NaN, 0, NaN]);
    expect(() => variance([1], { ddof: -1 })).toThrow(RangeError);
  });

  test('constant data has that constant as its mean, and a variance of 0', () => {
    for (const value of [0.1, 1 / 3, -1e-300, 5e-324, 1e308, 1e16 + 2]) {
      for (const values of repeatPattern([value, value, value])) {
        expect([runOnEveryPath(mean, 'float64', values), runOnEveryPath(variance, 'float64', values)]).toEqual([
          value,
          0,
        ]);
      }
    }
  });

  test.each([
    ['float64', (step) => 1e16 + 2 * step],
    ['float64', (step) => 1 + step * 2 ** -52],
    ['float32', (step) => 2 ** 23 + step],
    ['int64', (step) => -(2n ** 62n) - 777n + BigInt(step)],
    ['uint64', (step) => 2n ** 64n - 9n + BigInt(step)],
  ])('a large offset does not reduce the accuracy for %s', (dtype, getValue) => {
    for (const getStep of [
      (i) => i % 7,
      (i) => (i === 9000 ? 1 : 0),
      (i) => i >> 13,
      (i) => (Math.abs((i % 8192) - 4096) < 70 ? 8 : 0),
    ]) {
      const values = Array.from({ length: 30_000 }, (_, i) => getValue(getStep(i)));
      expect(isNear(runOnEveryPath(variance, dtype, values), computeExactVariance(values), 1e-13)).toBe(true);
    }
  });

  test('std is accurate where variance is out of range', () => {
    for (const magnitude of [1e200, 1e-200, 1.2e308]) {
      for (const values of repeatPattern([magnitude, -magnitude]).flatMap((pattern) => [pattern, pattern.toSorted()])) {
        expect(isNear(runOnEveryPath(std, 'float64', values), computeExactStd(values), 1e-13)).toBe(true);
        expect(runOnEveryPath(variance, 'float64', values)).toBe(magnitude > 1 ? Infinity : 0);
      }
    }
  });
});

test('skipped elements keep their index, and are never selected', () => {
  expect(min([NaN, NaN], { skipNaN: true })).toBe(NaN);
  expect(argmin([NaN, 3, 5, null], { skipNaN: true })).toBe(1);
  expect(runOnEveryPath(argmin, 'float64', [1, Infinity, Infinity], { where: Uint8Array.of(0, 0, 1) })).toBe(2);
  expect(() => min([1], { where: [1] })).toThrow(/Uint8Array/);
  expect(() => min([1], { where: new Uint8Array(2) })).toThrow(RangeError);
});

describe('dot', () => {
  /** Runs `dot` on every combination of paths, since the two operands may be in different memories. */
  function dotOnEveryPath([xDtype, x], [yDtype, y], options) {
    const results = PATHS.flatMap((path) =>
      [false, true].map((resident) =>
        dot(createPaddedArray(xDtype, x, path), createPaddedArray(yDtype, y, { resident }), {
          ...options,
          backend: path.backend,
        }),
      ),
    );
    for (const result of results) expectSame(result, results[0], `${xDtype} with ${yDtype}`);
    return results[0];
  }

  test.each(REAL_DTYPES)('of %s with every real dtype', (xDtype) => {
    for (const [index, yDtype] of REAL_DTYPES.entries()) {
      for (const [lengthIndex, length] of [0, 5, 100, 9000].entries()) {
        const flavor = DISTRIBUTIONS[(index + lengthIndex) % DISTRIBUTIONS.length];
        const [x, y] = [generateValues(xDtype, length, flavor, 1), generateValues(yDtype, length, flavor, 2)];
        const options = index % 2 ? { skipNaN: true, where: generateMask(length, lengthIndex) } : {};
        const result = dotOnEveryPath([xDtype, x], [yDtype, y], options);
        const yValid = applyMask(y, options);
        const pairs = applyMask(x, options)
          .map((a, i) => [a, yValid[i]])
          .filter((pair) => !pair.includes(null));
        if (isBig(xDtype) && isBig(yDtype)) expect(result).toBe(pairs.reduce((all, [a, b]) => all + a * b, 0n));
        else
          expect(
            isAccurateDot(
              result,
              pairs.map((pair) => pair.map(Number)),
            ),
            `${yDtype} ${length} ${flavor}`,
          ).toBe(true);
      }
    }
  });

  test('of complex values is not conjugated', () => {
    for (const flavor of ['typical', 'wide', 'boundary']) {
      const [x, y] = [generateValues('complex128', 9001, flavor, 1), generateValues('complex64', 9001, flavor, 2)];
      const { re, im } = dotOnEveryPath(['complex128', x], ['complex64', y]);
      expect(
        isAccurateDot(
          re,
          x.flatMap((a, i) => [
            [a.re, y[i].re],
            [a.im, y[i].im, 1],
          ]),
        ),
      ).toBe(true);
      expect(
        isAccurateDot(
          im,
          x.flatMap((a, i) => [
            [a.re, y[i].im],
            [a.im, y[i].re],
          ]),
        ),
      ).toBe(true);
    }
  });

  test('products that overflow may still cancel, and invalid operands are rejected', () => {
    expect(dot([1e200, 1e200, 3], [1e200, -1e200, 2])).toBe(6);
    expect(dot([1e200, 1e200, -1e-200], [1e200, -1e200, 1e-200])).toBe(0);
    expect(dot([1, null, 3], [Infinity, Infinity, null])).toBe(Infinity);
    expect(() => dot([1], [1, 2])).toThrow(RangeError);
    expect(() => dot([1], complex(new Float64Array(2)))).toThrow(TypeError);
  });
});
