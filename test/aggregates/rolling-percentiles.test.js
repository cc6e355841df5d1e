import { expect, test } from 'vitest';
import { quantile, rolling } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { copyToMemory } from '../support/resident.js';

function createRandom(seed) {
  return () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return seed / 2 ** 32;
  };
}

const SPECIAL_VALUES = [0, -0, Infinity, -Infinity, 5e-324, -5e-324, Number.MAX_VALUE, -Number.MAX_VALUE, 1];
const DISTRIBUTIONS = {
  uniform: (random) => random() - 0.5,
  walk: (random, _, previous) => previous + random() - 0.5,
  ascending: (_, index) => index,
  descending: (_, index) => -index,
  ties: (random) => Math.round(4 * random() - 2),
  alternating: (random, index) => (index % 2 ? 1e9 : -1e9) + random(),
  exponents: (random) => (random() - 0.5) * 2 ** Math.floor(2090 * random() - 1070),
  adjacent: (random, index) => (index % 97 ? 1 + Math.floor(40 * random()) * Number.EPSILON : 1e300),
  special: (random) => SPECIAL_VALUES[Math.floor(random() * SPECIAL_VALUES.length)],
  missing: (random) => (random() < 0.2 ? null : random() < 0.002 ? NaN : random()),
};

function createValues(distribution, length) {
  const random = createRandom(length);
  const values = [];
  for (let i = 0; i < length; i++) values.push(DISTRIBUTIONS[distribution](random, i, values[i - 1] ?? 0));
  return values;
}

function getBits(results) {
  return Buffer.from(results.buffer, results.byteOffset, results.byteLength);
}

/** Compares a sample of the windows with `quantile`, and all of them with the scalar kernels, which share no code. */
function checkWindows(values, percent, window, options, getWindow) {
  const actual = rolling(values, `p${percent}`, window, options);
  expect(getBits(actual).equals(getBits(rolling(values, `p${percent}`, window, { ...options, backend: 'js' })))).toBe(
    true,
  );
  const stride = Math.ceil(values.length / 40);
  for (let i = values.length - 1; i >= 0; i -= stride) {
    const kept = getWindow(i).filter((value) => value !== null && !(options.skipNaN && Number.isNaN(value)));
    const expected = kept.length < (options.minCount ?? window) ? NaN : quantile(kept, percent / 100);
    expect(actual[i], `p${percent} of window ${window} at index ${i}`).toBe(expected);
  }
}

test.each(Object.keys(DISTRIBUTIONS))('a rolling percentile of %s values equals quantile of each window', (name) => {
  const values = createValues(name, 9001);
  for (const [window, percent, options] of [
    [1, 50, {}],
    [2, 50, { minCount: 0 }],
    [11, 50, { minCount: 1 }],
    [12, 95, { skipNaN: true, minCount: 3 }],
    [30, 100, {}],
    [101, 0, { minCount: 50 }],
    [200, 25, { minCount: 1 }],
    [4500, 50, { skipNaN: true, minCount: 1 }],
    [20000, 75, { skipNaN: true, minCount: 1 }],
  ])
    checkWindows(values, percent, window, options, (i) => values.slice(Math.max(i + 1 - window, 0), i + 1));
});

test.each([4, 31, 1000])('a centred percentile of %d elements equals quantile of each window', (window) => {
  const values = createValues('ties', 8300);
  const getWindow = (i) => values.slice(Math.max(i - (window >> 1), 0), i + ((window + 1) >> 1));
  checkWindows(values, 50, window, { center: true, minCount: 1 }, getWindow);
});

test.each([3, 400, 9000])('a percentile over a time span of %d follows bursts and gaps', (span) => {
  const values = createValues('missing', 20000);
  const random = createRandom(span);
  let time = 0;
  const on = values.map(
    (_, i) => (time += i > 5000 && i < 10000 ? 0 : random() < 0.001 ? 2000 : Math.floor(3 * random())),
  );
  const getWindow = (i) => values.filter((_, j) => on[j] > on[i] - span && on[j] <= on[i]);
  checkWindows(values, 90, span, { on, skipNaN: true, minCount: 1 }, getWindow);
});

test.each([5, 300])('each key has its own window of %d elements', (window) => {
  const values = createValues('uniform', 15000);
  const keys = values.map((_, i) => (i % 3 ? 0 : i % 7));
  const getWindow = (i) => values.filter((_, j) => j <= i && keys[j] === keys[i]).slice(-window);
  checkWindows(values, 50, window, { keys, minCount: 2 }, getWindow);
});

test('a rolling median runs along an axis', () => {
  const rows = [
    [5, 1, 9, 3],
    [2, 8, 4, 6],
  ];
  expect(rolling(rows, 'median', 3, { axis: 1 }).data).toEqual(Float64Array.of(NaN, NaN, 5, 3, NaN, NaN, 4, 6));
});

test.each([9, 100, 6000])('a median of %d elements is the same resident, in place and on a pool', async (window) => {
  const values = new Float64Array(1500000).map(createRandom(window));
  values[150000] = NaN;
  const expected = getBits(rolling(values, 'median', window));
  await using pool = await createPool({ workers: 2 });
  const shared = copyToMemory(values);
  expect(pool.explain(rolling, shared, 'median', window).workers).toBe(2);
  expect(getBits(rolling(shared, 'median', window)).equals(expected)).toBe(true);
  expect(getBits(await pool.rolling(shared, 'median', window)).equals(expected)).toBe(true);
  expect(getBits(rolling(values, 'median', window, { out: values })).equals(expected)).toBe(true);
});
