import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { AXIS_NAMES, runAxisTrial } from '../support/axes.js';
import { captureOutcome, createRandom, PATHS } from '../support/grid.js';
import { createBuffer } from '../support/lines.js';
import { computeExactMean } from '../support/oracle.js';
import { expectSame } from '../support/paths.js';

/**
 * Shapes on both sides of each threshold at which lines are packed, transposed, or split into panels, leaves or blocks.
 */
const SHAPES = [
  [2, 15],
  [7, 16],
  [8, 17],
  [31, 33],
  [32, 9],
  [47, 49],
  [64, 65],
  [1023, 2],
  [1024, 3],
  [1025, 17],
  [2048, 4],
  [2049, 5],
  [8192, 2],
  [8193, 3],
  [16_400, 2],
  [40, 2, 3],
  [3, 700, 3],
  [5, 17, 2, 2],
];

test.each(AXIS_NAMES)('%s along each axis has the bits of each line alone, in any layout and container', (name) => {
  let seed = 1000 * AXIS_NAMES.indexOf(name);
  const failures = SHAPES.flatMap((shape) => shape.map((_, axis) => runAxisTrial(seed++, name, shape, axis)));
  expect(failures.filter(Boolean)).toEqual([]);
});

/** Calls `check` with a function that folds `lines`, stored as rows and as columns, on every path. */
function forEachAxisAndPath(dtype, lines, check) {
  const columns = lines[0].map((_, i) => lines.map((line) => line[i]));
  for (const [axis, rows] of [columns, lines].entries()) {
    for (const { name, backend, resident } of PATHS.slice(0, 4)) {
      const x = w.reshape(createBuffer(dtype, rows.flat(), resident), [rows.length, -1]);
      check((fn) => fn(x, { axis, backend }), `${lines[0].length} along axis ${axis}, ${name}`);
    }
  }
}

test('the means of many short lines round their ties to even, and what is next to a tie to nearest', () => {
  const random = createRandom(1);
  for (let length = 2; length <= 40; length++) {
    const lines = Array.from({ length: 48 }, (_, line) => {
      const scale = (line % 2 ? -1 : 1) * 2 ** Math.floor(200 * random() - 100);
      const values = Array.from({ length }, () => 1 + Math.floor(random() * 64) * Number.EPSILON);
      // A line of one large value and a small one has a mean of (an odd number of half units) + perturbation.
      const perturbation = [0, 2 ** -30, -(2 ** -30)][line % 3];
      const tie = values.map((_, i) => [length * (2 ** 46 + line), length * 2 ** -7 * (1 + perturbation)][i] ?? 0);
      return (line < 24 ? values : tie).map((value) => value * scale);
    });
    const expected = Float64Array.from(lines, computeExactMean);
    forEachAxisAndPath('float64', lines, (callAlongAxis, label) =>
      expectSame(callAlongAxis(w.mean).data, expected, label),
    );
  }
});

const [MAX_INT64, MIN_INT64, MAX_UINT64] = [2n ** 63n - 1n, -(2n ** 63n), 2n ** 64n - 1n];

test.each([
  ['sum', 'int64', [MAX_INT64, MAX_INT64, -MAX_INT64], MAX_INT64],
  ['sum', 'int64', [MIN_INT64, -1n, 1n], MIN_INT64],
  ['sum', 'int64', [MAX_INT64, 1n, 0n], 'RangeError'],
  ['sum', 'int64', [MIN_INT64, 0n, -1n], 'RangeError'],
  ['sum', 'uint64', [MAX_INT64, MAX_INT64, 1n], MAX_UINT64],
  ['sum', 'uint64', [MAX_INT64, MAX_INT64, 2n], 'RangeError'],
  ['sumPrecise', 'int64', [MIN_INT64, MAX_INT64, MAX_INT64], MAX_INT64 - 1n],
  ['sumPrecise', 'uint64', [MAX_UINT64, 0n, 1n], 'RangeError'],
  ['product', 'int64', [2n ** 32n, 2n ** 31n, -1n], MIN_INT64],
  ['product', 'int64', [2n ** 32n, 2n ** 31n, 1n], 'RangeError'],
  ['product', 'uint64', [MAX_INT64, MAX_INT64, 0n], 0n],
  ['product', 'uint64', [2n ** 32n - 1n, 2n ** 32n + 1n, 1n], MAX_UINT64],
  ['min', 'int64', [MIN_INT64 + 1n, MIN_INT64, MAX_INT64], MIN_INT64],
  ['max', 'uint64', [MAX_UINT64 - 1n, MAX_UINT64, 0n], MAX_UINT64],
])('%s of %s %s fits its output dtype exactly, or throws with the output index', (name, dtype, line, expected) => {
  const lines = Array.from({ length: 40 }, (_, i) => (i === 37 ? line : [1n, 1n, 1n]));
  forEachAxisAndPath(dtype, lines, (callAlongAxis, label) => {
    expect(
      captureOutcome(() => callAlongAxis(w[name]).data[37]),
      label,
    ).toBe(expected);
    if (expected === 'RangeError') expect(() => callAlongAxis(w[name])).toThrow(`index 37 does not fit in ${dtype}`);
  });
});

test.each([5, 100])('a small value is preserved in any line of %i after large values cancel', (length) => {
  // Fewer columns would be packed, which gives adjacent rows separate lanes.
  for (let outlierLine = 0; outlierLine < 4; outlierLine++) {
    const lines = Array.from({ length: 72 }, (_, line) =>
      Array.from({ length }, (_item, i) => (line === outlierLine ? ([1e100, 1e50, 1, -1e50, -1e100][i] ?? 0) : line)),
    );
    const expected = Float64Array.from(lines, computeExactMean);
    forEachAxisAndPath('float64', lines, (callAlongAxis, label) =>
      expectSame(callAlongAxis(w.mean).data, expected, label),
    );
  }
});
