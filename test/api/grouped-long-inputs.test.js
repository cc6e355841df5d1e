// The paths of `grouped` that only long inputs take: estimated key bounds, keys read in place, and fused records.
import { makeVector } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';

const LENGTH = 90_003;
const hashIndex = (index) => (Math.imul(index + 1, 0x9e3779b1) ^ Math.imul(index >> 3, 0x85ebca6b)) >>> 8;
const createValues = (getValue) => Float64Array.from({ length: LENGTH }, (_, i) => getValue(i));
const getOrdinaryValue = (index) => hashIndex(index + 7) / 1e6 - 8.1;

/** Returns the values of each key, in order of first appearance. */
function splitByKey(x, keys) {
  return Map.groupBy(x, (_, index) => keys[index]);
}

const KEY_PATTERNS = {
  'few keys': [Int32Array, (i) => (hashIndex(i) % 9) - 4],
  'keys that seldom repeat': [Int32Array, (i) => (hashIndex(i) % 41) - 20],
  'sorted keys': [Int32Array, (i) => Math.floor(i / 7001)],
  'rare keys outside a sample': [Int32Array, (i) => (i % 2999 === 2998 ? (i % 2 ? i : -i) : hashIndex(i) % 5)],
  'a late unsigned outlier': [Uint32Array, (i) => (i === 80_001 ? 2 ** 32 - 1 : hashIndex(i) % 5)],
  'keys that first appear late, in a range with gaps': [
    Int32Array,
    (i) => (i % 701 === 700 ? 3 * (hashIndex(i) % 60) - 29 : 60 * (hashIndex(i) % 4) - 30),
  ],
  'runs of descending keys with gaps': [Int16Array, (i) => -2 * Math.floor(i / 1003)],
  'an outlier among bytes': [Int8Array, (i) => (i === 70_001 ? -128 : hashIndex(i) % 5)],
};

const VALUE_PATTERNS = {
  ordinary: getOrdinaryValue,
  'rarely spilled': (i) => (i % 9973 === 9972 ? [1e200, 1e-200, -Infinity, NaN][i % 4] : getOrdinaryValue(i)),
  'late negative zero': (i) => (i === 50_001 ? -0 : hashIndex(i + 5) % 3),
  'zeros of both signs': (i) => (hashIndex(i + 3) % 30_000 ? 0 : -0),
  'mostly negative zeros': (i) => (i % 20_011 === 20_010 ? 0 : -0),
};

describe.each(Object.entries(KEY_PATTERNS))('%s', (_, [KeyArray, getKey]) => {
  const keys = w.resident(KeyArray.from({ length: LENGTH }, (_, i) => getKey(i)));

  test.each(Object.entries(VALUE_PATTERNS))('with %s values give the statistics of each group', (_, getValue) => {
    const x = w.resident(createValues(getValue));
    const groups = splitByKey(x, keys);
    const mapGroups = (reduce) => Float64Array.from(groups.values(), (values) => reduce(values));
    const expected = {
      count: mapGroups((values) => values.length),
      sum: mapGroups(w.sumPrecise),
      mean: mapGroups(w.mean),
      min: mapGroups((values) => values.reduce((a, b) => Math.min(a, b))),
      max: mapGroups((values) => values.reduce((a, b) => Math.max(a, b))),
    };
    for (const stats of [
      ['sum'],
      ['mean'],
      ['count'],
      ['min', 'max'],
      ['sum', 'max'],
      ['count', 'mean', 'min', 'max'],
    ]) {
      const result = w.grouped(x, stats, keys);
      expect(result.keys).toEqual([...groups.keys()]);
      for (const stat of stats) expect(result.values[stat], stat).toEqual(expected[stat]);
    }
  });
});

test('a wide range of keys gives its groups in order of first appearance', () => {
  const length = 200_000;
  const x = Float64Array.from({ length }, (_, i) => i % 1000);
  for (const range of [20_000, 90_000]) {
    const keys = Int32Array.from(x, (_, i) => hashIndex(i) % range);
    const sums = new Map();
    for (let i = 0; i < length; i++) sums.set(keys[i], (sums.get(keys[i]) ?? 0) + x[i]);
    const result = w.grouped(x, 'sum', keys);
    expect(result.keys.join()).toBe([...sums.keys()].join());
    expect(result.values.join()).toBe([...sums.values()].join());
  }
});

