import { readFileSync } from 'node:fs';
import { tableFromArrays } from 'apache-arrow';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Aggregator, aggregate, col, defineAggregate, lazy } from 'wasmfold';
import { createRows } from './support.js';

const EXACT = {
  n: ['count'],
  prices: ['count', 'price'],
  sum: ['sum', 'price'],
  mean: ['mean', col('price').mul(col('seats')).abs(), { where: col('store').isIn([1, 2, 3n]).not() }],
  weighted: ['mean', 'price', { weights: 'seats' }],
  min: ['min', 'price'],
  maxId: ['max', 'id'],
  sumId: ['sum', 'id'],
  argmax: ['argmax', 'price'],
  argmin: ['argmin', 'id'],
  first: ['first', 'city'],
  last: ['last', 'price'],
  cities: ['countDistinct', 'city'],
  ids: ['countDistinct', 'id'],
  p90: ['p90', 'price', { accuracy: 0.01 }],
};
const ROUNDED = {
  product: ['product', col('seats').div(3)],
  variance: ['variance', 'price', { ddof: 0 }],
  std: ['std', 'price', { weights: 'seats' }],
  kurtosis: ['kurtosis', 'price', { bias: false }],
  correlation: ['correlation', 'price', 'seats'],
};
const QUERY = {
  by: { seats: 'seats', isLarge: col('store').ge(20) },
  where: col('city').ne('Rome').fillNull(1),
  select: { ...EXACT, ...ROUNDED },
};

function expectSameResult(actual, expected) {
  expect([actual.rows, actual.keys]).toEqual([expected.rows, expected.keys]);
  for (const name of Object.keys(EXACT)) expect(actual.values[name], name).toEqual(expected.values[name]);
  for (const name of Object.keys(ROUNDED))
    expected.values[name].forEach((value, row) => {
      const error = Math.abs(actual.values[name][row] - value);
      if (Number.isFinite(value)) expect(error, name).toBeLessThanOrEqual(1e-10 * Math.max(Math.abs(value), 1));
      else expect(actual.values[name][row], name).toBe(value);
    });
}

const reopen = (aggregator) => Aggregator.fromJSON(JSON.stringify(aggregator));

