// test/execution/axes.test.js compares each output element with the reduction of its line, in every layout.
import { describe, expect, test } from 'vitest';
import { complex, dot, explain, reshape } from 'wasmfold';
import { createPaddedArray, DISTRIBUTIONS, generateValues } from '../support/grid.js';
import { isAccurateDot } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';

describe('with a vector', () => {
  const matrix = reshape([1, 2, 3, 4, 5, 6], [2, 3]);

  test.each([[[4000, 2, 4]], [[1, 7, 9000]], [[300, 20, 16]], [[9, 20, 300]]])(
    'as the first operand, it is intact after columns of %j have taken the slow path',
    (shape) => {
      const [matrixCount, rowCount, columnCount] = shape;
      const vector = Float64Array.from({ length: rowCount }, (_, row) => (row + 1) / 32);
      // The other terms are far below the last bit of a large one, so the order of addition does not matter.
      const data = Float64Array.from({ length: matrixCount * rowCount * columnCount }, (_, i) =>
        i % 97 === 7 ? 2 ** 1023 : i % 11,
      );
      const expected = Float64Array.from({ length: matrixCount * columnCount }, (_, line) => {
        const start = (line - (line % columnCount)) * rowCount + (line % columnCount);
        return vector.reduce((total, factor, row) => total + factor * data[start + row * columnCount], 0);
      });
      expect(dot(vector, reshape(data, shape), { axis: 1 }).data).toEqual(expected);
    },
  );

  test.each(['js', 'wasm'])('as either operand, it pairs with every line of any axis (%s)', (backend) => {
    const cube = reshape(Int8Array.of(1, 2, 3, 4, 5, 6, 7, 8), [2, 2, 2]);
    for (const [x, vector, axis, shape, expected] of [
      [matrix, [100, 10, 1], -1, [2], [123, 456]],
      [matrix, Uint8Array.of(10, 1), 0, [3], [14, 25, 36]],
      [matrix, { data: [1, 0, 10], shape: [2], strides: [-2], offset: 2 }, 0, [3], [14, 25, 36]],
      [matrix, [100, null, 1], 1, [2], [103, 406]],
      [cube, [10, 1], 0, [2, 2], [15, 26, 37, 48]],
      [cube, [10, 1], 1, [2, 2], [13, 24, 57, 68]],
      [cube, [10, 1], 2, [2, 2], [12, 34, 56, 78]],
      [reshape([1, 2], [2]), [10, 1], 0, [], [12]],
      [reshape([], [2, 0]), [], 1, [2], [0, 0]],
    ]) {
      for (const result of [dot(x, vector, { axis, backend }), dot(vector, x, { axis, backend })])
        expect([result.shape, [...result.data]]).toEqual([shape, expected]);
    }
  });

  test('where has a byte for each element of the matrix, and skipNaN checks both operands', () => {
    const where = Uint8Array.of(1, 0, 1, 0, 0, 0);
    expect([...dot([100, NaN, 1], matrix, { axis: 1, where }).data]).toEqual([103, 0]);
    expect([...dot(matrix, [100, NaN, 1], { axis: 1, skipNaN: true }).data]).toEqual([103, 406]);
    expect(() => dot(matrix, [1, 2, 3], { axis: 1, where: new Uint8Array(3) })).toThrow(/each of the 6 elements/);
  });

  test('64-bit integers stay exact, or are rejected on overflow', () => {
    const x = reshape(BigInt64Array.of(2n ** 62n, 1n, 2n ** 62n, -1n), [2, 2]);
    expect(dot(x, BigInt64Array.of(1n, 1n), { axis: 1 }).data).toEqual(
      BigInt64Array.of(2n ** 62n + 1n, 2n ** 62n - 1n),
    );
    expect(() => dot(x, BigInt64Array.of(2n, -1n), { axis: 1 })).toThrow(/index 1 does not fit/);
  });

  test('a resident matrix is read in place, even if the vector is not resident', () => {
    const x = reshape(copyToMemory(new Float64Array(3000)), [-1, 3]);
    expect(explain(dot, x, [1, 2, 3], { axis: 1 }).memory).toBe('resident');
    expect(explain(dot, new Float64Array(1000), x, { axis: 0 }).memory).toBe('resident');
  });

  test('incompatible shapes throw an error that names both', () => {
    for (const [call, message] of [
      [() => dot(matrix, [1, 2], { axis: 1 }), /\[2, 3\].*\[2\]/],
      [() => dot([1, 2, 3], matrix, { axis: 0 }), /\[2, 3\].*\[3\]/],
      [() => dot(matrix, reshape(matrix, [3, 2]), { axis: 0 }), /\[2, 3\].*\[3, 2\]/],
      [() => dot(matrix, reshape([1, 2, 3], [1, 3]), { axis: 1 }), /\[2, 3\].*\[1, 3\]/],
      [() => dot(matrix, [1, 2, 3]), /\[2, 3\].*\[3\].*axis/],
    ]) {
      expect(call).toThrow(RangeError);
      expect(call).toThrow(message);
    }
    expect(() => dot([1], [1], { axis: 0 })).toThrow(/needs an ndarray/);
  });
});