describe('the extremes of few groups', () => {
  const codes = Int32Array.from({ length: LENGTH }, (_, i) => (i === 60_005 ? 40 : hashIndex(i) % 40));
  const PATTERNS = {
    'a rising trend': (i) => i / 1000 + getOrdinaryValue(i),
    'disjoint ranges': (i) => 100 * codes[i] + getOrdinaryValue(i),
    'a late -0 at the shared minimum': (i) => (i === 80_003 ? -0 : hashIndex(i + 5) % 3),
    'a late 0 at the shared maximum': (i) => (i === 80_003 ? 0 : -1 - (hashIndex(i + 5) % 3)),
    'late infinities': (i) => (i > 60_000 && i < 60_020 ? -Infinity : getOrdinaryValue(i)),
    'frequent NaN': (i) => (hashIndex(i + 9) % 30 ? getOrdinaryValue(i) : NaN),
    'one late NaN': (i) => (i === 70_002 ? NaN : getOrdinaryValue(i)),
  };

  test.each(Object.entries(PATTERNS))('are those of a loop with %s', (_, getValue) => {
    const x = createValues(getValue);
    // Code 40 has one late element, so its state is empty until then.
    for (const keys of [codes, codes.map((code) => code % 40)]) {
      const groups = keys === codes ? 41 : 40;
      for (const skipNaN of [false, true]) {
        const min = new Float64Array(groups).fill(Infinity);
        const max = new Float64Array(groups).fill(-Infinity);
        const counts = new Int32Array(groups);
        for (let i = 0; i < LENGTH; i++) {
          if (skipNaN && Number.isNaN(x[i])) continue;
          min[keys[i]] = Math.min(min[keys[i]], x[i]);
          max[keys[i]] = Math.max(max[keys[i]], x[i]);
          counts[keys[i]]++;
        }
        const markEmpty = (values) => values.map((value, group) => (counts[group] ? value : NaN));
        const { values } = w.grouped(x, ['min', 'max'], keys, { groups, skipNaN });
        expect(values).toEqual({ min: markEmpty(min), max: markEmpty(max) });
      }
    }
  });
});

test.each([
  ['differ at their end', (index) => `station ${index}`],
  ['differ only in their middle', (index) => `user${index}@example.com`],
  ['are short or empty', (index) => ['', 'a', 'b', 'ab', 'ba', 'abc', '\u{1F600}'][index % 7]],
  ['are mixed with other types', (index) => [String(index), index, null, 'null', undefined][index % 5]],
])('string keys that %s are equal as in a Map', (_, getKey) => {
  const x = Float64Array.from({ length: 20_000 }, (_, i) => i);
  // Each call leaves cached codes that are wrong for the next.
  for (const keyCount of [150, 7, 5000]) {
    const keys = Array.from(x, (i) => getKey(hashIndex(i + keyCount) % keyCount));
    const groups = splitByKey(x, keys);
    expect(w.grouped(x, 'sum', keys)).toEqual({
      keys: [...groups.keys()],
      values: Float64Array.from(groups.values(), (values) => values.reduce((a, b) => a + b)),
    });
  }
});

test.each([70_000, 70_001, 70_002, 70_003, 70_007, LENGTH - 1])('an invalid code at index %i is reported', (index) => {
  const x = createValues(getOrdinaryValue);
  const codes = Int32Array.from(x, (_, i) => (i === index ? 60 : hashIndex(i) % 60));
  for (const [values, keys] of [
    [x, codes],
    [w.resident(x), codes],
    [w.resident(x), w.resident(codes)],
  ]) {
    for (const stat of ['sum', 'mean', 'count', 'max'])
      expect(() => w.grouped(values, stat, keys, { groups: 60 })).toThrow(`the key at index ${index} is 60`);
  }
});

