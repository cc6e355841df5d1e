// `enableThreads` in a long-running process. Each test is a separate process, whose workers really compute units.
import { describe, expect, test } from 'vitest';
import { runNode } from '../support/process.js';

/** `failures` is indexed by the order in which workers are created. Each is source that runs before the worker program. */
const createPrelude = (failures) => `
  import assert from 'node:assert/strict';
  import { createRequire, syncBuiltinESMExports } from 'node:module';
  import { setTimeout as sleep } from 'node:timers/promises';
  import workerThreads from 'node:worker_threads';
  import * as w from 'wasmfold';
  import { createPool, enableThreads } from 'wasmfold/threads';
  import { callUntilWorkerContributes, observeCall } from './test/support/worker-results.js';

  const workers = [];
  const failureState = new Int32Array(new SharedArrayBuffer(4));
  workerThreads.Worker = class extends workerThreads.Worker {
    constructor(source, options) {
      super((${JSON.stringify(failures)}[workers.length] ?? '') + source, { ...options, workerData: failureState });
      workers.push(this);
    }
  };
  syncBuiltinESMExports();

  const createInput = (length) => {
    const array = w.alloc('float64', length);
    for (let i = 0; i < length; i++) array[i] = ((i * 7919) % 10007) / 7;
    return array;
  };
  const x = createInput(1_200_000);
  const keys = w.resident(Int32Array.from(x, (_, i) => i % 101));
  const total = w.sum(x);
  const expectWorkerSum = () => assert.equal(callUntilWorkerContributes(() => w.sum(x)), total);
  const print = (value) => console.log(JSON.stringify(value));`;

const runScript = (source, { failures = [], ...options } = {}) => runNode(createPrelude(failures) + source, options);

/** Source that runs `statement` once in a worker, when it has just claimed a unit, and then sets `failureState`. */
const failAfterClaim = (statement) => `{
  const failureState = process.getBuiltinModule('node:worker_threads').workerData;
  const { add } = Atomics;
  Atomics.add = (...args) => {
    const unit = add(...args);
    if (unit < 4 && Atomics.exchange(failureState, 0, 1) === 0) ${statement};
    return unit;
  };
}`;
const blockThread = (ms) => `Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ${ms});`;

describe('idle workers', () => {
  test('use no CPU a few milliseconds after a call, and do not keep the process alive', async () => {
    const cpuMs = await runScript(`
      await enableThreads({ threads: 2 });
      const readCpuMs = async () => Object.values(await workers[0].cpuUsage()).reduce((a, b) => a + b) / 1000;
      // A pending cpuUsage() of an unreferenced worker does not keep the process alive.
      const keepAliveTimer = setInterval(() => {}, 1000);
      const samples = [];
      for (let i = 0; i < 3; i++) {
        expectWorkerSum();
        await sleep(5);
        const startMs = await readCpuMs();
        await sleep(200);
        samples.push((await readCpuMs()) - startMs);
        await sleep(200);
      }
      clearInterval(keepAliveTimer);
      print(Math.min(...samples));`);
    expect(cpuMs).toBeLessThan(10);
  });

  test.each([
    ['no call follows', ''],
    ['small calls continue', "w.rolling(x, 'mean', 5);"],
  ])('release a dropped array and the buffer of its result, if %s', async (_, statement) => {
    const source = `
      await enableThreads({ threads: 2 });
      callUntilWorkerContributes(() => w.rolling(x, 'mean', 5));
      gc();
      const baseline = process.memoryUsage.rss();
      const getGrowth = () => process.memoryUsage.rss() - baseline;
      const peakGrowth = (() => {
        const large = w.alloc('float64', 3e7).fill(1);
        callUntilWorkerContributes(() => w.rolling(large, 'mean', 5));
        return getGrowth();
      })();
      for (const deadline = Date.now() + 15_000; getGrowth() > 6e7 && Date.now() < deadline; gc()) {
        ${statement}
        await sleep(50);
      }
      print([peakGrowth, getGrowth()]);`;
    const [peakGrowth, growth] = await runScript(source, { flags: ['--expose-gc'] });
    expect(peakGrowth).toBeGreaterThan(4e8);
    expect(growth).toBeLessThan(7e7);
  });
});

