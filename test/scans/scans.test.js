import { describe, expect, test } from 'vitest';
import { complex, cummax, cummin, cumprod, cumsum } from 'wasmfold';
import {
  ARRAYS,
  captureOutcome,
  createPaddedArray,
  DISTRIBUTIONS,
  DTYPES,
  generateValues,
  isBig,
  isComplex,
  LENGTHS,
  PATHS,
} from '../support/grid.js';
import { applyMask, computeReferenceScan, STEPS } from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';

const SCANS = [
  [cumsum, STEPS.sum, 0],
  [cumprod, STEPS.product, 1],
  [cummin, STEPS.min, NaN],
  [cummax, STEPS.max, NaN],
];
const isSelection = (fn) => fn === cummin || fn === cummax;
const getResultDtype = (fn, dtype) =>
  isSelection(fn) || isBig(dtype) ? dtype : isComplex(dtype) ? 'complex128' : 'float64';

/** Stops a bigint loop at its first overflow, before the values grow huge. */
function computeExpectedScan(fn, step, dtype, values, by) {
  const applyChecked = (a, b) => {
    const next = step(a, b, by);
    if (isBig(dtype) && ARRAYS[dtype].of(next)[0] !== next) throw new RangeError('overflow');
    return next;
  };
  try {
    return createPaddedArray(getResultDtype(fn, dtype), computeReferenceScan(values, applyChecked));
  } catch (error) {
    return error.name;
  }
}

describe.each(SCANS)('%o', (fn, step, placeholder) => {
  test.each(DTYPES)('of %s has the bits of the plain loop, at every length and on every path', (dtype) => {
    for (const length of LENGTHS) {
      for (const distribution of DISTRIBUTIONS) {
        const values = generateValues(dtype, length, distribution, length);
        const by = isComplex(dtype) && isSelection(fn) && length % 2 ? 'magnitude' : undefined;
        expectSame(
          runOnEveryPath(fn, dtype, values, by && { by }),
          computeExpectedScan(fn, step, dtype, values, by),
          `${length} ${distribution}`,
        );
      }
    }
  });

  test.each(DTYPES)('of %s writes to out, in any memory, and nowhere else', (dtype) => {
    const values = generateValues(dtype, 9000, 'typical', 1);
    const outDtype = getResultDtype(fn, dtype);
    const expected = computeExpectedScan(fn, step, dtype, values);
    for (const path of PATHS) {
      for (const isResident of [false, true]) {
        const x = createPaddedArray(dtype, values, path);
        const out = createPaddedArray(outDtype, generateValues(outDtype, 9000, 'small', 2), {
          resident: isResident,
          offset: 1,
        });
        const data = out.data ?? out;
        const after = new data.constructor(data.buffer, data.byteOffset + data.byteLength, 1);
        const guardValue = after[0];
        expect(fn(x, { out, backend: path.backend })).toBe(out);
        expectSame(out, expected, path.name);
        expectSame(x, createPaddedArray(dtype, values), 'the input');
        expect(after[0]).toBe(guardValue);
        if (outDtype === dtype) expectSame(fn(x, { out: x, backend: path.backend }), expected, `${path.name} in place`);
      }
    }
  });

  test('repeats its running value at a null', () => {
    for (const leading of [0, 1, 8192, 9000]) {
      const values = [
        ...Array(leading).fill(null),
        -0,
        null,
        ...generateValues('float64', 9000, 'typical', 3).map((v, i) => (i % 3 ? v : null)),
      ];
      for (const backend of ['js', 'wasm']) {
        expectSame(fn(values, { backend }), Float64Array.from(computeReferenceScan(values, step, placeholder)));
      }
    }
  });
});

test('rising and falling input, where every element is a new extremum', () => {
  for (const dtype of DTYPES.filter((name) => !isComplex(name))) {
    const rising = Array.from({ length: 120 }, (_, i) => (isBig(dtype) ? BigInt(i) : i));
    expectSame(runOnEveryPath(cummax, dtype, rising), createPaddedArray(dtype, rising));
    expectSame(runOnEveryPath(cummin, dtype, rising.toReversed()), createPaddedArray(dtype, rising.toReversed()));
  }
});

test('an integer cumsum rounds as the plain loop does past 2^53', () => {
  const x = new Uint32Array(2_500_000).fill(4294967295);
  const expected = Float64Array.from(x);
  for (let i = 1; i < x.length; i++) expected[i] += expected[i - 1];
  expectSame(cumsum(x), expected);
});

