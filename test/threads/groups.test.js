import * as arrow from 'apache-arrow';
import { beforeAll, describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool, enableThreads } from 'wasmfold/threads';

// Three chunks of inexact states, the last of which ends inside a block.
const LENGTH = 1_100_003;

function createColumn(dtype, getValue) {
  const column = w.alloc(dtype, LENGTH);
  for (let i = 0; i < LENGTH; i++) column[i] = getValue(i);
  return column;
}

function hashIndex(index, range) {
  const product = Math.imul(index + 1, 0x9e3779b1);
  return (Math.imul(product ^ (product >>> 15), 0x85ebca6b) >>> 4) % range;
}

/** Returns an Arrow vector of `data` in which every 13th element is null. */
function addNulls(data, type) {
  const nullBitmap = w.alloc('uint8', Math.ceil(LENGTH / 64) * 8).fill(255);
  for (let i = 5; i < LENGTH; i += 13) nullBitmap[i >> 3] &= ~(1 << (i & 7));
  return arrow.makeVector(arrow.makeData({ type, length: LENGTH, data, nullBitmap, nullCount: -1 }));
}

const SPECIAL_VALUES = [NaN, Infinity, -0, 1e300, 5e-324];
const x = createColumn('float64', (i) => Math.sin(i) * 10 ** (i % 5));
const special = createColumn('float64', (i) => (i % 50_021 === 7 ? SPECIAL_VALUES[i % 5] : x[i]));
const factors = createColumn('float32', (i) => 1 + x[i] / 1e6);
const bigints = createColumn('int64', (i) => BigInt(hashIndex(i, 1e6) - 5e5) * 9_007_199_254_741n);
const where = createColumn('uint8', (i) => i % 3);
const few = createColumn('int32', (i) => hashIndex(i, 24) - 3);
const many = createColumn('int32', (i) => hashIndex(i, 20_000));
const sorted = createColumn('int32', (i) => i / 700);
const outliers = createColumn('int32', (i) => (i % 100_003 === 99 ? 1e6 - i : few[i]));
const floats = createColumn('float64', (i) => [NaN, -0, 0][i % 5003] ?? many[i] / 4);
const unique = createColumn('int32', (i) => hashIndex(i, 2 ** 28));

const COMMUTATIVE = ['count', 'sum', 'mean', 'min', 'max'];
const ORDERED = ['first', 'last', 'argmin', 'argmax', 'sum'];
const CHUNKED = ['variance', 'std', 'skewness', 'kurtosis', 'mean', 'argmax'];
const HOLISTIC = ['median', 'p95', 'std', 'first', 'argmin', 'sum', 'max'];

const KEYS = {
  'few integers': [few],
  'many integers': [many],
  'declared codes': [many, { groups: 20_001 }],
  'sorted integers': [sorted],
  'integers with outliers': [outliers],
  'integers with nulls': [addNulls(few, new arrow.Int32())],
  floats: [floats, { sort: true }],
  'two columns': [{ few, sorted: w.lazy(where).mul(2) }],
};

const CASES = [
  ...Object.entries(KEYS).flatMap(([name, keyArguments]) =>
    [COMMUTATIVE, ORDERED, CHUNKED, HOLISTIC].map((stats) => [`${stats} by ${name}`, special, stats, ...keyArguments]),
  ),
  ...[few, many].flatMap((keys, index) =>
    [
      ['one sum', x, 'sum', keys],
      ['a product', factors, 'product', keys],
      ['distinct values', where, 'countDistinct', keys],
      ['a filter', special, [...COMMUTATIVE, 'std'], keys, { where, skipNaN: true }],
      ['null values', addNulls(x, new arrow.Float64()), ['count', 'median'], keys],
      ['an expression', w.lazy(x).mul(factors), ['sum', 'p10'], keys],
      ['two inputs', x, ['correlation', 'covariance', 'count'], keys, { y: addNulls(factors, new arrow.Float32()) }],
      ['a weighted mean', x, ['mean', 'count'], keys, { weights: factors }],
      ['a weighted variance', x, 'variance', keys, { weights: factors }],
      ['sums of bigints', bigints, COMMUTATIVE, keys],
      ['percentiles of bigints', bigints, HOLISTIC, keys, { sort: true }],
    ].map(([name, ...args]) => [`${name} by ${index === 0 ? 'few' : 'many'} keys`, ...args]),
  ),
  // One thread splits these rows in the middle, if the first half has from 1,025 to LENGTH / 256 groups.
  ...Object.entries({
    '3,000 keys': (i) => hashIndex(i, 3000),
    '3,000 keys and then 20': (i) => hashIndex(i, i < 9000 ? 3000 : 20),
    '20 keys and then 3,000': (i) => hashIndex(i, i < 540_000 ? 20 : 3000),
    '3,000 sparse keys': (i) => 100_003 * hashIndex(i, 3000),
    '5,000 sparse keys': (i) => 100_003 * hashIndex(i, 5000),
  }).map(([name, getKey]) => [
    `moments by ${name}`,
    special,
    [...CHUNKED, 'correlation'],
    createColumn('int32', getKey),
    { y: factors },
  ]),
  // Each sum is 2^53 + 1 + 2^-60, and its last term decides a tie. That term is in another unit for most groups.
  [
    'sums that need a third float once they are merged',
    createColumn(
      'float64',
      (i) => [2 ** 53, 1][Math.floor(i / 1000)] ?? (Math.floor(i / 1000) === 2 + (i % 1000) ? 2 ** -60 : 0),
    ),
    'sum',
    createColumn('int32', (i) => i % 1000),
  ],
  ['bigint keys', x, 'sum', createColumn('int64', (i) => BigInt(few[i]) << 55n)],
  ['nearly unique keys', x, ['sum', 'count', 'argmax'], { unique, few }],
  ['the scalar kernels', x, COMMUTATIVE, many, { backend: 'js' }],
];

/** The cases whose declared states cost more to merge than threads save. */
const MAY_RUN_SERIALLY = /^(first|variance).* by declared codes$/;

/** Returns the JSON of `result`, with the type and the bytes of each typed array. */
function serializeResult(result) {
  return JSON.stringify(result, (_, value) => {
    if (ArrayBuffer.isView(value))
      return [value.constructor.name, value.buffer.constructor.name, Buffer.from(value.buffer).toString('base64')];
    if (typeof value === 'bigint') return `${value}n`;
    return Object.is(value, -0) ? '-0' : Number.isNaN(value) ? 'NaN' : value;
  });
}

const expectedResults = new Map();

beforeAll(() => {
  for (const [name, ...args] of CASES) expectedResults.set(name, serializeResult(w.grouped(...args)));
}, 120_000);

describe.each([2, 3, 8])('grouped on %i threads', (threads) => {
  beforeAll(async () => {
    const handle = await enableThreads({ threads });
    return () => handle.close();
  });

  test.each(CASES)('gives the result of one thread for %s', (name, ...args) => {
    if (!MAY_RUN_SERIALLY.test(name)) expect(w.explain(w.grouped, ...args).threads).toBeGreaterThan(1);
    expect(serializeResult(w.grouped(...args)) === expectedResults.get(name)).toBe(true);
  });
});

describe('grouped on a pool', () => {
  let pool;
  beforeAll(async () => {
    pool = await createPool({ workers: 2 });
    return () => pool.close();
  });

  test.each(CASES)('gives the result of one thread for %s', async (name, ...args) => {
    expect(serializeResult(await pool.grouped(...args)) === expectedResults.get(name)).toBe(true);
  });
});
