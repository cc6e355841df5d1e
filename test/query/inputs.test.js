import { describe, expect, test } from 'vitest';
import { Aggregator, aggregate, col, lazy } from 'wasmfold';

const BIG = 2n ** 60n;
const select = { n: ['count'] };

describe('a field that no row object of a batch has', () => {
  const query = {
    by: ['city'],
    where: col('tag').eq('skip').fillNull(0).not(),
    select: { n: ['count'], total: ['sum', 'price'], last: ['last', 'tag'], tags: ['countDistinct', 'tag'] },
  };
  const rows = [{ city: 'Oslo', price: 10, tag: 'a' }, { city: 'Oslo' }, {}, { price: 5 }, { tag: 'skip' }];

  test('is null once the aggregator has rows, also after JSON', () => {
    let aggregator = new Aggregator(query);
    for (const row of rows) aggregator = Aggregator.fromJSON(aggregator.add([row]).toJSON());
    expect(aggregator.result()).toEqual(aggregate(rows, query));
    expect(aggregator.result().values.total).toEqual(Float64Array.of(10, 5));
  });

  test('is an error in the first rows, and in a record of columns', () => {
    const aggregator = new Aggregator({ select: { total: ['sum', 'prise'] } }).add([]);
    expect(() => aggregator.add(rows)).toThrow(/no column 'prise' among the 3: 'city', 'price', 'tag'/);
    expect(() => new Aggregator(query).add(rows).add({ city: ['Rome'] })).toThrow(/no column/);
  });
});

describe('64-bit integers in a key expression', () => {
  const id = [BIG, BIG + 1n, null, BIG + 1n];
  const listKeys = (key, data = { id }) => aggregate(data, { by: { key }, select }).keys.key;

  test.each([
    ['a column', col('id'), [BIG, BIG + 1n, null]],
    ['an array', lazy(id), [BIG, BIG + 1n, null]],
    ['fillNull', col('id').fillNull(0), [BIG, BIG + 1n, 0n]],
    ['neg', col('id').neg(), [-BIG, -BIG - 1n, null]],
    ['max', col('id').abs().floor().max(BIG), [BIG, BIG + 1n, null]],
    ['shift', col('id').shift(1), [null, BIG, BIG + 1n]],
    [
      'choose',
      col('id')
        .isNull()
        .choose(BIG + 3n, 0.5),
      [0.5, BIG + 3n],
    ],
    ['a comparison', col('id').gt(BIG).add(1), [1, 2, null]],
    ['div', col('id').div(1e9).floor(), [1152921504, null]],
  ])('%s gives the right keys', (_, key, expected) => {
    expect(listKeys(key)).toEqual(expected);
  });

  test('a column that is an expression is exact', () => {
    expect(listKeys('id', { id: lazy(BigUint64Array.of(2n ** 64n - 1n, 2n ** 64n - 2n)) })).toEqual([
      2n ** 64n - 1n,
      2n ** 64n - 2n,
    ]);
  });

  test.each(['add', 'sub', 'mul', 'mod'])('%s is refused only if it would round an integer', (method) => {
    expect(() => listKeys(col('id')[method](16))).toThrow(/query.by.key: .* would round a 64-bit integer/);
    expect(listKeys(col('id')[method](16), { id: BigInt64Array.of(1n, 2n, 1n) })).toHaveLength(2);
  });

  test('a result beyond 2^53 is refused', () => {
    const key = col('id')
      .mul(2 ** 40)
      .add(col('part'));
    expect(() => listKeys(key, { id: [2n ** 20n, 2n ** 20n], part: [0, 1] })).toThrow(/would round/);
  });

  test('batches with and without large integers share their groups', () => {
    const aggregator = new Aggregator({ by: { key: col('id').fillNull(0) }, select });
    const { keys, values } = aggregator
      .add({ id: [BIG, null] })
      .add({ id })
      .result();
    expect([keys.key, values.n]).toEqual([[BIG, 0n, BIG + 1n], Float64Array.of(2, 2, 2)]);
  });
});

test('an aggregator lists each column of its query once, also after JSON', () => {
  const aggregator = new Aggregator({
    by: { hour: col('time').div(3600).floor() },
    where: col('time').gt(col('start')),
    select: { n: ['count'], mean: ['mean', 'price', { where: 'isPaid', weights: 'seats' }] },
  });
  const expected = ['time', 'start', 'price', 'isPaid', 'seats'];
  expect([aggregator.columns, Aggregator.fromJSON(aggregator.toJSON()).columns]).toEqual([expected, expected]);
});

describe('an Array of times', () => {
  test('is counted as keys are', () => {
    const data = {
      instant: [1n, 2n, 2n].map((offset) => new Temporal.Instant(BIG + offset)),
      day: [null, new Temporal.PlainDate(2020, 1, 1), new Temporal.PlainDate(2020, 1, 1)],
    };
    const query = {
      select: {
        instants: ['countDistinct', 'instant'],
        latest: ['max', 'instant'],
        count: ['count', 'day'],
        days: ['countDistinct', 'day'],
      },
    };
    const listValues = ({ values }) => Object.values(values).map(([value]) => Math.floor(value));
    expect(listValues(aggregate(data, query))).toEqual([2, 1152921504606, 2, 1]);
    const restored = Aggregator.fromJSON(new Aggregator(query).add(data).toJSON());
    expect(listValues(restored.add(data).result())).toEqual([2, 1152921504606, 4, 1]);
  });

  test('names its column if a Date is invalid', () => {
    const rows = [{ due: new Date(0) }, { due: new Date(NaN) }];
    expect(() => aggregate(rows, { select: { last: ['max', 'due'] } })).toThrow(/column due: .* invalid Date/);
  });
});
