import { expect, test } from 'vitest';
import * as w from 'wasmfold';
import { AXIS_NAMES, PAIRED } from '../support/axes.js';
import { generateValues } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { allocInMemory, copyToMemory } from '../support/resident.js';

/** Returns an Array whose middle element calls `sideEffect` whenever it is read. */
function withGetter(values, sideEffect) {
  const index = values.length >> 1;
  return Object.defineProperty([...values], index, {
    get() {
      sideEffect();
      return values[index];
    },
  });
}

test.each([20, 600, 9000])('calls on %i values, nested five deep with resident arrays, do not interfere', (length) => {
  const [values, others] = [1, 2].map((seed) => generateValues('float64', length, 'typical', seed));
  const [x, y] = [copyToMemory(others), allocInMemory('float64', length)];
  const toMatrix = (data) => w.reshape(data, [-1, 4]);
  const CALLS = [
    (list) => w.sum(list),
    (list) => w.dot(x, list),
    (list) => w.variance(list, { skipNaN: true }),
    (list) => w.dot(toMatrix(x), toMatrix(list), { axis: 0 }),
    (list) => w.mean(toMatrix(list), { axis: 1 }),
    (list) => w.cumsum(list),
  ];
  const runInPlace = () => [w.max(x), w.mean(toMatrix(x), { axis: 0 }), w.cumsum(x, { out: y }).slice()];
  const [expected, expectedInPlace] = [CALLS.map((call) => call(values)), runInPlace()];
  let maxDepth = 0;
  const runNested = (callIndex, depth) => {
    maxDepth = Math.max(maxDepth, depth);
    expectSame(runInPlace(), expectedInPlace, `at depth ${depth}`);
    if (depth === 5) return;
    const next = (callIndex + 1) % CALLS.length;
    const list = withGetter(values, () => runNested(next, depth + 1));
    expectSame(CALLS[callIndex](list), expected[callIndex], `call ${callIndex} at depth ${depth}`);
  };
  for (const callIndex of CALLS.keys()) runNested(callIndex, 0);
  expect(maxDepth).toBe(5);
});

test('a getter that throws leaves the workspace free for the next call', () => {
  const x = allocInMemory('float64', 2000).fill(1);
  const fail = () => {
    throw new SyntaxError('from the getter');
  };
  for (const length of [600, 2000]) {
    const part = x.subarray(0, length);
    expect(() => w.dot(part, withGetter(part, fail))).toThrow(SyntaxError);
    expect(w.explain(w.sum, part).memory).toBe('resident');
  }
});

test.each([
  [Float64Array, 9],
  [Float32Array, 15],
  [Uint8Array, 333],
  [Int16Array, 9003],
  [BigInt64Array, 201],
])('a view that ends with its memory is read and written like any other (%o, %i)', (Type, length) => {
  const { buffer } = w.alloc('uint8', 2 ** 16);
  const end = new Type(buffer, buffer.byteLength - length * Type.BYTES_PER_ELEMENT);
  const copy = Type.from({ length }, (_, i) => (Type === BigInt64Array ? BigInt((i % 3) - 1) : (i * 37) % 101));
  const views = [(data) => [data], ...[0, 1].map((axis) => (data) => [w.reshape(data, [-1, 3]), { axis }])];
  for (const view of views) {
    const call = (name, data, more) => {
      const [x, options] = view(data);
      return w[name](x, ...(PAIRED.includes(name) ? [x] : []), { ...options, ...more, backend: 'wasm' });
    };
    end.set(copy);
    for (const name of AXIS_NAMES) expectSame(call(name, end), call(name, copy), name);
    const expected = call('cummax', copy, { out: new Type(length) });
    expectSame(call('cummax', end, { out: end }), expected, 'in place');
    if (Type === Uint8Array) expectSame(call('sum', copy, { where: end }), call('sum', copy, { where: expected }));
  }
});
