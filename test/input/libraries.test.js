// The containers of other libraries, against the real packages and their own getters.
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import * as aq from 'arquero';
import * as fc from 'fast-check';
import * as np from 'numpy-ts';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { captureOutcome } from '../support/grid.js';
import { expectSame } from '../support/paths.js';

const BACKENDS = ['js', 'wasm'];

/** `list` holds the numbers and nulls that `input` represents. */
function expectReadAs(input, list) {
  for (const backend of BACKENDS) {
    for (const fn of [w.summarize, w.argmax, w.sum])
      expectSame(
        captureOutcome(() => fn(input, { backend })),
        captureOutcome(() => fn(list, { backend })),
      );
    expectSame(
      captureOutcome(() => [...w.cumsum(input, { backend })]),
      captureOutcome(() => [...w.cumsum(list, { backend })]),
    );
  }
}

const toNumeric = (value) => (value === null || typeof value === 'bigint' ? value : Number(value));
const createNullableListArbitrary = (value) =>
  fc
    .array(fc.option(value, { freq: 4 }), { minLength: 1, maxLength: 90, size: 'max' })
    .filter((list) => list.some((item) => item !== null));
const toGroupEntries = ({ keys, values }) => keys.map((key, i) => [key, values[i]]);

describe('flechette', () => {
  const f = flechette;
  const times = fc.integer({ min: -4e9, max: 4e9 }).map((seconds) => seconds * 1000);
  const COLUMNS = [
    [f.float64(), fc.double()],
    [f.float32(), fc.float()],
    [f.float16(), fc.integer({ min: -2000, max: 2000 })],
    [f.int8(), fc.integer({ min: -128, max: 127 })],
    [f.int32(), fc.integer()],
    [f.uint32(), fc.nat(2 ** 32 - 1)],
    [f.int64(), fc.maxSafeInteger()],
    [f.uint64(), fc.maxSafeNat()],
    [f.bool(), fc.boolean()],
    [f.decimal(18, 2), fc.integer().map((cents) => cents / 100)],
    [f.decimal32(9, 1), fc.integer({ min: -1e6, max: 1e6 })],
    [f.dateDay(), fc.nat(30_000).map((days) => days * 864e5)],
    ...[0, 1, 2, 3].map((unit) => [f.timestamp(unit), times]),
    [f.duration(), times.map(BigInt)],
    [f.dictionary(f.int16()), fc.integer({ min: -3, max: 3 })],
    [f.runEndEncoded(f.int32(), f.float64()), fc.nat(1)],
  ];

  test.each(COLUMNS)('a column of type %# is read as its getter reads it', async (type, value) => {
    const options = fc.record({ useBigInt: fc.boolean(), useDate: fc.boolean(), useDecimalInt: fc.boolean() });
    await fc.assert(
      fc.property(
        createNullableListArbitrary(value),
        options,
        fc.constantFrom(16, 1000),
        (values, readOptions, maxBatchRows) => {
          const table = f.tableFromColumns({ x: f.columnFromArray(values, type, { maxBatchRows }) });
          const column = f.tableFromIPC(f.tableToIPC(table, { format: 'stream' }), readOptions).getChild('x');
          expectReadAs(column, [...column].map(toNumeric));
        },
      ),
      { seed: 23, numRuns: 12 },
    );
  });

  test('nulls are skipped, in Arquero too', () => {
    const table = f.tableFromArrays({ x: [1.5, null, 3, 4], key: ['a', 'b', 'a', null] });
    const frame = aq.fromArrow(f.tableToIPC(table, { format: 'stream' }));
    for (const column of [(name) => table.getChild(name), (name) => frame.column(name)]) {
      expect(w.mean(column('x'))).toBe(8.5 / 3);
      expect(w.reduce(column('x'), w.ops.min)).toBe(1.5);
      expect(w.map(w.reshape(column('x'), [2, 2]), (value) => value)).toEqual([1.5, null, 3, 4]);
      expect(toGroupEntries(w.grouped([1, 2, 3, 100], 'sum', column('key')))).toEqual([
        ['a', 4],
        ['b', 2],
        [null, 100],
      ]);
      expect(() => w.sum(column('key'))).toThrow(TypeError);
    }
    expect(w.sum(frame, (row) => row.x)).toBe(8.5);
    expect(() => w.sum(f.columnFromArray(['a'], f.utf8()))).toThrow(/type like the string "a" is not numeric/);
  });

  test('a 64-bit integer that its getter rejects is not rounded', () => {
    expect(() => w.sum(f.columnFromArray([1n, 2n ** 60n + 1n], f.int64()))).toThrow(
      /^sum: 1152921504606846977 is not a safe integer.*useBigInt/,
    );
  });

  test('lists of a fixed size are a matrix', () => {
    const column = f.columnFromArray([[1, 2], null, [null, 8]], f.fixedSizeList(f.float32(), 2));
    expect([...w.sum(column, { axis: 0 }).data]).toEqual([1, 10]);
  });
});

