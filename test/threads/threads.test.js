import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { CHECKS } from '../support/checks.js';
import {
  ARRAYS,
  captureOutcome,
  createPaddedArray,
  DISTRIBUTIONS,
  DTYPES,
  generateMask,
  generateValues,
  isComplex,
} from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { PEAK, runNode } from '../support/process.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';

const SCANS = ['cumsum', 'cumprod', 'cummin', 'cummax'];
const pools = {};
beforeAll(async () => {
  for (const workers of [1, 2, 3, 8]) pools[workers] = await createPool({ workers });
});
afterAll(() => Promise.all(Object.values(pools).map((pool) => pool.close())));

/** Returns an array just above the threading threshold. Its pattern has a prime length, so no two blocks are equal. */
function createLargeArray(dtype, flavour, seed, isResident = true, multiple = 1, costScalesWithBytes = true) {
  const pattern = createPaddedArray(dtype, generateValues(dtype, 10_007, flavour, seed));
  const width = isComplex(dtype) ? 2 : 1;
  const bytes = Math.max(ARRAYS[dtype].BYTES_PER_ELEMENT * width, costScalesWithBytes ? 0 : 8);
  const length = Math.ceil((12e6 / bytes + (seed % 9000) + 9) / multiple) * multiple;
  const array = isResident
    ? allocInMemory(dtype, length)
    : new ARRAYS[dtype](new SharedArrayBuffer(length * width * ARRAYS[dtype].BYTES_PER_ELEMENT));
  const data = array.data ?? array;
  for (let offset = 0; offset < data.length; offset += 10_007 * width)
    data.set((pattern.data ?? pattern).subarray(0, data.length - offset), offset);
  return isComplex(dtype) ? w.complex(data) : data;
}

const getResultOrErrorName = (promise) => promise.catch((error) => error.name);

async function expectSameAsSync(pool, name, ...args) {
  const expected = captureOutcome(() => w[name](...args));
  if (expected !== 'TypeError') expect(pool.explain(w[name], ...args).workers).toBeGreaterThan(0);
  expectSame(await getResultOrErrorName(pool[name](...args)), expected, name);
}

