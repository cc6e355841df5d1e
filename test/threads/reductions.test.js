import { Float64, makeData, makeVector } from 'apache-arrow';
import { expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool, enableThreads } from 'wasmfold/threads';
import { expectSame } from '../support/paths.js';
import { callUntilWorkerContributes } from '../support/worker-results.js';

const LENGTH = 756_000;
const x = w.resident(Float64Array.from({ length: LENGTH }, (_, i) => 1 + Math.sin(i % 5003) / 10 ** (2 + (i % 5))));
const y = w.resident(Float64Array.from({ length: LENGTH }, (_, i) => Math.cos(i)));
const where = w.resident(Uint8Array.from({ length: LENGTH }, (_, i) => i % 3));

const UNARY_NAMES = 'sum sumPrecise product mean variance std skewness kurtosis norm min max argmin argmax extent';

/** Each row has a function and its arguments before the options. */
const listCalls = (first, second) => [
  ...`${UNARY_NAMES} median summarize`.split(' ').map((name) => [w[name], [first]]),
  ...[w.dot, w.covariance, w.correlation].map((fn) => [fn, [first, second]]),
  [w.quantile, [first, 0.9]],
  [w.topk, [first, 3]],
  [w.histogram, [first], { bins: 8 }],
];

const LAYOUTS = [
  ['whole', undefined, {}],
  ['masked', undefined, { where }],
  ['rows', [756, 1000], { axis: 1 }],
  ['short rows', [LENGTH / 4, 4], { axis: 1 }],
  ['wide columns', [756, 1000], { axis: 0 }],
  ['uneven panels of columns', [2800, 270], { axis: 0 }],
  ['narrow columns', [LENGTH / 3, 3], { axis: 0 }],
  ['middle axis', [42, 900, 20], { axis: 1 }],
];

/** The statistics that have no `axis` option. */
const WHOLE_ONLY = [w.summarize, w.histogram];

/** Repeats each of `calls` with each thread count, since a worker joins only after it has received the input's memory. */
async function expectSameWithThreads(calls) {
  const expectedResults = calls.map(({ call }) => call());
  for (const threads of [1, 2, 3, 8]) {
    const handle = await enableThreads({ threads });
    onTestFinished(() => handle.close());
    for (const [index, { name, call, explainCall }] of calls.entries()) {
      const label = `${name} with ${threads} threads`;
      if (explainCall) expect(explainCall().threads, label).toBeGreaterThanOrEqual(Math.min(threads, 2));
      // Threads pause on a busy machine, so waiting for a worker in every call would take minutes.
      const result = explainCall && threads === 2 && index === 0 ? callUntilWorkerContributes(call) : call();
      expectSame(result, expectedResults[index], label);
      for (let i = 0; i < 2; i++) expectSame(call(), expectedResults[index], label);
    }
    await handle.close();
  }
}

test.each(LAYOUTS)('every statistic has the bits and the types of one thread: %s', (_, shape, layoutOptions) => {
  const [first, second] = [x, y].map((data) => (shape ? w.reshape(data, shape) : data));
  const calls = listCalls(first, second)
    .filter(([fn]) => !shape || !WHOLE_ONLY.includes(fn))
    .map(([fn, inputs, options]) => {
      const args = [...inputs, { ...options, ...layoutOptions }];
      // Along an axis, a percentile does not split a line, so few lines may run on one thread.
      const hasWholeLines = shape && (fn === w.median || fn === w.quantile);
      return { name: fn.name, call: () => fn(...args), explainCall: !hasWholeLines && (() => w.explain(fn, ...args)) };
    });
  return expectSameWithThreads(calls);
});

test('Summary.add has the bits of one thread', () =>
  expectSameWithThreads([{ name: 'add', call: () => new w.Summary().add(x).add(y, { where }).result() }]));

const createCall = (fn, ...args) => ({
  name: fn.name,
  call: () => fn(...args),
  explainCall: () => w.explain(fn, ...args),
});