describe.each([
  ['exits', 'process.exit(1)'],
  ['stalls forever', blockThread(Infinity)],
  ['stalls and resumes', blockThread(60)],
])('a worker that %s in a unit', (_, statement) => {
  test.each([
    'w.sum(x)',
    'w.histogram(x, { bins: 20, range: [0, 2000] })',
    "w.grouped(x, 'sum', keys)",
    "w.rolling(x, 'mean', 50)",
    "w.rolling(x, 'mean', 50, { out })",
  ])('changes no result of %s, even after the call', async (call) => {
    const source = `
      let out = w.alloc('float64', x.length);
      const expected = ${call};
      out = w.alloc('float64', x.length);
      const otherExpected = w.rolling(x, 'max', 7);
      await enableThreads({ threads: 2 });
      let result;
      for (const deadline = Date.now() + 30_000; !Atomics.load(failureState, 0) && Date.now() < deadline; )
        assert.deepEqual((result = ${call}), expected);
      // A late write must reach neither the result nor an array that the user has reused.
      if (ArrayBuffer.isView(result)) [result, expected].forEach((array) => array.fill(-1));
      for (let i = 0; i < 6; i++, await sleep(20)) assert.deepEqual(w.rolling(x, 'max', 7), otherExpected);
      assert.deepEqual(result, expected);
      print(failureState[0]);`;
    expect(await runScript(source, { failures: [failAfterClaim(statement)] })).toBe(1);
  });
});

test('a worker that stalls before a write does not write to out once the call has returned', async () => {
  // The third check for a stop is between two steps of a unit, so the worker writes once more when it resumes.
  const stallAfterStopCheck = `{
    const { load } = Atomics;
    let checkCount = 0;
    Atomics.load = (...args) => {
      const value = load(...args);
      if (++checkCount === 3) ${blockThread(300)}
      return value;
    };
  }`;
  const result = await runScript(
    `const out = w.alloc('float64', x.length);
    await enableThreads({ threads: 2 });
    while (!Atomics.load(failureState, 0)) w.rolling(x, 'mean', 50, { out });
    out.fill(7);
    await sleep(600);
    print(out.every((value) => value === 7));`,
    { failures: [failAfterClaim(stallAfterStopCheck)] },
  );
  expect(result).toBe(true);
});

describe('a worker that does not start', () => {
  const source = `
    const handle = await enableThreads({ threads: 2 });
    print([handle.threads, w.sum(x) === total, w.explain(w.sum, x).reason]);`;

  test.each([
    ['throws', 'throw new Error("injected failure");', /no worker could be started: injected failure/],
    ['hangs', blockThread(Infinity), /no worker could be started: the worker timed out/],
  ])('because it %s leaves one thread', async (_, failure, reason) => {
    expect(await runScript(source, { failures: [failure] })).toEqual([1, true, expect.stringMatching(reason)]);
  });

  test('does not disable the others', async () => {
    const script = 'await enableThreads({ threads: 3 }); expectWorkerSum(); print(true);';
    expect(await runScript(script, { failures: ['process.exit(1);'] })).toBe(true);
  });
});

test('a worker that cannot deserialize a message is replaced', async () => {
  const failure = `{
    const { parentPort } = process.getBuiltinModule('node:worker_threads');
    let messageCount = 0;
    Object.defineProperty(parentPort, 'onmessage', {
      set: (handler) => parentPort.on('message', (data) =>
        messageCount++ === 0 ? handler({ data }) : parentPort.dispatchEvent(new Event('messageerror'))),
    });
  }`;
  const source = `
    const pool = await createPool({ workers: 1 });
    print([await pool.sum(w.alloc('float64', 4e6).fill(1)), workers.length]);`;
  expect(await runScript(source, { failures: [failure] })).toEqual([4e6, 2]);
});

