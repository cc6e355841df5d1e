import { execFileSync } from 'node:child_process';
import { vectorFromArray } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { METHODS } from '../support/expressions.js';
import { createRandom } from '../support/grid.js';
import { isIdentical } from '../support/oracle.js';
import { expectSame } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';
import { ROOT } from '../support/run.js';

const { lazy, evaluate, reshape } = w;
const createFloats = (...values) => Float64Array.from(values);
const createRamp = (length) => Float64Array.from({ length }, (_, i) => i);

describe.each(['js', 'wasm'])('on %s', (backend) => {
  const evaluateOnBackend = (expression, options) => evaluate(expression, { backend, ...options });

  test('and and or follow three-valued logic, as values and as masks', () => {
    const where = lazy([9, 0, null])
      .gt(5)
      .or(lazy([null, 0, 9]).gt(5));
    expect(w.sum([1, 10, 100], { backend, where })).toBe(101);
    const a = lazy([1, 1, 1, 0, 0, 0, null, null, null]);
    const b = [1, 0, null, 1, 0, null, 1, 0, null];
    expectSame(evaluateOnBackend(a.and(b)), createFloats(1, 0, NaN, 0, 0, 0, NaN, 0, NaN));
    expectSame(evaluateOnBackend(a.or(b)), createFloats(1, 1, 1, 1, 0, NaN, 1, NaN, NaN));
    const bits = createRamp(9).map((index) => 2 ** index);
    expect(w.sum(bits, { backend, where: a.and(b).not() })).toBe(0b010111010);
    expect(w.sum(bits, { backend, where: a.or(b).not() })).toBe(0b000010000);
    expect(w.sum(bits, { backend, where: a.or(a.not()) })).toBe(0b000111111);
  });

  test.each(Object.keys(METHODS))('%s matches JS for all special values and nulls', (name) => {
    const special = [0, -0, 1, -1, 0.5, -7, 3, 2 ** 62, -(2 ** 63), 1e308, 5e-324, Infinity, -Infinity, NaN, null];
    const count = METHODS[name].length;
    const columns = Array.from({ length: count }, (_, columnIndex) =>
      Array.from(
        { length: special.length ** count },
        (_, i) => special[Math.floor(i / special.length ** columnIndex) % special.length],
      ),
    );
    const expected = columns[0].map((_, i) => METHODS[name](...columns.map((column) => column[i])));
    const expression = lazy(columns[0])[name](...columns.slice(1));
    expectSame(
      evaluateOnBackend(expression),
      Float64Array.from(expected, (value) => value ?? NaN),
    );
    expectSame(
      evaluateOnBackend(expression.isNull()),
      Float64Array.from(expected, (value) => value === null),
    );
  });

  test('a difference may be squared, and also be used as it is', () => {
    const difference = lazy([5, null, 0.1]).sub([2, 1, 3]);
    expectSame(evaluateOnBackend(difference.square()), createFloats(9, NaN, 2.9 * 2.9));
    expectSame(evaluateOnBackend(difference.square().square()), createFloats(81, NaN, 2.9 * 2.9 * (2.9 * 2.9)));
    expectSame(evaluateOnBackend(difference.square().add(difference)), createFloats(12, NaN, 2.9 * 2.9 - 2.9));
  });

  test('nothing wraps, and 64-bit integers are rounded first', () => {
    expect(w.sum(lazy(Int32Array.of(2 ** 30)).mul(4), { backend })).toBe(2 ** 32);
    expectSame(evaluateOnBackend(lazy(BigInt64Array.of(2n ** 53n + 1n)).sub(2n ** 53n)), createFloats(0));
    expectSame(evaluateOnBackend(lazy([2n ** 64n - 1n, null])), createFloats(2 ** 64, NaN));
  });

  test('iterables, nested arrays and Arrow bools are operands', () => {
    const twice = lazy(new Set([1, 2]).values()).mul(2);
    expect([w.sum(twice, { backend }), w.sum(twice, { backend })]).toEqual([6, 6]);
    expectSame(evaluateOnBackend(lazy([[1], [2]]).mul([1, 10])).data, createFloats(1, 10, 2, 20));
    expectSame(evaluateOnBackend(lazy(vectorFromArray([true, null, false])).not()), createFloats(0, NaN, 1));
    expectSame(evaluateOnBackend(lazy(1).div([2, 4])), createFloats(0.5, 0.25));
  });

  test.each([Float32Array, Float64Array])('complex input of %o has parts and a magnitude', (Parts) => {
    const parts = Parts.from({ length: 3000 }, (_, i) => (i % 2 ? -2 * (i - 1) : 1.5 * i));
    for (const z of [w.complex(parts), w.complex(copyToMemory(parts))]) {
      for (const [name, factor] of [
        ['re', 3],
        ['im', -4],
        ['abs', 5],
      ]) {
        expectSame(
          evaluateOnBackend(lazy(z)[name]().add(0)),
          createRamp(1500).map((i) => i * factor + 0),
        );
        expectSame(
          w.sum(lazy(reshape(z, [2, 750]))[name](), { axis: 0, backend }).data,
          createRamp(750).map((i) => (2 * i + 750) * factor),
        );
      }
    }
  });

  test('it can be keys, codes, a vector and the input of every executor', () => {
    const x = createRamp(20_000).map(Math.sin);
    const [e, keys] = [lazy(x).mul(3), lazy(createRamp(20_000)).mod(7)];
    const calls = [
      (a, k) => w.grouped(a, ['sum', 'variance', 'last'], k, { backend }),
      (a, k) => w.grouped(a, 'max', { k, a: k }, { backend }),
      (a, k) => w.grouped(a, 'mean', k, { backend, groups: 7 }),
      (a, k) => w.cumsum(a, { backend, keys: k }),
      (a) => w.rolling(a, 'mean', 9, { backend }),
      (a) => w.histogram(a, { backend, bins: 9 }),
      (a) => w.summarize(a, { backend }),
      (a) => w.between(a, 0, 1, { backend }),
      (a) => w.ewma(a, { backend, alpha: 0.1 }),
      (a) => w.dot(reshape(createRamp(60_000), [-1, 3]), a, { backend, axis: 0 }),
      (a) => w.sum(reshape(a, [-1, 4, 5]), { backend, axis: 1 }),
      (a) => copyToMemory(a),
      (a) => [w.reduce(a, w.ops.add), w.accumulate(a, w.ops.max)],
    ];
    for (const call of calls) expect(call(e, keys)).toEqual(call(evaluate(e), evaluate(keys)));
    expect(w.grouped([1, 2, 3], 'sum', lazy([5, null, 5]), { backend }).keys).toEqual([5, null]);
  });

  test.each(['min', 'max', 'extent', 'argmin', 'argmax'])(
    '%s of float32 magnitudes is that of their float64 values',
    (name) => {
      const random = createRandom(3);
      const plain = Float32Array.from({ length: 9003 }, () => (random() < 0.001 ? NaN : random() - 0.5));
      const where = Uint8Array.from(plain.subarray(3), () => 2 * random());
      for (const x of [plain.subarray(3), copyToMemory(plain).subarray(3)]) {
        for (const [width, axis] of [[1], [3, 0], [3, 1], [900, 0], [900, 1]]) {
          const magnitudes = lazy(reshape(x, [-1, width])).abs();
          for (const skips of [{}, { skipNaN: true }, { where, skipNaN: true }]) {
            const [actual, expected] = [magnitudes, evaluate(magnitudes)].map((input) =>
              w[name](input, { backend, axis, ...skips }),
            );
            expect(isIdentical(actual, expected)).toBe(true);
          }
        }
      }
      expect(w[name](lazy(plain).abs(), { backend, where: lazy(plain).abs(), skipNaN: true })).toEqual(
        w[name](plain.map(Math.abs), { skipNaN: true }),
      );
    },
  );

  test('flat operands and masks follow an ndarray', () => {
    const columns = { data: createRamp(6), shape: [2, 3], strides: [1, 2], offset: 0, order: 'column-major' };
    expect(evaluateOnBackend(lazy(columns).sub(lazy(createRamp(6)).neg()))).toEqual({
      ...columns,
      data: createFloats(0, 2, 4, 6, 8, 10),
    });
    const rows = reshape(createFloats(0, 2, 4, 1, 3, 5), [2, 3]);
    expectSame(evaluateOnBackend(lazy(rows).mul(w.between(columns, 0, 3))).data, createFloats(0, 2, 0, 1, 0, 0));
    expectSame(w.sum(columns, { backend, axis: 1, where: lazy(createRamp(6)).lt(3) }).data, createFloats(2, 1));
    expectSame(evaluateOnBackend(lazy(columns), { out: reshape(new Float64Array(6), [2, 3]) }).data, rows.data);
  });

  test('out may be an input, but may not overlap one otherwise', () => {
    for (const x of [createRamp(20_000), copyToMemory(createRamp(20_000))]) {
      expect(evaluateOnBackend(lazy(x).add(1).mul(x), { out: x })).toBe(x);
      expectSame(
        x,
        createRamp(20_000).map((i) => (i + 1) * i),
      );
      expectSame(
        w.cumsum(lazy(x).ge(0), { backend, out: x }),
        createRamp(20_000).map((i) => i + 1),
      );
      expect(() => evaluateOnBackend(lazy(x.subarray(0, -1)), { out: x.subarray(1) })).toThrow(/overlaps/);
      const matrix = reshape(x, [-1, 4]);
      expect(() => evaluateOnBackend(lazy(matrix).sub(x.subarray(0, 4)), { out: matrix })).toThrow(/overlaps/);
      expectSame(
        evaluateOnBackend(lazy(matrix).sub([1, 2, 3, 4]), { out: matrix }).data,
        createRamp(20_000).map((i) => i - (i % 4)),
      );
    }
  });

  test('a cast is lossless, and a failure leaves out unchanged', () => {
    expectSame(evaluateOnBackend(lazy([0.1, NaN]), { as: 'float32' }), Float32Array.of(0.1, NaN));
    expectSame(evaluateOnBackend(lazy([-0, 2 ** 63]), { as: 'uint64' }), BigUint64Array.of(0n, 2n ** 63n));
    for (const [value, as] of [
      [0.5, 'int32'],
      [256, 'uint8'],
      [null, 'int8'],
      [1e39, 'float32'],
      [2 ** 63, 'int64'],
      [0.5, 'int64'],
    ])
      expect(() => evaluateOnBackend(lazy([0, value]), { as })).toThrow(/index 1 .* cannot hold/);
    const [small, wide] = [new Int16Array(40_000), new Float64Array(40_000)];
    expect(() => evaluateOnBackend(lazy(createRamp(40_000)), { out: small })).toThrow(/index 32768/);
    const list = [...createRamp(39_999), 'text'];
    expect(() => evaluateOnBackend(lazy(list), { out: wide })).toThrow(/index 39999/);
    expect(() => w.cumsum(lazy(list), { backend, out: wide })).toThrow(/index 39999/);
    expect([w.max(small), w.max(wide)]).toEqual([0, 0]);
  });

  test('a step that is used twice is computed once', () => {
    let reads = 0;
    let doubled = lazy({ length: 100, get: () => ++reads * 0 + 1, set() {} });
    for (let i = 0; i < 900; i++) doubled = doubled.add(doubled);
    reads = 0;
    expect(w.max(doubled, { backend })).toBe(2 ** 900);
    expect(reads).toBe(100);
  });

  test('the largest expressions fit in the scratch, with all their steps in use at once', () => {
    const list = Array.from(createRamp(100), (i) => (i % 9 ? i : null));
    let total = lazy(list);
    for (let i = 0; i < 333; i++) total = lazy(list).choose(list, total);
    expect(w.sum(total, { backend, where: total })).toBe(w.sum(list));
    expect(() => total.neg()).toThrow(/at most 1000 steps/);
  });
});

