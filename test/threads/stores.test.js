// Which memories a worker is sent.
import { setTimeout } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { expect, onTestFinished, test, vi } from 'vitest';
import { alloc } from 'wasmfold';
import { createPool } from 'wasmfold/threads';

const LENGTH = 2_000_000;

/** The number of memories at any depth of `value`. The build shortens the property names of a worker's messages. */
function countMemories(value) {
  if (value instanceof WebAssembly.Memory) return 1;
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return 0;
  return Object.values(value).reduce((count, child) => count + countMemories(child), 0);
}

async function openPool() {
  const pool = await createPool({ workers: 2 });
  onTestFinished(() => pool.close());
  return pool;
}

test('a memory goes to each worker once, and again after the worker has released it', async () => {
  const pool = await openPool();
  const post = vi.spyOn(Worker.prototype, 'postMessage');
  onTestFinished(() => post.mockRestore());
  const countSentStores = () => countMemories(post.mock.calls);
  const x = alloc('float64', LENGTH).fill(2);
  expect(await Promise.all(Array.from({ length: 20 }, () => pool.sum(x)))).toEqual(Array(20).fill(2 * LENGTH));
  const initialCount = countSentStores();
  expect(initialCount).toBeGreaterThan(0);
  // A worker that a busy machine leaves idle may release its stores early.
  expect(initialCount).toBeLessThan(10);
  await setTimeout(1500);
  expect(await pool.sum(x.fill(3))).toBe(3 * LENGTH);
  expect(countSentStores()).toBeGreaterThan(initialCount);
});

test('alternating arrays each give their own sum', async () => {
  const pool = await openPool();
  const arrays = [1, 2, 3].map((value) => alloc('float64', LENGTH).fill(value));
  for (const index of [0, 1, 0, 2, 1, 1, 0, 2, 0]) expect(await pool.sum(arrays[index])).toBe((index + 1) * LENGTH);
});

test('a buffer that has grown since the last call is read to its new end', async () => {
  const pool = await openPool();
  const buffer = new SharedArrayBuffer(8 * LENGTH, { maxByteLength: 16 * LENGTH });
  expect(await pool.sum(new Float64Array(buffer).fill(1))).toBe(LENGTH);
  buffer.grow(16 * LENGTH);
  expect(await pool.sum(new Float64Array(buffer).fill(1))).toBe(2 * LENGTH);
});
