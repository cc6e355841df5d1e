import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { allocInMemory, copyToMemory } from '../support/resident.js';

/** The ndarray of these row-major values, stored and declared in `order`. */
function createNdarray(values, shape, order, allocate = (length) => new Float64Array(length)) {
  const getStrides = (axes) =>
    shape.map((_, axis) => axes.slice(0, axes.indexOf(axis)).reduce((n, innerAxis) => n * shape[innerAxis], 1));
  const rowMajor = getStrides([...shape.keys()].reverse());
  const strides = order === 'row-major' ? rowMajor : getStrides([...shape.keys()]);
  const data = allocate(values.length);
  values.forEach((value, i) => {
    data[shape.reduce((offset, size, axis) => offset + (Math.floor(i / rowMajor[axis]) % size) * strides[axis], 0)] =
      value;
  });
  return { data, shape, strides, offset: 0, order };
}

const getRowMajorValues = (x) => w.map({ ...x, order: 'row-major' }, (value) => value);
const [C, F] = ['row-major', 'column-major'].map((order) => createNdarray([1, 2, 3, 4, 5, 6], [2, 3], order));

test('two orders of one matrix pair by subscripts', () => {
  expect([w.dot(C, F), w.dot(F, C), w.dot(F, w.cumsum(F, { axis: 1 }))]).toEqual([91, 91, 176]);
  expect(w.map2(C, F, (a, b) => a - b)).toEqual(Array(6).fill(0));
  expect(w.reduce2(F, C, 0, (total, a, b) => total + a * b)).toBe(91);
  expect(w.sum(F, { where: w.between(C, 1, 3) })).toBe(3);
});

test('a flat operand, and an index, follow the declared order', () => {
  expect([w.dot(F, [0, 1, 0, 0, 0, 0]), w.dot([0, 1, 0, 0, 0, 0], F)]).toEqual([4, 4]);
  expect(w.sum(F, { where: Uint8Array.of(0, 1, 0, 0, 0, 0) })).toBe(4);
  expect(w.argmax(F, { where: w.between(C, 1, 3) })).toBe(2);
  const reused = w.between([0, 1, 0, 0, 0, 0], 1, 2, { out: w.between(C, 0, 9) });
  expect(w.sum(F, { where: reused })).toBe(4);
});

test('no order of any operand changes a result', async () => {
  const orders = fc.array(fc.constantFrom('row-major', 'column-major'), { minLength: 3, maxLength: 3 });
  const shapes = fc.array(fc.constantFrom(1, 2, 5, 37), { minLength: 2, maxLength: 3 });
  await fc.assert(
    fc.property(
      shapes,
      orders,
      fc.constantFrom('js', 'wasm'),
      fc.boolean(),
      (shape, operandOrders, backend, isResident) => {
        const length = shape.reduce((a, b) => a * b);
        const lists = [7, 11, 13].map((prime) => Array.from({ length }, (_, i) => (i * i + 3 * i) % prime));
        const [a, b, c] = lists;
        const [x, y, z] = lists.map((list, i) =>
          createNdarray(list, shape, operandOrders[i], isResident ? (n) => allocInMemory('float64', n) : undefined),
        );
        const sumTerms = (term) => a.reduce((all, _, i) => all + term(i), 0);
        const getMaskValue = (i) => (c[i] < 5 ? 1 : 0);
        const masks = [
          w.between(z, 0, 5),
          copyToMemory(w.between(z, 0, 5)),
          createNdarray(
            c.map((_, i) => getMaskValue(i)),
            shape,
            operandOrders[2],
            (n) => new Uint8Array(n),
          ),
        ];
        for (const where of masks) {
          const expected = sumTerms((i) => a[i] * b[i] * getMaskValue(i));
          expect(w.dot(x, y, { where, backend })).toBe(expected);
          expect(w.sum(w.dot(x, y, { where, backend, axis: 1 }))).toBe(expected);
          expect(w.dot(where, x, { backend })).toBe(sumTerms((i) => a[i] * getMaskValue(i)));
          expect(w.sum(w.dot(where, x, { backend, axis: 0 }))).toBe(sumTerms((i) => a[i] * getMaskValue(i)));
          expect(w.sum(w.map2(x, where, (value, byte) => value * byte))).toBe(sumTerms((i) => a[i] * getMaskValue(i)));
          w.between(y, 0, 4, { where, out: where, backend });
          expect(w.sum(x, { where, backend })).toBe(sumTerms((i) => (b[i] < 4 ? a[i] * getMaskValue(i) : 0)));
        }
        const sums = Array.from({ length: 11 }, (_, key) => sumTerms((i) => (b[i] === key ? a[i] : 0)));
        expect([...w.grouped(x, 'sum', y, { groups: 11, backend }).values]).toEqual(sums);
        const { keys, values } = w.grouped(x, 'sum', { ...y, data: Array.from(y.data, String) }, { backend });
        expect([...values]).toEqual(keys.map((key) => sums[key]));
        expect(getRowMajorValues(w.cumsum(x, { out: z, backend }))).toEqual(
          getRowMajorValues({ ...x, data: w.cumsum(x) }),
        );
      },
    ),
    { seed: 28, numRuns: 60 },
  );
});

test('the pool pairs them too, and takes an accessor', async () => {
  const values = Array.from({ length: 1_600_000 }, (_, i) => i % 11);
  const [x, y] = ['row-major', 'column-major'].map((order) =>
    createNdarray(values, [1000, 1600], order, (n) => allocInMemory('float64', n)),
  );
  const where = copyToMemory(w.between(y, 0, 4));
  const pool = await createPool({ workers: 2 });
  const expected = values.reduce((total, value) => total + (value < 4 ? value * value : 0), 0);
  expect(pool.explain(w.dot, x, y, { where }).workers).toBe(2);
  expect(await pool.dot(x, y, { where })).toBe(expected);
  expect(w.sum(await pool.dot(x, y, { where, axis: 0 }))).toBe(expected);
  expect(await pool.sum([{ a: 2 }], (row) => row.a, { signal: new AbortController().signal })).toBe(2);
  await pool.close();
});

test('a mask of another shape is rejected', () => {
  expect(() => w.sum(C, { where: w.reshape(new Uint8Array(6), [3, 2]) })).toThrow(/must have shape \[2,3\]/);
});

test('dates are equal keys when their times are, and other objects only to themselves', () => {
  const dates = [new Date(0), new Date(0), new Date(864e5), 0, new Date(NaN), new Date(NaN), [], []];
  const { keys, values } = w.grouped([1, 2, 4, 8, 16, 32, 64, 128], 'sum', dates);
  expect([...values]).toEqual([3, 4, 8, 48, 64, 128]);
  expect(keys[0]).toBe(dates[0]);
});

test('an out that overlaps is found in a shared memory that has grown', () => {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 2, shared: true });
  const x = new Float64Array(memory.buffer, 0, 4000).fill(1);
  memory.grow(1);
  expect(() => w.cumsum(x, { out: new Float64Array(memory.buffer, 8, 4000) })).toThrow(/overlaps/);
  expect(w.cumsum(x, { out: new Float64Array(memory.buffer, 0, 4000) })[3999]).toBe(4000);
});
