import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { createRandom } from '../support/grid.js';
import { expectSame } from '../support/paths.js';
import { copyToMemory } from '../support/resident.js';
import { generateIrregularTimes, WORST_CASE_GENERATORS } from '../support/windows.js';

/** Just enough float64 values for threads. */
const LENGTH = 1_512_000;
const { x, out, big } = w.allocTogether({ x: 'float64', out: 'float64', big: 'int64' }, LENGTH);
const random = createRandom(1);
const kinds = Object.values(WORST_CASE_GENERATORS);
for (let i = 0; i < LENGTH; i++)
  x[i] = i % 100_000 < 90_000 ? random() : kinds[Math.floor(i / 110_000)](random, i % 9000);
new Int32Array(big.buffer, big.byteOffset, 2 * LENGTH).set(new Int32Array(x.buffer, x.byteOffset, 2 * LENGTH));
const on = generateIrregularTimes(LENGTH, 2);

const CALLS = [
  [x, 'mean', 100, {}],
  [x, 'sum', 30_001, { skipNaN: true, minCount: 1 }],
  [x, 'std', 777, {}],
  [x, 'variance', 20_000, { on, skipNaN: true }],
  [x, 'max', 50, { on: copyToMemory(BigInt64Array.from(on, BigInt)) }],
  [big, 'variance', 9, {}],
  [w.reshape(x, [-1, 3]), 'std', 20, { axis: 0 }],
  [w.reshape(x, [-1, 700]), 'mean', 20, { axis: 1, on: on.subarray(0, 700) }],
];
const expected = CALLS.map((call) => w.rolling(...call));

describe.each([1, 2, 3, 8])('with %i workers', (workers) => {
  test('rolling gives the bits of the synchronous call', async () => {
    const pool = await createPool({ workers });
    try {
      for (const [i, call] of CALLS.entries()) {
        expect(pool.explain(w.rolling, ...call).workers).toBeGreaterThanOrEqual(Math.min(workers, 2));
        expectSame(await pool.rolling(...call), expected[i], `call ${i}`);
      }
      expect(await pool.rolling(x, 'mean', 100, { out })).toBe(out);
      expectSame(out, expected[0]);

      out.set(x);
      expect(pool.explain(w.rolling, out, 'mean', 100, { out }).reason).toMatch(/overwrite/);
      expectSame(await pool.rolling(out, 'mean', 100, { out }), expected[0], 'in place');
      out.set(x);
      await pool.rolling(w.reshape(out, [-1, 3]), 'std', 20, { axis: 0, out });
      expectSame(out, expected[6].data, 'columns in place');

      await expect(pool.rolling(x, 'sum', 5, { on: on.with(1e6, -99) })).rejects.toThrow(/index 1000000/);
      await expect(pool.rolling(x, 'sum', 5, { signal: AbortSignal.abort() })).rejects.toThrow(/abort/);
    } finally {
      await pool.close();
    }
  });
});

test('centered, paired and keyed windows, and the default executor, give the bits of the synchronous call', async () => {
  await using pool = await createPool({ workers: 3 });
  for (const call of [
    [x, 'std', 100, { center: true, minCount: 2 }],
    [x, 'argmax', 500, { center: true, on }],
    [x, 'product', 33, {}],
    [x, 'correlation', 60, { y: big, on }],
  ]) {
    expect(pool.explain(w.rolling, ...call).workers).toBeGreaterThanOrEqual(2);
    expectSame(await pool.rolling(...call), w.rolling(...call), call[1]);
  }
  const keyed = [x, 'mean', 20, { keys: Uint8Array.from(on) }];
  expect(pool.explain(w.rolling, ...keyed).reason).toMatch(/keys/);
  expectSame(await pool.rolling(...keyed), w.rolling(...keyed), 'keys');
});
