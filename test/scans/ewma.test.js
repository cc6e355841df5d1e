import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { complex, ewma, reshape } from 'wasmfold';
import { createPaddedArray, createRandom, DISTRIBUTIONS, generateValues, REAL_DTYPES } from '../support/grid.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { allocInMemory } from '../support/resident.js';

/** The loop, on operands scaled by 1/4 so that no difference overflows. */
function computeReferenceEwma(values, { alpha, initial, skipNaN }) {
  let y = initial;
  return values.map((element) => {
    const value = Number(element);
    if (!(skipNaN && Number.isNaN(value))) y = y === undefined ? value : 4 * (y / 4 + alpha * (value / 4 - y / 4));
    return y ?? NaN;
  });
}

const optionsArbitrary = fc.record({
  alpha: fc.constantFrom(1e-18, 0.001, 0.1, 0.5, 0.999),
  initial: fc.constantFrom(undefined, 0, -3.5),
  skipNaN: fc.boolean(),
});

test('every path has the same bits, which are those of the loop to rounding', async () => {
  const lengths = fc.constantFrom(0, 1, 5, 64, 8195, 17_000);
  await fc.assert(
    fc.property(
      fc.constantFrom(...REAL_DTYPES),
      lengths,
      fc.constantFrom(...DISTRIBUTIONS),
      optionsArbitrary,
      (dtype, length, distribution, options) => {
        const values = generateValues(dtype, length, distribution, 2);
        const results = runOnEveryPath(ewma, dtype, values, options);
        let maxMagnitude = Math.abs(options.initial ?? 0);
        for (const [i, expected] of computeReferenceEwma(values, options).entries()) {
          maxMagnitude = Math.max(maxMagnitude, Math.abs(Number(values[i])) || 0);
          const isNear = Math.abs(results[i] - expected) <= 1e-12 * maxMagnitude + 1e-320;
          if (!(Number.isFinite(expected) ? isNear : Object.is(results[i], expected)))
            expect.fail(`${results[i]}, not ${expected}, at ${i}`);
        }
      },
    ),
    { seed: 33, numRuns: 200 },
  );
});

test('each line along an axis has the bits of its copy', async () => {
  const shapes = fc.constantFrom([5, 3], [41, 700], [30, 1500], [9000, 2], [2, 9000]);
  await fc.assert(
    fc.property(shapes, fc.nat(1), optionsArbitrary, fc.boolean(), ([rows, columns], axis, options, resident) => {
      const random = createRandom(rows);
      const values = Array.from({ length: rows * columns }, () => (random() < 0.1 ? NaN : random()));
      const { data } = ewma(reshape(createPaddedArray('float64', values, { resident }), [rows, columns]), {
        ...options,
        axis,
      });
      for (const line of [0, 1, (axis ? rows : columns) - 1]) {
        const selectLine = (list) => list.filter((_, i) => (axis ? Math.floor(i / columns) : i % columns) === line);
        expectSame(selectLine(data), ewma(selectLine(values), options));
      }
    }),
    { seed: 34, numRuns: 60 },
  );
});

test('finite values never overflow', async () => {
  expect([...runOnEveryPath(ewma, 'float64', [1e308, -1e308, 0], { alpha: 0.5 })]).toEqual([1e308, 0, 0]);
  const value = fc.constantFrom(Number.MAX_VALUE, -Number.MAX_VALUE, 1.7e308, 1e308, -1e308, 1e306, 0, 0);
  const alphas = fc.constantFrom(1e-18, 0.1, 0.5, 0.9, 0.95, 1 - 2 ** -53);
  const property = fc.property(
    fc.array(value, { size: 'medium' }),
    alphas,
    fc.option(value),
    (values, alpha, start) => {
      const options = { alpha, initial: start ?? undefined };
      const results = runOnEveryPath(ewma, 'float64', values, options);
      for (const [i, expected] of computeReferenceEwma(values, options).entries())
        expect(Math.abs(results[i] - expected)).toBeLessThan(1e295);
      // The vectorized kernel for adjacent lines, and both parts of complex values, have the same bits.
      const doubled = Float64Array.from(values.flatMap((element) => [element, element]));
      const expected = Float64Array.from([...results].flatMap((element) => [element, element]));
      expectSame(ewma(reshape(doubled, [values.length, 2]), { ...options, axis: 0, backend: 'wasm' }).data, expected);
      if (start === null) expectSame(ewma(complex(doubled), { alpha, backend: 'wasm' }).data, expected);
    },
  );
  await fc.assert(property, { seed: 35, numRuns: 300 });
});

test('matches known results', () => {
  expect([...ewma([null, 2, null, 8], { alpha: 0.5 })]).toEqual([NaN, 2, 2, 5]);
  for (const decay of [{ span: 3 }, { halfLife: 1 }]) expect([...ewma([0, 8], decay)]).toEqual([0, 4]);
  expect(ewma(Array(999).fill(0.1), { alpha: 0.3 })).toEqual(new Float64Array(999).fill(0.1));
  expect([...ewma([1e300, 0.1, 3, 0.7, 1e-9, 2], { alpha: 1 })]).toEqual([1e300, 0.1, 3, 0.7, 1e-9, 2]);
  const parts = generateValues('float32', 600, 'typical', 1);
  const both = runOnEveryPath(ewma, 'complex64', [...complex(Float32Array.from(parts))], { alpha: 0.2 }).data;
  for (const part of [0, 1]) {
    const selectLine = (list) => list.filter((_, i) => i % 2 === part);
    expectSame(selectLine(both), ewma(selectLine(parts), { alpha: 0.2 }));
  }
});

test.each([
  [{}, /one of alpha, span and halfLife, but got none/],
  [{ alpha: 0.5, span: 3 }, /but got alpha and span/],
  ...[0, -1, 1.5, NaN].map((alpha) => [{ alpha }, /alpha must be above 0 and at most 1/]),
  [{ alpha: '0.5' }, /alpha must be a number/],
  ...[0.5, -3, Infinity].map((span) => [{ span }, /span must be finite and at least 1/]),
  ...[0, -1, Infinity].map((halfLife) => [{ halfLife }, /halfLife must be finite and above 0/]),
])('%o is rejected before anything is written', (options, message) => {
  const out = allocInMemory('float64', 2);
  expect(() => ewma([1, 2], { ...options, out })).toThrow(message);
  expect([...out]).toEqual([0, 0]);
});

test('an outlier decays as it does in the loop, however large alpha is', () => {
  const values = [1, 1, 1, 1, 1e20, 1, 1, 1, 1];
  for (const alpha of [0.9, 0.9999, 0.999999]) {
    const expected = computeReferenceEwma(values, { alpha });
    for (const [i, result] of runOnEveryPath(ewma, 'float64', values, { alpha }).entries())
      expect(Math.abs(result / expected[i] - 1)).toBeLessThan(1e-12);
  }
});
