// The option `backend` of `aggregate`.
import { expect, test } from 'vitest';
import { aggregate, col, explain, resident } from 'wasmfold';
import { createPool } from 'wasmfold/threads';
import { runProgram } from '../support/run.js';
import { createRows } from './support.js';

const rows = createRows(20_000);
const query = {
  by: ['city', 'store'],
  where: col('seats').gt(1),
  select: { rowCount: ['count'], total: ['sum', 'price'], std: ['std', 'price'], median: ['median', 'price'] },
};

test.each(['js', 'wasm'])('backend %s runs at any length, and gives the bits of the default', (backend) => {
  for (const data of [rows.slice(0, 2), rows]) {
    expect(explain(aggregate, data, query, { backend }).backend).toBe(backend);
    expect(aggregate(data, query, { backend })).toEqual(aggregate(data, query));
  }
});

test('backend js does not access WebAssembly', () => {
  const program = `
    import { aggregate, col } from 'wasmfold';
    let accessCount = 0;
    globalThis.WebAssembly = new Proxy(WebAssembly, { get: (target, name) => (accessCount++, target[name]) });
    const x = Int32Array.from({ length: 20_000 }, (_, i) => i % 7);
    const data = { x, id: BigInt64Array.from(x, BigInt) };
    const query = { by: { x: 'x', id: col('id').add(1) }, where: col('x').gt(2), select: { total: ['sum', 'x'] } };
    for (const backend of ['js', 'auto']) console.log(aggregate(data, query, { backend }).rows, accessCount > 0);
  `;
  expect(runProgram(process.execPath, ['--input-type=module', '--eval', program])).toBe('4 false\n4 true\n');
});

test('a pool takes the backend beside a signal', async () => {
  const data = { x: resident(Int32Array.from({ length: 4_000_000 }, (_, i) => i % 2)) };
  const countQuery = { by: ['x'], select: { rowCount: ['count'] } };
  const options = { backend: 'js', signal: new AbortController().signal };
  await using pool = await createPool({ workers: 2 });
  expect(pool.explain(aggregate, data, countQuery, options)).toMatchObject({ backend: 'js', workers: 2 });
  expect((await pool.aggregate(data, countQuery, options)).values.rowCount).toEqual(
    Float64Array.of(2_000_000, 2_000_000),
  );
});

test('an unknown backend or option is an error', () => {
  expect(() => aggregate(rows, query, { backend: 'gpu' })).toThrow(/^aggregate: .*backend.*gpu/);
  expect(() => aggregate(rows, query, { sort: true })).toThrow(/^aggregate: .*sort/);
});
