// Accessors, iterables, bigint lists, nested arrays and tensors, each against the typed array of the same values.
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { CHECKS } from '../support/checks.js';
import { captureOutcome, DISTRIBUTIONS, generateMask, generateValues } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { runProgram } from '../support/run.js';

const SCANS = ['cumsum', 'cumprod', 'cummin', 'cummax'];
const B = 2n ** 60n;

function* toGenerator(values) {
  yield* values;
}

const lists = fc
  .tuple(
    fc.constantFrom(0, 1, 7, 100, 8191, 8192, 8193, 16_384, 41_000),
    fc.constantFrom(...DISTRIBUTIONS),
    fc.option(fc.nat(4)),
    fc.nat(99),
  )
  .map(([length, distribution, nulls, seed]) => {
    const valid = nulls === null ? undefined : generateMask(length, nulls);
    return generateValues('float64', length, distribution, seed).map((value, i) => (valid?.[i] === 0 ? null : value));
  });

test('an accessor or an iterable gives the bits of the list of its values', async () => {
  const names = fc.constantFrom(...Object.keys(CHECKS), ...SCANS);
  await fc.assert(
    fc.property(lists, names, fc.constantFrom('js', 'wasm'), (list, name, backend) => {
      const rows = list.map((value) => ({ value: value ?? undefined }));
      const expected = captureOutcome(() => w[name](list, { backend }));
      for (const args of [[toGenerator(list)], [rows, (row) => row.value], [toGenerator(rows), (row) => row.value]])
        expectSame(
          captureOutcome(() => w[name](...args, { backend })),
          expected,
        );
    }),
    { seed: 21, numRuns: 150 },
  );
});

describe('an accessor', () => {
  const rows = Array.from({ length: 20_000 }, (_, i) => ({ price: i % 100 }));
  const prices = rows.map((row) => row.price);

  test.each([
    ['sum', {}],
    ['variance', { where: generateMask(20_000, 1) }],
    ['histogram', { bins: 7 }],
    ['histogram', { bins: 7, range: [0, 50] }],
    ['cummax', { out: new Float64Array(20_000) }],
  ])('is called once for each element, in order, and never by explain: %s %#', (name, options) => {
    const seen = [];
    const accessor = (row, index) => seen.push(index) && row.price;
    expect(w.explain(w[name], rows, accessor, options).memory).toBe('staged');
    const result = structuredClone(w[name](rows, accessor, options));
    expect(seen).toEqual([...rows.keys()]);
    expect(result).toEqual(w[name](prices, options));
  });

  test('takes any collection, and may fold inside', () => {
    expect(w.sum(new Map([['ab', 2]]), (value, key) => value * key.length)).toBe(4);
    expect(w.sum({ a: 'x', b: 'yz' }, (text) => text.length)).toBe(3);
    expect(w.max(Array(9000).fill(prices.slice(0, 2000)), (row, i) => (i % 4000 ? 0 : w.mean(row)))).toBe(49.5);
    const matrix = { data: rows.slice(0, 4), shape: [2, 2], strides: [1, 2], order: 'column-major' };
    expect([...w.sum(matrix, (element) => element.price, { axis: 0 }).data]).toEqual([1, 5]);
    expect(new w.Summary().add(rows, (row) => row.price).result()).toEqual(w.summarize(prices));
  });

  test('may be undefined', () => {
    expect(w.mean([1, NaN, 3], undefined, { skipNaN: true })).toBe(2);
  });

  test('that fails names the index, and leaves out as it was', () => {
    const out = new Float64Array(20_000);
    const accessor = (row, index) => (index === 15_000 ? '3' : row.price);
    expect(() => w.sum(rows, accessor)).toThrow(/accessor: the element at index 15000 is the string "3"/);
    expect(() => w.cumsum(rows, accessor, { out })).toThrow(/index 15000/);
    expect(out.some(Boolean)).toBe(false);
  });
});

