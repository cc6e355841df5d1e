// The released bits of results on large inputs, on the calling thread and on a pool. record.js writes the snapshots.
import { afterAll, describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { createLargeInput, hashResult, LARGE_CASES, LARGE_DTYPES } from './large-cases.js';
import snapshots from './snapshots.json';

const pool = await createPool({ workers: 3 });
afterAll(() => pool.close());

test('every large snapshot has a case', () => {
  const labels = LARGE_DTYPES.flatMap((dtype) => Object.keys(LARGE_CASES).map((name) => `${name} ${dtype}`));
  expect(Object.keys(snapshots.largeHashes).sort()).toEqual(labels.sort());
});

describe.each(LARGE_DTYPES)('%s', (dtype) => {
  const input = createLargeInput(w, dtype);

  test('the input is large enough to run on workers', () => {
    expect(pool.explain(w.sum, input.x, { where: input.where }).workers).toBeGreaterThan(1);
    expect(pool.explain(w.mean, input.matrix, { axis: 0 }).workers).toBeGreaterThan(1);
  });

  test.each(Object.entries(LARGE_CASES))('%s keeps its bits', async (name, call) => {
    const expected = snapshots.largeHashes[`${name} ${dtype}`];
    expect(hashResult(await call(w, input)), 'calling thread').toBe(expected);
    expect(hashResult(await call(pool, input)), 'pool').toBe(expected);
  });
});