/** Returns a vector of `data` in two chunks, with nulls, whose buffers are all resident. */
function createArrowVector(data) {
  const nullBitmap = w.resident(Uint8Array.from({ length: LENGTH / 8 }, (_, i) => 255 - (i % 7)));
  const whole = makeData({ type: new Float64(), length: LENGTH, data, nullBitmap, nullCount: -1 });
  return makeVector([whole.slice(0, 100_003), whole.slice(100_003, LENGTH - 100_003)]);
}

function createStridedInput(values) {
  const data = w.alloc('float64', 2 * LENGTH);
  for (let i = 0; i < LENGTH; i++) data[2 * i + 1] = values[i];
  return { data, shape: [LENGTH], strides: [-2], offset: 2 * LENGTH - 1 };
}

test.each([
  ['Arrow vectors with nulls', createArrowVector],
  ['reversed strided views', createStridedInput],
])('every statistic has the bits of one thread for %s', (_, createInput) =>
  expectSameWithThreads(
    listCalls(createInput(x), createInput(y)).map(([fn, inputs, options]) => createCall(fn, ...inputs, options)),
  ),
);

test('weighted statistics have the bits of one thread', () => {
  const weights = w.resident(y.map(Math.abs));
  const [matrix, matrixWeights] = [x, weights].map((data) => w.reshape(data, [756, 1000]));
  return expectSameWithThreads(
    [w.mean, w.variance, w.std].flatMap((fn) => [
      createCall(fn, x, { weights }),
      createCall(fn, x, { weights, where }),
      createCall(fn, matrix, { weights: matrixWeights, axis: 0 }),
    ]),
  );
});

test('reduce with ops has the bits of one thread', () =>
  expectSameWithThreads(
    Object.values(w.ops).flatMap((op) => [createCall(w.reduce, x, op), createCall(w.reduce, x, 1, op)]),
  ));

test('a product with an unshared vector uses the current contents of that vector', async () => {
  const matrix = w.reshape(x, [756, 1000]);
  const vectors = [0, 1, 2].map((index) => y.slice(index, index + 1000));
  const vector = new Float64Array(1000);
  const calls = vectors.map((values) => ({
    ...createCall(w.dot, matrix, vector, { axis: 1 }),
    call() {
      vector.set(values);
      return w.dot(matrix, vector, { axis: 1 });
    },
  }));
  await expectSameWithThreads(calls);
});

const PERCENTILE_CASES = [
  ['distinct values', (i) => Math.cos(i), {}],
  ['three values', (i) => i % 3, {}],
  ['signed zeros', (i) => (i % 3 ? -0 : 0), {}],
  ['one NaN', (i) => (i === 1_400_000 ? NaN : i), {}],
  ['skipped NaNs', (i) => (i % 5 ? Math.cos(i) : NaN), { skipNaN: true }],
  ['too few values for brackets', (i) => (i % 9001 ? NaN : i), { skipNaN: true }],
  ['no values', () => NaN, { skipNaN: true }],
];

test.each(PERCENTILE_CASES)(
  'percentiles on threads and in a pool equal those of one thread: %s',
  async (_, getValue, options) => {
    const input = w.alloc('float64', 1_600_000);
    for (let i = 0; i < input.length; i++) input[i] = getValue(i);
    const probabilities = [0, 0.25, 0.5, 0.999, 1];
    const pool = await createPool({ workers: 2 });
    onTestFinished(() => pool.close());
    expect(pool.explain(pool.median, input, options).workers).toBe(2);
    expectSame(await pool.median(input, options), w.median(input, options));
    expectSame(await pool.quantile(input, probabilities, options), w.quantile(input, probabilities, options));
    await expectSameWithThreads([createCall(w.quantile, input, probabilities, options)]);
  },
);

test('countDistinct stays on the calling thread, and says why', async () => {
  await using _ = await enableThreads({ threads: 2 });
  expect(w.explain(w.countDistinct, x)).toMatchObject({ threads: 1, reason: expect.stringMatching(/distinct values/) });
});
