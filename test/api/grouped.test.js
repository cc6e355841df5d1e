import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import {
  createPaddedArray,
  createRandom,
  DISTRIBUTIONS,
  generateMask,
  generateValues,
  isBig,
  REAL_DTYPES,
} from '../support/grid.js';
import {
  applyMask,
  computeExactMean,
  computeExactSum,
  computeExactVariance,
  isNear,
  STEPS,
} from '../support/oracle.js';
import { expectSame, runOnEveryPath } from '../support/paths.js';
import { runNode } from '../support/process.js';
import { allocInMemory } from '../support/resident.js';

const { grouped } = w;
const createChoice = (list) => fc.constantFrom(...list);
const BASE = 2n ** 60n;
const ALL_STATS = ['count', 'sum', 'mean', 'min', 'max', 'first', 'last', 'variance', 'std'];

const KEY_FACTORIES = {
  denseRange: (codes) => Int16Array.from(codes, (code) => 7 - code),
  high: (codes) => Uint32Array.from(codes, (code) => 2 ** 31 - 9 + code),
  sparse: (codes) => Uint32Array.from(codes, (code) => 4e9 - code * 1e5),
  bigints: (codes) => BigInt64Array.from(codes, (code) => 2n ** 62n + BigInt(code)),
  floats: (codes) => codes.map((code) => [null, NaN, 0][code] ?? (code === 0 ? null : code / 3)),
  mixed: (codes) => codes.map((code) => (code < 5 ? [null, NaN, undefined, '1', 1][code] : `key ${code}`)),
  dictionary: (codes) =>
    arrow.vectorFromArray(
      codes.map((code) => (code === 1 ? null : `key ${code}`)),
      new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()),
    ),
  codes: (codes) => Uint16Array.from(codes),
};

/** Whether the variance of these values is within its documented range. */
function isInRange(values) {
  const range = Number(values.reduce(STEPS.max)) - Number(values.reduce(STEPS.min));
  return !Number.isFinite(Number(values.reduce(STEPS.max))) || range === 0 || (range > 1e-140 && range < 1e150);
}

function expectGroup(dtype, values, results, i) {
  const emptyResult = isBig(dtype) ? null : NaN;
  const isEmpty = values.length === 0;
  const isNegativeZero = !isEmpty && values.every((value) => Object.is(value, -0));
  const expected = {
    count: values.length,
    sum: isBig(dtype) ? values.reduce((a, b) => a + b, 0n) : isNegativeZero ? -0 : computeExactSum(values) + 0,
    mean: w.mean(createPaddedArray(dtype, values)),
    min: isEmpty ? emptyResult : values.reduce(STEPS.min),
    max: isEmpty ? emptyResult : values.reduce(STEPS.max),
    first: values[0] ?? emptyResult,
    last: values.at(-1) ?? emptyResult,
  };
  for (const [stat, value] of Object.entries(expected)) expectSame(results[stat][i], value, `${stat} of group ${i}`);
  expectSame(results.mean[i] + 0, computeExactMean(values) + 0, 'the exact mean');
  if (isEmpty || isInRange(values))
    expect(isNear(results.variance[i], computeExactVariance(values), 1e-11), 'variance').toBe(true);
}

test('each statistic is that of a copy of the group, on every path', async () => {
  const shapes = createChoice([
    [0, 2],
    [50, 3],
    [9001, 24],
    [17_000, 2],
    [17_002, 9000],
  ]);
  await fc.assert(
    fc.property(
      createChoice([...REAL_DTYPES, 'float64', 'float64', 'float64']),
      createChoice(DISTRIBUTIONS),
      shapes,
      createChoice(Object.keys(KEY_FACTORIES)),
      fc.nat(),
      (dtype, distribution, [length, groups], kind, seed) => {
        const values = generateValues(dtype, length, distribution, seed);
        const random = createRandom(seed + 1);
        const codes = values.map(() => Math.floor(random() * groups));
        const keys = KEY_FACTORIES[kind](seed % 5 === 0 ? codes.sort((a, b) => a - b) : codes);
        const options = {
          skipNaN: seed % 2 === 0,
          where: seed % 3 ? undefined : generateMask(length, seed),
          groups: kind === 'codes' ? groups + 1 : undefined,
        };
        const result = runOnEveryPath(
          (x, pathOptions) => grouped(x, ALL_STATS, keys, pathOptions),
          dtype,
          values,
          options,
        );
        const valuesByKey = new Map(Array.from({ length: options.groups ?? 0 }, (_, code) => [code, []]));
        const kept = applyMask(values, options);
        for (const [i, key] of [...keys].entries()) {
          if (!valuesByKey.has(key)) valuesByKey.set(key, []);
          if (kept[i] !== null) valuesByKey.get(key).push(kept[i]);
        }
        expectSame(result.keys, [...valuesByKey.keys()]);
        for (const [i, group] of [...valuesByKey.values()].entries())
          if (i < 12 || i % 701 === 0) expectGroup(dtype, group, result.values, i);
        const stat = ALL_STATS[seed % ALL_STATS.length];
        const singleResult = grouped(createPaddedArray(dtype, values), stat, keys, options).values;
        expectSame(
          singleResult,
          Float64Array.from(result.values[stat], (value) => Number(value ?? NaN)),
        );
      },
    ),
    { seed: 12, numRuns: 120 },
  );
});