describe('an iterable', () => {
  test('is accepted wherever an input is', () => {
    expect(w.mean(new Set([1, 2, 6]))).toBe(3);
    expect(w.dot(toGenerator([1, 2, null]), new Set([3, 4, 5]))).toBe(11);
    expect(w.sum(toGenerator([1, 2, 4]), { where: Uint8Array.of(1, 0, 1) })).toBe(5);
    expect([...w.dot(w.reshape(toGenerator([1, 2, 3, 4]), [2, 2]), toGenerator([10, 1]), { axis: 1 }).data]).toEqual([
      12, 34,
    ]);
    expect([...w.rolling(toGenerator([1, 2, 4]), 'sum', 2)]).toEqual([NaN, 3, 6]);
    expect([...w.between(new Set([1, 5]), 0, 2)]).toEqual([1, 0]);
    expect(w.resident(toGenerator([1, 2]))).toEqual(Float64Array.of(1, 2));
    expect(w.grouped(toGenerator([1, 2, 4]), 'sum', toGenerator('aba'))).toEqual({
      keys: ['a', 'b'],
      values: Float64Array.of(5, 2),
    });
  });

  test('is not consumed by explain', () => {
    const [x, keys] = [toGenerator([1, 2]), toGenerator([0, 1])];
    w.explain(w.cumsum, x, { out: new Float64Array(2) });
    w.explain(w.histogram, x, { bins: 2 });
    w.explain(w.dot, x, [1, 2]);
    w.explain(w.rolling, x, 'sum', 2);
    w.explain(w.between, x, 0, 1);
    w.explain(w.grouped, x, 'sum', keys);
    w.explain(w.grouped, [1, 2], 'sum', keys, { groups: 2 });
    expect([...x, ...keys]).toEqual([1, 2, 0, 1]);
  });

  test('is closed when the call fails, even an infinite one', () => {
    let closeCount = 0;
    function* repeatForever(value) {
      try {
        for (;;) yield value;
      } finally {
        closeCount++;
      }
    }
    expect(() => w.dot(repeatForever(1), [1, 2])).toThrow(/one input ends after 2 elements/);
    expect(() => w.sum(repeatForever('a'))).toThrow(/index 0 is the string "a"/);
    expect(() => w.grouped([1], 'sum', repeatForever('a'))).toThrow(/each of the 1 elements, but there are more/);
    expect(closeCount).toBe(3);
  });

  test('and an accessor are folded in constant memory', () => {
    const program = `import { sum, variance } from 'wasmfold';
      let peakBytes = 0;
      const getValue = (i) => { if (i % 1e6 === 0) peakBytes = Math.max(peakBytes, process.memoryUsage().arrayBuffers); return i & 1; };
      function* values() { for (let i = 0; i < 8e6; i++) yield getValue(i); }
      console.log(variance(values(), { ddof: 0 }), sum({ length: 8e6 }, (_, i) => getValue(i)), peakBytes < 16e6);`;
    expect(runProgram(process.execPath, ['--max-old-space-size=32', '--input-type=module', '-e', program]).trim()).toBe(
      '0.25 4000000 true',
    );
  });
});

test('a list of bigints is int64, or uint64 if it needs that', () => {
  expect(w.sum([B, null, B + 1n])).toBe(2n * B + 1n);
  expect(w.cummax([-1n, B])).toEqual(BigInt64Array.of(-1n, B));
  expect(w.cummax([1n, 15n * B])).toEqual(BigUint64Array.of(1n, 15n * B));
  expect(w.min([null, ...Array(9000).fill(B + 1n)])).toBe(B + 1n);
  expect(
    w.sum(
      [
        [B, 1n],
        [B, 2n],
      ],
      { axis: 0 },
    ).data,
  ).toEqual(BigInt64Array.of(2n * B, 3n));
  for (const list of [[-1n, 8n * B], [16n * B], [-8n * B - 1n]]) expect(() => w.sum(list)).toThrow(RangeError);
  expect(() => w.sum([1n, 2])).toThrow(/index 1 is 2, not a bigint/);
  expect(() => w.sum([2, 1n])).toThrow(/index 1 is 1n, not a number/);
});

