import { describe, expect, test } from 'vitest';
import { complex, IndexedError, map2, walk2 } from 'wasmfold';
import { runNode } from '../support/process.js';

const castValues = (values, as) => map2(values, 0, (value) => value, { as });

test.each([
  [[true, 255, 7n], 'uint8', Uint8Array.of(1, 255, 7)],
  [[0.1, NaN, -Infinity], 'float32', Float32Array.of(0.1, NaN, -Infinity)],
  [[2 ** 62, -1n, true], 'int64', BigInt64Array.of(2n ** 62n, -1n, 1n)],
  [[2n ** 60n, { re: 3, im: 0 }], 'float64', Float64Array.of(2 ** 60, 3)],
  [[1, { re: 2, im: 3 }], 'complex64', complex(Float32Array.of(1, 0, 2, 3))],
  [[0, 1n, true], 'boolean', [false, true, true]],
  [[true, 2.5], 'auto', Float64Array.of(1, 2.5)],
  [['a', 'b'], 'auto', ['a', 'b']],
  [[1n, 2n ** 63n], 'auto', BigUint64Array.of(1n, 2n ** 63n)],
  [[1, { re: 2, im: 3 }], 'auto', complex(Float64Array.of(1, 0, 2, 3))],
  [[new Date(1), new Date(2)], 'auto', [new Date(1), new Date(2)]],
  [{ a: true, b: 0.1 }, 'float32', { a: 1, b: Math.fround(0.1) }],
  [
    new Map([
      [1, true],
      [2, 3],
    ]),
    'auto',
    new Map([
      [1, 1],
      [2, 3],
    ]),
  ],
])('%o casts to %s', (values, as, expected) => {
  expect(castValues(values, as)).toEqual(expected);
});

test.each([
  [[0, 256], 'uint8'],
  [[0, 256], 'uint8c'],
  [[0, -1], 'uint32'],
  [[0, NaN], 'int16'],
  [[0, 1e39], 'float32'],
  [[0, 2n ** 53n + 1n], 'float64'],
  [[0, 2n ** 63n], 'int64'],
  [[0, 0.5], 'int64'],
  [[0, '1'], 'float64'],
  [[0, undefined], 'float64'],
  [[0, { re: 1, im: 1 }], 'float64'],
  [[0, 2], 'boolean'],
  [['a', 1], 'string'],
  [['a', 1], 'auto'],
  [[1, null], 'auto'],
  [[1, 1n], 'auto'],
  [[-1n, 2n ** 63n], 'auto'],
])('%o does not cast to %s', (values, as) => {
  expect(() => castValues(values, as)).toThrow(
    expect.objectContaining({ name: 'IndexedError', index: 1, cause: expect.any(Error) }),
  );
});

test('an IndexedError names the index, the key and the cause', () => {
  expect(() => castValues({ a: 1, b: 1.5 }, 'int32')).toThrow(IndexedError);
  expect(() => castValues({ a: 1, b: 1.5 }, 'int32')).toThrow("map2: at index 1 (key 'b'): cannot cast 1.5 to int32");
});

test('primitives are recycled, and a recycled key is dropped', () => {
  expect(map2('ab', [1, 2], (text, n) => text.repeat(n))).toEqual(['ab', 'abab']);
  expect(map2(2, 3, (a, b) => a * b)).toEqual([6]);
  expect(map2({ a: 1 }, [1, 2], (a, b, index) => [a + b, index])).toEqual([
    [2, 0],
    [3, 1],
  ]);
  expect(map2({ a: 1 }, [1], (a, b) => a + b)).toEqual({ a: 2 });
});

test('invalid options are rejected before any call', () => {
  for (const options of [{ as: 'dbl' }, { progress: 1 }, { type: 'int32' }, 'int32']) {
    expect(() => map2([1], [1], () => expect.unreachable(), options)).toThrow(TypeError);
  }
  expect(() => walk2([1], [1], () => 0, { as: 'int32' })).toThrow(/unknown option 'as'/);
});

describe('progress', () => {
  test('a function is throttled, and always called once at the end', () => {
    for (const total of [0, 3, 100_000]) {
      const reports = [];
      walk2(Array(total), 0, () => 0, { progress: (report) => reports.push(report) });
      expect(reports.filter((report) => report.done === total)).toEqual([{ done: total, total }]);
      expect(reports.length).toBeLessThan(100);
    }
  });

  /** Returns the writes to stderr during `steps` calls, each of which advances a fake clock by 200 ms. */
  const captureProgressOutput = (steps, isTTY, label = 'fit\x1b[2J') =>
    runNode(`
      let now = 0;
      performance.now = () => now;
      const written = [];
      Object.assign(process.stderr, { isTTY: ${isTTY}, columns: 60, write: (text) => written.push(text) });
      const { map2 } = await import('wasmfold');
      map2(Array(${steps}), 0, () => (now += 200), { progress: ${JSON.stringify(label)} });
      console.log(JSON.stringify(written));`);

  test('a bar appears on a terminal after a second, and is cleared', async () => {
    const written = await captureProgressOutput(10, true);
    expect(written[0]).toBe(`\r\x1b[Kfit [2J [${'='.repeat(15).padEnd(30)}] 50% 1s left`);
    expect(written.at(-1)).toBe('\r\x1b[K');
    expect(await captureProgressOutput(4, true)).toEqual([]);
    expect(await captureProgressOutput(10, false)).toEqual([]);
  });

  test.each(['数', '🎲'])('a label of wide characters, such as %s, leaves the bar on one line', async (wide) => {
    const [line] = await captureProgressOutput(10, true, wide.repeat(40));
    // The label takes 22 columns and the rest 37, on a terminal of 60.
    expect(line).toBe(`\r\x1b[K${wide.repeat(11)} [${'='.repeat(11).padEnd(22)}] 50% 1s left`);
  });
});
