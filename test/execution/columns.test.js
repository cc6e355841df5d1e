// Columns that take several tiles or blocks, in the layouts that select each path of the column kernels.
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createRandom, isBig, isFloat } from '../support/grid.js';
import { createBuffer } from '../support/lines.js';
import { expectSame } from '../support/paths.js';

/** The outer size, the length of the reduced axis and the inner size. */
const SHAPES = [
  [1, 8300, 3],
  [1, 1300, 13],
  [1, 300, 65],
  [1, 20, 1025],
  [301, 30, 2],
  [60, 17, 11],
];

/** Returns the elements of each line along the middle axis of the row-major `values`. */
function getLines(values, [outer, length, inner]) {
  return Array.from({ length: outer * inner }, (_, line) => {
    const first = (line - (line % inner)) * length + (line % inner);
    return Array.from({ length }, (_item, i) => values[first + i * inner]);
  });
}

/** Calls `check` with `values` as a non-resident and as a resident ndarray. */
function forEachResidency(dtype, values, shape, check) {
  for (const isResident of [false, true])
    check(w.reshape(createBuffer(dtype, values, isResident), shape), isResident, `${dtype}, resident: ${isResident}`);
}

/** Returns the index of the first NaN, or else of the first minimum if `sign` is 1, and maximum if it is -1. */
function findExtremumIndex(line, sign) {
  const nanIndex = line.findIndex(Number.isNaN);
  if (nanIndex >= 0) return nanIndex;
  const isLess = (a, b) => a < b || (Object.is(a, -0) && Object.is(b, 0));
  let best = 0;
  for (let i = 1; i < line.length; i++)
    if (sign > 0 ? isLess(line[i], line[best]) : isLess(line[best], line[i])) best = i;
  return best;
}

describe.each(SHAPES)('along the middle axis of %i x %i x %i', (...shape) => {
  const [outer, length, inner] = shape;
  const random = createRandom(length);
  const generateValues = (generate) => Array.from({ length: outer * length * inner }, (_, i) => generate(i));

  test.each(['float64', 'float32', 'int8', 'uint16', 'int32', 'uint64'])(
    'argmin and argmax of %s find the first of equal extrema, and the first NaN',
    (dtype) => {
      const rareValues = isFloat(dtype) ? [NaN, -0, 0, -0, 0, Infinity, 100] : [0, 100];
      const values = generateValues((i) => {
        // Every third column is constant, at the identity of one of the two extrema if the dtype is unsigned.
        if ((i % inner) % 3 === 2) return 0;
        return random() < 3 / length
          ? rareValues[Math.floor(random() * rareValues.length)]
          : 1 + Math.floor(99 * random());
      }).map((value) => (isBig(dtype) ? BigInt(value) : value));
      const lines = getLines(values, shape);
      for (const [name, sign] of [
        ['argmin', 1],
        ['argmax', -1],
      ]) {
        const expected = Float64Array.from(lines, (line) => findExtremumIndex(line, sign));
        forEachResidency(dtype, values, shape, (x, _, label) =>
          expectSame(w[name](x, { axis: 1 }).data, expected, label),
        );
      }
    },
  );

  test.each(['float64', 'float32'])('a product of %s is exact when its partial products are out of range', (dtype) => {
    // The first half of a line grows far beyond the largest float, and the second half cancels it.
    const values = generateValues((i) => {
      const row = Math.floor(i / inner) % length;
      if (random() < 1 / length) return [0, -1, 2 ** -100][i % 3];
      return (random() < 0.5 ? -1 : 1) * 2 ** (63 * Math.sign(length - 1 - 2 * row));
    });
    const expected = Float64Array.from(getLines(values, shape), (line) => {
      const sign = line.filter((value) => value < 0).length % 2 ? -1 : 1;
      return sign * 2 ** line.reduce((exponent, value) => exponent + Math.round(Math.log2(Math.abs(value))), 0);
    });
    forEachResidency(dtype, values, shape, (x, _, label) =>
      expectSame(w.product(x, { axis: 1 }).data, expected, label),
    );
  });

  test.each([
    ['float64', 'float64'],
    ['float32', 'float32'],
    ['float32', 'float64'],
    ['int32', 'float32'],
  ])('dot of %s and %s has the bits of the scalar kernels, for a vector and for an ndarray', (dtype, otherDtype) => {
    const values = generateValues(() => 200 * random() - 100);
    const otherValues = generateValues(() => random() - 0.5);
    forEachResidency(dtype, values, shape, (x, isResident, label) => {
      const vector = createBuffer(otherDtype, otherValues.slice(0, length), isResident);
      for (const y of [vector, w.reshape(createBuffer(otherDtype, otherValues, isResident), shape)]) {
        const expected = w.dot(x, y, { axis: 1, backend: 'js' }).data;
        expectSame(w.dot(x, y, { axis: 1 }).data, expected, label);
        expectSame(w.dot(y, x, { axis: 1 }).data, expected, `${label}, swapped`);
      }
    });
  });

  test('dot of an Array and a vector equals a plain loop on integers, and skips nulls', () => {
    const vector = Array.from({ length }, () => Math.floor(100 * random()));
    for (const nullFraction of [0, 0.1]) {
      const values = generateValues(() => (random() < nullFraction ? null : Math.floor(100 * random())));
      const expected = getLines(values, shape).map((line) =>
        line.reduce((sum, value, i) => sum + value * vector[i], 0),
      );
      expect([...w.dot(w.reshape(values, shape), vector, { axis: 1 }).data]).toEqual(expected);
    }
  });
});

test('an expression with a broadcast input is right when a tile with nulls is loaded twice', () => {
  const [height, width] = [4, 40];
  const data = Array.from({ length: height * width }, (_, i) => (i % 5 === 0 && i >= width ? null : i % 17));
  const scales = Float64Array.of(1, 2, 3, 4);
  const expression = w
    .lazy({ data: scales, shape: [height, 1] })
    .add(1)
    .mul({ data, shape: [height, width] });
  const expected = Float64Array.from({ length: width }, (_, column) =>
    Math.max(...scales.map((scale, row) => (scale + 1) * (data[row * width + column] ?? 0))),
  );
  expect(w.max(expression, { axis: 0, backend: 'wasm' }).data).toEqual(expected);
});