describe('nested arrays', () => {
  test('are the row-major ndarray of their elements', async () => {
    const shapes = fc.array(fc.constantFrom(1, 2, 3, 40), { minLength: 2, maxLength: 3 });
    const kinds = fc.constantFrom('plain', 'nulls', 'typed', 'mixed');
    const names = fc.constantFrom('sum', 'variance', 'argmax', 'cumsum');
    await fc.assert(
      fc.property(shapes, kinds, names, fc.option(fc.nat(1), { nil: undefined }), (shape, kind, name, axis) => {
        const flat = generateValues(
          'float64',
          shape.reduce((a, b) => a * b),
          'typical',
          3,
        );
        if (kind === 'nulls') flat[0] = flat[flat.length >> 1] = null;
        const toNested = ([size, ...inner], values, index = 0) => {
          const isTyped = kind === 'typed' || (kind === 'mixed' && index % 2 === 0);
          if (inner.length === 0) return isTyped ? Float64Array.from(values) : values;
          const step = values.length / size;
          return Array.from({ length: size }, (_, i) => toNested(inner, values.slice(i * step, (i + 1) * step), i));
        };
        expectSame(w[name](toNested(shape, flat), { axis }), w[name](w.reshape(flat, shape), { axis }));
      }),
      { seed: 22, numRuns: 150 },
    );
  });

  test('that are ragged name the row', () => {
    expect(() => w.sum([[1, 2], [3, 4], [5]])).toThrow(
      new RangeError('sum: the nested array is ragged: the first row has 2 elements, but row 2 has 1'),
    );
    expect(() =>
      w.sum([
        [[1], [2]],
        [[3], []],
      ]),
    ).toThrow(/row 1, 1 has 0/);
    expect(() => w.sum([[1], null])).toThrow(/row 1 is null/);
    expect(() =>
      w.sum([
        [1, 2],
        [3, [4]],
      ]),
    ).toThrow(/index 3 is an Array/);
    const cyclic = [];
    cyclic.push(cyclic);
    expect(() => w.sum(cyclic)).toThrow(/limit of 64 axes/);
    expect([...w.sum([[], []], { axis: 1 }).data]).toEqual([0, 0]);
  });
});

describe('a tensor', () => {
  const data = Float32Array.of(1, 2, 3, 4, 5, 6);

  test('has a shape or dims, and no strides', () => {
    expect([...w.sum({ data, shape: [2, 3] }, { axis: 1 }).data]).toEqual([6, 15]);
    expect([...w.sum({ data, dims: [2, 3], type: 'float32' }, { axis: 1 }).data]).toEqual([6, 15]);
    expect([...w.sum({ data, shape: [2, 3], fortranOrder: true }, { axis: 1 }).data]).toEqual([9, 12]);
    expect(() => w.sum({ data, shape: [2, 2] })).toThrow(/needs 4 elements of data, but has 6/);
  });

  test('is read as the dtype that it declares, or rejected', () => {
    expect(w.sum({ data: Uint16Array.of(0x3c00, 0x4100), dims: [2], type: 'float16' })).toBe(3.5);
    expect(w.sum({ data, shape: [3], dtype: 'complex64' })).toEqual({ re: 9, im: 12 });
    expect(() => w.sum({ data: new Uint16Array(2), dims: [2], type: 'bfloat16' })).toThrow(
      /bfloat16 values are packed/,
    );
    expect(() => w.sum({ data: new Uint8Array(2), dims: [2], type: 'uint4' })).toThrow(/uint4 values are packed/);
  });

  test.each([
    [new Uint16Array(2), 'BF16'],
    [new Uint8Array(2), 'int8'],
    [new Uint8Array(2), '<i4'],
    [new Int32Array(2), '>i4'],
    [[1, 2], 'complex128'],
  ])('is rejected if its data does not hold what it declares: %# %s', (stored, dtype) => {
    expect(() => w.sum({ data: stored, shape: [2], dtype })).toThrow(/values are packed/);
  });

  test('may declare its dtype in any common notation', () => {
    for (const dtype of ['<f2', 'F16']) expect(w.sum({ data: Uint16Array.of(0x3c00), shape: [1], dtype })).toBe(1);
    for (const dtype of ['|u1', 'U8', 'uint8c', 'bool'])
      expect(w.sum({ data: Uint8Array.of(1), shape: [1], dtype })).toBe(1);
    expect(w.sum({ data: BigInt64Array.of(1n), shape: [1], dtype: '<i8' })).toBe(1n);
  });

  test('with a missing field gets an error that names it', () => {
    expect(() => w.sum({ data, width: 2, height: 3 })).toThrow(/has data but no shape/);
    expect(() => w.sum({ data: async () => data, shape: [6], strides: [] })).toThrow(/data is not an array/);
  });
});

test('the generic folds read these inputs as plain collections', () => {
  expect(w.accumulate(new Set([1, 2]), w.ops.add)).toEqual([1, 3]);
  expect(w.accumulate([B * B, 1n], w.ops.add)).toEqual([B * B, B * B + 1n]);
  expect(w.accumulate([1n, 2n], w.ops.add)).toEqual([1n, 3n]);
  expect(w.map([[1, 2], [3]], (row) => row.length)).toEqual([2, 1]);
  expect(w.map({ data: [1, 2], shape: [2] }, (list) => list.length)).toEqual({ data: 2, shape: 1 });
});
