// Operands are staged, with the same bits, where they cannot have memories or instances of their own.
import { Float64, makeData, Vector } from 'apache-arrow';
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { runNode } from '../support/process.js';
import { foldSeparateOperands } from '../support/separate-operands.js';

const PRELUDE = `
  import * as w from 'wasmfold';
  import { disableMultiMemory, foldSeparateOperands, limitMemories } from './test/support/separate-operands.js';
  const print = (value) => console.log(JSON.stringify(value));
  function countConstructions(name) {
    const counter = { count: 0 };
    WebAssembly[name] = new Proxy(WebAssembly[name], { construct: (Class, args) => (counter.count++, new Class(...args)) });
    return counter;
  }`;

test.each(['disableMultiMemory()', 'limitMemories(1)', 'limitMemories(2)'])(
  'after %s, operands are staged and give the same bits',
  async (restriction) => {
    const inPlace = foldSeparateOperands(w);
    expect(inPlace.memory).toBe('resident');
    const staged = await runNode(`${PRELUDE} ${restriction}; print(foldSeparateOperands(w));`);
    expect(staged).toEqual({ ...inPlace, memory: 'staged' });
  },
);

test('a slow failure to create a memory is not repeated for each array, and attempts resume later', async () => {
  const result = await runNode(`${PRELUDE}
    w.sum(new Float64Array(5000));
    let time = 0;
    Date.now = () => time;
    const { Memory } = WebAssembly;
    WebAssembly.Memory = function () { time += 100; throw new RangeError('could not allocate memory'); };
    const attempts = countConstructions('Memory');
    const total = w.sum(Array.from({ length: 50 }, () => w.sum(w.alloc('float64', 2 ** 17).fill(1))));
    WebAssembly.Memory = Memory;
    time += 60_000;
    print([total, attempts.count, w.explain(w.sum, w.alloc('float64', 2 ** 17)).memory]);`);
  expect(result).toEqual([50 * 2 ** 17, 1, 'resident']);
});

test('calls on every pair of many small arrays create few instances, and repeated calls create none', async () => {
  const { mismatchCount, pairInstances, repeatInstances } = await runNode(`${PRELUDE}
    const arrays = Array.from({ length: 200 }, (_, i) => w.alloc('float64', 2048).fill(i));
    const instances = countConstructions('Instance');
    let mismatchCount = 0;
    for (const x of arrays) for (const y of arrays) mismatchCount += w.dot(x, y) !== 2048 * x[0] * y[0];
    const pairInstances = instances.count;
    for (let i = 0; i < 2000; i++) w.dot(arrays[3], arrays[190]);
    print({ mismatchCount, pairInstances, repeatInstances: instances.count - pairInstances });`);
  expect(mismatchCount).toBe(0);
  expect(pairInstances).toBeLessThan(1000);
  expect(repeatInstances).toBeLessThanOrEqual(1);
});

test('an input whose chunks are in more memories than a call has slots is folded correctly', () => {
  const chunks = Array.from({ length: 200 }, (_, i) =>
    makeData({ type: new Float64(), data: w.alloc('float64', 8192).fill(i) }),
  );
  expect(w.sum(new Vector(chunks))).toBe(8192 * 199 * 100);
});
