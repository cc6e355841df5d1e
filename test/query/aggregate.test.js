import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { aggregate, col, defineAggregate, evaluate, grouped, lazy, resident, sum, sumPrecise } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { createRandom, createRows, getValues, groupRows } from './support.js';

describe('aggregate', () => {
  test.each([0, 1, 50, 30_000])('agrees with a plain loop on %i rows', (rowCount) => {
    const rows = createRows(rowCount);
    const result = aggregate(rows, {
      by: ['city', 'store'],
      where: col('price').gt(0).and(col('city').ne('Rome')),
      select: {
        n: ['count'],
        ids: ['count', 'id'],
        single: ['count', { where: col('seats').eq(1) }],
        all: ['count', { skipNaN: true }],
        revenue: ['sum', col('price').mul(col('seats'))],
        large: ['max', 'price', { where: col('seats').ge(4) }],
        last: ['last', 'city'],
        distinct: ['countDistinct', 'id'],
      },
    });
    const groups = groupRows(
      rows,
      ['city', 'store'],
      ({ price, city }) => price > 0 && city !== null && city !== 'Rome',
    );
    const compute = (fold) => Float64Array.from(groups, fold);
    expect(result.rows).toBe(groups.length);
    expect(result.keys).toEqual({ city: groups.map(([{ city }]) => city), store: groups.map(([{ store }]) => store) });
    expect(result.values.n).toEqual(compute((group) => group.length));
    expect(result.values.all).toEqual(result.values.n);
    expect(result.values.single).toEqual(compute((group) => group.filter(({ seats }) => seats === 1).length));
    expect(result.values.ids).toEqual(compute((group) => getValues(group, 'id').length));
    expect(result.values.revenue).toEqual(compute((group) => sumPrecise(group.map((row) => row.price * row.seats))));
    expect(result.values.large).toEqual(
      compute((group) => {
        const prices = getValues(
          group.filter(({ seats }) => seats >= 4),
          'price',
        );
        return prices.length > 0 ? Math.max(...prices) : NaN;
      }),
    );
    expect([...result.values.last]).toEqual(result.keys.city);
    expect(result.values.distinct).toEqual(compute((group) => new Set(getValues(group, 'id')).size));
  });

  test('gives the values of grouped for every statistic, with and without a filter', () => {
    const random = createRandom(5);
    const x = resident(Float64Array.from({ length: 40_000 }, () => random() + 0.5));
    const y = resident(x.map(random));
    const key = resident(Int32Array.from(x, () => random() * 3000));
    const stats = 'count sum mean product min max argmin argmax first last variance std skewness median p90'.split(' ');
    const select = Object.fromEntries(stats.map((stat) => [stat, [stat, 'x']]));
    select.correlation = ['correlation', 'x', 'y'];
    for (const threshold of [undefined, 0.4]) {
      const where = threshold && lazy(y).gt(threshold);
      const expected = grouped(x, [...stats, 'correlation'], key, { y, where, sort: true });
      const isKept = (_, group) => expected.values.count[group] > 0;
      const { keys, values } = aggregate({ x, y, key }, { by: ['key'], where, select, sort: true });
      expect(keys.key).toEqual(expected.keys.filter(isKept));
      for (const name of Object.keys(select)) expect(values[name], name).toEqual(expected.values[name].filter(isKept));
    }
  });

  test('has exactly one row without by, even if no row is kept', () => {
    const select = { n: ['count'], total: ['sum', 'x'], mean: ['mean', 'x'] };
    const values = { n: Float64Array.of(0), total: Float64Array.of(0), mean: Float64Array.of(NaN) };
    for (const x of [[], [1, 2], new Float64Array(20_000)])
      expect(aggregate({ x }, { where: col('x').gt(5), select })).toEqual({ rows: 1, keys: {}, values });
    expect(aggregate({ x: new Int8Array(20_001) }, { select: { n: ['count'] } }).values.n[0]).toBe(20_001);
    expect(aggregate({ x: [1] }, { select: { n: ['count', { skipNaN: true }] } }).values.n[0]).toBe(1);
    expect(aggregate({ x: [1, null] }, { select: { n: ['count'], m: ['count', 'x'] } }).values).toEqual({
      n: Float64Array.of(2),
      m: Float64Array.of(1),
    });
  });

  test('reads every kind of data alike', async () => {
    const columns = { city: ['b', 'a', 'b', null], price: [1, 2, null, 4] };
    const query = {
      by: ['city'],
      where: col('city').ne('c').fillNull(1),
      select: { total: ['sum', 'price'] },
      sort: true,
    };
    const expected = { rows: 3, keys: { city: ['a', 'b', null] }, values: { total: Float64Array.of(2, 1, 4) } };
    for (const data of [
      columns,
      { city: columns.city.values(), price: columns.price.values() },
      columns.city.map((city, row) => ({ city: city ?? undefined, price: columns.price[row] })),
      new arrow.Table({ city: arrow.vectorFromArray(columns.city), price: arrow.vectorFromArray(columns.price) }),
      flechette.tableFromArrays(columns),
      await readTable(new Blob(['city,price\nb,1\na,2\nb,\n,4\n'])),
    ])
      expect(aggregate(data, query)).toEqual(expected);
  });

  test('takes the Dates and booleans of rows, expressions as keys, weights and defined aggregates', () => {
    const rows = [10, 20, 70].map((minute) => ({ time: new Date(minute * 60_000), paid: minute > 10, x: minute }));
    const list = defineAggregate({ initialize: () => [], update: (values, value) => [...values, value] });
    const { keys, values } = aggregate(rows, {
      by: { hour: col('time').div(3_600_000).floor() },
      where: col('time').ge(Temporal.Instant.fromEpochMilliseconds(600_000)),
      select: { paid: ['sum', 'paid'], mean: ['mean', 'x', { weights: 'paid' }], list: [list, 'x'] },
    });
    expect(keys.hour).toEqual([0, 1]);
    expect(values).toEqual({ paid: Float64Array.of(1, 1), mean: Float64Array.of(20, 70), list: [[10, 20], [70]] });
  });

  test('ignores the weight of a rejected row', () => {
    const query = { where: col('w').ge(0), select: { mean: ['mean', 'x', { weights: 'w' }] } };
    expect(aggregate({ x: [1, 5, 3], w: [1, -1, 3] }, query).values.mean[0]).toBe(2.5);
  });

  test('keeps names such as __proto__ as data', () => {
    const data = JSON.parse('{ "__proto__": [1, 1], "constructor": [2, 3] }');
    const { keys, values } = aggregate(data, { by: ['__proto__'], select: { ['__proto__']: ['sum', 'constructor'] } });
    expect([Object.entries(keys), Object.entries(values)]).toEqual([
      [['__proto__', [1]]],
      [['__proto__', Float64Array.of(5)]],
    ]);
    for (const input of [{ x: [1] }, [{ x: 1 }]])
      expect(() => aggregate(input, { by: ['toString'], select: {} })).toThrow(/no column .toString. among the 1: .x./);
  });

  test.each([
    [{ select: { a: ['total', 'x'] } }, /query\.select\.a: stat must be one of/],
    [{ select: { a: ['sum'] } }, /query\.select\.a: the number of inputs must be 1/],
    [{ select: { a: ['sum', 1] } }, /query\.select\.a\[1\] must be a column name or an expression/],
    [{ select: { a: ['sum', 'x', { weights: 'x' }] } }, /query\.select\.a: weights apply only to/],
    [{ select: { a: ['sum', 'x', { accuracy: 0.1 }] } }, /query\.select\.a: with accuracy/],
    [{ select: { a: ['p5', 'x', { accuracy: 0 }] } }, /query\.select\.a: accuracy must be at least/],
    [{ select: { a: 'sum' } }, /query\.select\.a must be a list/],
    [{ by: 'x', select: {} }, /query\.by must be a list/],
    [{ by: [1], select: {} }, /query\.by\[0\] must be a column name/],
    [{ where: () => true, select: {} }, /query\.where must be/],
    [{ groupBy: ['x'], select: {} }, /unknown option 'groupBy'/],
    [{}, /query\.select must be a record/],
    [{ by: Array.from({ length: 1025 }, (_, i) => `k${i}`), select: {} }, /the limit is 1024/],
  ])('refuses a malformed query before it reads data: %#', (query, message) => {
    const data = new Proxy({}, { get: () => expect.unreachable(), getPrototypeOf: () => expect.unreachable() });
    expect(() => aggregate(data, query)).toThrow(message);
  });

  test('refuses columns of different lengths, and text in arithmetic', () => {
    expect(() => aggregate({ x: [1, 2], y: [1] }, { select: { a: ['sum', col('x').add(col('y'))] } })).toThrow(
      RangeError,
    );
    expect(() => aggregate({ x: ['a'] }, { select: { a: ['sum', 'x'] } })).toThrow(/select\.a: text is not numeric/);
    expect(() => aggregate({ x: [1] }, { where: col('x').eq('1'), select: {} })).toThrow(/cannot compare numbers/);
  });
});

