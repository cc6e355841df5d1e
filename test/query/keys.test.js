import { expect, test } from 'vitest';
import { aggregate, col, explain, resident } from 'wasmfold';
import { createPool, enableThreads } from 'wasmfold/threads';
import { createRandom } from './support.js';

const ROW_COUNT = 300_000;
const random = createRandom(4);
const createColumn = (ArrayType, min, range) =>
  resident(new ArrayType(ROW_COUNT).map(() => min + Math.floor(random() * range)));

/** Replaces single rows of `column`, which a sample is unlikely to include. */
function addOutliers(column, outliers) {
  for (const [index, outlier] of [...outliers, ...outliers].entries()) column[7 + 13_001 * index] = outlier;
  return column;
}

const data = {
  float: createColumn(Float64Array, 1990, 30),
  irregular: addOutliers(createColumn(Float64Array, 0, 20), [0.5, NaN, -1, -0, 2 ** 32 - 1, 2 ** 32 + 3, Infinity, 21]),
  narrow: addOutliers(createColumn(Float32Array, 3, 9), [3.25, -7]),
  half: createColumn(Float16Array, 0, 5),
  negative: addOutliers(createColumn(Int32Array, -(2 ** 31), 7), [2 ** 31 - 1, 0]),
  unsigned: addOutliers(createColumn(Uint32Array, 2 ** 32 - 5, 5), [1]),
  wide: createColumn(Float64Array, 1, 20_000),
  wider: createColumn(Int32Array, -5, 60_000),
  x: createColumn(Float64Array, -50, 100),
};
const select = { n: ['count'], sum: ['sum', 'x'], max: ['max', 'x'] };

function aggregateWithLoop(by, isKept) {
  const groupsByKey = new Map();
  const keys = Object.fromEntries(by.map((name) => [name, []]));
  const values = { n: [], sum: [], max: [] };
  for (const [row, x] of data.x.entries()) {
    if (!isKept(x)) continue;
    const group = groupsByKey.getOrInsert(by.map((name) => data[name][row]).join(), groupsByKey.size);
    for (const name of by) keys[name][group] = data[name][row] + 0;
    values.n[group] = (values.n[group] ?? 0) + 1;
    values.sum[group] = (values.sum[group] ?? 0) + x;
    values.max[group] = Math.max(values.max[group] ?? x, x);
  }
  return { ...keys, ...values };
}

function expectColumns({ keys, values }, expectedColumns) {
  for (const [name, column] of Object.entries({ ...keys, ...values })) {
    const expected = expectedColumns[name];
    expect(column.length, name).toBe(expected.length);
    expect(
      expected.findIndex((value, group) => !Object.is(value, column[group])),
      name,
    ).toBe(-1);
  }
}

test.each([
  [['irregular']],
  [['float', 'half']],
  [['float', 'negative', 'unsigned']],
  [['irregular', 'narrow', 'float']],
  [['narrow', 'wide', 'irregular', 'wider', 'float']],
])('the keys %j give the groups of a plain loop, with and without threads', async (by) => {
  const queries = [
    [{ by, select }, aggregateWithLoop(by, () => true)],
    [{ by, select, where: col('x').gt(30) }, aggregateWithLoop(by, (x) => x > 30)],
  ];
  for (const [query, expected] of queries) expectColumns(aggregate(data, query), expected);
  await using _ = await enableThreads({ threads: 2 });
  for (const [query, expected] of queries) expectColumns(aggregate(data, query), expected);
});

test('sketches run on threads, and have the bits of one thread', async () => {
  const columns = { key: createColumn(Float64Array, 0, 4), x: resident(data.x.map((x) => x * random() ** 9)) };
  const sketches = { p1: ['p1', 'x', { accuracy: 0.01 }], median: ['median', 'x', { accuracy: 0.5 }] };
  const query = { by: ['key'], select: sketches };
  const expected = aggregate(columns, query);
  await using _ = await enableThreads({ threads: 2 });
  expect(explain(aggregate, columns, query).threads).toBe(2);
  expect(aggregate(columns, query)).toEqual(expected);
});

test('keys that are nearly all distinct give the result of one thread', async () => {
  const rowCount = 600_000;
  const createKeys = (ArrayType, getKey) => resident(new ArrayType(rowCount).map((_, row) => getKey(row)));
  const getId = (row) => (row % 5000 === 4999 ? row - 4000 : row);
  const columns = {
    id: createKeys(BigInt64Array, (row) => 2n ** 60n + BigInt(getId(row))),
    small: createKeys(Int8Array, (row) => (getId(row) % 7) - 3),
    float: createKeys(Float64Array, (row) => [0.5, NaN, -0, 2 ** 40][getId(row) % 4]),
    x: createKeys(Float64Array, random),
  };
  const by = { small: 'small', id: 'id', float: 'float', nullable: col('small').mul(0).shift(3) };
  const measures = { ...select, std: ['std', 'x'], maxId: ['max', 'id'] };
  const query = { by, select: measures };
  const { keys, values } = aggregate(columns, query);
  expect(keys.id.length).toBe(rowCount - rowCount / 5000);
  await using _ = await enableThreads({ threads: 2 });
  expect(explain(aggregate, columns, query).threads).toBe(2);
  // The second call reuses the memory of the first.
  for (let call = 0; call < 2; call++) expectColumns(aggregate(columns, query), { ...keys, ...values });
  await using pool = await createPool({ workers: 2 });
  expectColumns(await pool.aggregate(columns, query), { ...keys, ...values });
});