describe('any number of workers gives the bits of the synchronous call', () => {
  const createChoice = (list) => fc.constantFrom(...list);
  const NAMES = [...Object.keys(CHECKS), ...SCANS, 'summarize', 'histogram', 'dot'];

  test('for every operation, dtype and option', async () => {
    const scenario = fc.record({
      name: createChoice(NAMES),
      dtype: createChoice(DTYPES),
      flavour: createChoice(DISTRIBUTIONS),
      workers: createChoice([1, 2, 3, 8]),
      rows: createChoice([0, 0, 0, 3, 700]),
      seed: fc.nat(),
    });
    await fc.assert(
      fc.asyncProperty(scenario, async ({ name, dtype, flavour, workers, rows, seed }) => {
        // Retries are slow by design, and are covered at smaller sizes.
        const isSlow = /product|dot/.test(name) && (isComplex(dtype) || dtype.endsWith('int64') || name === 'dot');
        const data = createLargeArray(
          dtype,
          isSlow ? 'typical' : flavour,
          seed,
          seed % 5 > 0,
          rows || 1,
          /^(sum|dot|.*min|.*max)$/.test(name),
        );
        const hasAxis = rows > 0 && !/extent|summarize|histogram/.test(name);
        const columns = data.length / rows;
        const shape = seed % 2 ? [rows, columns] : [columns, rows];
        const x = hasAxis ? { data, shape, strides: [shape[1], 1] } : data;
        const options = {
          backend: seed % 7 === 0 ? 'js' : 'auto',
          ...(hasAxis && { axis: rows === 3 ? shape.indexOf(columns) : (seed >> 1) % 2 }),
          ...(name === 'histogram' && { bins: 30, range: seed % 2 ? [-1, 2] : undefined }),
          ...(seed % 3 === 0 && !SCANS.includes(name) && { where: copyToMemory(generateMask(data.length, seed)) }),
          ...(seed % 4 === 0 && !/summarize|histogram/.test(name) && { skipNaN: true }),
        };
        await expectSameAsSync(pools[workers], name, x, ...(name === 'dot' ? [x] : []), options);
      }),
      { seed: 15, numRuns: 120, endOnFailure: true },
    );
  });

  test.each([1, 2, 3, 8])('for a float sum on %i, whole and down columns', async (workers) => {
    const data = createLargeArray('float64', 'typical', workers, true, 6000);
    await expectSameAsSync(pools[workers], 'sum', data);
    for (const columns of [2, 600])
      await expectSameAsSync(
        pools[workers],
        'sum',
        { data, shape: [data.length / columns, columns], strides: [columns, 1] },
        { axis: 0 },
      );
  });

  test('for an Arrow vector with nulls in shared memory, and two operands in different memories', async () => {
    const data = createLargeArray('int32', 'wide', 1);
    const nullBitmap = copyToMemory(generateMask(Math.ceil(data.length / 8), 0));
    const vector = arrow.makeVector(arrow.makeData({ type: new arrow.Int32(), data, nullBitmap })).slice(3);
    for (const name of ['mean', 'cummin', 'cumsum']) await expectSameAsSync(pools[3], name, vector);
    await expectSameAsSync(
      pools[3],
      'dot',
      allocInMemory('float64', 3e6).fill(0.1),
      allocInMemory('int8', 3e6).fill(3),
    );
  });

  test('for an integer cumsum that passes 2^53, or overflows', async () => {
    await expectSameAsSync(pools[3], 'cumsum', allocInMemory('uint32', 3e6).fill(4294967295));
    const x = allocInMemory('int64', 2e6).fill(1n);
    x[900_000] = 2n ** 63n - 1n;
    x[900_001] = -(2n ** 63n);
    await expect(pools[3].cumsum(x, { out: x })).rejects.toThrow(/does not fit in int64/);
    expect(w.max(x.subarray(0, 900_000))).toBe(1n);
  });

  test('for many calls in flight, on several pools and the calling thread at once', async () => {
    const x = createLargeArray('float32', 'special', 2);
    const where = copyToMemory(generateMask(x.length, 0));
    const expected = w.summarize(x, { where });
    const calls = Array.from({ length: 60 }, (_, i) => pools[[2, 3, 8][i % 3]].summarize(x, { where }));
    expectSame(w.summarize(x, { where }), expected);
    for (const result of await Promise.all(calls)) expectSame(result, expected);
  });
});

test('explain reports the worker count, and the reason if it is 0', async () => {
  const pool = pools[3];
  const x = allocInMemory('float64', 2e6);
  expect(pool.explain(w.sum, x)).toMatchObject({ backend: 'wasm', memory: 'resident', workers: 3 });
  expect(pool.explain(pool.sum, new Float64Array(new SharedArrayBuffer(16e6)))).toMatchObject({
    memory: 'staged',
    workers: 3,
  });
  expect([pool.explain(w.cumsum, x).workers, pool.explain(w.cumsum, allocInMemory('int32', 4e6)).workers]).toEqual([
    1, 3,
  ]);
  for (const [args, reason] of [
    [[w.sum, x.subarray(0, 1000)], /too short/],
    [[w.sum, x.slice()], /only shared memory/],
    [[w.sum, x, { where: new Uint8Array(2e6) }], /where mask/],
    [[w.cumsum, x, { out: x.slice() }], /write to out/],
  ]) {
    expect(pool.explain(...args)).toMatchObject({ workers: 0, reason: expect.stringMatching(reason) });
  }
  expect([await pool.sum([1, null, 2]), await pool.sumPrecise(new Set([1, 2]))]).toEqual([3, 3]);
});

test('invalid arguments reject', async () => {
  await expect(pools[2].sum([1, '2'])).rejects.toThrow(/index 1/);
  await expect(pools[2].sum([1], { signal: true })).rejects.toThrow(/AbortSignal/);
  await expect(createPool({ workers: 0 })).rejects.toThrow(RangeError);
});

/** Returns a broadcast ndarray that takes little memory and minutes to fold. */
const createHugeBroadcast = () => ({ data: allocInMemory('float64', 1e5), shape: [1e7, 1e5], strides: [0, 1] });

