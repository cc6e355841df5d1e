import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { alloc, explain, sum } from 'wasmfold';
import { threads } from '../../bench/cases/threads.ts';
import { checkAgreement } from '../../bench/harness/agreement.ts';
import { formatCaseName, LOOP } from '../../bench/harness/case.ts';
import { measure } from '../../bench/harness/measure.ts';
import { CATEGORIES, toCaseResults } from '../../bench/reporting/results.ts';
import { formatEstimate } from '../../bench/reporting/scaling.ts';

const TIMING = { time: 1, roundCount: 1 };
const meanCase = threads.find((benchCase) => formatCaseName(benchCase) === 'threads.mean float64');
const getThreadCount = () => explain(sum, alloc('float64', 2e6)).threads;

test.runIf(availableParallelism() > 1)('threads are on only while the threaded implementation is timed', async () => {
  const fixture = await meanCase.prepare(10);
  const threadCounts = [];
  for (const implementation of fixture.implementations) {
    const { name, run } = implementation;
    implementation.run = () => {
      threadCounts.push(`${name}: ${getThreadCount() > 1}`);
      return run();
    };
  }
  await measure({ ...meanCase, prepare: () => fixture }, 10, TIMING);
  expect(threadCounts).toContain('threads: true');
  expect(threadCounts).not.toContain('WASM resident: true');
  expect(getThreadCount()).toBe(1);
});

test.runIf(availableParallelism() > 1).each([
  [1000, CATEGORIES.unthreaded],
  [1_000_000, CATEGORIES.threads],
])('a mean of %i values has the category "%s"', async (size, category) => {
  expect(Object.values(toCaseResults([await measure(meanCase, size, TIMING)]))).toMatchObject([{ category }]);
});

test.each([
  [1.6, 2, '2.9x, 3.8x'],
  [1.6, 4, '1.8x, 2.0x'],
  [0.9, 2, '1.0x, 1.0x'],
  [2.2, 2, ''],
  [0.99, 1, ''],
])("Amdahl's law turns a speedup of %d on %i threads into '%s'", (speedup, threadCount, expected) => {
  expect(formatEstimate(speedup, threadCount)).toBe(expected);
});

test.each(threads.filter(({ operation }) => operation.startsWith('threads.')))(
  '$operation agrees with its loop',
  async ({ prepare, tolerance }) => {
    const implementations = (await prepare(3000)).implementations;
    expect(implementations.map(({ name }) => name)).toContain(LOOP);
    await checkAgreement('threads', implementations, tolerance);
  },
);
