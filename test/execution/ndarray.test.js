import * as fc from 'fast-check';
import scijs from 'ndarray';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { CHECKS } from '../support/checks.js';
import {
  captureOutcome,
  createPaddedArray,
  DISTRIBUTIONS,
  DTYPES,
  generateMask,
  generateValues,
  isBig,
  isComplex,
  PATHS,
} from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';

const SCANS = ['cumsum', 'cumprod', 'cummin', 'cummax'];
const NAMES = [...Object.keys(CHECKS), ...SCANS];

/** Every index of `shape`, in row-major order. */
const listIndices = (shape) =>
  shape.reduce((all, size) => all.flatMap((index) => Array.from({ length: size }, (_, i) => [...index, i])), [[]]);
const listIndicesInOrder = (shape, order) =>
  order === 'row-major' ? listIndices(shape) : listIndices(shape.toReversed()).map((index) => index.toReversed());
const getStorageIndex = ({ strides, offset }, index) => index.reduce((sum, i, axis) => sum + i * strides[axis], offset);

/** A view of a dense array whose axes are reordered, stepped, reversed or broadcast. */
const generateLayouts = (shapes) =>
  shapes.chain((shape) =>
    fc
      .record({
        nesting: fc.shuffledSubarray([...shape.keys()], { minLength: shape.length }),
        steps: fc.array(fc.constantFrom(1, 1, 1, 1, -1, 2, 0), { minLength: shape.length, maxLength: shape.length }),
        order: fc.constantFrom('row-major', 'column-major'),
      })
      .map(({ nesting, steps, order }) => {
        const strides = [];
        let size = 1;
        for (const axis of nesting) {
          strides[axis] = size * steps[axis];
          size *= Math.max(shape[axis] * Math.abs(steps[axis]), 1);
        }
        const offset = shape.reduce((sum, length, axis) => sum + Math.max(0, -strides[axis] * (length - 1)), 1);
        return { layout: { shape, strides, offset, order }, size: size + 1 };
      }),
  );

function checkLines({ layout, size }, name, dtype, distribution, path, seed) {
  const { shape, order } = layout;
  const values = generateValues(dtype, size, distribution, seed);
  const x = { data: createPaddedArray(dtype, values, path), ...layout };
  const isScan = SCANS.includes(name);
  const elements = listIndicesInOrder(shape, order);
  const where = !isScan && seed % 4 === 1 ? generateMask(elements.length, seed) : undefined;
  const options = { backend: path.backend, skipNaN: seed % 5 === 2 };
  const fold = (indices, mask) =>
    captureOutcome(() =>
      w[name](
        createPaddedArray(
          dtype,
          indices.map((index) => values[getStorageIndex(layout, index)]),
        ),
        { ...options, backend: 'js', ...(mask && { where: mask }) },
      ),
    );
  expectSame(
    captureOutcome(() => w[name](x, { ...options, ...(where && { where }) })),
    fold(elements, where),
    'whole',
  );

  const ranks = new Map(where && elements.map((index, rank) => [`${index}`, rank]));
  for (const axis of shape.keys()) {
    const actual = captureOutcome(() =>
      w[name](x, { ...options, ...(where && { where }), axis: seed % 2 ? axis : axis - shape.length }),
    );
    const lines = listIndices(shape.toSpliced(axis, 1)).map((rest) =>
      Array.from({ length: shape[axis] }, (_, i) => rest.toSpliced(axis, 0, i)),
    );
    const lineResults = lines.map((line) =>
      fold(line, where && Uint8Array.from(line, (index) => where[ranks.get(`${index}`)])),
    );
    const overflows = (lineResult) =>
      typeof lineResult === 'bigint' && createPaddedArray(dtype, [lineResult])[0] !== lineResult;
    const error =
      lineResults.find((lineResult) => typeof lineResult === 'string') ??
      (lineResults.some(overflows) ? 'RangeError' : undefined);
    if (error || actual === 'TypeError') {
      expect(actual).toBe(error ?? (isComplex(dtype) && fold([])));
    } else if (isScan) {
      expect([actual.shape, actual.order]).toEqual([shape, 'row-major']);
      const data = [...actual.data];
      expectSame(
        lines.map((line) => line.map((index) => data[getStorageIndex(actual, index)])),
        lineResults.map((lineResult) => [...lineResult]),
        `axis ${axis}`,
      );
    } else {
      for (const [resultIndex, result] of (name === 'extent' ? actual : [actual]).entries()) {
        expect(result.shape).toEqual(shape.toSpliced(axis, 1));
        expectSame(
          [...result.data],
          name === 'extent' ? lineResults.map((pair) => pair[resultIndex]) : lineResults,
          `axis ${axis}`,
        );
        if (!isBig(dtype) && !isComplex(dtype)) expect(result.data).toBeInstanceOf(Float64Array);
      }
    }
  }
}

const createChoice = (list) => fc.constantFrom(...list);

