import { describe, expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { enableThreads } from 'wasmfold/threads';
import { expectSame } from '../support/paths.js';
import { runNode } from '../support/process.js';

const LENGTH = 1_200_000;
const x = w.alloc('float64', LENGTH);
const integers = w.alloc('int32', 2 * LENGTH);
for (let i = 0; i < LENGTH; i++) x[i] = Math.sin(i) * 10 ** (i % 7);
for (let i = 0; i < integers.length; i++) integers[i] = (i * 7919) % 101;
const keys = integers.subarray(0, LENGTH);
const matrix = { data: x, shape: [1000, 1200], strides: [1200, 1] };

const CALLS = [
  [w.sum, x],
  [w.mean, x],
  [w.variance, x],
  [w.argmax, x],
  [w.dot, x, x],
  [w.topk, keys, 5],
  [w.histogram, x, { bins: 20 }],
  [w.sum, w.lazy(x).mul(x)],
  [w.sum, matrix, { axis: 0 }],
  [w.std, matrix, { axis: 1 }],
  [w.mean, { data: x, shape: [LENGTH / 3, 3], strides: [3, 1] }, { axis: 0 }],
  [w.grouped, x, ['sum', 'std', 'argmin'], keys],
  [w.rolling, x, 'mean', 50],
  [w.rolling, matrix, 'max', 9, { axis: 0 }],
  [w.reduceSegments, x, ['min', 'mean'], { size: 100 }],
];

const isSharedArray = (value) => value?.buffer instanceof SharedArrayBuffer;
const toBytes = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);

function expectSameResult(actual, expected, name) {
  const [actualData, expectedData] = [actual.data ?? actual, expected.data ?? expected];
  if (!ArrayBuffer.isView(expectedData)) return expectSame(actual, expected, name);
  expect([actualData.constructor, isSharedArray(actualData)], name).toEqual([expectedData.constructor, false]);
  expect(toBytes(actualData).equals(toBytes(expectedData)), name).toBe(true);
}

async function openHandle(threads) {
  const handle = await enableThreads({ threads });
  onTestFinished(() => handle.close());
  return handle;
}

const expectedResults = CALLS.map(([fn, ...args]) => fn(...args));

test.each([1, 2, 3, 8])('%i threads give the bits and the types of one thread', async (threads) => {
  expect((await openHandle(threads)).threads).toBe(threads);
  for (const [index, [fn, ...args]] of CALLS.entries()) {
    expect(w.explain(fn, ...args).threads, fn.name).toBeGreaterThanOrEqual(Math.min(threads, 2));
    // A worker joins a call only after it has received the input's memory.
    for (let i = 0; i < 4; i++) expectSameResult(fn(...args), expectedResults[index], fn.name);
  }
});

test('explain gives the reason for one thread', async () => {
  await openHandle(2);
  expect(w.explain(w.sum, x.slice())).toMatchObject({ threads: 1, reason: expect.stringMatching(/shared memory/) });
  expect(w.explain(w.sum, x.subarray(0, 9000))).toMatchObject({ threads: 1, reason: expect.stringMatching(/short/) });
});

test('an error in a unit is the error of the plain call', async () => {
  const codes = w.resident(keys.slice()).fill(500, 700_000, 700_001).fill(600, 1_100_000);
  const getMessage = () => {
    try {
      return w.grouped(x, 'sum', codes, { groups: 101 });
    } catch (error) {
      return error.message;
    }
  };
  const expected = getMessage();
  expect(expected).toMatch(/500/);
  await openHandle(3);
  for (let i = 0; i < 4; i++) expect(getMessage()).toBe(expected);
});

test('the newest open handle decides the thread count', async () => {
  const handles = [await openHandle(2), await openHandle(2), await openHandle(3)];
  const counts = [w.explain(w.sum, x).threads];
  for (const index of [2, 0, 0, 1]) {
    const closing = handles[index][Symbol.asyncDispose]();
    expect(w.sum(x)).toBe(expectedResults[0]);
    await closing;
    counts.push(w.explain(w.sum, x).threads);
  }
  expect(counts).toEqual([3, 2, 2, 2, 1]);
});

describe('in a separate process', () => {
  const PRELUDE = `
    import * as w from 'wasmfold';
    import { enableThreads } from 'wasmfold/threads';
    const workers = [];
    process.on('worker', (worker) => workers.push(worker));
    const handle = await enableThreads({ threads: 2 });
    const x = w.alloc('float64', 4e6).fill(1);`;

  test.each([
    [[], 2],
    [['--permission', '--allow-fs-read=*'], 1],
  ])('a script that never closes its handle exits, with flags %j', async (flags, threads) => {
    const source = `${PRELUDE} console.log(JSON.stringify([w.sum(x), handle.threads]));`;
    expect(await runNode(source, { flags })).toEqual([4e6, threads]);
  });

  test('a worker that is terminated during calls changes no result, and is replaced', async () => {
    const result = await runNode(`${PRELUDE}
      const sums = new Set();
      let termination;
      for (let i = 0; i < 60; i++) {
        if (i === 30) termination = workers[0].terminate();
        sums.add(w.sum(x));
      }
      await termination;
      sums.add(w.sum(x));
      await new Promise(setImmediate);
      console.log(JSON.stringify([[...sums], workers.length]));`);
    expect(result).toEqual([[4e6], 2]);
  });
});
