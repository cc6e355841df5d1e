import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { alloc, explain, resident, sum } from 'wasmfold';
import { ARRAYS, DTYPES } from '../support/grid.js';
import { PEAK, runNode } from '../support/process.js';
import { ROOT } from '../support/run.js';

const MB = 2 ** 20;
const PRELUDE = `
  import * as w from 'wasmfold';
  const print = (value) => console.log(JSON.stringify(value));
  ${PEAK}
  const collect = async () => { for (let i = 0; i < 4; i++) { await new Promise((r) => setTimeout(r, 20)); gc(); } };
`;
const runWithGc = (source) => runNode(PRELUDE + source, { flags: ['--expose-gc'] });

describe('alloc', () => {
  test.each(DTYPES)('gives a zeroed, shared, real array of %s', (dtype) => {
    for (const length of [0, 3, 20_000]) {
      const x = alloc(dtype, length);
      const data = x.data ?? x;
      expect([x.length, data.constructor, data.buffer.constructor]).toEqual([length, ARRAYS[dtype], SharedArrayBuffer]);
      expect(data.every((value) => Number(value) === 0)).toBe(true);
      data.fill(dtype.endsWith('int64') ? 1n : 1);
    }
  });

  test('rejects invalid arguments, and reports its size limit', () => {
    expect(() => alloc('float64', (3.75 * 2 ** 30) / 8 + 1)).toThrow(RangeError);
    expect(() => alloc('uint8', 2 ** 50)).toThrow(/3\.75 GiB/);
    for (const length of [-1, 1.5, NaN, Infinity]) expect(() => alloc('int8', length)).toThrow(RangeError);
    expect(() => alloc('int8', '3')).toThrow(TypeError);
    expect(() => alloc('toString', 3)).toThrow(/unknown dtype/);
  });
});

test('resident copies once', () => {
  const x = Int16Array.from({ length: 20_000 }, (_, i) => i);
  const copy = resident(x);
  expect(copy).toEqual(x);
  expect(explain(sum, copy).memory).toBe('resident');
  expect(resident(copy)).toBe(copy);
  expect(resident([1, 2])).toEqual(Float64Array.of(1, 2));
  expect(() => resident([1, null])).toThrow(/index 1 is null/);
});

test('importing creates no memory and compiles nothing', async () => {
  const source = `
    let createdCount = 0;
    for (const name of ['Memory', 'Module']) WebAssembly[name] = new Proxy(WebAssembly[name], { construct: (C, args) => (createdCount++, new C(...args)) });
    const { sum } = await import('wasmfold');
    const onImport = createdCount;
    sum(new Float64Array(1000));
    console.log(JSON.stringify([onImport, createdCount]));`;
  expect(await runNode(source)).toEqual([0, 2]);
});

test('allocating and dropping 150 arrays of 32 MB peaks under 1 GB, and leaves an early array unchanged', async () => {
  const { total, kept, bytes } = await runWithGc(`
    const kept = w.alloc('float64', 3).fill(7);
    let total = 0;
    for (let i = 0; i < 150; i++) total += w.sum(w.alloc('float64', 4 * 2 ** 20).fill(1));
    print({ total, kept: [...kept], bytes: peak() });`);
  expect([total, kept]).toEqual([150 * 4 * MB, [7, 7, 7]]);
  expect(bytes).toBeLessThan(1e9);
});

test('100,000 small arrays can be alive at once', async () => {
  const mismatchCount = await runWithGc(`
    const all = Array.from({ length: 100000 }, (_, i) => w.alloc('float64', 100).fill(i));
    print(all.filter((x, i) => w.sum(x) !== 100 * i).length);`);
  expect(mismatchCount).toBe(0);
});

test('a subarray outlives its parent', async () => {
  const result = await runWithGc(`
    const parts = [100, 2e6].map((length) => w.alloc('float64', length).fill(3).subarray(10, 90));
    await collect();
    for (let i = 0; i < 40; i++) w.alloc('float64', i % 2 ? 100 : 2e6).fill(-1);
    print(parts.map((part) => [w.sum(part), w.explain(w.sum, part, { backend: 'wasm' }).memory]));`);
  expect(result).toEqual([
    [240, 'staged'],
    [240, 'resident'],
  ]);
});

test('memory is freed once arrays are unreachable', async () => {
  const { freed, bytes } = await runWithGc(`
    const buffers = [10, 5e7].map((length) => { const x = w.alloc('float64', length).fill(1); w.sum(x); return new WeakRef(x.buffer); });
    await collect();
    print({ freed: buffers.map((ref) => ref.deref() === undefined), bytes: process.memoryUsage.rss() });`);
  expect(freed).toEqual([true, true]);
  expect(bytes).toBeLessThan(200 * MB);
});

test('a loop that awaits only promises keeps none of its arrays', async () => {
  const bytes = await runWithGc(`
    for (let i = 0; i < 600; i++) await w.alloc('float64', 2 ** 18).fill(1).length;
    print(peak());`);
  expect(bytes).toBeLessThan(600 * MB);
});