test('a signal stops a call, running or queued, and leaves the pool usable', async () => {
  // On the calling thread it could not be stopped.
  expect(pools[2].explain(w.sum, createHugeBroadcast()).workers).toBe(2);
  const controller = new AbortController();
  const calls = [0, 1].map(() =>
    pools[2].sum(createHugeBroadcast(), { signal: controller.signal }).catch((reason) => reason),
  );
  const after = pools[2].sum(allocInMemory('float64', 2e6).fill(0.5));
  setTimeout(() => controller.abort('canceled'), 30);
  expect(await Promise.all([...calls, after])).toEqual(['canceled', 'canceled', 1e6]);
  await expect(pools[2].sum([1], { signal: controller.signal })).rejects.toBe('canceled');
});

test('close lets pending calls finish, and later ones reject', async () => {
  const pool = await createPool({ workers: 2 });
  const x = allocInMemory('int32', 4e6).fill(1);
  const calls = [pool.sum(x), pool.cumsum(x).then((sums) => sums.at(-1))];
  await Promise.all([pool.close(), pool[Symbol.asyncDispose]()]);
  expect(await Promise.all(calls)).toEqual([4e6, 4e6]);
  await expect(pool.sum(x)).rejects.toThrow(/closed/);
});

describe('in a separate process', () => {
  const PRELUDE = `
    import * as w from 'wasmfold';
    import { createPool } from 'wasmfold/threads';
    const workers = [];
    process.on('worker', (worker) => workers.push(worker));
    const print = (value) => console.log(JSON.stringify(value));
    const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    const pool = await createPool({ workers: 2 });
    const ones = (length) => w.alloc('float64', length).fill(1);`;
  const run = (source, ...flags) => runNode(PRELUDE + source, { flags });

  test.each([
    [[], 2],
    [['--jitless'], 2],
    [['--disallow-code-generation-from-strings', '--frozen-intrinsics', '--max-old-space-size=256'], 2],
    [
      [
        '--import',
        'data:text/javascript,import{isMainThread}from"node:worker_threads";if(!isMainThread)process.exit(1)',
      ],
      2,
    ],
    [
      [
        process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission',
        '--allow-fs-read=*',
      ],
      0,
    ],
  ])('a script that never closes its pool prints and exits, with flags %j', async (flags, workers) => {
    expect(
      await run('const x = ones(2e6); print([await pool.sum(x), pool.explain(w.sum, x).workers]);', ...flags),
    ).toEqual([2e6, workers]);
  });

  test('a terminated worker is replaced, and a call that keeps losing workers rejects', async () => {
    const result = await run(`
      const x = ones(1e5);
      const long = (rows) => ({ data: x, shape: [rows, 1e5], strides: [0, 1] });
      const survived = pool.sum(long(2000));
      await sleep(20);
      workers[0].terminate();
      const total = await survived;
      const terminationTimer = setInterval(() => { for (const worker of workers) worker.terminate(); }, 500);
      const message = await pool.sum(long(1e7)).catch((error) => error.message);
      clearInterval(terminationTimer);
      for (const worker of workers) await worker.terminate();
      print([total, message, await pool.sum(long(100)), pool.explain(w.sum, long(100)).workers]);`);
    expect(result).toEqual([2e8, expect.stringMatching(/^sum: a worker exited/), 1e7, 2]);
  });

  test('150 rounds of 32 MB peak under 1 GB', async () => {
    const peak = await run(`${PEAK} for (let i = 0; i < 150; i++) await pool.sum(ones(2 ** 22)); print(peak());`);
    expect(peak).toBeLessThan(1e9);
  });

  test('an idle pool releases unreachable arrays, and uses no CPU', async () => {
    const { bytes, cpu } = await run(
      `await (async () => { await pool.sum(ones(6e7)); })();
      for (let i = 0; i < 60 && process.memoryUsage.rss() > 3e8; i++) { await sleep(100); gc(); }
      await sleep(300);
      const before = process.cpuUsage();
      await sleep(1000);
      const { user, system } = process.cpuUsage(before);
      print({ bytes: process.memoryUsage.rss(), cpu: (user + system) / 1e6 });`,
      '--expose-gc',
    );
    expect(bytes).toBeLessThan(3e8);
    expect(cpu).toBeLessThan(0.2);
  });
});
