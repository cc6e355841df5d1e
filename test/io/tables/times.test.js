import { execFileSync } from 'node:child_process';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { grouped, max, reshape, rolling } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { readFixture } from '../../support/tables.js';

const START = 1_700_000_000_000_000_000n;
const NANOS = new arrow.TimestampNanosecond();
const MICROS = new arrow.TimestampMicrosecond();

const createOnes = (length) => new Float64Array(length).fill(1);
const countByKey = (keys) => grouped(createOnes(keys.length), 'sum', keys, { sort: true });
const countInWindow = (on, span) => [...rolling(createOnes(on.length), 'count', span, { on })];
const readColumn = async (bytes) => (await readTable(bytes)).column('at', 'time');

function createVector(type, ticks) {
  return arrow.makeVector(arrow.makeData({ type, data: BigInt64Array.from(ticks) }));
}

const encodeArrow = (type, ticks) => arrow.tableToIPC(new arrow.Table({ at: createVector(type, ticks) }));

function runSummary(input, ...flags) {
  const command = ['dist/cli.js', 'summary', '-', ...flags];
  return execFileSync(process.execPath, command, { input, encoding: 'utf8', stdio: 'pipe' });
}

describe.each([
  ['a table column', (type, ticks) => readColumn(encodeArrow(type, ticks))],
  ['an apache-arrow vector', createVector],
  ['a flechette column', (type, ticks) => flechette.tableFromIPC(encodeArrow(type, ticks)).getChild('at')],
])('%s', (_, createTimes) => {
  test('keeps its stored unit as keys and as on', async () => {
    const property = fc.asyncProperty(
      fc.constantFrom([NANOS, 1e6], [MICROS, 1e3]),
      fc.constantFrom(START, -START, START / 1000n, -20n, 8n * 10n ** 18n),
      fc.array(fc.constantFrom(0n, 1n, 50n, 100n, 999_999n), { minLength: 1, maxLength: 30 }),
      fc.constantFrom(1, 100, 300, 1_000_000),
      async ([type, ticksPerMilli], start, gaps, spanTicks) => {
        let last = start;
        const ticks = gaps.map((gap) => (last += gap));
        const times = await createTimes(type, ticks);
        const counts = [...Map.groupBy(ticks, (tick) => tick).values()].map(({ length }) => length);
        expect([...countByKey(times).values]).toEqual(counts);
        const expected = ticks.map((end) => ticks.filter((tick) => tick <= end && end - tick < spanTicks).length);
        expect(countInWindow(times, spanTicks / ticksPerMilli)).toEqual(expected);
      },
    );
    await fc.assert(property, { seed: 1970, numRuns: 150 });
  });
});

test.each(['nanos.parquet', 'nanos-int96.parquet'])('%s has exact keys, and folds as milliseconds', async (name) => {
  const column = await readColumn(readFixture(name));
  const { keys, values } = countByKey(column);
  expect([...values]).toEqual([1, 2, 2, 1, 1, 1]);
  expect(keys).toEqual([1.7e12, 1.7e12, 1.7e12, 1.7e12, 1.7e12 + 1, null]);
  expect(max(column)).toBe(1.7e12 + 1);
  expect(() => countInWindow(column, 1)).toThrow('index 2 is missing');
});

test('CSV times keep every digit of their seconds as keys and as on', async () => {
  const property = fc.asyncProperty(
    fc.constantFrom('2024-01-31T10:00:00.', '1969-12-31 23:59:59.', '31 Jan 2024 10:00:00.'),
    fc.constantFrom('', 'Z', '+01:00'),
    fc.array(fc.constantFrom(0, 1, 50, 1000, 999_950, 999_999, 1_000_000, 999_999_999), { minLength: 1 }),
    async (prefix, zone, unsorted) => {
      const nanos = unsorted.toSorted((a, b) => a - b);
      const cells = nanos.map((value) => prefix + `${value}`.padStart(9, '0').replace(/(?<=.)0+$/, '') + zone);
      const column = await readColumn(new Blob([`at\n${cells.join('\n')}\n`]));
      const counts = [...Map.groupBy(nanos, (value) => value).values()].map(({ length }) => length);
      expect([...countByKey(column).values]).toEqual(counts);
      const expected = nanos.map((end) => nanos.filter((value) => value <= end && end - value < 50).length);
      expect(countInWindow(column, 0.000_05)).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 1970, numRuns: 100 });
});

test('nanoseconds past the range of int64 are exact keys, and an error as on', async () => {
  const csv = 'at\n9999-12-31 23:59:59.999999998\n9999-12-31 23:59:59.999999999\n';
  const column = await readColumn(new Blob([csv]));
  expect(countByKey(column).keys).toHaveLength(2);
  expect(() => countInWindow(column, 1)).toThrow('index 0 overflows int64');
  expect(countInWindow(column.values, 1)).toEqual([2, 2]);
  expect(runSummary(csv, '--by', 'at')).toMatch(/59\.999999998Z +1\n.*59\.999999999Z +1/);
});