test.each([1000, 2048])('192 arrays of %i values, kept among dropped ones, retain under 30 MB', async (length) => {
  const { retainedBytes, total } = await runWithGc(`
    w.sum(w.alloc('float64', 5000));
    await collect();
    const before = process.memoryUsage.rss();
    const kept = Array.from({ length: 192 }, () => {
      w.sum(w.alloc('float64', 1e6).fill(2));
      return w.alloc('float64', ${length}).fill(1);
    });
    const total = w.sum(kept, (x) => w.sum(x));
    await collect();
    print({ retainedBytes: process.memoryUsage.rss() - before, total: total + kept.length });`);
  expect(total).toBe(192 * (length + 1));
  expect(retainedBytes).toBeLessThan(30e6);
});

test('a kept array does not retain the arrays that were in a call with it, or the other columns of its table', async () => {
  const isFreed = await runWithGc(`
    import { readTable } from 'wasmfold/table';
    const kept = w.alloc('float64', 5000).fill(1);
    const calls = [
      (other) => w.dot(kept, other),
      (other) => w.dot(other, kept),
      (other) => w.cumsum(kept, { out: other }),
      (other) => w.rolling(other, 'sum', 3, { out: kept }),
      (other) => w.grouped(kept, 'mean', other),
      (other) => w.explain(w.rolling, other, 'sum', 3),
    ];
    const references = calls.map((call) => {
      const other = w.alloc('float64', 5000);
      call(other);
      return new WeakRef(other.buffer);
    });
    const column = await readTable(new Blob(['a,b\\n' + '1,2\\n'.repeat(5000)])).then((table) => {
      references.push(new WeakRef(table.column('b').values.buffer));
      return table.column('a');
    });
    await collect();
    print([...references.map((reference) => reference.deref() === undefined), kept.length === column.length]);`);
  expect(isFreed).toEqual(Array(8).fill(true));
});

test('alloc schedules nothing', async () => {
  const scheduled = await runWithGc(`
    import { createHook } from 'node:async_hooks';
    const scheduled = [];
    const hook = createHook({ init: (_, type) => scheduled.push(type) }).enable();
    for (const length of [10, 1e6, 10]) w.alloc('float64', length);
    hook.disable();
    print(scheduled);`);
  expect(scheduled).toEqual([]);
});

test.each([
  'delete globalThis.FinalizationRegistry',
  'delete globalThis.WeakRef',
  'delete globalThis.FinalizationRegistry, delete globalThis.WeakRef',
  'globalThis.setTimeout = () => undefined',
])('after %s, arrays are resident and are freed', async (change) => {
  const source = `
    import { setTimeout as wait } from 'node:timers/promises';
    const Ref = WeakRef;
    ${change};
    const w = await import('wasmfold');
    const allocations = Array.from({ length: 100 }, () => {
      const x = w.alloc('float64', 2 ** 17).fill(2);
      return { path: w.sum(x) + ' ' + w.explain(w.sum, x).memory, buffer: new Ref(x.buffer) };
    });
    for (let i = 0; i < 4; i++) await wait(20).then(() => gc());
    const alive = new Set(allocations.map(({ buffer }) => buffer.deref()).filter(Boolean));
    console.log(JSON.stringify({ paths: [...new Set(allocations.map(({ path }) => path))], alive: alive.size }));`;
  const { paths, alive } = await runNode(source, { flags: ['--expose-gc'] });
  expect(paths).toEqual([`${2 ** 18} resident`]);
  expect(alive).toBe(0);
});

test('a realm with nothing but the language and WebAssembly folds in place', () => {
  const { outputFiles } = buildSync({
    stdin: { contents: "export * from 'wasmfold'", resolveDir: ROOT },
    bundle: true,
    globalName: 'w',
    write: false,
  });
  const calls = "const x = w.alloc('float64', 20000).fill(2); w.sum(x) + ' ' + w.explain(w.sum, x).memory";
  expect(runInNewContext(outputFiles[0].text + calls)).toBe('40000 resident');
});

test('the largest array works to its last element', async () => {
  const result = await runWithGc(`
    const x = w.alloc('float64', 3.75 * 2 ** 30 / 8);
    x[x.length - 1] = 5;
    x[2 ** 28] = -2;
    const end = x.subarray(-10000);
    print([w.max(x), w.min(x), w.sum(x), w.explain(w.max, x).memory, w.sum(end, { backend: 'js' }), w.cumsum(end.fill(1), { out: end }).at(-1)]);`);
  expect(result).toEqual([5, -2, 3, 'resident', 5, 10000]);
});

test('a reduction allocates no buffer, however often it runs', async () => {
  const { buffers, heap } = await runWithGc(`
    const inputs = [new Float32Array(20000), w.alloc('float64', 20000)];
    const round = () => { for (const x of inputs) for (const f of [w.sum, w.max]) f(x); };
    round();
    await collect();
    const before = process.memoryUsage();
    let buffers = 0;
    for (let i = 0; i < 25000; i++) {
      round();
      if (i % 500 === 0) buffers = Math.max(buffers, process.memoryUsage().arrayBuffers - before.arrayBuffers);
    }
    await collect();
    print({ buffers, heap: process.memoryUsage().heapUsed - before.heapUsed });`);
  expect(buffers).toBe(0);
  expect(heap).toBeLessThan(2 * MB);
});
