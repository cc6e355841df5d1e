import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { aggregate, col } from 'wasmfold';
import { createRandom } from './support.js';

const ROW_COUNT = 9000;
const random = createRandom(3);
const createArray = (getValue) => Array.from({ length: ROW_COUNT }, getValue);
const addNulls = (getValue) => createArray(() => (random() < 0.1 ? null : getValue()));
const createIds = () =>
  arrow.vectorFromArray(
    addNulls(() => 2n ** 60n + BigInt(Math.floor(random() * 1e6))),
    new arrow.Int64(),
  );
const table = {
  id: createIds(),
  otherId: createIds(),
  strided: {
    data: Float64Array.from({ length: 3 * ROW_COUNT }, () => 10 ** (60 * random())),
    shape: [ROW_COUNT],
    strides: [3],
    offset: 0,
    order: 'row-major',
  },
  half: Float16Array.from(createArray(random)),
  nullable: addNulls(random),
  fraction: Float64Array.from(createArray(() => Math.floor(5 * random()) / 3)),
  text: createArray(() => `label ${Math.floor(3 * random())}`),
  byte: Int8Array.from(createArray(() => 3 * random())),
};
const options = { where: col('nullable').gt(0.2), skipNaN: true };

test.each([
  ['selected rows', { median: ['median', 'half'] }],
  ['whole blocks', { weighted: ['mean', 'id', { weights: 'nullable' }], distinct: ['countDistinct', 'id'] }],
])('the scratch holds the buffers of every kind of key, input and measure, for %s', (_, measures) => {
  const query = {
    by: { a: 'byte', b: 'byte', c: 'fraction', d: 'text', e: col('half').mul(2).floor(), f: col('id').isNull() },
    where: col('half').lt(0.3).and(col('strided').gt(1)).and(col('otherId').gt(0)),
    select: {
      ...measures,
      ids: ['sum', 'id'],
      shifted: ['sum', col('nullable').shift(2).add(col('strided')), options],
      max: ['max', 'strided', options],
      correlation: ['correlation', 'id', 'otherId', options],
    },
  };
  const result = aggregate(table, query);
  expect(result).toEqual(aggregate(table, query, { backend: 'js' }));
  const ids = [...table.id].filter(
    (_, row) => table.half[row] < 0.3 && table.strided.data[3 * row] > 1 && table.otherId.get(row) !== null,
  );
  const addBigints = (values) => values.reduce((total, value) => total + (value ?? 0n), 0n);
  expect(addBigints(result.values.ids)).toBe(addBigints(ids));
});