test('an empty expression folds as an empty array does', () => {
  const empty = lazy([]).add(1);
  expect([
    w.sum(empty),
    w.max(lazy(new Float32Array(0)).abs(), { backend: 'wasm' }),
    w.reduce(empty, 5, w.ops.add),
  ]).toEqual([0, NaN, 5]);
  expectSame(evaluate(empty), createFloats());
});

test('groups that exceed the scratch memory keep their strided expressions', () => {
  const x = lazy({ data: createRamp(120_000), shape: [60_000], strides: [2] });
  const keys = { a: x.mod(7), b: x.div(3), c: x.mod(5), d: x.lt(9) };
  const plain = Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, evaluate(key)]));
  const [actual, expected] = [keys, plain].map((input) =>
    w.grouped(x.sqrt(), ['sum', 'std'], input, { where: x.mod(3) }),
  );
  expectSame(actual, expected);
});

test('it reads its inputs when it is folded, and no method changes it', () => {
  const x = createFloats(1, 2);
  const doubled = lazy(x).mul(2);
  doubled.add(1);
  x[0] = 10;
  expect(w.sum(doubled)).toBe(24);
});

test('an invalid expression is rejected when it is built', () => {
  const x = lazy([1, 2, 3]);
  const z = allocInMemory('complex128', 3);
  for (const operand of [(value) => value, Math.random, '2', '', null, undefined, true, {}, z])
    expect(() => x.add(operand)).toThrow(TypeError);
  expect(() => lazy('123')).toThrow(TypeError);
  expect(() => lazy(z).neg()).toThrow(/re, im or abs/);
  expect(() => w.sum(lazy(z))).toThrow(/re, im or abs/);
  expect(() => x.add([1, 2])).toThrow(/\[3\] and \[2\] do not match/);
  expect(() => x.add([])).toThrow(RangeError);
  expect(() => lazy(reshape(createRamp(6), [2, 3])).add(reshape(createRamp(6), [3, 2]))).toThrow(RangeError);
  const createBroadcastInput = (shape) => ({ data: createFloats(1), shape, strides: [0, 0] });
  expect(() => lazy(createBroadcastInput([2 ** 30, 1])).add(createBroadcastInput([1, 2 ** 30]))).toThrow(/2\^40/);
  expect(() => w.sum([1, 2], { where: x })).toThrow(RangeError);
  expect(() => reshape(lazy([[1], [2]]).add([1, 2]), [4])).toThrow(/Evaluate it first/);
  expect(() => evaluate(x, { as: 'complex128' })).toThrow(TypeError);
  expect(() => evaluate(lazy([[1, 2]]), { out: reshape(createRamp(2), [2, 1]) })).toThrow(/shape \[1,2\]/);
});

