import vm from 'node:vm';
import Complex64Array from '@stdlib/array-complex64';
import Complex128Array from '@stdlib/array-complex128';
import { describe, expect, test } from 'vitest';
import { complex, cummax, cumsum, explain, map, max, min, product, resident, sum } from 'wasmfold';
import { generateValues } from '../support/grid.js';
import { expectSame } from '../support/paths.js';

describe('accepts', () => {
  test('arrays of another realm, and Buffers', () => {
    expect(sum(vm.runInNewContext('new Float32Array([1, 2, 3])'))).toBe(6);
    expect(sum(vm.runInNewContext('new Int16Array(1000).fill(2)'), vm.runInNewContext("({ backend: 'wasm' })"))).toBe(
      2000,
    );
    expect(sum(vm.runInNewContext('[1, 2, 3]'))).toBe(6);
    expect(sum(Buffer.from([255, 255]))).toBe(510);
  });

  test('plain arrays and array-likes, with the bits of a Float64Array', () => {
    for (const length of [5, 20, 30_000]) {
      const values = generateValues('float64', length, 'typical', 1);
      for (const fn of [sum, product, min, max, cumsum]) {
        expectSame(fn(values), fn(Float64Array.from(values)));
        expectSame(fn({ ...values, length }), fn(Float64Array.from(values)));
      }
    }
  });

  test('null as a missing value', () => {
    expect([sum([1, null, 2]), product([3, null]), min([null, 4]), max([null]), sum([null])]).toEqual([
      3,
      3,
      4,
      NaN,
      0,
    ]);
  });

  test.each([Complex64Array, Complex128Array])("stdlib's complex array %#, in place", (ComplexArrayClass) => {
    expect(sum(new ComplexArrayClass([1, 2, 3, 4, 5, 6, 7, 8]))).toEqual({ re: 16, im: 20 });
    expect(product(new ComplexArrayClass([9, 9, 1, 2, 3, 4]).subarray(1))).toEqual({ re: -5, im: 10 });
    const z = new ComplexArrayClass(Array(2000).fill(1));
    expect(explain(sum, z).backend).toBe('wasm');
    expect(sum(z)).toEqual({ re: 1000, im: 1000 });
    expect(cummax(z, { out: z })).toBe(z);
  });

  test('the arguments of a callback', () => {
    expect(
      [
        [1, 2],
        [3, 4],
      ].map(sum),
    ).toEqual([3, 7]);
    expect([...map(new Map([[{ id: 1 }, [1, 2]]]), sum).values()]).toEqual([3]);
    expect([[1, 2]].map(cumsum)).toEqual([Float64Array.of(1, 3)]);
  });

  test('a getter that calls back into the library', () => {
    for (const length of [10, 20_000]) {
      const values = Array(length).fill(1);
      Object.defineProperty(values, 5, { get: () => max(Array(length).fill(7)) });
      expect(sum(values)).toBe(length + 6);
    }
  });

  test('a resizable buffer, at its current length', () => {
    const buffer = new ArrayBuffer(800, { maxByteLength: 8000 });
    const x = new Float64Array(buffer).fill(1);
    const fixed = new Float64Array(buffer, 0, 100);
    buffer.resize(400);
    expect(sum(x)).toBe(50);
    expect(() => sum(fixed)).toThrow(/shrunk/);
  });
});

describe('rejects, naming the cause,', () => {
  test.each([
    [[1, '2', 3], /index 1 is the string "2"/],
    [Object.assign(Array(3), { 0: 1, 2: 3 }), /index 1 is undefined/],
    [[1, 1n], /Number\(value\)/],
    [[...Array(10_000).fill(0), true], /index 10000 is true/],
    [new Set([{}]), /index 0 is an object.*Array.from/],
    ['123', /the string "123"/],
    [new DataView(new ArrayBuffer(8)), /a DataView/],
    [undefined, /got undefined/],
    [{ a: 1 }, /an object/],
  ])('input %#', (input, message) => {
    for (const fn of [sum, max, cumsum, resident]) {
      expect(() => fn(input)).toThrow(TypeError);
      expect(() => fn(input)).toThrow(message);
    }
  });

  test('a detached buffer', () => {
    const x = new Float64Array(4);
    const inputs = [x, complex(x), new Complex128Array(x.buffer)];
    structuredClone(x.buffer, { transfer: [x.buffer] });
    for (const input of inputs) {
      for (const fn of [sum, min, cumsum, resident]) expect(() => fn(input)).toThrow(/detached/);
    }
  });

  test('anything but known options', () => {
    expect(() => sum([1], 0)).toThrow(/axis: 0/);
    expect(() => max([1], [2])).toThrow(/map2/);
    expect(() => sum([1], null)).toThrow(TypeError);
    expect(() => sum([1], { Backend: 'js' })).toThrow(/Did you mean 'backend'/);
    expect(() => sum([1], { out: [] })).toThrow(/unknown option 'out'/);
    expect(() => sum([1], { backend: 'gpu' })).toThrow(/'auto', 'js', 'wasm'/);
    expect(() => max([1], { by: 'magnitude' })).toThrow(/complex/);
  });
});

describe('complex', () => {
  test('is a view with get, set and iteration', () => {
    const data = Float32Array.of(1, 2, 3, 4);
    const z = complex(data);
    z.set({ re: 5, im: 6 }, 1);
    expect([z.dtype, z.length, z.data === data, z.get(0)]).toEqual(['complex64', 2, true, { re: 1, im: 2 }]);
    expect([...z]).toEqual([
      { re: 1, im: 2 },
      { re: 5, im: 6 },
    ]);
  });

  test('rejects invalid data and indices', () => {
    expect(() => complex(new Float64Array(3))).toThrow(RangeError);
    expect(() => complex([1, 2])).toThrow(TypeError);
    expect(() => complex(new Float64Array(2)).get(1)).toThrow(RangeError);
    expect(() => complex(new Float64Array(2)).set(0, { re: 1, im: 1 })).toThrow(TypeError);
  });
});