describe('expressions', () => {
  test('col cannot be folded outside a query', () => {
    expect(() => sum(col('x').add(1))).toThrow(TypeError);
    expect(() => sum([1], { where: col('x').gt(0) })).toThrow(TypeError);
  });

  test('a column can be shifted', () => {
    const select = { change: ['sum', col('x').sub(col('x').shift(1))] };
    expect(aggregate({ x: [1, 4, 9] }, { select }).values.change[0]).toBe(8);
  });

  test.each([0, 1, 8, 9, 300])('isIn of %i values agrees with a Set', (count) => {
    const numbers = Array.from({ length: 20_000 }, (_, i) => (i % 13 === 0 ? null : (i * 7) % 500));
    const members = Array.from({ length: count }, (_, i) => 3 * i);
    const expected = Float64Array.from(numbers, (value) => (value === null ? NaN : +members.includes(value)));
    const convert = (toValue) => numbers.map((value) => (value === null ? null : toValue(value)));
    const toBigint = (value) => 2n ** 62n + BigInt(value);
    for (const [input, values] of [
      [numbers, members],
      [convert(toBigint), members.map(toBigint)],
      [convert(String), members.map(String)],
      [arrow.vectorFromArray(convert(String)), new Set(members.map(String))],
      [arrow.vectorFromArray(convert(String), new arrow.Utf8()), members.map(String)],
    ])
      for (const backend of ['wasm', 'js']) expect(evaluate(lazy(input).isIn(values), { backend })).toEqual(expected);
  });

  test('compares times', () => {
    const times = lazy([999, 1000, 1000.5]);
    expect(evaluate(times.ge(new Date(1000)))).toEqual(Float64Array.of(0, 1, 1));
    expect(evaluate(times.eq(new Temporal.Instant(1_000_500_000n)))).toEqual(Float64Array.of(0, 0, 1));
    expect(() => times.lt(new Date(NaN))).toThrow(RangeError);
  });
});

