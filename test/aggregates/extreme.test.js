import { describe, expect, test } from 'vitest';
import { argmax, argmin, complex, extent, reshape } from 'wasmfold';
import { CHECKS } from '../support/checks.js';
import { DISTRIBUTIONS, generateMask, generateValues } from '../support/grid.js';
import { applyMask } from '../support/oracle.js';
import { runOnEveryPath } from '../support/paths.js';

describe.each(['js', 'wasm'])('extent along an axis (%s)', (backend) => {
  const computeExtents = (x, options) => extent(x, { ...options, backend }).map(({ data }) => [...data]);

  test('gives the minima and the maxima as two ndarrays', () => {
    const layout = { shape: [3], strides: [1], offset: 0, order: 'row-major' };
    expect(extent(reshape(Int8Array.of(1, 5, -3, 4, 2, 6), [2, 3]), { axis: 0, backend })).toEqual([
      { data: Float64Array.of(1, 2, -3), ...layout },
      { data: Float64Array.of(4, 5, 6), ...layout },
    ]);
  });

  test('orders the zeros, and gives NaN for a line with NaN or with no value', () => {
    const x = reshape([0, -0, NaN, 1, null, null], [3, 2]);
    expect(computeExtents(x, { axis: 1 })).toEqual([
      [-0, NaN, NaN],
      [0, NaN, NaN],
    ]);
    expect(computeExtents(x, { axis: 1, skipNaN: true })).toEqual([
      [-0, 1, NaN],
      [0, 1, NaN],
    ]);
  });

  test('keeps 64-bit integers exact, and rejects an empty line', () => {
    const x = reshape(BigUint64Array.of(2n ** 64n - 1n, 2n ** 64n - 2n), [1, 2]);
    expect(computeExtents(x, { axis: 1 })).toEqual([[2n ** 64n - 2n], [2n ** 64n - 1n]]);
    expect(() => computeExtents(x, { axis: 0, where: Uint8Array.of(1, 0) })).toThrow(/no valid element/);
  });

  test('rejects complex input', () => {
    expect(() => computeExtents(reshape(complex(new Float64Array(4)), [1, 2]), { axis: 0 })).toThrow(TypeError);
  });
});

describe('argmin and argmax of complex input', () => {
  test.each(['complex64', 'complex128'])('find the first %s that min and max would select, on every path', (dtype) => {
    for (const [seed, length] of [0, 1, 9, 100, 1025, 16_500].entries()) {
      for (const [flavorIndex, flavor] of DISTRIBUTIONS.entries()) {
        const values = generateValues(dtype, length, flavor, seed);
        const options = {
          by: (seed + flavorIndex) % 2 ? 'magnitude' : 'lexicographic',
          skipNaN: seed % 2 === 0,
          where: flavorIndex === seed % 5 ? generateMask(length, seed) : undefined,
        };
        for (const [name, fn] of Object.entries({ argmin, argmax })) {
          const index = runOnEveryPath(fn, dtype, values, options);
          expect(CHECKS[name](index, applyMask(values, options), dtype, options), `${name} ${length} ${flavor}`).toBe(
            true,
          );
        }
      }
    }
  });

  test('select the first of a tie, and the first NaN in either part', () => {
    const z = complex(Float64Array.of(0, 1, 3, -4, 3, 4, -5, 0));
    expect([argmin(z), argmax(z), argmin(z, { by: 'magnitude' }), argmax(z, { by: 'magnitude' })]).toEqual([
      3, 2, 0, 1,
    ]);
    expect([...argmax(reshape(z, [2, 2]), { axis: 0, by: 'magnitude' }).data]).toEqual([1, 0]);
    const withNaN = complex(Float64Array.of(1, 1, 0, NaN, NaN, 0));
    expect([argmin(withNaN), argmax(withNaN), argmax(withNaN, { skipNaN: true })]).toEqual([1, 1, 0]);
  });

  test('real input has no order by magnitude', () => {
    expect(() => argmax([1, -2], { by: 'magnitude' })).toThrow(/orders complex values/);
  });
});