test('an error in any unit equals that of the plain call, and leaves the workers usable', async () => {
  const errorCount = await runScript(`
    const codes = w.resident(keys.slice()).fill(500, 1_100_000, 1_100_001).fill(600, 1_190_000);
    const integers = w.alloc('int64', 2e6).fill(2n ** 62n, 1_900_000);
    const times = w.resident(Float64Array.from(x, (_, i) => i)).fill(0, 1_000_000, 1_000_001);
    const calls = [
      () => w.grouped(x, 'sum', codes, { groups: 101 }),
      () => w.cumsum(integers),
      () => w.cumsum(integers, { out: integers }),
      () => w.sum(w.reshape(integers, [2000, 1000]), { axis: 1 }),
      () => w.rolling(x, 'mean', 5, { on: times }),
    ];
    const catchError = (call) => { try { call(); } catch (error) { return error; } };
    const errors = calls.map(catchError);
    await enableThreads({ threads: 2 });
    for (let i = 0; i < 5; i++) {
      assert.deepEqual(calls.map(catchError), errors);
      expectWorkerSum();
    }
    print(errors.filter((error) => error instanceof RangeError).length);`);
  expect(errorCount).toBe(5);
});

describe('nested calls', () => {
  test('from getters, accessors and defined aggregates use workers, and user functions run in order', async () => {
    const source = `
      const indices = [];
      const counter = w.defineAggregate({
        name: 'counter',
        initialize: () => 0,
        update: (count) => (count % 500_000 === 0 && checkSum(), count + 1),
        finalize: (count) => count,
      });
      const runCalls = () => [
        w.variance(x, { get ddof() { checkSum(); return 0; } }),
        w.histogram(x, { bins: Object.defineProperty([0, 1, 2000], 1, { get: () => (assert.equal(w.sum(x), total), 700) }) }),
        w.sum([1, 2, 3], (value, index) => (checkSum(), indices.push(index), value)),
        w.reduceSegments(x, counter, { size: 600_000 }),
      ];
      let checkSum = () => {};
      const expected = runCalls();
      await enableThreads({ threads: 2 });
      checkSum = expectWorkerSum;
      assert.deepEqual(runCalls(), expected);
      print(indices);`;
    expect(await runScript(source)).toEqual([0, 1, 2, 0, 1, 2]);
  });

  test("enableThreads works in a user's worker, which exits with its handle open", async () => {
    const source = `
      await enableThreads({ threads: 2 });
      const program = \`
        import { parentPort } from 'node:worker_threads';
        import * as w from '\${import.meta.resolve('wasmfold')}';
        import { enableThreads } from '\${import.meta.resolve('wasmfold/threads')}';
        import { callUntilWorkerContributes } from '\${import.meta.resolve('./test/support/worker-results.js')}';
        await enableThreads({ threads: 2 });
        parentPort.once('message', (x) => parentPort.postMessage(callUntilWorkerContributes(() => w.sum(x))));\`;
      const worker = new workerThreads.Worker(program, { eval: true });
      worker.on('message', (result) => print(result === total)).postMessage(x);
      expectWorkerSum();`;
    expect(await runScript(source)).toBe(true);
  });
});

test('a pool and the plain functions work at the same time, on the same arrays', async () => {
  const workerCount = await runScript(`
    const large = createInput(4e6);
    const expected = [w.sum(large), w.variance(large)];
    const [pool] = await Promise.all([createPool({ workers: 2 }), enableThreads({ threads: 2 })]);
    for (let i = 0; i < 5; i++) {
      const pending = Promise.all([pool.sum(large), pool.variance(large)]);
      assert.equal(callUntilWorkerContributes(() => w.variance(large)), expected[1]);
      assert.deepEqual(await pending, expected);
    }
    print(pool.explain(w.sum, large).workers);
    await pool.close();
    expectWorkerSum();`);
  expect(workerCount).toBe(2);
});