test.each([
  ['two scales far apart', (random, i) => (random() - 0.5) * (i % 3 ? 1e-30 : 1e30)],
  ['values that keep growing', (random, i) => random() * 2 ** (i / 400)],
  ['every exponent', (random) => (random() - 0.5) * 2 ** (2090 * random() - 1070)],
  ['sentinels', (random, i) => (i % 7 ? random() : i % 2 ? 1e308 : -1e308)],
  ['subnormals', (random) => random() * 1e-310],
  ['leading zeros', (random, i) => (i < 9000 ? 0 : random() * 1e-60)],
])('sums and means of %s are exact', (_, getValue) => {
  const random = createRandom(5);
  const values = Array.from({ length: 40_000 }, (_, i) => getValue(random, i));
  for (const groups of [3, 4000]) {
    const keys = Int32Array.from(values, (_, i) => i % groups);
    const { sum, mean } = runOnEveryPath(
      (x, pathOptions) => grouped(x, ['sum', 'mean'], keys, pathOptions),
      'float64',
      values,
    ).values;
    for (const group of [0, 1, groups - 1]) {
      const groupValues = values.filter((_, i) => keys[i] === group);
      expectSame([sum[group], mean[group]], [computeExactSum(groupValues), computeExactMean(groupValues)]);
    }
  }
});

test('matches known results', () => {
  expect(grouped([1e100, 1e50, 1, -1e100, -1e50], 'mean', Array(5).fill(0)).values[0]).toBe(0.2);
  expect(grouped(BigInt64Array.of(BASE + 3n, BASE + 5n), ['max'], [0, 1]).values).toEqual({
    max: [BASE + 3n, BASE + 5n],
  });
  expect([...grouped([-0, -0, -0, 0, null], 'sum', [0, 0, 1, 1, 2]).values]).toEqual([-0, 0, 0]);
  expect(grouped([1, 2], 'sum', Float64Array.of(-0, 0)).keys).toEqual([0]);
  const x = BigInt64Array.from([0n, 1n, 2n, 5n, 5n], (step, i) => (i < 3 ? 4n * BASE : -BASE) + step);
  expect([...grouped(x, 'variance', [0, 0, 0, 1, 1]).values]).toEqual([1, 0]);
});

test.each([
  ['a large offset', (i) => 1e15 + (i % 5)],
  ['an outlier first', (i) => (i < 2 ? 1e9 : 0.1 * (i % 3))],
  ['a drift', (i) => 1e9 + i / 7],
  ['constant values', () => 0.1],
])('a variance over several chunks holds for %s', (_, getValue) => {
  const x = new Float64Array(1_200_000).map((_, i) => getValue(i));
  const keys = new Uint8Array(x.length).map((_, i) => i & 1);
  const { values } = grouped(x, 'variance', keys);
  expectSame(grouped(x, 'variance', keys, { backend: 'js' }).values, values);
  expect(isNear(values[1], w.variance(x, { where: keys }), 1e-11)).toBe(true);
});