test('a callback does not receive an expression as a record', () => {
  expect(() => w.reduce(lazy([1, 2]), 0, (a, b) => a + b)).toThrow(TypeError);
});

test('explain reports the memory of the inputs', () => {
  const { x, y } = w.allocTogether({ x: 'float64', y: 'int8' }, 5000);
  const getMemory = (expression) => w.explain(w.sum, expression).memory;
  expect(getMemory(lazy(x).sub(y))).toBe('resident');
  expect(getMemory(lazy(reshape(x, [-1, 2])).sub([1, 2]))).toBe('resident');
  expect(getMemory(lazy(x).sub(createRamp(5000)))).toBe('staged');
  expect(w.explain(evaluate, lazy(createRamp(1000))).memory).toBe('staged');
  expect(w.explain(evaluate, lazy(x), { backend: 'js' }).backend).toBe('js');
});

test('it generates no code and allocates no array, at any length', () => {
  const program = `import { lazy, sum } from 'wasmfold';
    const row = new Float64Array(4096).fill(1);
    const total = sum(lazy({ data: row, shape: [4096, 1] }).add(row).square());
    console.log(JSON.stringify([total, process.memoryUsage().arrayBuffers < 2 ** 24]));`;
  const flags = ['--disallow-code-generation-from-strings', '--input-type=module', '-e', program];
  expect(JSON.parse(execFileSync(process.execPath, flags, { cwd: ROOT }))).toEqual([2 ** 26, true]);
});

