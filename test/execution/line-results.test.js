// The result kernels, which compute short lines with no states, against the scalar kernels and plain loops.
import { describe, expect, it } from 'vitest';
import {
  argmax,
  argmin,
  complex,
  dot,
  extent,
  lazy,
  max,
  mean,
  min,
  product,
  reshape,
  std,
  sum,
  sumPrecise,
  variance,
} from 'wasmfold';
import { copyToMemory } from '../support/resident.js';

const ORDERED_CALLS = {
  min,
  max,
  argmin,
  argmax,
};
const COMMON_CALLS = { ...ORDERED_CALLS, sum, dot: (x, options) => dot(x, x, options) };
const REAL_CALLS = {
  ...COMMON_CALLS,
  extent,
  product,
  mean,
  sumPrecise,
  variance,
  std: (x, options) => std(x, { ...options, ddof: 2 }),
};
const COMPLEX_CALLS = {
  ...COMMON_CALLS,
  conjugatedDot: (x, options) => dot(x, x, { ...options, conjugate: true }),
  maxByMagnitude: (x, options) => max(x, { ...options, by: 'magnitude' }),
  argminByMagnitude: (x, options) => argmin(x, { ...options, by: 'magnitude' }),
};

const generateValue = (index) => 100 * Math.sin(index * index + 1);
const insertValue = (value) => (index) => (index % 41 === 5 ? value : generateValue(index));
const GENERATORS = {
  ordinary: generateValue,
  ties: (index) => Math.round(generateValue(index) / 70),
  zeros: (index) => (generateValue(index) > 80 ? 0 : -0),
  offset: (index) => 1e15 + generateValue(index) / 100,
  subnormal: (index) => generateValue(index) * 1e-322,
  tiny: (index) => generateValue(index) * 1e-140,
  huge: (index) => generateValue(index) * 1e145,
  overflowing: (index) => generateValue(index) * 1.7e306,
  NaN: insertValue(NaN),
  'overflowing and infinite': (index) => [1.5e308, 1.5e308, -Infinity, 0, 1.5e308][index % 5],
  infinite: insertValue(-Infinity),
};

/** Returns the values of one or several result ndarrays. */
const listValues = (result) => [result].flat().flatMap(({ data }) => [...(data.data ?? data)]);

function expectScalarBits(calls, x, options) {
  for (const [name, call] of Object.entries(calls)) {
    const actual = listValues(call(x, options));
    const expected = listValues(call(x, { ...options, backend: 'js' }));
    const index = expected.findIndex((value, i) => !Object.is(value, actual[i]));
    if (index >= 0) expect(actual[index], `${name} of ${x.shape} at ${index}`).toBe(expected[index]);
    expect(actual.length).toBe(expected.length);
  }
}

describe('result kernels', () => {
  it.each(Object.keys(GENERATORS))('give the bits of the scalar kernels for %s values', (name) => {
    for (const length of [2, 3, 7, 15, 16, 31]) {
      for (const ArrayType of [Float64Array, Float32Array, Int16Array]) {
        const generate = (count) => ArrayType.from({ length: count }, (_, index) => GENERATORS[name](index));
        const values = copyToMemory(generate(13 * length));
        expectScalarBits(REAL_CALLS, reshape(values, [13, length]), { axis: 1 });
        expectScalarBits(REAL_CALLS, reshape(values, [length, 13]), { axis: 0 });
        expectScalarBits(REAL_CALLS, reshape(values, [13, length]), { axis: 1, skipNaN: true });
        if (ArrayType === Int16Array) continue;
        const pairs = copyToMemory(complex(generate(26 * length)));
        expectScalarBits(COMPLEX_CALLS, reshape(pairs, [13, length]), { axis: 1 });
        expectScalarBits(COMPLEX_CALLS, reshape(pairs, [length, 13]), { axis: 0 });
      }
    }
  });

  it('alternate with the general kernels over many tiles', () => {
    const rowCount = 4 * 4096 + 3;
    const values = Float64Array.from({ length: 2 * rowCount }, (_, index) => generateValue(index));
    values[9000] = NaN;
    const rows = Array.from({ length: rowCount }, (_, row) => [values[2 * row], values[2 * row + 1]]);
    const oracles = [
      [sum, ([a, b]) => a + b],
      [mean, ([a, b]) => (a + b) / 2],
      [product, ([a, b]) => a * b],
      [argmax, ([a, b]) => +(b > a)],
      [(x, options) => dot(x, [2, 3], options), ([a, b]) => 2 * a + 3 * b],
      [(x, options) => extent(x, options)[1], ([a, b]) => Math.max(a, b)],
    ];
    for (const [call, oracle] of oracles) {
      const expected = rows.map(oracle);
      for (const data of [values, copyToMemory(values)]) {
        const actual = call(reshape(data, [rowCount, 2]), { axis: 1 }).data;
        expect(expected.findIndex((value, row) => !Object.is(value, actual[row]))).toBe(-1);
      }
    }
  });

  it('leave dot products of 64-bit integers exact on both sides of 2^53', () => {
    const factors = [0n, 1n, 3n, 94906265n, 94906267n, 2n ** 31n - 1n, 2n ** 32n];
    for (const [ArrayType, sign] of [
      [BigInt64Array, -1n],
      [BigUint64Array, 1n],
    ]) {
      const rows = factors.flatMap((a) => factors.map((b) => [sign * a, b]));
      for (const vector of [
        [1n, 1n],
        [94906267n, 94906265n],
        [2n ** 21n, 0n],
      ]) {
        const { data } = dot(reshape(ArrayType.from(rows.flat()), [-1, 2]), ArrayType.from(vector), { axis: 1 });
        expect([...data]).toEqual(rows.map(([a, b]) => a * vector[0] + b * vector[1]));
      }
    }
    expect(dot(BigUint64Array.of(2n ** 64n - 1n), BigInt64Array.of(-1n))).toBe(1n - 2n ** 64n);
  });

  it('take more lines in a tile than the states hold, from any input', () => {
    const values = Float64Array.from({ length: 9000 }, (_, index) => generateValue(index));
    const rows = reshape(copyToMemory(values), [4500, 2]);
    const where = reshape(
      Uint8Array.from(values, (value) => value > -50),
      [4500, 2],
    );
    const calls = { sum, product, mean, variance, argmax, dot: COMMON_CALLS.dot };
    expectScalarBits(calls, rows, { axis: 1, where });
    expectScalarBits(calls, lazy(rows).abs(), { axis: 1 });
    expectScalarBits(calls, reshape([...values], [4500, 2]), { axis: 1 });
    expectScalarBits(calls, reshape(values, [2, 4500]), { axis: 0 });
    expectScalarBits(calls, reshape(values, [900, 2, 5]), { axis: 1 });
    expectScalarBits(calls, { data: values, shape: [1500, 2], strides: [6, 2] }, { axis: 1 });
  });

  it('read broadcast rows and columns', () => {
    const data = copyToMemory(Float64Array.from({ length: 9 }, (_, index) => generateValue(index)));
    for (const strides of [
      [0, 1],
      [1, 0],
      [-1, 0],
      [0, -1],
    ])
      expectScalarBits(REAL_CALLS, { data, shape: [9, 9], strides, offset: strides.includes(-1) ? 8 : 0 }, { axis: 1 });
  });
});
