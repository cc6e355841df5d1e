// `countDistinct` of times and decimals that round to the same float.
import { tableFromIPC } from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { Aggregator, aggregate, countDistinct, grouped, reduceSegments, reshape, rolling } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { createPool, enableThreads } from 'wasmfold/threads';
import { runJson } from '../cli/wasmfold.js';

const OFFSETS = [1, 2, 1, 3, null, 4, 4, 0];
const KEYS = [0, 0, 0, 0, 1, 1, 1, 1];
const QUERY = { select: { distinct: ['countDistinct', 't'], count: ['count', 't'], max: ['max', 't'] } };

const formatCsv = (times) => `t,row\n${times.map((time, row) => `${time ?? ''},${row}\n`).join('')}`;
const readTimes = async (times) => (await readTable(new Blob([formatCsv(times)]))).column('t');
const formatTimes = (prefix) => OFFSETS.map((offset) => (offset === null ? null : `${prefix}${offset}Z`));

function createVector(type, base, offsets = OFFSETS) {
  const words = offsets.flatMap((offset) => [base + BigInt(offset ?? 0), ...(type.bitWidth === 128 ? [0n] : [])]);
  const nullBitmap = new Uint8Array(Math.ceil(offsets.length / 8));
  for (const [row, offset] of offsets.entries()) if (offset !== null) nullBitmap[row >> 3] |= 1 << (row & 7);
  const data = new type.ArrayType(BigInt64Array.from(words).buffer);
  return arrow.makeVector(arrow.makeData({ type, length: offsets.length, nullBitmap, data }));
}

function createDictionary(dictionary) {
  const type = new arrow.Dictionary(dictionary.type, new arrow.Int32());
  const data = Int32Array.from(OFFSETS, (offset) => offset ?? 0);
  return arrow.makeVector(arrow.makeData({ type, data, nullBitmap: Uint8Array.of(0b11101111), dictionary }));
}

const NANOSECONDS = new arrow.TimestampNanosecond();
const EPOCH_NANOS = BigInt(Date.UTC(2024, 0, 5)) * 1_000_000n;
const NANO_VECTOR = createVector(NANOSECONDS, EPOCH_NANOS);

describe.each(
  Object.entries({
    'nanoseconds of a table': await readTimes(formatTimes('2024-01-05T00:00:00.00000000')),
    'microseconds of a table': await readTimes(formatTimes('2024-01-05T00:00:00.00000')),
    'microseconds of a table in the year 9000': await readTimes(formatTimes('9000-01-05T00:00:00.00000')),
    'Arrow nanoseconds': NANO_VECTOR,
    'Arrow microseconds above 2^53': createVector(new arrow.TimestampMicrosecond(), 2n ** 57n),
    'flechette nanoseconds': tableFromIPC(arrow.tableToIPC(new arrow.Table({ t: NANO_VECTOR }))).getChild('t'),
    'a dictionary of nanoseconds': createDictionary(createVector(NANOSECONDS, EPOCH_NANOS, [0, 1, 2, 3, 4])),
    'Arrow decimals of 19 digits': createVector(new arrow.Decimal(2, 38, 128), 10n ** 18n),
  }),
)('%s', (_, t) => {
  test('in the function and in windows', () => {
    expect(countDistinct(t)).toBe(5);
    expect(countDistinct(reshape(t, [2, 4]))).toBe(5);
    expect(countDistinct(t, { where: Uint8Array.from(KEYS) })).toBe(2);
    expect([...rolling(t, 'countDistinct', 3, { minCount: 1 })]).toEqual([1, 2, 2, 3, 2, 2, 1, 2]);
  });

  test.each([
    ['groups', (stat) => grouped(t, stat, KEYS).values],
    ['segments', (stat) => reduceSegments(t, stat, { size: 4 })],
  ])('in %s, alone and beside statistics of the rounded values', (_, compute) => {
    const expected = Float64Array.of(3, 2);
    expect(compute('countDistinct')).toEqual(expected);
    expect(compute(['min', 'countDistinct', 'last'])).toEqual({ ...compute(['min', 'last']), countDistinct: expected });
  });

  test('in a query, and in an aggregator after a JSON round trip', () => {
    const { max } = aggregate({ t }, { select: { max: QUERY.select.max } }).values;
    expect(aggregate({ t }, QUERY).values).toEqual({ distinct: Float64Array.of(5), count: Float64Array.of(7), max });
    const restored = Aggregator.fromJSON(JSON.stringify(new Aggregator(QUERY).add({ t })));
    expect(restored.add({ t }).result().values).toEqual({
      distinct: Float64Array.of(5),
      count: Float64Array.of(14),
      max,
    });
  });
});

test('a time counts once, whatever the unit of each batch', async () => {
  const readFractions = (...fractions) => readTimes(fractions.map((fraction) => `2024-01-05T00:00:00.${fraction}Z`));
  const batches = [
    await readFractions('000', '001'),
    await readFractions('001', '000001'),
    await readFractions('000001', '000001001'),
    createVector(NANOSECONDS, EPOCH_NANOS, [0, 1000, 1001]),
    createVector(new arrow.TimestampMicrosecond(), EPOCH_NANOS / 1000n, [1, 1000]),
    [new Date(Date.UTC(2024, 0, 5))],
  ];
  const aggregator = new Aggregator(QUERY);
  for (const t of batches) aggregator.add({ t });
  expect(aggregator.result().values.distinct[0]).toBe(4);
});

test('workers count exact times', async () => {
  const offsets = Array.from({ length: 300_000 }, (_, row) => row % 1000);
  const t = createVector(NANOSECONDS, EPOCH_NANOS, offsets);
  const keys = Int32Array.from(offsets, (offset) => offset % 10);
  const stats = ['max', 'countDistinct'];
  await using pool = await createPool({ workers: 2 });
  await using _ = await enableThreads({ threads: 2 });
  for (const library of [pool, { grouped, reduceSegments, countDistinct }]) {
    expect(await library.countDistinct(t)).toBe(1000);
    expect([...(await library.grouped(t, stats, keys)).values.countDistinct]).toEqual(Array(10).fill(100));
    expect([...(await library.reduceSegments(t, stats, { count: 3 })).countDistinct]).toEqual([1000, 1000, 1000]);
    const columns = await library.reduceSegments(t, ['countDistinct', 'count'], { count: 2 });
    expect(Object.entries(columns)).toEqual([
      ['countDistinct', Float64Array.of(1000, 1000)],
      ['count', Float64Array.of(150_000, 150_000)],
    ]);
  }
});

test('the command counts exact times', () => {
  const { columns } = runJson(['--stat', 'countDistinct', '-'], formatCsv(formatTimes('2024-01-05T00:00:00.00000000')));
  expect(columns.t.countDistinct).toBe(5);
});
