// The kernels of cummin and cummax skip values that cannot be a new extremum. These inputs put extrema where that could
// miss one.
import * as fc from 'fast-check';
import { test } from 'vitest';
import { cummax, cummin } from 'wasmfold';
import { createPaddedArray } from '../support/grid.js';
import { applyMask, computeReferenceScan, STEPS } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';

const SCANS = [
  [cummin, STEPS.min],
  [cummax, STEPS.max],
];

/** Segments that repeat a value, or rise or fall from it, each as [value, slope, length]. */
const createSegmentsArbitrary = (value, maxLength) =>
  fc.array(
    fc.tuple(value, fc.constantFrom(0, 0, 1, -1), fc.oneof(fc.constant(1), fc.integer({ min: 1, max: maxLength }))),
    { minLength: 1, maxLength: 8 },
  );
const expandSegments = (segments, shiftValue) =>
  segments.flatMap(([value, slope, length]) =>
    Array.from({ length }, (_, i) => (slope ? shiftValue(value, slope * i) : value)),
  );

test.each(['complex128', 'complex64'])('%s among ties, zeros, sentinels, infinities and NaN', async (dtype) => {
  const extremeValues =
    dtype === 'complex64' ? [2 ** -140, 2 ** 120] : [5e-324, 1e-170, 2 ** -400, 2 ** 400, 1e170, 1e300];
  const part = fc.oneof(
    { arbitrary: fc.constantFrom(0, -0, 1, -1, 3, 4), weight: 3 },
    fc.constantFrom(...extremeValues, Infinity, -Infinity, NaN),
  );
  const scenario = fc.tuple(
    createSegmentsArbitrary(fc.record({ re: part, im: part }), 40),
    fc.constantFrom({}, { by: 'magnitude' }),
    fc.boolean(),
  );
  await fc.assert(
    fc.property(scenario, ([segments, order, skipNaN]) => {
      const values = [
        ...createPaddedArray(
          dtype,
          expandSegments(segments, ({ re, im }, step) => ({ re: re * (1 + step / 64), im })),
        ),
      ];
      for (const [fn, step] of SCANS) {
        const expected = computeReferenceScan(applyMask(values, { skipNaN }), step, { re: NaN, im: NaN }, order.by);
        expectSame(runOnEveryPath(fn, dtype, values, { ...order, skipNaN }), createPaddedArray(dtype, expected));
      }
    }),
    { seed: 1, numRuns: 400 },
  );
});

test.each(['float64', 'float32', 'int32', 'uint8'])('%s with new extrema after long runs', async (dtype) => {
  const value = fc.oneof(fc.integer({ min: -100, max: 100 }), fc.constantFrom(0, -0, 0, -0, Infinity, -Infinity, NaN));
  await fc.assert(
    fc.property(createSegmentsArbitrary(value, 400), (segments) => {
      const values = [
        ...createPaddedArray(
          dtype,
          expandSegments(segments, (start, step) => start + step / 4),
        ),
      ];
      for (const [fn, step] of SCANS)
        expectSame(runOnEveryPath(fn, dtype, values), createPaddedArray(dtype, computeReferenceScan(values, step)));
    }),
    { seed: 2, numRuns: 100 },
  );
});
