import * as arrow from 'apache-arrow';
import { expect, test } from 'vitest';
import { Aggregator, aggregate, col } from 'wasmfold';
import { readTable } from 'wasmfold/table';

const readCsv = (lines, options) => readTable(new Blob([`${lines.join('\n')}\n`]), options);
const COUNT_BY_TIME = { by: ['t'], select: { n: ['count'] }, sort: true };
const DAY = Date.UTC(2024, 0, 5);

test('the schema has a unit only for an inferred numeric column with a currency or percent sign', async () => {
  const lines = ['a,b,c,d,e,f', '$5,5 EUR,5%,5,$5,$5', '$6,6 EUR,6%,6,€6,$6'];
  const { schema } = await readCsv(lines, { types: { f: 'number' } });
  const units = schema.filter((column) => 'unit' in column).map(({ name, unit }) => [name, unit]);
  expect(Object.fromEntries(units)).toEqual({ a: '$', b: '€', c: '%' });
});

test('equal times of tables, numbers and Arrow vectors of every unit are one group', async () => {
  const types = ['TimestampSecond', 'TimestampMillisecond', 'TimestampMicrosecond', 'DateDay', 'DateMillisecond'];
  const batches = [
    await readCsv(['t', '2024-01-05T00:00:00Z']),
    { t: [DAY] },
    ...types.map((type) => ({ t: arrow.vectorFromArray([new Date(DAY)], new arrow[type]()) })),
    { t: arrow.makeVector({ type: new arrow.TimestampNanosecond(), data: BigInt64Array.of(BigInt(DAY) * 1000000n) }) },
  ];
  const aggregator = new Aggregator(COUNT_BY_TIME);
  for (const batch of batches) aggregator.add(batch);
  expect(aggregator.result()).toEqual({ rows: 1, keys: { t: [DAY] }, values: { n: Float64Array.of(8) } });
});

test('sub-millisecond keys stay distinct and sorted among numbers, also after a JSON round trip', async () => {
  const fractions = ['001000001', '000999999', '001000001', '001', '001000001', '0015'];
  const table = await readCsv(['t', ...fractions.map((fraction) => `2024-01-05T00:00:00.${fraction}Z`)]);
  const aggregator = new Aggregator(COUNT_BY_TIME).add({ t: [null, DAY + 2, DAY + 1.25, DAY + 1] });
  const { keys, values } = Aggregator.fromJSON(JSON.stringify(aggregator.add(table))).result();
  expect(keys.t).toEqual([...[1, 1, 1, 1.25, 1.5, 2].map((millis) => DAY + millis), null]);
  expect([...values.n]).toEqual([1, 2, 3, 1, 1, 1, 1]);
});

test('1,500 nanoseconds and 1,500 milliseconds are different keys', async () => {
  const table = await readCsv(['t', '1970-01-01T00:00:01.5Z', '1970-01-01T00:00:00.0000015Z']);
  const { values } = new Aggregator(COUNT_BY_TIME)
    .add({ t: [1500] })
    .add(table)
    .result();
  expect([...values.n]).toEqual([1, 2]);
});

test.each([0, 3, 8])('a text comparison of an empty CSV column of %i rows gives nulls', async (rowCount) => {
  const table = await readCsv(['x,c', ...Array(rowCount).fill('1,')]);
  const select = { equal: ['count', col('c').eq('a')], unequal: ['count', col('c').ne('a')] };
  expect(aggregate(table, { select }).values).toEqual({ equal: Float64Array.of(0), unequal: Float64Array.of(0) });
  expect(aggregate(table, { where: col('c').isIn(['a']), select: { n: ['count'] } }).values.n[0]).toBe(0);
});

test('a text comparison of a CSV column with one number throws', async () => {
  const table = await readCsv(['x,c', '1,', '1,2']);
  expect(() => aggregate(table, { where: col('c').eq('a'), select: { n: ['count'] } })).toThrow(/cannot compare/);
});
