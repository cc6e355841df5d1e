// The buffer of an array that the library returns holds that array and zero padding, and is not much larger than it.
import { describe, expect, test } from 'vitest';
import * as w from 'wasmfold';
import { readNpy } from 'wasmfold/node';
import { readTable } from 'wasmfold/table';
import { createPool } from 'wasmfold/threads';
import { encodeNpy } from '../support/files.js';

const MAX_PADDING_BYTES = 128 * 1024;

function expectIsolated({ buffer, byteOffset, byteLength }) {
  expect(buffer.byteLength - byteLength).toBeLessThanOrEqual(MAX_PADDING_BYTES);
  const padding = [new Uint8Array(buffer, 0, byteOffset), new Uint8Array(buffer, byteOffset + byteLength)];
  expect(padding.map((bytes) => bytes.findIndex((byte) => byte !== 0))).toEqual([-1, -1]);
}

const createValues = (length) => w.resident(Float64Array.from({ length }, (_, i) => 1 + (i % 7)));

// An odd length, and an odd number of columns, would show a kernel that writes a whole vector past the end.
describe.each([3, 2049, 16_389])('with %i values', (length) => {
  test('inputs, outputs and results stay isolated in calls', () => {
    const [x, y, out] = [1, 2, 3].map(() => createValues(length));
    const keys = w.resident(Int32Array.from(x));
    const where = w.between(x, 2, 5, { out: w.alloc('uint8', length) });
    const matrix = w.reshape(x, [-1, 3]);
    const results = [
      w.cumsum(x),
      w.cumsum(x, { out }),
      w.cummax(matrix, { axis: 0, out }),
      w.cumsum(x, { keys, out }),
      w.ewma(x, { alpha: 0.5, out }),
      ...['sum', 'max', 'variance', 'median'].map((stat) => w.rolling(x, stat, 2, { out })),
      w.evaluate(w.lazy(x).mul(y)),
      w.evaluate(w.lazy(x).mul(y), { out }),
      w.sum(matrix, { axis: 1 }),
      w.grouped(x, 'sum', keys, { where }).values,
      w.reduceSegments(x, 'sum', { size: 3 }),
      w.histogram(x, { bins: 3 }).counts,
    ];
    expect(w.dot(x, y, { where })).toBeGreaterThan(0);
    for (const array of [x, y, out, keys, where, ...results]) expectIsolated(array.data ?? array);
  });

  test('each column of a table, and the array of a file, is isolated', async () => {
    const table = await readTable(new Blob([`a,b,c\n${'1.5,true,text\n'.repeat(length)}`]));
    for (const name of ['a', 'b', 'c']) expectIsolated(table.column(name).values);
    const header = `{'descr': '<f8', 'fortran_order': False, 'shape': (${length},), }`;
    const { data } = await readNpy(encodeNpy(header, Buffer.from(createValues(length).slice().buffer)));
    expect(data).toHaveLength(length);
    expectIsolated(data);
  });
});

test('the input and the results of a pool are isolated', async () => {
  await using pool = await createPool({ workers: 2 });
  const x = createValues(1_500_003);
  expect(pool.explain(w.cumsum, x).workers).toBeGreaterThan(0);
  const results = [pool.cumsum(x), pool.rolling(x, 'mean', 5), pool.sum(w.reshape(x, [-1, 3]), { axis: 1 })];
  for (const array of [x, ...(await Promise.all(results))]) expectIsolated(array.data ?? array);
});
