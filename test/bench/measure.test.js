import { expect, test, vi } from 'vitest';
import { CASES } from '../../bench/cases/index.ts';
import { measure } from '../../bench/harness/measure.ts';

// The clock of a page that is not isolated. It is set before the imports, since tinybench keeps the one that it finds.
vi.hoisted(() => {
  const now = performance.now.bind(performance);
  performance.now = () => Math.floor(now() * 10) / 10;
});

const createCase = (implementations, close) => ({
  ...CASES[0],
  tolerance: 1e-9,
  baseline: 'a',
  prepare: () => ({ implementations, close }),
});

test.each([
  [1, 1.001],
  [1, Number.NaN],
  [1, Number.POSITIVE_INFINITY],
  [1, 1n],
  [
    { re: 1, im: 2 },
    { re: 1, im: 3 },
  ],
  [Float64Array.of(1, 2), Float64Array.of(1, 3)],
  [Float64Array.of(1, 2), Float64Array.of(1)],
])('rejects the answers %o and %o', async (a, b) => {
  const benchCase = createCase([
    { name: 'a', run: () => a },
    { name: 'b', run: () => b },
  ]);
  await expect(measure(benchCase, 1, { time: 1 })).rejects.toThrow('b disagrees with a');
});

test('awaits each call of an asynchronous implementation before the next', async () => {
  let running = 0;
  let maxConcurrent = 0;
  const run = async () => {
    maxConcurrent = Math.max(maxConcurrent, ++running);
    await new Promise(setImmediate);
    running--;
  };
  const { scores } = await measure(createCase([{ name: 'a', run, async: true }]), 1, { time: 5 });
  expect(scores).toMatchObject([{ implementation: 'a', ratio: 1 }]);
  expect(maxConcurrent).toBe(1);
});

test('stops on a signal from the event loop, and closes the fixture', async () => {
  const close = vi.fn();
  const stop = new AbortController();
  setTimeout(() => stop.abort(new Error('stopped')));
  const measuring = measure(createCase([{ name: 'a', run: () => 1 }], close), 1, { time: 50, signal: stop.signal });
  await expect(measuring).rejects.toThrow('stopped');
  expect(close).toHaveBeenCalledOnce();
});

test('times again when an interrupted warm-up leaves batches that a coarse clock cannot see', async () => {
  let calls = 0;
  const run = () => {
    // The first call is the check of the answer, and the second takes up the whole warm-up.
    if (++calls === 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);
  };
  const { scores } = await measure(createCase([{ name: 'a', run }]), 1, { time: 7 });
  expect(Math.min(...scores[0].rounds)).toBeGreaterThan(0);
  expect(scores[0].ratio).toBe(1);
});

test('uses the duration that a peer process reports, and the fastest of its variants', async () => {
  const createPeer = (name, milliseconds) => ({
    name,
    async: true,
    run: async () => 1,
    timeRemoteBatch: async (callCount) => callCount * milliseconds,
  });
  const implementations = [createPeer('a', 0.5), createPeer('b', 4), createPeer('b', 0.25), createPeer('b', 2)];
  const { scores } = await measure(createCase(implementations), 1000, { time: 2 });
  expect(scores).toMatchObject([
    { implementation: 'a', nsPerElement: 500, ratio: 1 },
    { implementation: 'b', nsPerElement: 250, ratio: 2 },
  ]);
});

test("an implementation's tolerance applies only to its own answer", async () => {
  const implementations = [
    { name: 'a', run: () => 100 },
    { name: 'b', run: () => 100.001, tolerance: 1e-3 },
    { name: 'c', run: () => 100.001 },
  ];
  await expect(measure(createCase(implementations), 1, { time: 1 })).rejects.toThrow('c disagrees with a');
});