test('two concurrent handles share workers, which stop when both are closed', async () => {
  const threadIds = await runScript(`
    const handles = await Promise.all([enableThreads({ threads: 2 }), enableThreads({ threads: 2 })]);
    await handles[0].close();
    await handles[0].close();
    expectWorkerSum();
    const closing = handles[1].close();
    await using reopened = await enableThreads({ threads: 2 });
    await closing;
    expectWorkerSum();
    await reopened.close();
    assert.deepEqual(observeCall(() => w.sum(x)), { result: total, hasWorkerResult: false });
    print(workers.map(({ threadId }) => threadId));`);
  expect(threadIds).toEqual([-1, -1]);
});

test('close in the middle of a job changes no result', async () => {
  const closeCount = await runScript(`
    const calls = [() => w.sum(x), () => w.summarize(x), () => w.grouped(x, 'std', keys), () => w.rolling(x, 'mean', 9)];
    const expected = calls.map((call) => call());
    const { add } = Atomics;
    let closeCount = 0;
    for (const [index, call] of calls.entries()) {
      const handle = await enableThreads({ threads: 2 });
      callUntilWorkerContributes(call);
      let closing;
      // The calling thread claims units with Atomics.add.
      let addCount = 0;
      Atomics.add = (...args) => (++addCount === 3 && (closing = handle.close()), add(...args));
      for (const deadline = Date.now() + 30_000; !closing && Date.now() < deadline; )
        assert.deepEqual(call(), expected[index]);
      Atomics.add = add;
      if (closing) closeCount++;
      await closing;
    }
    print(closeCount);`);
  expect(closeCount).toBe(4);
});

describe('under process limits', () => {
  const source = `
    const handle = await enableThreads({ threads: 8 });
    if (handle.threads > 1) expectWorkerSum();
    assert.equal(w.sum(x), total);
    print([handle.threads, w.explain(w.sum, x).reason]);`;

  test.each([
    [[], 1, /no worker could be started.*allow-worker/],
    [['--allow-worker'], 8, /in place/],
  ])('--permission with %j gives %i threads', async (flags, threads, reason) => {
    const outcome = await runScript(source, { flags: ['--permission', '--allow-fs-read=*', ...flags] });
    expect(outcome).toEqual([threads, expect.stringMatching(reason)]);
  });

  test.runIf(process.platform === 'linux').each([
    [2_000_000, 1, 1],
    [4_000_000, 2, 7],
    [12_000_000, 2, 8],
    [40_000_000, 8, 8],
  ])('ulimit -v %i gives %i to %i threads', async (limit, minThreads, maxThreads) => {
    const [threads, reason] = await runScript(source, { limit });
    expect(threads).toBeGreaterThanOrEqual(minThreads);
    expect(threads).toBeLessThanOrEqual(maxThreads);
    expect(reason.includes('ulimit -v')).toBe(threads === 1);
  });
});

test("the ESM and CommonJS copies each have their own threads, and fold each other's arrays", async () => {
  const threadCounts = await runScript(`
    const require = createRequire(import.meta.url);
    const commonJs = require('wasmfold');
    const y = commonJs.resident(x.slice());
    const countThreads = () => [w.explain(w.sum, y).threads, commonJs.explain(commonJs.sum, x).threads];
    const handle = await enableThreads({ threads: 2 });
    const threadCounts = [countThreads()];
    await require('wasmfold/threads').enableThreads({ threads: 2 });
    for (const call of [() => w.sum(y), () => commonJs.sum(x)]) assert.equal(callUntilWorkerContributes(call), total);
    threadCounts.push(countThreads());
    await handle.close();
    print([...threadCounts, countThreads()]);`);
  expect(threadCounts).toEqual([
    [2, 1],
    [2, 2],
    [1, 2],
  ]);
});
