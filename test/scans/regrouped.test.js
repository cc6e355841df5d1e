import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { floatToUnits } from '../support/floats.js';
import { createPaddedArray, createRandom, DISTRIBUTIONS, generateValues } from '../support/grid.js';
import { computeReferenceScan, STEPS } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';

const NON_STRICT = { strict: false };
const SCANS = { cumsum: STEPS.sum, cumprod: STEPS.product };
const lengths = fc.constantFrom(1, 2, 3, 4, 7, 300, 8191, 8192, 8197, 25_001);

/** The order that docs/accuracy.md gives, for blocks whose values are in range. */
function scanInDocumentedOrder(values, join) {
  const joinOptional = (a, b) => (a === undefined ? b : join(a, b));
  const results = [];
  for (let block = 0; block < values.length; block += 8192) {
    const carry = results.at(-1);
    let base;
    for (let index = block; index < Math.min(block + 8192, values.length); index += 4) {
      const [a, b, c, d] = values.slice(index, index + 4);
      const quadPrefixes = [() => a, () => join(a, b), () => join(join(a, b), c), () => join(join(a, b), join(c, d))];
      const local = quadPrefixes.slice(0, values.length - index).map((drawReal) => joinOptional(base, drawReal()));
      results.push(...local.map((value) => joinOptional(carry, value)));
      base = local.at(-1);
    }
  }
  return results;
}

function generateNearOne(dtype, length, seed) {
  const random = createRandom(seed);
  const round = dtype.endsWith('32') || dtype === 'complex64' ? Math.fround : Number;
  const drawReal = () => round(1 + (random() - 0.5) / 8);
  const createUnitComplex = (angle) => ({ re: round(Math.cos(angle)), im: round(Math.sin(angle)) });
  return Array.from({ length }, () => (dtype.startsWith('complex') ? createUnitComplex(7 * random()) : drawReal()));
}

const dtypes = fc.constantFrom('float64', 'float32', 'complex128', 'complex64');
const names = fc.constantFrom(...Object.keys(SCANS));

test('every path follows the documented order', async () => {
  await fc.assert(
    fc.property(names, dtypes, lengths, fc.nat(), (name, dtype, length, seed) => {
      const values = generateNearOne(dtype, length, seed);
      expectSame([...runOnEveryPath(w[name], dtype, values, NON_STRICT)], scanInDocumentedOrder(values, SCANS[name]));
    }),
    { seed: 31, numRuns: 60 },
  );
});

test('worst-case data has the same bits on every path, in place, and along an axis', async () => {
  await fc.assert(
    fc.property(
      names,
      dtypes,
      lengths,
      fc.constantFrom(...DISTRIBUTIONS),
      fc.boolean(),
      (name, dtype, length, distribution, skipNaN) => {
        const values = generateValues(dtype, length, distribution, 5);
        const options = { ...NON_STRICT, skipNaN };
        const expected = runOnEveryPath(w[name], dtype, values, options);
        const pairs = w.reshape(
          createPaddedArray(
            dtype,
            values.flatMap((value) => [value, value]),
          ),
          [-1, 2],
        );
        expectSame(
          [...w[name](pairs, { ...options, axis: 0 }).data].filter((_, i) => i % 2),
          [...expected],
        );
        if (dtype !== 'float64' && dtype !== 'complex128') return;
        const x = createPaddedArray(dtype, values, { resident: true });
        expectSame(w[name](x, { ...options, out: x }), expected);
      },
    ),
    { seed: 32, numRuns: 100 },
  );
});

test('regrouping overflows and underflows nowhere that the loop does not', () => {
  const sums = [-1e308, 0, 1e308, 1e308, -1e308, 1, 1, 1];
  expectSame(runOnEveryPath(w.cumsum, 'float64', sums, NON_STRICT), w.cumsum(sums));
  for (const big of [1e300, 1e-300]) {
    const factors = [1 / big, 1, big, big, 1 / big, 3, 1, 1];
    expectSame(runOnEveryPath(w.cumprod, 'float64', factors, NON_STRICT), w.cumprod(factors));
  }
  const doublings = Array(2000).fill(2);
  expect(runOnEveryPath(w.cumprod, 'float64', doublings, { ...NON_STRICT, initial: 2 ** -1000 }).at(-1)).toBe(
    2 ** 1000,
  );
});

test("a sum of non-negative values never decreases, repeats at a null, and stays within the loop's bound", () => {
  const random = createRandom(3);
  const values = Array.from({ length: 40_000 }, () => (random() < 0.2 ? null : random() * 10 ** (20 * random())));
  const sums = w.cumsum(values, NON_STRICT);
  let exact = 0n;
  for (const [i, value] of values.entries()) {
    exact += floatToUnits(value ?? 0);
    if (i > 0 && !(value === null ? sums[i] === sums[i - 1] : sums[i] >= sums[i - 1])) expect.fail(`at ${i}`);
    const error = floatToUnits(sums[i]) - exact;
    if ((error < 0n ? -error : error) << 53n > BigInt(i) * exact) expect.fail(`error exceeds the bound at ${i}`);
  }
});

test('integers stay exact, and strict must be a flag', () => {
  expect(w.cumsum(BigInt64Array.of(2n ** 60n, 1n), NON_STRICT)).toEqual(BigInt64Array.of(2n ** 60n, 2n ** 60n + 1n));
  expect(() => w.cumsum([1], { strict: 0 })).toThrow(/strict must be true or false/);
});

test.each([2, 3, 8])('%i workers share one scan, with the same bits', async (workers) => {
  const pool = await createPool({ workers });
  onTestFinished(pool.close);
  const random = createRandom(workers);
  const x = allocInMemory('float64', 1_600_002);
  for (let i = 0; i < x.length; i++) x[i] = 1 + (random() - 0.5) / 64;
  const withNaN = copyToMemory(x.slice().fill(NaN, 0, 200_000).fill(1e305, 900_000, 900_001));
  const rotations = copyToMemory(x.map((_, i) => (i % 2 ? Math.sin : Math.cos)(x[i & ~1])));
  const calls = [
    [x],
    [x, { initial: 0.1 }],
    [withNaN],
    [withNaN, { skipNaN: true }],
    [w.complex(rotations), { initial: { re: 2, im: 1 } }],
  ];
  for (const name of Object.keys(SCANS)) {
    for (const [input, options] of calls) {
      expect(pool.explain(w[name], input, { ...NON_STRICT, ...options }).workers).toBe(workers);
      const [actual, expectedResult] = [
        await pool[name](input, { ...NON_STRICT, ...options }),
        w[name](input, { ...NON_STRICT, ...options }),
      ];
      expectSame(actual.data ?? actual, expectedResult.data ?? expectedResult);
    }
  }
  const expected = w.cumsum(x, NON_STRICT);
  expectSame(await pool.cumsum(x, { ...NON_STRICT, out: x }), expected);
  expectSame(await pool.ewma(x, { span: 9 }), w.ewma(x, { span: 9 }));
});

test.each([199, 201, -199, -201])('a factor of 2^%i decides whether its block is regrouped', (exponent) => {
  const values = [2 ** exponent, 2 ** -exponent, ...generateNearOne('float64', 300, 1)];
  const expected =
    Math.abs(exponent) < 200
      ? scanInDocumentedOrder(values, STEPS.product)
      : computeReferenceScan(values, STEPS.product);
  expectSame([...runOnEveryPath(w.cumprod, 'float64', values, NON_STRICT)], expected);
});
