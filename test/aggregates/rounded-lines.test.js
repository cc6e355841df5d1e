// The one-pass kernels for the sums and means of short lines and segments, on the data that decides their exactness.
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createRandom } from '../support/grid.js';
import { computeExactMean, computeExactSum } from '../support/oracle.js';
import { expectSame } from '../support/paths.js';

const LENGTH = 1260;
const pickValue = (random, values) => values[Math.floor(random() * values.length)];
const createOutlierData = (outlier) => (random, i) => (i % 401 === 77 ? outlier : random() - 0.5);

const GENERATORS = {
  'uniform values': (random) => random() - 0.5,
  'decimals that cancel': (random) => pickValue(random, [0.1, 0.2, -0.3, 0.3, -0.1, 0]),
  'rounding ties': (random) => 1 + Math.floor(random() * 4) * Number.EPSILON,
  'signed zeros': (random, i) => (i % 300 < 150 ? -0 : pickValue(random, [-0, -0, -0, 0, 1, -1])),
  'only negative zeros': () => -0,
  'means near zero': (random, i) => (i % 2 ? -1 : 1) + Math.floor(random() * 2 ** 14) * Number.EPSILON,
  'ties that a subnormal breaks': (random) => pickValue(random, [1, 1 + Number.EPSILON, 5e-324, 0]),
  'huge values': (random) => (random() - 0.5) * 1e308,
  'large values': (random) => random() * 1e265,
  'tiny values': (random) => random() * 1e-245,
  'subnormal values': (random) => Math.floor(random() * 9) * 5e-324,
  'a large outlier': createOutlierData(1e9),
  'an infinity': createOutlierData(-Infinity),
  'a NaN': createOutlierData(NaN),
  ...Object.fromEntries(
    [20, 30, 36, 42, 50].map((bits) => [
      `magnitudes that span ${bits} bits`,
      (random) => pickValue(random, [1, -1]) * (1 + random()) * 2 ** -pickValue(random, [0, bits]),
    ]),
  ),
};

function generateData(name, ArrayType) {
  const random = createRandom(name.length);
  return ArrayType.from({ length: LENGTH }, (_, i) => GENERATORS[name](random, i));
}

/** Returns offsets whose segments have from `minLength` to `maxLength` elements. */
function generateOffsets(minLength, maxLength) {
  const random = createRandom(maxLength);
  const offsets = [];
  for (let offset = 1; offset <= LENGTH; offset += minLength + Math.floor(random() * (maxLength - minLength + 1)))
    offsets.push(offset);
  return offsets;
}

describe.each([Float64Array, Float32Array])('$name', (ArrayType) => {
  test.each(Object.keys(GENERATORS))('means along an axis are exact for %s', (name) => {
    const x = generateData(name, ArrayType);
    for (const length of [1, 2, 3, 7, 20, 28, 180]) {
      const lineCount = LENGTH / length;
      const rows = Array.from({ length: lineCount }, (_, line) => [...x.subarray(line * length, (line + 1) * length)]);
      const expected = rows.map(computeExactMean);
      const transposed = ArrayType.from(x, (_, i) => rows[i % lineCount][Math.floor(i / lineCount)]);
      expectSame([...w.mean(w.reshape(x, [-1, length]), { axis: 1 }).data], expected, `rows of ${length}`);
      expectSame([...w.mean(w.reshape(transposed, [length, -1]), { axis: 0 }).data], expected, `columns of ${length}`);
    }
  });

  test.each(Object.keys(GENERATORS))('sums and means of segments are exact for %s', (name) => {
    const x = generateData(name, ArrayType);
    for (const lengths of [
      [3, 3],
      [0, 8],
      [0, 9],
      [25, 25],
      [0, 150],
    ]) {
      const offsets = generateOffsets(...lengths);
      const segments = offsets.slice(1).map((end, i) => [...x.subarray(offsets[i], end)]);
      const { sum, mean } = w.reduceSegments(x, ['sum', 'mean'], { offsets });
      expectSame(
        [...sum],
        segments.map((values) => (values.length > 0 ? computeExactSum(values) : 0)),
        `sums of ${lengths}`,
      );
      expectSame(
        [...mean],
        segments.map((values) => (values.length > 0 ? computeExactMean(values) : NaN)),
        `means of ${lengths}`,
      );
    }
  });
});

test('means stay exact when the magnitudes change from tile to tile', () => {
  const random = createRandom(1);
  const x = Float64Array.from({ length: 200_000 }, (_, i) => (random() - 0.5) * 1000 ** (((i / 9000) % 5) | 0));
  x[30_000] = 1e-200;
  const rows = w.reshape(w.resident(x), [-1, 5]);
  expectSame(w.mean(rows, { axis: 1 }).data, w.mean(rows, { axis: 1, backend: 'js' }).data, 'means');
});

test('refolding a range of columns as runs keeps the states of the other columns', () => {
  const random = createRandom(2);
  const isOverflowing = (column) => column >= 3 && column < 8;
  const x = Float64Array.from({ length: 60 * 200 }, (_, i) => (isOverflowing(i % 200) ? 1e305 : random()));
  const columns = w.reshape(x, [60, 200]);
  expectSame(w.mean(columns, { axis: 0 }).data, w.mean(columns, { axis: 0, backend: 'js' }).data, 'means');
});

test('statistics of integer segments that widen their elements do not affect each other', () => {
  const x = Int16Array.from({ length: LENGTH }, (_, i) => (i * 7919) % 1000);
  const options = { offsets: generateOffsets(0, 6) };
  const stats = ['sum', 'variance', 'mean'];
  expect(w.reduceSegments(x, stats, options)).toEqual(w.reduceSegments(x, stats, { ...options, backend: 'js' }));
});