describe('keys', () => {
  test('of several columns form one composite key', () => {
    const random = createRandom(2);
    const rows = Array.from({ length: 30_000 }, () => ({
      path: `/${Math.floor(40 * random())}`,
      status: Math.floor(300 * random()),
      day: BigInt(random() < 0.5),
    }));
    const keys = {
      path: rows.map((row) => row.path),
      status: Int16Array.from(rows, (row) => row.status),
      day: BigInt64Array.from(rows, (row) => row.day),
    };
    const sums = new Map();
    for (const [i, row] of rows.entries()) {
      const name = `${Object.values(row)}`;
      sums.set(name, [row, (sums.get(name)?.[1] ?? 0) + i]);
    }
    const result = runOnEveryPath((x, pathOptions) => grouped(x, 'sum', keys, pathOptions), 'int32', [...rows.keys()]);
    expect(result.keys.map((key, i) => [key, result.values[i]])).toEqual([...sums.values()]);
    expect(w.cumsum([1, 2, 4], { keys: { a: [0, 0, 0], b: ['x', 'y', 'x'] } })).toEqual(Float64Array.of(1, 2, 5));
  });

  test('are sorted on request, with NaN and null last', () => {
    const groupSorted = (keys) => grouped([1, 2, 3, 4], 'sum', keys, { sort: true });
    expect(groupSorted([null, 10, NaN, 9])).toEqual({ keys: [9, 10, NaN, null], values: Float64Array.of(4, 2, 3, 1) });
    expect(groupSorted(arrow.vectorFromArray(['b', null, 'B', 'a'])).keys).toEqual(['B', 'a', 'b', null]);
    expect(groupSorted([3, 1, 2, 1].map((day) => new Date(day))).values).toEqual(Float64Array.of(6, 3, 1));
    expect([...groupSorted({ a: ['y', 'x', 'y', 'x'], b: [2, 2, 1, null] }).values]).toEqual([2, 4, 3, 1]);
    expect(() => groupSorted([[], [], [], []])).toThrow(/sort orders numbers.*but a key is an Array/);
  });

  test('of Arrow keep their identity: repeated entries, nanoseconds in an ndarray, bools', () => {
    const dictionary = arrow.vectorFromArray(['a', 'a', null], new arrow.Utf8());
    const type = new arrow.Dictionary(dictionary.type, new arrow.Int8());
    const createDictionaryVector = (data) => arrow.makeVector(arrow.makeData({ type, length: 3, data, dictionary }));
    expect(grouped([1, 2, 4], 'sum', createDictionaryVector(Int8Array.of(0, 1, 2)))).toEqual({
      keys: ['a', null],
      values: Float64Array.of(3, 4),
    });
    const timestamps = arrow.makeVector(
      arrow.makeData({ type: new arrow.TimestampNanosecond(), data: BigInt64Array.of(BASE + 1n, BASE) }),
    );
    expect([...grouped([1, 2], 'sum', w.reshape(timestamps, [1, 2]), { sort: true }).values]).toEqual([2, 1]);
    expect(grouped([1, 2, 4], 'sum', arrow.vectorFromArray([true, null, false])).keys).toEqual([true, null, false]);
  });

  test('may be nested as the values are', () => {
    expect(grouped([[1], [2]], 'sum', [[0], [0]]).keys).toEqual([0]);
    expect([
      ...grouped(
        [
          [1, 2],
          [3, 4],
        ],
        'sum',
        [
          [0, 0],
          [1, 1],
        ],
      ).values,
    ]).toEqual([3, 7]);
  });
});

test.each([1, 2, 3, 8])('a pool of %i gives the bits of the plain call', async (workers) => {
  const pool = await createPool({ workers });
  onTestFinished(pool.close);
  const random = createRandom(workers);
  const {
    x,
    few: fewKeys,
    sorted,
    many: manyKeys,
    halves,
    where,
  } = w.allocTogether(
    { x: 'float64', few: 'int8', sorted: 'int32', many: 'int32', halves: 'float32', where: 'uint8' },
    1_700_003,
  );
  for (let i = 0; i < x.length; i++) {
    x[i] = i % 5003 === 0 ? [NaN, 1e300, -0, 1e-200][i % 4] : 1e6 + random() * 2 ** (i / 3e4);
    [fewKeys[i], sorted[i], manyKeys[i], halves[i], where[i]] = [
      random() * 60 - 30,
      i / 900,
      random() * 5e4,
      (i % 7) / 2,
      random() * 3,
    ];
  }
  const calls = [
    [fewKeys, { skipNaN: true }],
    [sorted],
    [manyKeys],
    [
      { few: fewKeys, halves },
      { where, sort: true },
    ],
    [where, { groups: 5 }],
    [[where, where], { groups: [5, 7] }],
  ];
  for (const [keys, options] of calls)
    expectSame(await pool.grouped(x, ALL_STATS, keys, options), grouped(x, ALL_STATS, keys, options));
  expectSame(await pool.grouped(manyKeys, ['sum', 'last'], sorted), grouped(manyKeys, ['sum', 'last'], sorted));
  expect(pool.explain(grouped, x, 'sum', fewKeys).workers).toBe(workers);
  expect(pool.explain(grouped, x, 'sum', manyKeys, { groups: 5e4 }).workers).toBeGreaterThan(0);
});