test('the pool gives the bits of the plain call', { timeout: 60_000 }, async () => {
  const { x, y, out } = w.allocTogether({ x: 'float64', y: 'float32', out: 'float64' }, 1_600_000);
  const random = createRandom(1);
  for (let i = 0; i < x.length; i++) [x[i], y[i]] = [random(), random()];
  const e = lazy(x).sub(y).exp();
  const centered = lazy(reshape(x, [-1, 4])).sub(copyToMemory([1, 2, 3, 4]));
  const pool = await createPool({ workers: 2 });
  try {
    for (const [name, ...args] of [
      ['sum', e],
      ['variance', x, { where: lazy(y).lt(0.5) }],
      ['mean', centered, { axis: 0 }],
      ['dot', e, lazy(y).log()],
      ['grouped', e, 'sum', lazy(y).mul(9).floor()],
    ]) {
      expect(pool.explain(w[name], ...args).workers, name).toBe(2);
      expect(await pool[name](...args), name).toEqual(w[name](...args));
    }
    await pool.cumsum(e, { strict: false, out });
    expect(w.max(lazy(out).ne(w.cumsum(e, { strict: false })))).toBe(0);
    const unshared = lazy(x).add(y.slice());
    expect(pool.explain(w.sum, unshared).reason).toMatch(/only shared memory/);
    expect(await pool.sum(unshared)).toBe(w.sum(unshared));
  } finally {
    await pool.close();
  }
});
