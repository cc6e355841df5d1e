import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { enableThreads } from 'wasmfold/threads';
import { createRandom } from '../support/grid.js';
import { runNode } from '../support/process.js';
import { generateIrregularTimes } from '../support/windows.js';

const SCAN_LENGTH = 2_016_000;
const WINDOW_LENGTH = 504_000;
const STATISTICS = [
  ...['count', 'countDistinct', 'sum', 'mean', 'product', 'min', 'max', 'argmin', 'argmax', 'first', 'last'],
  ...['variance', 'std', 'skewness', 'kurtosis', 'covariance', 'correlation', 'median', 'p90'],
];

const random = createRandom(1);
const createResident = (dtype, getValue) => {
  const array = w.alloc(dtype, SCAN_LENGTH);
  for (let i = 0; i < SCAN_LENGTH; i++) array[i] = getValue(i);
  return array;
};
const floats = createResident('float64', (i) => (random() - 0.5) * (1 + i / 1000));
const gaps = createResident('float64', (i) => (i < 70_000 || i % 97 === 0 ? NaN : floats[i]));
const lateNaN = createResident('float64', (i) => (i === 600_001 ? NaN : floats[i]));
const zeros = createResident('float64', (i) => (i === 500_000 ? 0 : -0));
/** In a matrix of 12 columns, one column has a range that the column kernel does not sum exactly. */
const wideRange = createResident('float64', (i) => floats[i] * (i % 12 === 5 ? 10 ** (i % 61) : 1));
const integers = createResident('int32', (i) => floats[i] * 1e6);
const bigints = createResident('int64', (i) => BigInt(integers[i]) << 8n);
const out = w.alloc('float64', SCAN_LENGTH);
const bigintOut = w.alloc('int64', SCAN_LENGTH);
const [x, y, windowGaps, windowRange, windowOut] = [floats, integers, gaps, wideRange, out].map((array) =>
  array.subarray(0, WINDOW_LENGTH),
);
const on = generateIrregularTimes(WINDOW_LENGTH, 2);
const offsets = Float64Array.from({ length: 1001 }, (_, i) => i * i);
const toMatrix = (data, columnCount) => w.reshape(data, [-1, columnCount]);
const toStrided = (data, length, step) => ({ data, shape: [length], strides: [step], offset: data.length - 1 });
const getPairOptions = (stat, second) => (/^co[vr]/.test(stat) ? { y: second } : {});

/** Each case is a label, a function and its arguments. */
const CASES = [
  ...STATISTICS.flatMap((stat) => {
    const pair = getPairOptions(stat, y);
    const columnPair = getPairOptions(stat, toMatrix(y, 40));
    return [
      [`${stat} by count`, w.rolling, x, stat, 21, { ...pair, out: windowOut }],
      [`${stat} by time`, w.rolling, windowGaps, stat, 15, { ...pair, on, center: true, skipNaN: true }],
      [`${stat} of columns`, w.rolling, toMatrix(x, 40), stat, 9, { ...columnPair, axis: 0 }],
      [`${stat} of segments`, w.reduceSegments, floats, stat, { ...getPairOptions(stat, integers), offsets }],
    ];
  }),
  ['3 columns', w.rolling, toMatrix(x, 3), 'sum', 701, { axis: 0, minCount: 5, out: windowOut }],
  ['inexact columns', w.rolling, toMatrix(windowRange, 12), 'mean', 20, { axis: 0, out: windowOut }],
  ['columns with NaN', w.rolling, toMatrix(windowGaps, 250), 'sum', 3, { axis: 0 }],
  ['columns with skipNaN', w.rolling, toMatrix(windowGaps, 250), 'mean', 6, { axis: 0, skipNaN: true }],
  ['1200 columns', w.rolling, toMatrix(floats, 1200), 'mean', 7, { axis: 0 }],
  ['3 dimensions', w.rolling, w.reshape(x, [6, -1, 70]), 'sum', 4, { axis: 1 }],
  ['centered rows', w.rolling, toMatrix(x, 700), 'std', 8, { axis: 1, center: true }],
  ['frames', w.reduceSegments, gaps, ['mean', 'max'], { size: 7, step: 5, skipNaN: true }],
  ['bigint segments', w.reduceSegments, bigints, ['sum', 'mean', 'min', 'std'], { count: 77 }],
  ...[w.cummin, w.cummax].flatMap((scan) => [
    [scan.name, scan, floats, { out }],
    [`${scan.name} with NaN`, scan, lateNaN, { out }],
    [`${scan.name} with skipNaN`, scan, gaps, { out, skipNaN: true }],
    [`${scan.name} of zeros`, scan, zeros, { out }],
    [`${scan.name} of bigints`, scan, bigints, { out: bigintOut }],
  ]),
  ['cumsum of integers', w.cumsum, integers, { out }],
  ['cumsum of bigints', w.cumsum, bigints, { out: bigintOut }],
  ['cumsum of 2100 columns', w.cumsum, toMatrix(floats, 2100), { axis: 0, out }],
  [
    'cumsum of 800 columns',
    w.cumsum,
    toMatrix(floats.subarray(0, 1.2e6), 800),
    { axis: 0, out: out.subarray(0, 1.2e6) },
  ],
  ['cumprod of rows', w.cumprod, toMatrix(floats, 100), { axis: 1, out }],
  ['regrouped cumsum', w.cumsum, floats, { strict: false, initial: 0.1, out }],
  ['regrouped cumsum with NaN', w.cumsum, lateNaN, { strict: false, out }],
  ['regrouped cumsum with skipNaN', w.cumsum, gaps, { strict: false, skipNaN: true, out }],
  ['regrouped complex cumsum', w.cumsum, w.complex(floats), { strict: false, out: w.complex(out) }],
  ['an expression', w.evaluate, w.lazy(x).mul(y).exp()],
  ['an expression into out', w.evaluate, w.lazy(floats).sub(w.lazy(gaps).shift(3)), { out }],
  [
    'an expression into an ordinary out',
    w.evaluate,
    w.lazy(x).square().log(),
    { out: new Float32Array(WINDOW_LENGTH) },
  ],
  ['an expression into a strided out', w.evaluate, w.lazy(x).abs(), { out: toStrided(out, WINDOW_LENGTH, -3) }],
  ['an expression as bigints', w.evaluate, w.lazy(integers).mul(3), { out: bigintOut }],
  ['an expression of a matrix', w.evaluate, w.lazy(toMatrix(x, 40)).exp().gt(1), { as: 'uint8' }],
];