test('columns of codes fill a table row by row, as a loop does', async () => {
  const kinds = [Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Float32Array, Float64Array, Array];
  const columns = fc.array(fc.tuple(createChoice(kinds), fc.integer({ min: 1, max: 30 })), {
    minLength: 1,
    maxLength: 3,
  });
  const checkTable = (keyColumns, length, seed) => {
    const random = createRandom(seed);
    const values = Array.from({ length }, () => Math.floor(random() * 1000));
    const drawCode = (Kind, codeCount) => (Kind === Array && random() < 0.1 ? null : Math.floor(random() * codeCount));
    const keys = keyColumns.map(([Kind, codeCount]) => Kind.from({ length }, () => drawCode(Kind, codeCount)));
    const options = {
      groups: keyColumns.map(([, codeCount]) => codeCount),
      where: seed % 2 ? generateMask(length, seed) : undefined,
    };
    const cells = options.groups.reduce((a, b) => a * b);
    const [sum, count] = [new Float64Array(cells), new Float64Array(cells)];
    for (const [i, value] of values.entries()) {
      if (options.where?.[i] === 0 || keys.some((column) => column[i] === null)) continue;
      const cell = keys.reduce((before, column, columnIndex) => before * options.groups[columnIndex] + column[i], 0);
      sum[cell] += value;
      count[cell]++;
    }
    const result = runOnEveryPath(
      (x, pathOptions) => grouped(x, ['sum', 'count'], keys, pathOptions),
      'float64',
      values,
      options,
    );
    expectSame(result, { keys: [...sum.keys()], values: { sum, count } });
  };
  await fc.assert(fc.property(columns, createChoice([0, 1, 15, 17, 4099, 9001]), fc.nat(), checkTable), {
    seed: 3,
    numRuns: 60,
  });
});

test.each(['auto', 'js'])('a table of codes rejects invalid codes and sizes, on %s', (backend) => {
  const createTableCall = (keys, groups) => () => grouped([1, 2], 'sum', keys, { groups, backend });
  const codes = Uint8Array.of(0, 2);
  expect(createTableCall([codes, codes], [3, 2])).toThrow(
    'index 1 is 2, but with groups: [3, 2], in column 1, it must be',
  );
  expect(createTableCall([codes, [0, -1]], [3, 2])).toThrow('index 1 is -1');
  expect(createTableCall([codes], [3, 3])).toThrow(/list of 2, so .* as many columns, but got a list of 1/);
  expect(createTableCall([codes, 1], [3, 3])).toThrow('column 1 of the keys must be integer codes, but got 1');
  expect(createTableCall([codes, codes], [3, 0])).toThrow('there is no code');
  for (const groups of [undefined, 9])
    expect(createTableCall([codes, codes, codes], groups)).toThrow(/a list of their sizes/);
  expect(createTableCall([codes, [0]], [3, 3])).toThrow(/each of the 2 elements, but there are 1 in column 1/);
  expect(createTableCall([codes, codes], [5000, 5000])).toThrow(/2\^24 groups/);
  expect(createTableCall([codes, codes], [3, 2.5])).toThrow(/groups/);
  expect(createTableCall([], [])).toThrow(/a number or an Array of at least one/);
  for (const invalidCode of [0.5, 1e-20, 2 ** 32, NaN]) {
    const long = new Float64Array(100).fill(invalidCode, 41, 42);
    expect(() => grouped(long, 'count', long, { groups: 2, backend })).toThrow(`index 41 is ${invalidCode}`);
  }
});

test('a sum takes at most 64 bytes for each of a million groups', async () => {
  const [bytes, total] = await runNode(`
    import { allocTogether, grouped, sum } from 'wasmfold';
    const { x, keys } = allocTogether({ x: 'float64', keys: 'int32' }, 1e7);
    for (let i = 0; i < 1e7; i++) (x[i] = (i % 1000) / 8), (keys[i] = (i * 7919) % 1e6);
    grouped(x.subarray(0, 1e5), 'sum', keys.subarray(0, 1e5));
    const before = process.memoryUsage.rss();
    const { values } = grouped(x, 'sum', keys);
    console.log(JSON.stringify([process.memoryUsage.rss() - before, sum(values)]));`);
  expect(total).toBe(624_375_000);
  expect(bytes).toBeLessThan(64e6);
});