test('every operation, whole and along each axis, has the bits of a contiguous copy', async () => {
  const shapes = fc.array(createChoice([0, 1, 2, 3, 5, 17]), { maxLength: 3 });
  await fc.assert(
    fc.property(
      generateLayouts(shapes),
      createChoice(NAMES),
      createChoice(DTYPES),
      createChoice(DISTRIBUTIONS),
      createChoice(PATHS),
      fc.nat(),
      checkLines,
    ),
    { seed: 7, numRuns: 1500 },
  );
});

test('column sums have the bits of a contiguous copy, across every lane, leaf, block and panel boundary', async () => {
  const shapes = createChoice([
    [15, 16],
    [40, 1030],
    [37, 600],
    [2100, 19],
    [17_000, 3],
    [3, 70, 21],
  ]);
  const dtypes = createChoice(['float64', 'float64', 'float32', 'uint8', 'int32']);
  await fc.assert(
    fc.property(
      generateLayouts(shapes),
      createChoice(['sum']),
      dtypes,
      createChoice(DISTRIBUTIONS),
      createChoice(PATHS),
      createChoice([0, 3]),
      checkLines,
    ),
    { seed: 8, numRuns: 60 },
  );
});

test('20,000,000 float32 ones down each column', () => {
  const x = scijs(new Float32Array(40_000_000).fill(1), [20_000_000, 2]);
  expect([...w.sum(x, { axis: 0 }).data]).toEqual([20_000_000, 20_000_000]);
});

test('scijs views, plain data, and results as inputs', () => {
  const x = scijs([1, 2, 3, 4, null, 6], [2, 3]);
  expect(w.sum(x.transpose(1, 0).step(-1, 1), { axis: 1 })).toEqual({
    data: Float64Array.of(9, 2, 5),
    shape: [3],
    strides: [1],
    offset: 0,
    order: 'row-major',
  });
  expect(w.sum(w.sum(w.sum(x, { axis: 0 }), { axis: 0 }))).toBe(16);
  expect([...w.dot(x, x, { axis: 1 }).data]).toEqual([14, 52]);
  expect(() => w.sum(scijs([1, 2, 3, 'x'], [2, 2]), { axis: 1 })).toThrow(/index 3/);
});

test('a scan writes to an ndarray, also in place', () => {
  const createMatrix = () => scijs(Float64Array.of(1, 2, 3, 4, 5, 6), [2, 3]);
  const x = createMatrix().transpose(1, 0);
  expect(w.cumsum(x, { axis: 0, out: x })).toBe(x);
  expect([...x.data]).toEqual([1, 3, 6, 4, 9, 15]);
  const y = createMatrix().transpose(1, 0);
  expect([...w.cumsum(y, { out: y }).data]).toEqual([1, 7, 15, 5, 12, 21]);
  expect([...w.cumsum(createMatrix(), { axis: 0, out: new Float64Array(6) })]).toEqual([1, 2, 3, 5, 7, 9]);
  expect(() => w.cumsum(x, { axis: 0, out: x.data })).toThrow(/overlaps/);
  expect(() => w.cumsum(createMatrix(), { axis: 0, out: x })).toThrow(/shape \[2,3\]/);
  expect(() => w.cumsum(createMatrix(), { out: scijs(new Float64Array(3), [2, 3], [0, 1]) })).toThrow(/one address/);
});

test('explain reports which lines are read in place', () => {
  const x = copyToMemory(scijs(new Float64Array(1e6), [1000, 1000]));
  const getMemoryKind = (fn, axis) => w.explain(fn, x, { axis }).memory;
  expect([getMemoryKind(w.sum, 0), getMemoryKind(w.sum, 1), getMemoryKind(w.max, 0), getMemoryKind(w.max, 1)]).toEqual([
    'resident',
    'resident',
    'resident',
    'resident',
  ]);
});

test('invalid layouts and axes are rejected immediately', () => {
  const data = new Float64Array(4);
  const view = (shape, strides, offset = 0) => ({ data, shape, strides, offset });
  expect(() => w.sum(view([2, 3], [3, 1]))).toThrow(/outside its 4 elements/);
  expect(() => w.sum(view([2], [-1]))).toThrow(RangeError);
  expect(() => w.sum(view([1.5], [1]))).toThrow(RangeError);
  expect(() => w.sum(view([2 ** 21, 2 ** 20], [0, 0]))).toThrow(/2\^40/);
  expect(() => w.sum(view([0, 2 ** 39], [0, 0]), { axis: 0 })).toThrow(/8 GiB/);
  expect(() => w.cumsum(view([2 ** 20, 2 ** 20], [0, 0]))).toThrow(/8 GiB/);
  expect(() => w.sum(view([2, 2], [2, 1]), { axis: 2 })).toThrow(/from -2 to 1/);
  expect(() => w.sum(data, { axis: 0 })).toThrow(/needs an ndarray/);
});

test('an ndarray whose data is the whole buffer of a resident array is read in place', () => {
  const x = allocInMemory('float64', 100).fill(2);
  const view = { data: new Float64Array(x.buffer), shape: [100], strides: [1], offset: x.byteOffset / 8 };
  expect([w.explain(w.sum, view).memory, w.sum(view)]).toEqual(['resident', 200]);
});