test('resident values take keys that are copied, across chunks and at an odd offset', () => {
  const x = w.resident(createValues(getOrdinaryValue));
  const codes = Int32Array.from({ length: LENGTH + 1 }, (_, i) => hashIndex(i) % 60).subarray(1);
  const groups = splitByKey(x, codes);
  const expected = Float64Array.from(groups.values(), (values) => w.sumPrecise(values));
  const chunked = makeVector([codes.subarray(0, 30_001), codes.subarray(30_001)]);
  for (const keys of [codes, chunked])
    expect(w.grouped(x, 'sum', keys)).toEqual({ keys: [...groups.keys()], values: expected });
});

test('modifying the keys of a result does not affect later calls', () => {
  w.grouped([1], 'sum', [0], { groups: 3 }).keys.fill(7);
  expect(w.grouped([1], 'sum', [0], { groups: 2 }).keys).toEqual([0, 1]);
});

const CODES = Uint8Array.from({ length: LENGTH }, (_, i) => hashIndex(i) % 37);

/** Compares each statistic alone with a reduction of the values of each key that are not null or a skipped NaN. */
function expectLoneStatistics(x, keys, options = {}) {
  const groups = splitByKey(x, keys);
  const reducers = {
    count: (values) => values.length,
    sum: (values) => w.sumPrecise(values),
    min: (values) => values.reduce((a, b) => Math.min(a, b)),
    max: (values) => values.reduce((a, b) => Math.max(a, b)),
    first: (values) => values[0],
    last: (values) => values.at(-1),
  };
  const isKept = (value) => value !== null && !(options.skipNaN && Number.isNaN(value));
  for (const [stat, reduce] of Object.entries(reducers)) {
    const result = w.grouped(x, stat, keys, options);
    const expected = Array.from(groups.values(), (values) => reduce(values.filter(isKept)));
    expect([...result.keys, ...result.values].join(), stat).toBe([...groups.keys(), ...expected].join());
  }
}

test.each([
  ['float32 values', () => Float32Array.from(createValues(getOrdinaryValue))],
  ['integers with zeros', () => w.resident(Int16Array.from(createValues(getOrdinaryValue)))],
  ['an Array', () => Array.from(createValues(getOrdinaryValue))],
  ['an Array with a late null', () => Array.from(createValues(getOrdinaryValue)).with(70_001, null)],
  ['a late NaN', () => createValues(getOrdinaryValue).with(70_001, NaN)],
  ['skipped NaNs', () => createValues((i) => (i % 11 ? getOrdinaryValue(i) : NaN)), { skipNaN: true }],
  ['groups of one infinity', () => createValues((i) => [Infinity, -Infinity][CODES[i]] ?? i)],
])('each statistic alone is exact for %s with staged keys', (_, createInput, options) => {
  expectLoneStatistics(createInput(), CODES, options);
});

test.each([
  ['argmin', -1],
  ['argmax', 1],
])('%s alone finds late extremes and a late key', (stat, sign) => {
  const x = createValues((i) => sign * (hashIndex(i) % 100_000));
  const keys = CODES.with(70_001, 123_456);
  const indices = new Map();
  for (const [i, key] of keys.entries()) if (!(sign * x[i] <= sign * x[indices.get(key)])) indices.set(key, i);
  for (const wrap of [(array) => array, w.resident])
    expect([...w.grouped(wrap(x), stat, wrap(keys)).values]).toEqual([...indices.values()]);
});

test('a count reports a late element of an Array that is not a number', () => {
  const x = Array.from(createValues(getOrdinaryValue)).with(70_001, 'text');
  expect(() => w.grouped(x, 'count', CODES)).toThrow(TypeError);
});

test.each([
  [Int32Array, -(2 ** 31)],
  [Int32Array, 2 ** 31 - 9000],
  [Uint32Array, 2 ** 32 - 9000],
])('small groups are found with %o keys from %i', (KeyArray, minKey) => {
  const keys = KeyArray.from({ length: LENGTH }, (_, i) => minKey + (hashIndex(i) % 9000));
  expectLoneStatistics(createValues(getOrdinaryValue), keys);
});