test('bad arguments get an error that names the cause', () => {
  for (const keys of [
    Int8Array.of(0, -1),
    Uint8Array.of(0, 2),
    [0, 0.5],
    [0, NaN],
    [0, 2 ** 32],
    BigInt64Array.of(0n, 2n),
  ]) {
    for (const backend of ['js', 'wasm'])
      expect(() => grouped([1, 2], 'sum', keys, { groups: 2, backend })).toThrow(`index 1 is ${keys[1]}, but`);
  }
  expect(() => grouped([1, 2], 'sum', [0])).toThrow(/each of the 2 elements, but there are 1/);
  expect(() => grouped([1, 2], 'sum', { a: [0, 0], b: [0] })).toThrow(/there are 1 in b/);
  expect(() => grouped([1], ['sum', 'mode'], [0])).toThrow(/stat must be one of .*but got the string "mode"/);
  expect(() => grouped([1], 'sum', arrow.tableFromArrays({ a: [1] }))).toThrow(/keys cannot be a table/);
  expect(() => grouped([1], [], [0])).toThrow(/list of statistics is empty/);
  expect(() => grouped([1], 'sum', {})).toThrow(/at least one column/);
  expect(() => grouped([1], 'sum', allocInMemory('complex64', 1))).toThrow(/complex values cannot be keys/);
  expect(() => grouped([1], 'sum', ['a'], { groups: 1 })).toThrow(/key 0 is the string/);
  expect(() => grouped([1], 'sum', 'a')).toThrow(TypeError);
  expect(() => grouped([1], 'sum', [0], { groups: 1e12 })).toThrow(/16777216/);
});

test.each(['js', 'wasm'])('a variance that overflows is Infinity, and one of an infinity is NaN, on %s', (backend) => {
  const x = [1e200, 1, 2, 1, 1e200, 2, 1, Infinity, 2];
  const keys = [0, 0, 0, 1, 1, 1, 2, 2, 2];
  expect([...w.grouped(x, 'variance', keys, { backend }).values]).toEqual([Infinity, Infinity, NaN]);
});

test('a sum is exact however far its values rise above those of the first block', () => {
  const keys = new Uint8Array(8192 + 2 ** 18);
  for (let exponent = 6; exponent <= 20; exponent++) {
    const x = new Float64Array(keys.length).fill(1.75 * 2 ** exponent).fill(1, 0, 8192);
    for (const backend of ['js', 'wasm'])
      expect(grouped(x, 'sum', keys, { backend }).values[0]).toBe(8192 + 1.75 * 2 ** (exponent + 18));
  }
});

test('a group may have any number of values that are too large for the fixed-point bins', () => {
  const counts = Array.from({ length: 130 }, (_, i) => i + 1);
  const keys = counts.flatMap((count) => Array(count).fill(count));
  const values = keys.map(() => 2 ** 1000);
  expectSame(
    runOnEveryPath((x, pathOptions) => grouped(x, 'sum', keys, pathOptions), 'float64', values).values,
    Float64Array.from(counts, (count) => count * 2 ** 1000),
  );
});

test.each(['js', 'wasm'])('every NaN is the same key, whatever its bits, on %s', (backend) => {
  const bits = BigUint64Array.of(0x7ff8000000000000n, 0xfff8000000000000n, 0x7ff8000000000001n, 0x7ff0000000000000n);
  expect(grouped([1, 2, 4, 8], 'sum', new Float64Array(bits.buffer), { backend })).toEqual({
    keys: [NaN, Infinity],
    values: Float64Array.of(7, 8),
  });
});

test.each(['js', 'wasm'])('null stays one key while the table of hashed keys grows, on %s', (backend) => {
  const keys = Array.from({ length: 3000 }, (_, i) => (i % 3 === 1 ? null : i + 0.5));
  const result = grouped(new Int8Array(keys.length), 'count', arrow.vectorFromArray(keys), { backend });
  expect(result.keys).toEqual([...new Set(keys)]);
  expect(result.values[1]).toBe(1000);
});