describe('a sketch', () => {
  const distributions = {
    lognormal: (random) => Math.exp(6 * random() * random()),
    signed: (random) => Math.round((random() - 0.5) * 200),
    'any magnitude': (random) => (random() < 0.5 ? -1 : 1) * 2 ** (random() * 2097 - 1074),
    subnormal: (random) => Math.floor(random() * 600) * Number.MIN_VALUE,
    largest: (random) => Number.MAX_VALUE * (1 - random() / 50),
  };
  test.each(Object.keys(distributions))('is within its accuracy on %s values, in any order', (name) => {
    const random = createRandom(3);
    const x = Float64Array.from({ length: 20_000 }, () => distributions[name](random));
    const sorted = x.toSorted();
    const percents = [0, 1, 25, 50, 99, 99.9, 100];
    for (const accuracy of [0.5, 0.01, 0.0001]) {
      const select = Object.fromEntries(percents.map((percent) => [percent, [`p${percent}`, 'x', { accuracy }]]));
      const { values } = aggregate({ x }, { select });
      expect(aggregate({ x: sorted }, { select }).values).toEqual(values);
      for (const percent of percents) {
        const exact = sorted[Math.floor(Number(`${percent}e-2`) * (x.length - 1))];
        expect(
          exact === 0 ? Math.abs(values[percent][0]) : Math.abs(values[percent][0] / exact - 1),
        ).toBeLessThanOrEqual(accuracy);
      }
    }
  });

  test('keeps infinities, and gives NaN for NaN or no values', () => {
    const estimate = (x, stat, skipNaN) =>
      aggregate({ x }, { select: { q: [stat, 'x', { accuracy: 0.01, skipNaN }] } }).values.q[0];
    expect([estimate([-Infinity, Infinity], 'p0'), estimate([-Infinity, Infinity], 'p100')]).toEqual([
      -Infinity,
      Infinity,
    ]);
    expect([estimate([], 'median'), estimate([0, NaN], 'p0'), estimate([0, NaN], 'p100', true)]).toEqual([NaN, NaN, 0]);
  });
});

test('a column of the data may be an expression', () => {
  const x = Float64Array.of(1, 2, 3);
  const query = { where: 'isLarge', select: { total: ['sum', col('isLarge').add(col('x'))] } };
  expect(aggregate({ x, isLarge: lazy(x).gt(1) }, query).values.total).toEqual(Float64Array.of(7));
});