// Any other order of addition changes some bits for these inputs.
test.each([
  ['a total that keeps its exponent', (i) => (i === 0 ? 1e6 : 0.1 + (i % 7) / 3)],
  ['a total that keeps doubling', (i) => 1.01 ** i],
  ['ties', (i) => (i === 0 ? 2 ** 53 : 1 + 2 * (i % 3))],
  ['occasional ties', (i) => (i === 0 ? 2 ** 53 : i % 331 === 0 ? 1 : 2 + 2 * (i % 5))],
  ['a total that crosses zero', (i) => Math.sin(i)],
  ['negative zeros', (i) => (i === 1500 ? 0 : -0)],
  ['an infinity, then NaN', (i) => ({ 700: Infinity, 1900: -Infinity })[i] ?? 0.1],
  ['a total that overflows', () => 1e305],
])('a float cumsum has the bits of the plain loop for %s', (_, getValue) => {
  for (const dtype of ['float64', 'float32']) {
    for (const length of [256, 257, 258, 513, 3000]) {
      const values = [...ARRAYS[dtype].from({ length }, (_, i) => getValue(i))];
      const expected = Float64Array.from(computeReferenceScan(values, STEPS.sum));
      expectSame(runOnEveryPath(cumsum, dtype, values), expected, `${length} ${dtype}`);
      const x = copyToMemory(Float64Array.from(values));
      expectSame(cumsum(x, { out: x }), expected, `${length} in place`);
    }
  }
});

test('a 64-bit product overflows exactly at the limit', () => {
  expectSame(runOnEveryPath(cumprod, 'int64', [-(2n ** 62n), 2n]), BigInt64Array.of(-(2n ** 62n), -(2n ** 63n)));
  expect(runOnEveryPath(cumprod, 'int64', [-1n, -(2n ** 63n)])).toBe('RangeError');
  expect(runOnEveryPath(cumprod, 'int64', [-(2n ** 63n), -1n])).toBe('RangeError');
  expect(runOnEveryPath(cumprod, 'uint64', [2n ** 32n, 2n ** 32n])).toBe('RangeError');
});

describe('an invalid out, or a failure during the scan, leaves out unchanged', () => {
  test('wrong length or type', () => {
    const x = Float64Array.of(1, 2, 3);
    expect(() => cumsum(x, { out: new Float64Array(4) })).toThrow(
      new RangeError('cumsum: out must have 3 elements, but has 4'),
    );
    expect(() => cumsum(x, { out: new Float32Array(3) })).toThrow(TypeError);
    expect(() => cummin(Int8Array.of(1), { out: new Float64Array(1) })).toThrow(/typed array of int8/);
    expect(() => cumsum(complex(Float32Array.of(1, 2)), { out: allocInMemory('complex64', 1) })).toThrow(/complex128/);
  });

  test('partial overlap', () => {
    const all = copyToMemory(Float64Array.of(1, 2, 3, 4));
    expect(() => cumsum(all.subarray(0, 3), { out: all.subarray(1) })).toThrow(/overlaps/);
    expect(() => cumsum(new Int32Array(all.buffer, all.byteOffset, 4), { out: all })).toThrow(/overlaps/);
    expect(() => cumsum(all.subarray(0, 3), { out: structuredClone(all).subarray(1) })).toThrow(/overlaps/);
    expect([...all]).toEqual([1, 2, 3, 4]);
    expect([...cumsum(all.subarray(0, 2), { out: all.subarray(2) })]).toEqual([1, 3]);
  });

  test('overflow or a bad element in a late block', () => {
    const x = allocInMemory('int64', 20_000).fill(1n);
    x[19_999] = 2n ** 63n - 1n;
    expect(() => cumsum(x, { out: x })).toThrow(/does not fit in int64/);
    expect(x.subarray(0, 19_999).every((value) => value === 1n)).toBe(true);
    const out = new Float64Array(20_000);
    expect(() => cumsum([...Array(19_999).fill(1), 'x'], { out })).toThrow(/index 19999/);
    expect(out.every((value) => value === 0)).toBe(true);
  });
});

test.each(SCANS)('%o repeats its running value where it skips NaN', (fn, step, placeholder) => {
  for (const dtype of ['float64', 'float32', 'complex64', 'complex128']) {
    const nan = isComplex(dtype) ? { re: 1, im: NaN } : NaN;
    const placeholderValue = isComplex(dtype) ? { re: placeholder, im: placeholder * 0 } : placeholder;
    for (const leading of [0, 2, 8200]) {
      const values = generateValues(dtype, leading + 700, 'typical', 4).map((value, i) =>
        i < leading || i % 5 === 3 ? nan : value,
      );
      const expected = computeReferenceScan(applyMask(values, { skipNaN: true }), step, placeholderValue);
      expectSame(
        runOnEveryPath(fn, dtype, values, { skipNaN: true }),
        createPaddedArray(getResultDtype(fn, dtype), expected),
      );
    }
  }
});

test('a scan of one block has the same bits with or without options, with out in any memory', () => {
  for (const scan of [cumsum, cumprod, cummin, cummax]) {
    for (const dtype of DTYPES) {
      for (const [length, isResident] of [
        [300, true],
        [8192, true],
        [1001, false],
      ]) {
        const x = createPaddedArray(dtype, generateValues(dtype, length, 'boundary', 7), { resident: isResident });
        const expected = captureOutcome(() => scan(x, { backend: 'js' }));
        expectSame(
          captureOutcome(() => scan(x)),
          expected,
        );
        if (typeof expected === 'string') continue;
        for (const out of [copyToMemory(scan(x)), scan(x)]) {
          (out.data ?? out).reverse();
          expect(scan(x, { out })).toBe(out);
          expectSame(out, expected);
        }
      }
    }
  }
});