test('text that types converts to times keeps its nanoseconds', async () => {
  const texts = ['2024-01-31T10:00:00.00000005', null, '2024-01-31T10:00:00', '2024-01-31T10:00:00.000000050'];
  const bytes = arrow.tableToIPC(new arrow.Table({ at: arrow.vectorFromArray(texts) }));
  const column = (await readTable(bytes, { types: { at: 'time' } })).column('at');
  expect([...countByKey(column).values]).toEqual([1, 2, 1]);
});

test('a reshaped time column keeps its stored unit', async () => {
  const times = reshape(await readColumn(encodeArrow(NANOS, [START, START + 50n, START + 100n])), [3]);
  expect(grouped(createOnes(3), 'sum', times).keys).toHaveLength(3);
  expect([...rolling(createOnes(3), 'count', 0.0001, { on: times })]).toEqual([1, 2, 2]);
});

test('the command groups, sorts and prints times in their stored unit', () => {
  const { groups } = JSON.parse(runSummary(readFixture('nanos.parquet'), '--by', 'at', '--json'));
  expect(groups.map(({ key }) => key.at)).toEqual([
    '2023-11-14T22:13:19.999999999Z',
    '2023-11-14T22:13:20.000Z',
    '2023-11-14T22:13:20.000000050Z',
    '2023-11-14T22:13:20.000000100Z',
    '2023-11-14T22:13:20.001Z',
    null,
  ]);
  expect(runSummary(encodeArrow(MICROS, [-1n, -1n]), '--by', 'at')).toMatch(/1969-12-31T23:59:59.999999Z +2/);
});

test('infinite times are null, with a note', async () => {
  const table = await readTable(readFixture('duckdb-infinite.parquet'));
  expect(table.schema).toHaveLength(5);
  for (const [index, info] of table.schema.entries()) {
    expect(info).toMatchObject({ type: 'time', missing: 1, unreadable: 2 });
    expect(table.column(info.name).toArray()).toEqual([null, Date.UTC(2024, 0, 1), null, null]);
    expect(table.notes[index]).toContain(`“${info.name}” has times that are infinite`);
  }
});

test('a pandas duration that fastparquet stores as a time of day is read as milliseconds', async () => {
  const table = await readTable(readFixture('fastparquet.parquet'));
  expect(table.column('wait', 'number').toArray()).toEqual([1500, -5000, null, 1e8]);
});

test('invalid pandas metadata is ignored', async () => {
  const bytes = Buffer.from(readFixture('fastparquet.parquet'));
  bytes.write('!', bytes.indexOf('{"column_indexes"'));
  expect((await readTable(bytes, { columns: ['at'] })).schema[0].timeZone).toBe('UTC');
});

test('the largest nanosecond timestamp of another writer is a time', async () => {
  expect(new Date((await readColumn(encodeArrow(NANOS, [2n ** 63n - 1n]))).get(0)).getUTCFullYear()).toBe(2262);
});

test('an INT96 time is exact in the year 9999, and null with a note in the year 290000', async () => {
  const table = await readTable(readFixture('far-int96.parquet'));
  expect(table.column('at').toArray()).toEqual([null, Date.UTC(10_000, 0, 1), Date.UTC(10_000, 0, 1)]);
  expect(countByKey(table.column('at')).keys).toHaveLength(3);
  expect(table.notes).toEqual([expect.stringContaining('outside the range of a Date')]);
});

test('an INT96 time whose nanoseconds are negative keeps its day', async () => {
  const bytes = Buffer.from(readFixture('far-int96.parquet'));
  const offset = bytes.indexOf(new Uint8Array(BigInt64Array.of(86_399_999_999_000n).buffer));
  bytes.writeBigInt64LE(-1_000_000_000n, offset);
  expect((await readColumn(bytes)).get(1)).toBe(Date.UTC(9999, 11, 31) - 1000);
});

test.each([
  ['pandas.parquet', { at: 'Europe/Berlin' }],
  ['pandas.feather', { at: 'Europe/Berlin' }],
  ['polars.parquet', { at: 'Europe/Berlin' }],
  ['polars.arrows', { at: 'Europe/Berlin' }],
  ['int96.parquet', { 'at ms': 'Asia/Tokyo', 'at us': 'Asia/Tokyo', 'at ns': 'Asia/Tokyo' }],
  ['duckdb-infinite.parquet', { timestamptz: 'UTC' }],
  ['fastparquet.parquet', { at: 'Europe/Berlin' }],
  ['nanos.parquet', {}],
])('the schema of %s has the time zones that the file states', async (name, expected) => {
  const zoned = (await readTable(readFixture(name))).schema.filter((info) => 'timeZone' in info);
  expect(Object.fromEntries(zoned.map((info) => [info.name, info.timeZone]))).toEqual(expected);
});
