// A filter that keeps few rows of a block makes later terms and the measures load only those rows.
import * as arrow from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { aggregate, col, defineAggregate } from 'wasmfold';
import { copyToMemory } from '../support/resident.js';
import { createRandom } from './support.js';

const ROW_COUNT = 3 * 8192 + 77;
const random = createRandom(5);
const createColumn = (getValue) => Array.from({ length: ROW_COUNT }, (_, row) => getValue(row));
const drawInteger = (limit) => Math.floor(random() * limit);
const COLUMNS = {
  row: createColumn((row) => row),
  key: createColumn(() => drawInteger(40)),
  percent: createColumn(() => drawInteger(100)),
  small: createColumn(() => drawInteger(200) - 100),
  nullable: createColumn(() => (random() < 0.2 ? null : drawInteger(1000) / 8)),
  id: createColumn(() => 2n ** 60n + BigInt(drawInteger(1000))),
  city: createColumn(() => ['Oslo', 'Rome', 'Bern'][drawInteger(3)]),
};

function createTypedColumns(place) {
  const nullableChunks = [COLUMNS.nullable.slice(0, 9001), COLUMNS.nullable.slice(9001)];
  const [first, second] = nullableChunks.map((chunk) => arrow.vectorFromArray(chunk, new arrow.Float64()));
  return {
    ...COLUMNS,
    row: place(Float64Array.from(COLUMNS.row)),
    key: place(Int32Array.from(COLUMNS.key)),
    percent: place(Float32Array.from(COLUMNS.percent)),
    small: place(Int8Array.from(COLUMNS.small)),
    nullable: first.concat(second),
    id: place(BigInt64Array.from(COLUMNS.id)),
  };
}

const TABLES = {
  Arrays: COLUMNS,
  'typed arrays': createTypedColumns((array) => array),
  'resident arrays': createTypedColumns(copyToMemory),
};
const { percent, small, nullable, id, city, key } = COLUMNS;
const FILTERS = {
  'no row': [col('percent').lt(0).and(col('small').gt(0)), () => false],
  '2% of the rows': [col('percent').lt(2), (row) => percent[row] < 2],
  'more rows than a strip has': [col('percent').lt(28), (row) => percent[row] < 28],
  'most rows': [col('percent').lt(95).and(col('key').gt(0)), (row) => percent[row] < 95 && key[row] > 0],
  'a range, with empty blocks': [col('row').ge(8000).and(col('row').lt(17000)), (row) => row >= 8000 && row < 17000],
  'few rows only after several terms': [
    col('percent').lt(60).and(col('nullable').gt(30)).and(col('small').gt(0)).and(col('city').ne('Rome')),
    (row) => percent[row] < 60 && nullable[row] > 30 && small[row] > 0 && city[row] !== 'Rome',
  ],
  'few rows before terms with nulls, shifts and 64-bit integers': [
    col('percent')
      .lt(25)
      .and(col('nullable').shift(3).gt(10))
      .and(col('id').gt(2n ** 60n + 99n))
      .and(col('small'))
      .and(1),
    (row) => percent[row] < 25 && nullable[row - 3] > 10 && id[row] > 2n ** 60n + 99n && small[row] !== 0,
  ],
};

const addAll = (values) => values.reduce((total, value) => total + (value ?? 0), 0);
/** Each measure, and its result for the kept `rows` of a group. The sums are exact in float64. */
const MEASURES = {
  count: [['count'], (rows) => rows.length],
  present: [['count', 'nullable'], (rows) => rows.filter((row) => nullable[row] !== null).length],
  small: [['sum', 'small'], (rows) => addAll(rows.map((row) => small[row]))],
  ids: [['sum', 'id'], (rows) => rows.reduce((total, row) => total + id[row], 0n)],
  products: [
    ['sum', col('nullable').mul(col('small')).add(col('row').shift(-1).fillNull(0))],
    (rows) =>
      addAll(rows.map((row) => (nullable[row] === null ? 0 : nullable[row] * small[row] + ((row + 1) % ROW_COUNT)))),
  ],
  masked: [['sum', 'row', { where: col('small').gt(50) }], (rows) => addAll(rows.filter((row) => small[row] > 50))],
  last: [['last', 'row'], (rows) => rows.at(-1) ?? NaN],
};

describe.each(Object.entries(TABLES))('a filter over %s', (_, table) => {
  test.each(Object.entries(FILTERS))('that keeps %s agrees with a plain loop', (_, [where, isKept]) => {
    const select = Object.fromEntries(Object.entries(MEASURES).map(([name, [measure]]) => [name, measure]));
    const keptRows = COLUMNS.row.filter(isKept);
    const rowsByKey = Map.groupBy(keptRows, (row) => key[row]);
    const grouped = aggregate(table, { by: ['key'], where, select });
    const whole = aggregate(table, { where, select });
    expect(grouped.keys.key).toEqual([...rowsByKey.keys()]);
    for (const [name, [, computeResult]] of Object.entries(MEASURES)) {
      expect([...grouped.values[name]], name).toEqual([...rowsByKey.values()].map(computeResult));
      expect([...whole.values[name]], name).toEqual([computeResult(keptRows)]);
    }
  });

  test('gives the bits of the scalar kernels, which load every row', () => {
    const select = {
      std: ['std', 'nullable'],
      median: ['median', col('row').sqrt()],
      correlation: ['correlation', 'small', 'nullable'],
      city: ['last', 'city'],
    };
    for (const [where] of Object.values(FILTERS)) {
      const query = { by: ['city', 'key'], where, select };
      expect(aggregate(table, query)).toEqual(aggregate(table, query, { backend: 'js' }));
    }
  });
});

describe('a selective filter', () => {
  const where = col('row').mod(5000).eq(4999);

  test('keeps the index of each row', () => {
    const lastIndex = defineAggregate({ initialize: () => -1, update: (_state, _value, index) => index });
    expect(aggregate(COLUMNS, { where, select: { a: ['argmax', 'row'] } }).values.a[0]).toBe(19999);
    expect(aggregate(COLUMNS, { where, select: { a: [lastIndex, 'row'] } }).values.a[0]).toBe(19999);
    const weights = col('row').neg().add(10000);
    expect(() => aggregate(COLUMNS, { where, select: { a: ['mean', 'row', { weights }] } })).toThrow('index 14999');
  });

  test.each([
    ['a measure', { where, select: { a: ['sum', 'price'] } }],
    ['an expression', { where, select: { a: ['sum', col('price').mul(2)] } }],
    ['a later term', { where: where.and(col('price').gt(0)), select: { a: ['count'] } }],
    ['a query without it', { by: ['row'], select: { a: ['count', 'price'] } }],
  ])('names the column and the index of a non-number in %s', (_, query) => {
    for (const index of [3, 9000, ROW_COUNT - 1]) {
      const table = { row: COLUMNS.row, price: COLUMNS.row.with(index, 'free') };
      expect(() => aggregate(table, query)).toThrow(`aggregate: column price: the element at index ${index} is`);
    }
  });
});
