// Results recorded from real purrr and stdlib.
import Complex64Array from '@stdlib/array-complex64';
import Complex128Array from '@stdlib/array-complex128';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import recorded from '../fixtures/fold-vectors.json';
import { ARRAYS } from '../support/grid.js';

const NEGATIVE = new Error('negative');
const stopAbove10 = (value, ...result) => (value > 10 ? w.done(...result) : value);

const FUNCTIONS = {
  add: (a, b) => a + b,
  subtract: (a, b) => a - b,
  multiply: (a, b) => a * b,
  divide: (a, b) => a / b,
  max: (a, b) => Math.max(a, b),
  min: (a, b) => Math.min(a, b),
  greater: (a, b) => a > b,
  grow: (a, b) => a * (1 + b),
  first: (a) => a,
  second: (_, b) => b,
  paste: (a, b) => `${a}-${b}`,
  paste3: (acc, x, y) => `${acc}${y}${x}`,
  pair: (a, b) => [a, b],
  triple: (acc, x, y) => [acc, x, y],
  tuple: (...args) => args,
  concat: (a, b) => [...a, ...b],
  addProduct: (acc, x, y) => acc + x * y,
  doneAbove10: (a, b) => stopAbove10(a + b, a + b),
  emptyDoneAbove10: (a, b) => stopAbove10(a + b),
  doneAbove10x3: (acc, x, y) => stopAbove10(acc + x * y, acc + x * y),
  emptyDoneAbove10x3: (acc, x, y) => stopAbove10(acc + x * y),
  doneNull: () => w.done(null),
  throwOnNegative(a, b) {
    if (b < 0) throw NEGATIVE;
    return a + b;
  },
  trace: (acc, value, index) => [...acc, [index, value]],
  complexAdd: (a, z) => ({ re: a.re + z.re, im: a.im + z.im }),
  complexMultiply: (a, z) => ({ re: a.re * z.re - a.im * z.im, im: a.re * z.im + a.im * z.re }),
};

const TYPED = { ...ARRAYS, complex64: Complex64Array, complex128: Complex128Array };
const AS = { map2_dbl: 'float64', map2_int: 'int32', map2_lgl: 'boolean', map2_chr: 'string', map2_vec: 'auto' };
const PTYPES = { integer: 'int32', logical: 'boolean' };
const RENAMED = { stdlibReduce: 'reduce', stdlibReduceRight: 'reduceRight' };
const BACKWARD = { reduce: 'foldr', accumulate: 'scanr' };

function decode(value) {
  if (Array.isArray(value)) return value.map(decode);
  if (typeof value !== 'object' || value === null) return value;
  if ('$num' in value) return Number(value.$num);
  if ('$undefined' in value) return undefined;
  if ('$typed' in value) return new TYPED[value.$typed](value.data);
  if ('$ndarray' in value) return value.$ndarray;
  if ('$sparse' in value) return Object.assign(Array(value.$sparse), value.at);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, decode(item)]));
}

function runVector(vector, f) {
  const inputs = [vector.x, ...('y' in vector ? [vector.y] : [])].map(decode);
  if (vector.fn in AS) return w.map2(...inputs, f, { as: PTYPES[vector.ptype] ?? AS[vector.fn] });
  const name = vector.dir === 'backward' ? BACKWARD[vector.fn] : (RENAMED[vector.fn] ?? vector.fn);
  return w[name](...inputs, ...('init' in vector ? [decode(vector.init)] : []), f);
}

function expectError(error, { error: kind, location, name, parent }) {
  if (kind === 'thrown') return expect(error).toBe(NEGATIVE);
  const types = { empty: TypeError, TypeError, length: RangeError, recycle: RangeError };
  expect(error).toBeInstanceOf(types[kind] ?? w.IndexedError);
  if (kind === 'indexed')
    expect([error.index, error.key, error.cause === NEGATIVE]).toEqual([location - 1, name, parent === 'thrown']);
}

test.each(recorded.vectors.map((vector) => [vector.id, vector]))('%s', (_, vector) => {
  let calls = 0;
  const countingCallback = (...args) => {
    calls++;
    return FUNCTIONS[vector.f](...args);
  };
  const f =
    vector.f === 'notAFunction'
      ? undefined
      : vector.args
        ? w.withArgs(countingCallback, ...vector.args)
        : countingCallback;
  let result;
  try {
    result = runVector(vector, f);
  } catch (error) {
    if (!vector.expect?.error) throw error;
    result = error;
  }
  if (vector.expect?.error) {
    expectError(result, vector.expect);
  } else {
    const expected = decode(vector.expect);
    expect(ArrayBuffer.isView(result) ? [...result] : result).toEqual(expected);
    expect(Object.keys(result ?? {})).toEqual(Object.keys(expected ?? {}));
  }
  expect(calls).toBe(vector.calls);
});
