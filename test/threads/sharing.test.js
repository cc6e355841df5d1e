// Resources that a pool must not duplicate per call or per worker: abort listeners and large states.
import { getEventListeners } from 'node:events';
import { afterAll, expect, test } from 'vitest';
import { alloc, histogram } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { expectSame } from '../support/paths.js';
import { PEAK, runNode } from '../support/process.js';

const pool = await createPool({ workers: 3 });
afterAll(() => pool.close());
const x = alloc('float64', 2_000_000);
for (let i = 0; i < x.length; i++) x[i] = Math.sin(i);

test('calls that share a signal share one listener, and all stop', async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const startCalls = () => Array.from({ length: 20 }, () => pool.variance(x, { signal }).catch(String));
  const finished = startCalls();
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  await Promise.all(finished);
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);

  const stopped = startCalls();
  controller.abort('canceled');
  expect(await Promise.all(stopped)).toEqual(Array(20).fill('canceled'));
  expect(getEventListeners(signal, 'abort')).toHaveLength(0);
});

test.each([
  [2048, 3],
  [50_000, 2],
  [1_000_000, 0],
])('a histogram of %i bins takes %i workers', async (bins, workers) => {
  expect(pool.explain(histogram, x, { bins }).workers).toBe(workers);
  const [pooled, expected] = [await pool.histogram(x, { bins }), histogram(x, { bins })];
  expect(Buffer.from(pooled.counts.buffer).equals(Buffer.from(expected.counts.buffer))).toBe(true);
});

test('many explicit edges stay on the calling thread', () => {
  const bins = Float64Array.from({ length: 50_000 }, (_, i) => i);
  expect(pool.explain(histogram, x, { bins })).toMatchObject({
    workers: 0,
    reason: expect.stringMatching(/too large/),
  });
});

test('workers compare bigint edges exactly', async () => {
  const base = 2n ** 60n;
  const integers = alloc('int64', 1_600_000)
    .fill(base + 1n)
    .fill(base, 0, 5);
  const options = { bins: BigInt64Array.of(base, base + 1n, base + 1n, base + 2n) };
  expect(pool.explain(histogram, integers, options).workers).toBe(3);
  expectSame((await pool.histogram(integers, options)).counts, Float64Array.of(5, 0, 1_599_995));
});

test('a histogram of very many bins takes about the memory of the synchronous call', async () => {
  const measurePeakBytes = (caller) =>
    runNode(`${PEAK}
      import * as plain from 'wasmfold';
      import { createPool } from 'wasmfold/threads';
      const pool = await createPool({ workers: 2 });
      await ${caller}.histogram(plain.alloc('float64', 2e6).fill(0.5), { bins: 2 ** 23, range: [0, 1] });
      console.log(peak());`);
  expect(await measurePeakBytes('pool')).toBeLessThan(1.2 * (await measurePeakBytes('plain')));
});
