// Calls that are interrupted by a getter, a callback, a detached buffer or an out-of-memory error.
import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { runNode } from '../support/process.js';

/** Returns a list of ones whose element 9000, in the second block, calls `sideEffect` when it is read. */
function createListWithGetter(sideEffect) {
  return Object.defineProperty(Array(20_000).fill(1), 9000, {
    get() {
      sideEffect();
      return 1;
    },
  });
}

test('a reentrant call from a getter does not change the result', () => {
  const other = Array(20_000).fill(7);
  const keys = other.map((_, i) => i % 3);
  const where = new Uint8Array(20_000).fill(1);
  const calls = [
    (x) => w.variance(x, { where }),
    (x) => w.dot(x, x),
    (x) => w.cumsum(x),
    (x) => w.rolling(x, 'sum', 100),
    (x) => w.grouped(x, 'sum', keys),
    (x) => w.histogram(x, { bins: 3, range: [0, 9] }),
    (x) => w.between(x, 0, 2),
    (x) => w.resident(x),
  ];
  for (const call of calls)
    expect(call(createListWithGetter(() => calls.map((inner) => inner(other))))).toEqual(call(Array(20_000).fill(1)));
});

test('an array that is detached or shrunk during a call throws, and never gives a stale or partial result', () => {
  const detach = (array) => () => array.length > 0 && structuredClone(array.buffer, { transfer: [array.buffer] });
  const createResizable = (Type) =>
    new Type(new ArrayBuffer(20_000 * Type.BYTES_PER_ELEMENT, { maxByteLength: 160_000 }));
  const shrink = (array) => () => array.buffer.resize(80);
  for (const sideEffect of [detach, shrink]) {
    for (const [Type, call] of [
      [Float64Array, (x, y) => w.dot(x, y)],
      [Float64Array, (x, data) => w.dot(x, { data, shape: [20_000], strides: [-1], offset: 19_999 })],
      [Uint8Array, (x, where) => w.sum(x, { where })],
      [Uint8Array, (x, keys) => w.grouped(x, 'sum', keys)],
      [Float64Array, (x, out) => w.cumsum(x, { out })],
      [Float64Array, (x, out) => w.rolling(x, 'sum', 2, { out })],
      [Uint8Array, (x, out) => w.between(x, 0, 1, { out })],
    ]) {
      const array = createResizable(Type);
      expect(() => call(createListWithGetter(sideEffect(array)), array)).toThrow(/detached|out of bounds/);
    }
  }
});

test('a reducer may change its input, as with the native reduce', () => {
  for (const length of [10, 20_000]) {
    const push = (acc, value, i, xs) => {
      if (i + 1 < xs.length) xs[i + 1] += value + w.sum([1]);
      return acc + value;
    };
    expect(w.reduce(new Float64Array(length), 0, push)).toBe(new Float64Array(length).reduce(push, 0));
  }
});

test.runIf(process.platform === 'linux')(
  'running out of memory is a RangeError, after which the library still works',
  async () => {
    const source = `
    import * as w from 'wasmfold';
    const kept = w.alloc('float64', 1000).fill(1);
    const failures = [() => w.alloc('uint8', 3.7e9), () => w.cumsum({ data: kept, shape: [5e8], strides: [0] })].map((call) => {
      try { call(); } catch (error) { return \`\${error.name}: \${error.message}\`; }
    });
    console.log(JSON.stringify([...failures, w.sum(kept)]));`;
    expect(await runNode(source, { limit: 3_000_000 })).toEqual([
      expect.stringMatching(/^RangeError: alloc: out of memory/),
      expect.stringMatching(/^RangeError: cumsum: .*more than this runtime can allocate/),
      1000,
    ]);
  },
);