describe('Aggregator', () => {
  test('gives the result of aggregate however the rows are split, merged and stored', async () => {
    const property = fc.property(
      fc.constantFrom(40, 600),
      fc.array(fc.nat(3000), { maxLength: 5 }),
      fc.constantFrom(QUERY, { ...QUERY, by: ['id', 'city'], sort: true }, { ...QUERY, by: undefined }),
      (rowCount, cuts, query) => {
        const rows = createRows(rowCount, cuts.length);
        const bounds = [0, ...cuts.map((cut) => cut % rowCount).sort((a, b) => a - b), rowCount];
        const batches = bounds.slice(1).map((end, index) => rows.slice(bounds[index], end));
        const [added, merged] = [new Aggregator(query), new Aggregator(query)];
        for (const batch of batches) {
          added.add(batch).result();
          merged.merge(reopen(reopen(new Aggregator(query)).add(batch)));
        }
        for (const aggregator of [added, merged, reopen(merged)])
          expectSameResult(aggregator.result(), aggregate(rows, query));
      },
    );
    await fc.assert(property, { seed: 7, numRuns: 15 });
  });

  test('opens version 1', () => {
    const aggregator = Aggregator.fromJSON(readFileSync('test/fixtures/aggregator-v1.json', 'utf8'));
    const rows = createRows(120);
    expectSameResult(aggregator.result(), aggregate(rows.slice(0, 80), QUERY));
    expectSameResult(aggregator.merge(new Aggregator(QUERY).add(rows.slice(80))).result(), aggregate(rows, QUERY));
  });

  test('stores every kind of key, and special floats', () => {
    const key = [
      NaN,
      -Infinity,
      2n ** 70n,
      new Date(5),
      Temporal.PlainDate.from('2024-02-29'),
      true,
      undefined,
      null,
      '1',
    ];
    const x = [-0, Infinity, NaN, 1e308, 5e-324, 1, 2, 3, 4];
    const query = { by: ['key'], select: { sum: ['sum', 'x'], min: ['min', col('x').max(-Infinity)] } };
    const aggregator = reopen(new Aggregator(query).add({ key, x })).add({ key, x });
    expect(aggregator.result()).toEqual(aggregate({ key: [...key, ...key], x: [...x, ...x] }, query));
  });

  test('joins batches in which 64-bit integers are numbers and bigints', () => {
    const aggregator = new Aggregator({ by: ['id'], select: { sum: ['sum', 'id'], max: ['max', 'id'] } });
    const { keys, values } = aggregator
      .add({ id: [1] })
      .add({ id: [2n ** 60n + 1n, 1n] })
      .result();
    expect([keys.id, values.sum, values.max]).toEqual([
      [1n, 2n ** 60n + 1n],
      [2n, 2n ** 60n + 1n],
      [1n, 2n ** 60n + 1n],
    ]);
  });

  test('is unchanged by an add or a merge that throws', () => {
    const list = defineAggregate({
      initialize: () => ({ values: [] }),
      update(state, value) {
        state.values.push(value);
        if (value < 0) throw new Error('negative');
        return state;
      },
    });
    const select = { sum: ['sum', 'x'], max: ['max', 'x'], distinct: ['countDistinct', 'x'], list: [list, 'x'] };
    const query = { by: ['key'], select };
    const aggregator = new Aggregator(query).add({ key: ['a'], x: [1] });
    const before = aggregator.result();
    expect(() => aggregator.add({ key: ['b', 'a', 'a'], x: [2, 3, -1] })).toThrow(/index 3/);
    expect(() => aggregator.add({ key: ['c', 'a'], x: [2, 'text'] })).toThrow(TypeError);
    expect(() => aggregator.merge(new Aggregator(query).add({ key: ['d'], x: [4] }))).toThrow(/has no merge/);
    expect(aggregator.result()).toEqual(before);
    expect(aggregator.add({ key: ['e', 'b', 'a'], x: [5, 6, 7] }).result()).toEqual(
      aggregate({ key: ['a', 'e', 'b', 'a'], x: [1, 5, 6, 7] }, query),
    );
  });

  test('keeps the states of a batch while a defined aggregate calls the library', () => {
    const otherData = { key: Int32Array.from({ length: 200_000 }, (_, row) => row), x: new Float64Array(200_000) };
    const nested = defineAggregate({
      initialize: () => 0,
      update: (state, _, index) =>
        index ? state : aggregate(otherData, { by: ['key'], select: { v: ['std', 'x'] } }).rows,
    });
    const data = { key: [1, 2, 1, 2], x: [1, 2, 4, 8] };
    const query = { by: ['key'], select: { nested: [nested, 'x'], sum: ['sum', 'x'], variance: ['variance', 'x'] } };
    const { values } = new Aggregator(query).add(data).result();
    expect([...values.nested, ...values.sum, ...values.variance]).toEqual([200_000, 0, 5, 10, 4.5, 18]);
  });

  test('keeps a sum exact as it alternates between two floats and a bigint', () => {
    const aggregator = new Aggregator({ select: { sum: ['sum', 'x'] } });
    const sums = [1e200, 1e100, 1, -1, -1e200, -1e100, 3].map((x) => aggregator.add({ x: [x] }).result().values.sum[0]);
    expect(sums).toEqual([1e200, 1e200, 1e200, 1e200, 1e100, 0, 3]);
  });

  test('shares no state with an aggregator that it has merged', () => {
    const list = defineAggregate({
      initialize: () => [],
      update: (values, value) => void values.push(value),
      merge: (left, right) => (left.length === 0 ? right : left.concat(right)),
    });
    const query = { select: { list: [list, 'x'], distinct: ['countDistinct', 'x'] } };
    const part = new Aggregator(query).add({ x: [1] });
    expect(
      new Aggregator(query)
        .merge(part)
        .add({ x: [2] })
        .result().values.list,
    ).toEqual([[1, 2]]);
    expect(part.result().values).toEqual({ list: [[1]], distinct: Float64Array.of(1) });
  });

  test('refuses what it cannot merge or store', () => {
    expect(() => new Aggregator({ select: { m: ['median', 'x'] } })).toThrow(/select\.m.*accuracy/);
    expect(() => new Aggregator({ select: { m: ['sum', col('x').shift(1)] } })).toThrow(/shift/);
    expect(() => new Aggregator({ select: { m: ['sum', lazy([1]).mul(col('x'))] } }).toJSON()).toThrow(
      /cannot be stored/,
    );
    expect(() => new Aggregator({ by: ['key'], select: {} }).add([{ key: Symbol() }]).toJSON()).toThrow(
      /cannot be stored/,
    );
    expect(() => new Aggregator(QUERY).merge(new Aggregator({ ...QUERY, where: col('seats') }))).toThrow(
      /different query/,
    );
    expect(() => Aggregator.fromJSON({ ...new Aggregator(QUERY).toJSON(), version: 2 })).toThrow(
      /version 2 is too new/,
    );
  });

  test('refuses damaged JSON with a clear error, or opens a usable aggregator', async () => {
    const text = JSON.stringify(new Aggregator(QUERY).add(createRows(12)));
    const listSlots = (parent) =>
      Object.keys(parent).flatMap((key) => [
        [parent, key],
        ...(Object(parent[key]) === parent[key] ? listSlots(parent[key]) : []),
      ]);
    const replacement = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom(undefined, -1, 0.5, 1e308, '__proto__', ['bigint', '1']),
    );
    let refusedCount = 0;
    const property = fc.property(fc.nat(), replacement, (index, value) => {
      const json = JSON.parse(text);
      const slots = listSlots(json);
      const [parent, key] = slots[index % slots.length];
      parent[key] = value;
      let aggregator;
      try {
        aggregator = Aggregator.fromJSON(JSON.stringify(json));
      } catch (error) {
        expect(error.message).toMatch(/^Aggregator/);
        refusedCount++;
        return;
      }
      expect(reopen(aggregator).result()).toEqual(aggregator.result());
    });
    await fc.assert(property, { seed: 3, numRuns: 1500 });
    expect(refusedCount).toBeGreaterThan(750);
    for (const end of [0, 1, 100, text.length - 1])
      expect(() => Aggregator.fromJSON(text.slice(0, end))).toThrow(/not JSON/);
  });
});

test('a boolean key is the same group in an Array and in an Arrow table', () => {
  const batch = { isPaid: [true, false, true] };
  const aggregator = new Aggregator({ by: ['isPaid'], select: { n: ['count', { where: col('isPaid').ne(false) }] } });
  const { keys, values } = aggregator.add(batch).add(tableFromArrays(batch)).result();
  expect([keys.isPaid, values.n]).toEqual([[true, false], Float64Array.of(4, 0)]);
});

test('sort follows the order of a list of keys, also if a name is an integer', () => {
  const data = { city: ['Rome', 'Oslo'], 2024: [1, 2] };
  const query = { by: ['city', '2024'], select: {}, sort: true };
  const expected = { city: ['Oslo', 'Rome'], 2024: [2, 1] };
  expect(aggregate(data, query).keys).toEqual(expected);
  expect(Aggregator.fromJSON(JSON.stringify(new Aggregator(query).add(data))).result().keys).toEqual(expected);
});
