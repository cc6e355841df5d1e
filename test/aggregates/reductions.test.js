import { inspect } from 'node:util';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { CHECKS } from '../support/checks.js';
import { DISTRIBUTIONS, DTYPES, generateMask, generateValues, isComplex, LENGTHS } from '../support/grid.js';
import { applyMask } from '../support/oracle.js';
import { repeatPattern, runOnEveryPath } from '../support/paths.js';

const { max, min, product, sum } = w;

function expectMatchesOracle(name, dtype, values, options, label) {
  const result = runOnEveryPath(w[name], dtype, values, options);
  if (!CHECKS[name](result, applyMask(values, options), dtype, options))
    expect.fail(`${name}, ${label}: got ${inspect(result)}`);
}

describe.each(Object.keys(CHECKS))('%s matches its oracle on every path', (name) => {
  test.each(DTYPES)('for %s, at every length, with and without skipping', (dtype) => {
    for (const [index, length] of LENGTHS.entries()) {
      // Long inputs rotate through the flavors, which keeps the BigInt oracles fast.
      for (const flavor of length < 1000
        ? DISTRIBUTIONS
        : [0, 2].map((step) => DISTRIBUTIONS[(index + step) % DISTRIBUTIONS.length])) {
        const values = generateValues(dtype, length, flavor, length);
        const by = isComplex(dtype) && /^m(in|ax)$/.test(name) && length % 2 ? { by: 'magnitude' } : undefined;
        const skipping = [
          { skipNaN: true },
          { where: generateMask(length, index) },
          { skipNaN: true, where: generateMask(length, index) },
        ];
        expectMatchesOracle(name, dtype, values, by, `${length} ${flavor}`);
        expectMatchesOracle(name, dtype, values, { ...by, ...skipping[index % 3] }, `${length} ${flavor}, skipping`);
      }
    }
  });

  test('for arbitrary doubles', async () => {
    await fc.assert(
      fc.property(fc.array(fc.double(), { maxLength: 80, size: 'max' }), fc.boolean(), (values, skipNaN) => {
        expectMatchesOracle(name, 'float64', values, { skipNaN }, 'generated');
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});

describe('sums', () => {
  test('float32 accumulates in float64', () => {
    const ones = new Float32Array(20_000_000).fill(1);
    expect([sum(ones), sum(ones, { backend: 'js' })]).toEqual([20_000_000, 20_000_000]);
  });

  test('integers do not wrap', () => {
    for (const values of repeatPattern([1073741833, 1073741833])) {
      expect(runOnEveryPath(sum, 'int32', values)).toBe((values.length / 2) * 2147483666);
    }
    expect(runOnEveryPath(sum, 'int64', [2n ** 63n - 1n, 1n])).toBe(2n ** 63n);
  });

  test('an integer sum above 2^53 is rounded once', () => {
    const x = new Uint32Array(6_000_011).map((_, i) => 4294967295 - (i % 7));
    const exact = x.reduce((total, value) => total + BigInt(value), 0n);
    expect([sum(x), sum(x, { backend: 'js' })]).toEqual([Number(exact), Number(exact)]);
  });

  test('overflow in a lane or between blocks does not affect the result', () => {
    for (const values of repeatPattern([1e308, -1e308])) {
      expect(runOnEveryPath(sum, 'float64', values)).toBe(0);
      expect(runOnEveryPath(sum, 'float64', [...values.toSorted(), 5e-324])).toBe(5e-324);
      expect(
        runOnEveryPath(
          sum,
          'complex128',
          values.map((re) => ({ re, im: 1 })),
        ),
      ).toEqual({ re: 0, im: values.length });
    }
    expect(runOnEveryPath(sum, 'float64', [1e308, 1e308])).toBe(Infinity);
  });

  test('infinite inputs alone determine the result', () => {
    expect(runOnEveryPath(sum, 'float64', [1, Infinity, -1])).toBe(Infinity);
    for (const values of repeatPattern([-1e308, -1e308])) {
      expect(runOnEveryPath(sum, 'float64', [...values, Infinity])).toBe(Infinity);
      expect(runOnEveryPath(sum, 'float64', [-Infinity, ...values, Infinity])).toBe(NaN);
    }
  });
});

describe('products', () => {
  test('intermediate overflow and underflow do not affect the result', () => {
    for (const values of [...repeatPattern([1e200, 1e-200]), [1e-160, 1e-160, 1e300, 1e20]]) {
      expect(runOnEveryPath(product, 'float64', values)).toBeCloseTo(1, 10);
      expect(runOnEveryPath(product, 'float64', values.toSorted())).toBeCloseTo(1, 10);
      const { re, im } = runOnEveryPath(
        product,
        'complex128',
        values.map((re) => ({ re, im: 0 })),
      );
      expect(re).toBeCloseTo(1, 10);
      expect(im).toBe(0);
    }
  });

  test('a part of 1e-200 is preserved when the other part is 1e200', () => {
    const values = [
      { re: 1e200, im: 1e-200 },
      { re: 2, im: 0 },
    ];
    expect(runOnEveryPath(product, 'complex128', values)).toEqual({ re: 2e200, im: 2e-200 });
  });

  test('the limit of 2^20 bits is exact, and a zero anywhere gives 0', () => {
    const createPowerFactors = (bits) => [...Array(Math.floor(bits / 62)).fill(2n ** 62n), 2n ** BigInt(bits % 62)];
    expect(product(BigInt64Array.from(createPowerFactors(2 ** 20 - 1))) === 1n << BigInt(2 ** 20 - 1)).toBe(true);
    expect(() => product(BigInt64Array.from(createPowerFactors(2 ** 20)))).toThrow(/2\^20 bits/);
    expect(product(BigInt64Array.from([...createPowerFactors(2 ** 22), 0n]))).toBe(0n);
  });
});

describe.each(['float64', 'float32'])('%s min and max', (dtype) => {
  test('-0 is below +0, at any index', () => {
    for (const length of [2, 100]) {
      for (let at = 0; at < length; at++) {
        for (const zero of [0, -0]) {
          const values = Array(length).fill(zero).with(at, -zero);
          expect([runOnEveryPath(min, dtype, values), runOnEveryPath(max, dtype, values)]).toEqual([-0, 0]);
        }
      }
    }
  });

  test('one NaN propagates, at any index', () => {
    for (let at = 0; at < 100; at++) {
      const values = Array.from({ length: 100 }, (_, i) => (i === at ? NaN : i - 50));
      expect([runOnEveryPath(min, dtype, values), runOnEveryPath(max, dtype, values)]).toEqual([NaN, NaN]);
    }
  });

  test('both infinities together are not a NaN', () => {
    for (const values of repeatPattern([Infinity, -Infinity, 1])) {
      expect([runOnEveryPath(min, dtype, values), runOnEveryPath(max, dtype, values)]).toEqual([-Infinity, Infinity]);
    }
  });
});

test('the first of equal magnitudes is selected, at any scale', () => {
  for (const scale of [1, 2 ** 600, 2 ** -600]) {
    const [first, second, small] = [
      [3, 4],
      [5, 0],
      [1, 1],
    ].map(([re, im]) => ({ re: re * scale, im: im * scale }));
    for (const rest of repeatPattern([second, small])) {
      expect(runOnEveryPath(max, 'complex128', [small, first, ...rest], { by: 'magnitude' })).toEqual(first);
    }
  }
});

test('products of 64-bit integers are exact on both sides of 2^52', () => {
  const rows = [
    [-3n, 5n, 7n],
    [2n ** 26n - 1n, 1n - 2n ** 26n, -1n],
    [2n ** 26n + 1n, 2n ** 27n + 1n, 1n],
    [2n ** 53n + 1n, -1n, 1n],
    [-(2n ** 62n), 2n ** 62n, 0n],
  ];
  const x = { data: BigInt64Array.from(rows.flat()), shape: [rows.length, 3], strides: [3, 1] };
  expect([...product(x, { axis: 1 }).data]).toEqual(rows.map(([a, b, c]) => a * b * c));
});