describe('Arrow', () => {
  const createVector = (type, data) => arrow.makeVector(arrow.makeData({ type, length: data.length, data }));

  test.each([
    [new arrow.Bool(), fc.boolean()],
    [new arrow.DateDay(), fc.integer({ min: -30_000, max: 30_000 }).map((days) => new Date(days * 864e5))],
    [new arrow.DateMillisecond(), fc.date({ noInvalidDate: true })],
    [new arrow.TimestampSecond(), fc.integer().map((seconds) => seconds * 1000)],
    [new arrow.TimeSecond(), fc.nat(86_399)],
    [new arrow.DurationMillisecond(), fc.bigInt(-(2n ** 50n), 2n ** 50n)],
    [new arrow.Dictionary(new arrow.Float64(), new arrow.Int8()), fc.constantFrom(0.5, -2, 1e300)],
    [new arrow.Dictionary(new arrow.Int64(), new arrow.Int32()), fc.constantFrom(2n ** 55n + 1n, -3n)],
  ])('a sliced, chunked vector of %s is read as its getter reads it', async (type, value) => {
    await fc.assert(
      fc.property(
        createNullableListArbitrary(value),
        createNullableListArbitrary(value),
        fc.nat(11),
        (first, second, sliceStart) => {
          const [a, b] = [first, second].map((values) => arrow.vectorFromArray(values, type));
          const vector = a.slice(Math.min(sliceStart, a.length - 1)).concat(b);
          expectReadAs(
            vector,
            Array.from({ length: vector.length }, (_, i) => toNumeric(vector.get(i))),
          );
        },
      ),
      { seed: 24, numRuns: 12 },
    );
  });

  test.each([new arrow.TimestampMicrosecond(), new arrow.TimestampNanosecond()])(
    '%s has the bits of its getter',
    async (type) => {
      await fc.assert(
        fc.property(fc.bigInt64Array({ minLength: 1, min: -8n * 10n ** 18n, max: 8n * 10n ** 18n }), (data) => {
          const vector = createVector(type, data);
          expect([...w.resident(vector)]).toEqual(Array.from(data, (_, i) => vector.get(i)));
        }),
        { seed: 25, numRuns: 200 },
      );
    },
  );

  function createDecimalVector(integers, scale) {
    const words = integers.flatMap((unscaled) =>
      [0n, 32n, 64n, 96n].map((shift) => Number(BigInt.asUintN(32, unscaled >> shift))),
    );
    const type = new arrow.Decimal(scale, 38);
    return arrow.makeVector(arrow.makeData({ type, length: integers.length, data: Uint32Array.from(words) }));
  }

  test('a decimal is its scaled value, rounded once', async () => {
    const integers = fc.array(fc.oneof(fc.bigInt(-(10n ** 37n), 10n ** 37n), fc.integer().map(BigInt)), {
      minLength: 2,
    });
    await fc.assert(
      fc.property(integers, fc.integer({ min: -3, max: 30 }), (list, scale) => {
        expect([...w.resident(createDecimalVector(list, scale).slice(1))]).toEqual(
          list.slice(1).map((unscaled) => Number(`${unscaled}e${-scale}`)),
        );
      }),
      { seed: 26, numRuns: 100 },
    );
  });

  test('times and decimals are keys in their own unit', () => {
    const t = 1_700_000_000_000_000_000n;
    const timestamps = createVector(new arrow.TimestampNanosecond(), BigInt64Array.of(t, t + 1n, t));
    const column = flechette
      .tableFromIPC(arrow.tableToIPC(new arrow.Table({ stamps: timestamps })), { useDate: true })
      .getChild('stamps');
    for (const keys of [timestamps, column, createDecimalVector([t, t + 1n, t], 6)]) {
      const groups = w.grouped([1, 2, 4], 'sum', keys);
      expect([[...groups.values], Number(groups.keys[0])]).toEqual([[5, 2], 1.7e12]);
    }
  });

  test('a bool vector is a mask, in which null skips', () => {
    const mask = arrow.vectorFromArray(Array.from({ length: 30_003 }, (_, i) => [true, null, false][i % 3])).slice(3);
    for (const batch of mask.data) batch.values[0] |= 0b10000;
    const x = w.resident(Array.from({ length: 30_000 }, (_, i) => 10 ** (i % 3)));
    for (const backend of BACKENDS) {
      expect(w.summarize(x, { where: mask, backend })).toMatchObject({ count: 10_000, missing: 0, sum: 10_000 });
      expect([...w.sum(w.reshape(x, [-1, 3]), { where: mask, axis: 0, backend }).data]).toEqual([10_000, 0, 0]);
    }
  });

  test('lists of a fixed size are a matrix', () => {
    const type = new arrow.FixedSizeList(2, new arrow.Field('item', new arrow.Float32(), true));
    const vector = arrow.vectorFromArray([[9, 9], [1, 2], null, [null, 8], null], type).slice(1);
    expect([...w.sum(vector.concat(vector), { axis: 0 }).data]).toEqual([2, 20]);
    expect([...w.dot(vector, [10, 1], { axis: 1 }).data]).toEqual([12, 0, 8, 0]);
    expect(w.resident(vector.slice(0, 1))).toMatchObject({ data: Float32Array.of(1, 2), shape: [1, 2] });
  });

  test('a column that its table padded with nulls has its own values', () => {
    const short = { floats: Float64Array.of(1, 2), integers: Int8Array.of(1, 2), names: ['a', 'b'] };
    const table = arrow.tableFromArrays({ long: new Float64Array(500), ...short });
    for (const name of ['floats', 'integers']) expectReadAs(table.getChild(name), [1, 2, ...Array(498).fill(null)]);
    expect(w.grouped(table.getChild('long'), 'count', table.getChild('names')).keys).toEqual(['a', 'b', null]);
  });

  test('a Data is rejected, and the error for a table suggests picking a column', () => {
    const table = arrow.tableFromArrays({ x: Float64Array.of(1, 2) });
    const [data] = table.getChild('x').data;
    expect(() => w.reduce(data, 0, (a, b) => a + b)).toThrow(/no index, getter or iterator/);
    expect(() => w.sum(data)).toThrow(TypeError);
    expect(() => w.sum(table)).toThrow(/Pick a column/);
    expect(w.sum(table, (row) => row.x)).toBe(3);
  });
});