/** Returns the type and the bytes of each array in `result`. */
function captureResult(result) {
  const data = result.data ?? result;
  if (Array.isArray(data)) return [['Array', Buffer.from(data.join())]];
  if (!ArrayBuffer.isView(data)) return Object.values(data).flatMap(captureResult);
  const { buffer, byteOffset, byteLength } = data;
  const type = `${data.constructor.name} of ${buffer.constructor.name}`;
  return [[type, Buffer.from(new Uint8Array(buffer, byteOffset, byteLength))]];
}

async function openHandle(threads) {
  const handle = await enableThreads({ threads });
  onTestFinished(() => handle.close());
}

describe('with 1, 2, 3 and 8 threads', () => {
  const THREAD_COUNTS = [1, 2, 3, 8];
  // Open handles keep their workers between cases. The newest has one thread, which computes the expected results.
  beforeAll(async () => {
    const handles = await Promise.all(THREAD_COUNTS.toReversed().map((threads) => enableThreads({ threads })));
    return () => Promise.all(handles.map((handle) => handle.close()));
  });

  test.each(CASES)('%s has the bits and the type of one thread', async (label, fn, ...args) => {
    const expected = captureResult(fn(...args));
    for (const threads of THREAD_COUNTS) {
      await openHandle(threads);
      const isSerial =
        /^(count|first|last) by count/.test(label) ||
        (/^(regrouped|cummin|cummax|cumsum of (bigints|integers))/.test(label) && threads < 3);
      const minThreads = isSerial ? 1 : Math.min(threads, 2);
      expect(w.explain(fn, ...args).threads).toBeGreaterThanOrEqual(minThreads);
      out.fill(-1);
      bigintOut.fill(-1n);
      const isSame = captureResult(fn(...args)).map(([type, bytes], i) => [type, bytes.equals(expected[i][1])]);
      expect(isSame, `${threads} threads`).toEqual(expected.map(([type]) => [type, true]));
    }
  });
});

test('an out that is the input has the results of one thread', async () => {
  const calls = [
    () => w.rolling(toMatrix(out, 100), 'mean', 9, { axis: 0, out }),
    () => w.rolling(toMatrix(out, 100), 'max', 9, { axis: 1, out }),
    () => w.rolling(out, 'sum', 9, { out }),
    () => w.cumsum(toMatrix(out, 2100), { axis: 0, out }),
    () => w.evaluate(w.lazy(out).add(1), { out }),
  ];
  const runCalls = () =>
    calls.map((call) => {
      out.set(floats);
      return captureResult(call())[0][1];
    });
  const expected = runCalls();
  await openHandle(3);
  expect(runCalls().map((bytes, i) => bytes.equals(expected[i]))).toEqual(Array(calls.length).fill(true));
});

test('a cast that fails has the error of one thread, and leaves out unchanged', async () => {
  await openHandle(3);
  const expression = w.lazy(lateNaN).floor();
  bigintOut.fill(7n);
  expect(w.explain(w.evaluate, expression, { out: bigintOut }).threads).toBe(3);
  expect(() => w.evaluate(expression, { out: bigintOut })).toThrow('the element at index 600001 is NaN');
  expect(bigintOut.every((value) => value === 7n)).toBe(true);
});

test('no worker writes to out after the call has returned', async () => {
  await openHandle(8);
  for (let i = 0; i < 30; i++) {
    w.rolling(x, 'std', 50, { out: windowOut });
    windowOut.fill(7);
    await new Promise((resolve) => setTimeout(resolve, 3));
    expect(windowOut.every((value) => value === 7)).toBe(true);
  }
});

test('a worker that is terminated while it writes to out does not hang the call', async () => {
  const result = await runNode(`
    import * as w from 'wasmfold';
    import { enableThreads } from 'wasmfold/threads';
    const workers = [];
    process.on('worker', (worker) => workers.push(worker));
    const x = w.alloc('float64', 2e6), out = w.alloc('float64', 2e6);
    for (let i = 0; i < x.length; i++) x[i] = Math.sin(i);
    const expected = w.rolling(x, 'median', 101);
    await enableThreads({ threads: 2 });
    // The calling thread claims units with Atomics.add, so this terminates the worker in the middle of the job.
    const { add } = Atomics;
    let isTerminated = false;
    Atomics.add = (...args) => {
      const previous = add(...args);
      if (!isTerminated && previous > 8) {
        isTerminated = true;
        workers[0].terminate();
      }
      return previous;
    };
    w.rolling(x, 'median', 101, { out });
    console.log(JSON.stringify([isTerminated, out.every((value, i) => Object.is(value, expected[i]))]));`);
  expect(result).toEqual([true, true]);
});