describe('conjugate', () => {
  const conjugateValues = (values) => values.map(({ re, im }) => ({ re, im: -im }));

  test.each(['complex64', 'complex128'])('of %s gives the dot product of a conjugated copy of x', (dtype) => {
    for (const [seed, length] of [1, 7, 8, 33, 1025, 8200].entries()) {
      for (const flavor of length > 2000 ? ['typical'] : DISTRIBUTIONS) {
        const [xs, ys] = [seed, seed + 9].map((inputSeed) => generateValues(dtype, length, flavor, inputSeed));
        const y = createPaddedArray(dtype, ys);
        const result = runOnEveryPath((x, options) => dot(x, y, options), dtype, xs, { conjugate: true });
        expectSame(result, dot(createPaddedArray(dtype, conjugateValues(xs)), y), `${length} ${flavor}`);
        const terms = xs.flatMap((a, i) => [
          [a.re, ys[i].im],
          [-a.im, ys[i].re],
        ]);
        expect(isAccurateDot(result.im, terms)).toBe(true);
      }
    }
  });

  test('applies to the first input, even if it is the vector or has the narrower dtype', () => {
    const matrix = reshape(complex(Float64Array.of(1, 2, 3, 4)), [2, 1]);
    const i = complex(Float32Array.of(0, 1));
    for (const backend of ['js', 'wasm']) {
      const options = { axis: 1, conjugate: true, backend };
      expect([...dot(matrix, i, options).data.data]).toEqual([2, 1, 4, 3]);
      expect([...dot(i, matrix, options).data.data]).toEqual([2, -1, 4, -3]);
    }
  });

  test('changes nothing for real input, and must be a boolean', () => {
    expect(dot([1, 2], [3, 4], { conjugate: true })).toBe(11);
    expect(() => dot([1], [1], { conjugate: 1 })).toThrow(TypeError);
  });
});

test.each([
  ['int8', -128, 127],
  ['uint8', 0, 255],
  ['int16', -32768, 32767],
  ['uint16', 0, 65535],
])('products of %s at the limits of its range are summed exactly', (dtype, min, max) => {
  for (const length of [15, 100, 1001, 8192, 20_011]) {
    for (const [a, b] of [
      [min, min],
      [min, max],
      [max, max],
    ]) {
      const [x, y] = [a, b].map((value) => createPaddedArray(dtype, new Array(length).fill(value), { offset: 1 }));
      const expected = Number(BigInt(a) * BigInt(b) * BigInt(length));
      expect([dot(x, y), dot(copyToMemory(x), copyToMemory(y))]).toEqual([expected, expected]);
    }
  }
});

test.each([0.25, NaN, Infinity, 1e200, null])('long Arrays that hold %s give the bits of typed arrays', (special) => {
  for (const index of [0, 9000, 24_575, 29_000]) {
    const x = Array.from({ length: 30_000 }, (_, i) => Math.sin(i) * 10 ** (i % 9));
    const y = x.map((value, i) => (i === index ? special : 1 / value + i));
    const [typedX, typedY] = [x, y].map((list) => Float64Array.from(list, (value) => value ?? 0));
    for (const skipNaN of [false, true]) expectSame(dot(x, y, { skipNaN }), dot(typedX, typedY, { skipNaN }));
    expectSame(
      dot(x, { data: y, shape: [y.length], strides: [-1], offset: y.length - 1 }),
      dot(typedX, typedY.toReversed()),
    );
    expect(() => dot(x, x.with(index, '1'))).toThrow(`index ${index}`);
  }
});