describe('numpy-ts', () => {
  const toPlainValue = (value) => (typeof value === 'object' ? { re: value.re, im: value.im } : value);

  test('any view of any dtype is read as its getter reads it', async () => {
    const dtypes = fc.constantFrom(
      'float64',
      'float32',
      'float16',
      'int16',
      'int64',
      'bool',
      'complex64',
      'complex128',
    );
    const slices = fc.constantFrom(':', '1:', '::2', '::-1', '2:3');
    await fc.assert(
      fc.property(dtypes, slices, slices, fc.boolean(), (dtype, rows, columns, isTransposed) => {
        const sliced = np.arange(120).reshape(6, 20).astype(dtype).slice(rows, columns);
        const view = isTransposed ? sliced.T : sliced;
        const [height, width] = view.shape;
        const values = Array.from({ length: height * width }, (_, i) =>
          toPlainValue(view.get([Math.floor(i / width), i % width])),
        );
        expect(w.map(view, toPlainValue)).toEqual(values);
        const flat = dtype.startsWith('complex')
          ? w.complex(Float64Array.from(values.flatMap(({ re, im }) => [re, im])))
          : values;
        for (const axis of [undefined, 0, 1])
          expect(w.cumsum(view, { axis })).toEqual(w.cumsum(w.reshape(flat, view.shape), { axis }));
      }),
      { seed: 27, numRuns: 100 },
    );
  });

  test('a slice reads and writes its own elements', () => {
    const parent = np.array([1, 2, 3, 4, 5, 6]);
    const slice = parent.slice('3:');
    expect([w.sum(slice), w.reduce(slice, 0, (a, b) => a + b), w.sum(w.reshape(slice, [1, 3]))]).toEqual([15, 15, 15]);
    expect(w.cumsum(slice, { out: slice })).toBe(slice);
    expect(parent.toArray()).toEqual([1, 2, 3, 4, 9, 15]);
    expect(w.sum(parent, { where: parent.greater(4) })).toBe(24);
    expect(w.sum(np.array([1, 2, 3].map((k) => new np.Complex(k, 10 * k))))).toEqual({ re: 6, im: 60 });
  });
});