test('a sum keeps the last bit of a value of any magnitude', () => {
  // The other values of each group cancel, so its sum is the one value with a full significand.
  const exponents = Array.from({ length: 80 }, (_, group) => group - 60);
  const expected = exponents.map((exponent) => (1 + Number.EPSILON) * 2 ** exponent);
  const codes = Int32Array.from({ length: 90_000 }, (_, i) => hashIndex(i >> 1) % exponents.length);
  const x = Float64Array.from(codes, (_, i) => (i % 2 ? -3 : 3));
  for (const [group, value] of expected.entries()) {
    const index = 1000 * (group + 9) + 2 * (group % 4);
    x.set([value, 3, 3, -6], index);
    codes.fill(group, index, index + 4);
  }
  expect([...w.grouped(x, 'sum', codes, { groups: exponents.length }).values]).toEqual(expected);
});

test.each([
  [BigInt64Array, [2n ** 51n - 1n, 2n ** 51n, -(2n ** 51n), -(2n ** 51n) - 1n, -(2n ** 63n)]],
  [BigUint64Array, [2n ** 52n - 1n, 2n ** 52n, 2n ** 63n, 2n ** 64n - 1n]],
])('sums and maxima of %o are exact around the range of one pass', (ValueArray, outliers) => {
  // Each outlier is in a block of its own.
  const x = ValueArray.from(CODES, (_, i) => (i % 9001 === 0 && outliers[i / 9001]) || BigInt(hashIndex(i)));
  const expected = Array.from(splitByKey(x, CODES).values(), (values) => values.reduce((a, b) => a + b));
  expect([...w.grouped(x, ['sum'], CODES).values.sum]).toEqual(expected);
  const maxima = Array.from(splitByKey(x, CODES).values(), (values) => Math.max(...values.map(Number)));
  expect([...w.grouped(x, 'max', CODES).values]).toEqual(maxima);
});

test.each([
  ['a large offset', (i) => 1e9 + getOrdinaryValue(i)],
  ['a trend', (i) => i * i],
  ['a late huge value', (i) => (i === 60_000 ? 1e150 : getOrdinaryValue(i))],
  ['tiny values', (i) => 1e-150 * getOrdinaryValue(i)],
  ['values that grow out of range', (i) => 2 ** (i / 200) * getOrdinaryValue(i)],
])('the moments of large groups hold for %s, with the same bits on both backends', (_, getValue) => {
  const x = createValues(getValue);
  const keys = Int32Array.from(x, (_, i) => hashIndex(i) % 3);
  const weights = createValues((i) => hashIndex(i + 11) % 4);
  const groupWeights = [...splitByKey(weights, keys).values()];
  for (const [stat, isWeighted] of [['std'], ['std', true], ['skewness'], ['kurtosis']]) {
    const options = isWeighted ? { weights } : {};
    const { values } = w.grouped(x, stat, keys, { ...options, backend: 'wasm' });
    expect(values).toEqual(w.grouped(x, stat, keys, { ...options, backend: 'js' }).values);
    for (const [group, elements] of [...splitByKey(x, keys).values()].entries()) {
      const expected = w[stat](elements, isWeighted ? { weights: groupWeights[group] } : {});
      const tolerance = stat === 'std' ? 1e-13 * expected : 1e-9 * Math.max(1, Math.abs(expected));
      expect(Math.abs(values[group] - expected), stat).toBeLessThanOrEqual(tolerance);
    }
  }
});

test.each([
  ['numbers', { initialize: () => 0, update: (sum, value, index) => sum + value * index }, 0],
  ['objects', { initialize: () => [0], update: ([sum], value, index) => [sum + value * index] }, [0]],
  [
    'numbers and then text',
    { initialize: () => 0, update: (last, _, index) => (index < 50_000 ? index : `${last}`) },
    0,
  ],
])('a defined aggregate whose states are %s receives each element once, in order', (_, definition, initial) => {
  const x = createValues(getOrdinaryValue);
  const keys = Int32Array.from(x, (_, i) => KEY_PATTERNS['rare keys outside a sample'][1](i));
  for (const where of [undefined, Uint8Array.from(x, (_, i) => hashIndex(i + 5) % 3)]) {
    const expected = new Map();
    for (const [i, key] of keys.entries()) {
      const state = expected.getOrInsert(key, initial);
      if (!where || where[i]) expected.set(key, definition.update(state, x[i], i));
    }
    const result = w.grouped(x, w.defineAggregate(definition), keys, { where });
    expect(result).toEqual({ keys: [...expected.keys()], values: [...expected.values()] });
  }
});