test('int16 products are summed exactly at the limits of the dtype', () => {
  for (const pattern of [[-32768], [32767], [-32768, -32768, 32767, 0, -1], [0]]) {
    const x = Int16Array.from({ length: 20_003 }, (_, i) => pattern[i % pattern.length]);
    for (const y of [x, x.map((value) => ~value), x.toReversed()]) {
      const expected = x.reduce((total, value, i) => total + value * y[i], 0);
      expect([dot(x, y), dot(copyToMemory(x), copyToMemory(y))]).toEqual([expected, expected]);
    }
  }
});

test.each([
  [1, 2],
  [Infinity, NaN],
  [NaN, -Infinity],
  [Infinity, 0],
  [-Infinity, 3],
  [1e300, 1e300],
  [1e308, 1],
])('skipNaN gives the bits of zeros in place of the skipped pairs, with the pair %d and %d', (first, second) => {
  for (const index of [1, 8200, 9002]) {
    const x = Float64Array.from({ length: 9003 }, (_, i) => (i % 7 ? Math.sin(i) : NaN)).with(index, first);
    const y = Float64Array.from({ length: 9003 }, (_, i) => (i % 11 ? Math.cos(i) : NaN)).with(index, second);
    const clearSkipped = (values) => values.map((value, i) => (Number.isNaN(x[i]) || Number.isNaN(y[i]) ? 0 : value));
    const expected = dot(clearSkipped(x), clearSkipped(y), { backend: 'js' });
    expectSame(dot(x, y, { skipNaN: true }), expected);
    expectSame(dot(copyToMemory(x), copyToMemory(y), { skipNaN: true }), expected);
  }
});

describe('of 64-bit integers', () => {
  const generate = (ArrayType, length, bits, isConstant) =>
    ArrayType.from({ length }, (_, index) => {
      if (isConstant) return ArrayType === BigInt64Array ? -(1n << BigInt(bits - 1)) : (1n << BigInt(bits)) - 1n;
      const hash = BigInt(index + bits) ** 3n * 0x9e3779b97f4a7c15n;
      return ArrayType === BigInt64Array ? BigInt.asIntN(bits, hash >> 7n) : BigInt.asUintN(bits, hash >> 7n);
    });
  const PAIRS = [
    [BigInt64Array, BigInt64Array],
    [BigUint64Array, BigUint64Array],
    [BigUint64Array, BigInt64Array],
  ];

  test.each(PAIRS)('is exact on both sides of the int64 limit (%o, %o)', (X, Y) => {
    for (const length of [1, 3, 4, 255, 8200])
      for (const bits of [20, 24, 25, 26, 28, 30, 31, 32, 33, 64])
        for (const isConstant of [false, true]) {
          const [x, y] = [generate(X, length, bits, isConstant), generate(Y, length, bits, isConstant)];
          const expected = x.reduce((total, value, index) => total + value * y[index], 0n);
          expect(dot(x, y, { backend: 'wasm' }), `${length} values of ${bits} bits`).toBe(expected);
        }
  });

  test.each([
    [5000, 2],
    [3, 2100],
    [130, 100],
    [8200, 3],
  ])('is exact along both axes of %i by %i, where only some tiles have large values', (rows, columns) => {
    const y = generate(BigInt64Array, rows * columns, 9);
    const where = Uint8Array.from(y, (value) => Number(value % 5n));
    const x = generate(BigInt64Array, rows * columns, 30);
    for (const isLarge of [false, true]) {
      if (isLarge) [x[x.length - 9], y[x.length - 9]] = [2n ** 61n, -2n];
      for (const axis of [0, 1])
        for (const mask of [undefined, where]) {
          const expected = new BigInt64Array(axis ? rows : columns);
          x.forEach((value, index) => {
            if (!mask || mask[index])
              expected[axis ? Math.floor(index / columns) : index % columns] += value * y[index];
          });
          for (const copy of [(array) => array, copyToMemory]) {
            const [a, b] = [x, y].map((array) => reshape(copy(array), [rows, columns]));
            expect(dot(a, b, { axis, where: mask }).data.join()).toBe(expected.join());
          }
        }
    }
  });
});