describe('a container of an unknown library', () => {
  const data = Float64Array.of(7, 1, 7, 7, 2, 7, 3, 7);
  const GETTERS = {
    subscripts: (read) => ({ get: (i, j) => read(i, j) }),
    list: (read) => ({ get: ([i, j]) => read(i, j) }),
    index: (read) => ({ get: (index) => read(index >> 1, index & 1) }),
    iget: (read) => ({ iget: (index) => read(index >> 1, index & 1) }),
  };

  test.each(Object.keys(GETTERS))('with inconsistent fields is read through its getter of %s', (kind) => {
    const fields = { data, shape: [2, 2], strides: [2, 1] };
    const shifted = { ...fields, ...GETTERS[kind]((i, j) => data[4 + 2 * i + j]) };
    const transposed = { ...fields, offset: 0, ...GETTERS[kind]((i, j) => data[i + 2 * j]) };
    const read = (x) => captureOutcome(() => [[...w.resident(x).data], w.map(x, (value) => value)]);
    if (kind === 'index') {
      // This getter also accepts a list of subscripts and then returns other values, so its calling convention is
      // ambiguous.
      for (const x of [shifted, transposed]) expect(() => w.sum(x)).toThrow(/cannot determine the layout/);
      return;
    }
    expect(read(shifted)).toEqual(Array(2).fill([2, 7, 3, 7]));
    expect(read(transposed)).toEqual(Array(2).fill([7, 7, 1, 7]));
    expect(() => w.cumsum(shifted, { out: shifted })).toThrow(TypeError);
  });

  test('with a getter and no strides is always read through the getter', () => {
    const counts = Int16Array.of(0, 0, 5, 7, 0, 3, 0, 0);
    expect(w.sum({ data: counts, shape: [2, 4], get: (i, j) => counts[4 * i + j] / 2 })).toBe(7.5);
  });

  test('that looks like an Arrow vector is read through its getter', () => {
    const type = { typeId: 3, precision: 2 };
    const get = (index) => (index === 0 ? null : data[index]);
    for (const batch of [
      { length: 3, values: data },
      { length: 3, values: data, nullBitmap: undefined },
    ])
      expect(w.sum({ type, length: 3, data: [batch], get })).toBe(8);
  });

  test('with a length and only a getter is read through it', () => {
    class Column {
      #values = [1, 2, 4];
      length = 3;
      at(index) {
        return this.#values[index];
      }
    }
    expect([w.sum(new Column()), w.reduce(new Column(), 0, (a, b) => a + b)]).toEqual([7, 7]);
  });
});
