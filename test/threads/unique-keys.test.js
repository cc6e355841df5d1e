import * as arrow from 'apache-arrow';
import { expect, onTestFinished, test } from 'vitest';
import * as w from 'wasmfold';
import { enableThreads } from 'wasmfold/threads';

const LABELS = ['Oslo', 'Lima', 'Pune'];

function createColumn(dtype, length, getValue) {
  const column = w.alloc(dtype, length);
  for (let i = 0; i < length; i++) column[i] = getValue(i);
  return column;
}

/** Returns an Arrow vector of `data` in which each 0 is null. */
function replaceZerosWithNulls(data, type, dictionary) {
  const { length } = data;
  const nullBitmap = w.alloc('uint8', Math.ceil(length / 64) * 8);
  for (let i = 0; i < length; i++) if (data[i] !== 0) nullBitmap[i >> 3] |= 1 << (i & 7);
  return arrow.makeVector(arrow.makeData({ type, length, data, nullBitmap, nullCount: -1, dictionary }));
}

function findMismatch(values, getExpected) {
  return values.findIndex((value, index) => !Object.is(value, getExpected(index)));
}

test('threads return the keys of each type when most rows are groups of their own', async () => {
  const groupCount = 500_001;
  // The first 1,000 groups have two consecutive rows.
  const createKeys = (dtype, getKey) =>
    createColumn(dtype, groupCount + 1000, (row) => getKey(row < 2000 ? row >> 1 : row - 1000));
  const getFloat = (group) => [-0, NaN, 0.5, 2 ** 40, 7][group % 5];
  const dictionary = arrow.vectorFromArray(['unused', ...LABELS], new arrow.Utf8());
  const data = {
    id: createKeys('int32', (group) => 4001 * group),
    float: createKeys('float64', getFloat),
    bigint: createKeys('int64', (group) => BigInt(group % 3) << 60n),
    nullable: replaceZerosWithNulls(
      createKeys('float64', (group) => (group % 7) / 2),
      new arrow.Float64(),
    ),
    label: replaceZerosWithNulls(
      createKeys('int8', (group) => group % 4),
      new arrow.Dictionary(dictionary.type, new arrow.Int8()),
      dictionary,
    ),
  };
  const query = { by: Object.keys(data), select: { count: ['count'] } };
  const handle = await enableThreads({ threads: 2 });
  onTestFinished(() => handle.close());
  expect(w.explain(w.aggregate, data, query).threads).toBe(2);
  const { rows, keys, values } = w.aggregate(data, query);
  expect(rows).toBe(groupCount);
  expect(findMismatch(values.count, (group) => (group < 1000 ? 2 : 1))).toBe(-1);
  expect(findMismatch(keys.id, (group) => 4001 * group)).toBe(-1);
  expect(findMismatch(keys.float, (group) => getFloat(group) + 0)).toBe(-1);
  expect(findMismatch(keys.bigint, (group) => BigInt(group % 3) << 60n)).toBe(-1);
  expect(findMismatch(keys.nullable, (group) => (group % 7) / 2 || null)).toBe(-1);
  expect(findMismatch(keys.label, (group) => LABELS[(group % 4) - 1] ?? null)).toBe(-1);
}, 60_000);

test('a hash table of over 2^20 groups finds each key again', () => {
  const groupCount = 1_100_001;
  const keys = Float64Array.from({ length: groupCount + 50_000 }, (_, row) => Math.sqrt(row % groupCount));
  const groups = w.grouped(keys, 'count', keys);
  expect(groups.keys).toHaveLength(groupCount);
  expect(findMismatch(groups.keys, Math.sqrt)).toBe(-1);
  expect(findMismatch(groups.values, (group) => (group < 50_000 ? 2 : 1))).toBe(-1);
}, 60_000);
