import * as arrow from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { countDistinct, defineAggregate, grouped, reduceSegments, rolling } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { createPool } from 'wasmfold/threads';
import { copyToMemory } from '../support/resident.js';

const STRINGS = [null, 'b', 'a', 'b', null, null, 'é', 'a'];
const KEYS = [0, 0, 0, 0, 1, 1, 2, 2];
const OFFSETS = [0, 4, 6, 8];

async function readTextColumn(strings) {
  const csv = `id,name\n${strings.map((name, id) => `${id},${name ?? ''}\n`).join('')}`;
  return (await readTable(new Blob([csv]))).column('name');
}

const INPUTS = {
  array: () => STRINGS,
  'array with undefined': () => STRINGS.map((value) => value ?? undefined),
  'table column': () => readTextColumn(STRINGS),
  'utf8 vector': () => arrow.vectorFromArray(STRINGS, new arrow.Utf8()),
  'large utf8 vector': () => arrow.vectorFromArray(STRINGS, new arrow.LargeUtf8()),
  'sliced dictionary vector': () => arrow.vectorFromArray(['z', ...STRINGS]).slice(1),
  'vector with two dictionaries': () =>
    arrow.vectorFromArray(STRINGS.slice(0, 4)).concat(arrow.vectorFromArray(STRINGS.slice(4))),
};

const CONCATENATE = defineAggregate({ initialize: () => '', update: (text, value) => text + value });

describe.each(Object.keys(INPUTS))('text input: %s', (name) => {
  test('is counted and selected by group and by segment', async () => {
    const text = await INPUTS[name]();
    const expected = {
      count: Float64Array.of(3, 0, 2),
      countDistinct: Float64Array.of(2, 0, 2),
      first: ['b', null, 'é'],
      last: ['b', null, 'a'],
    };
    expect(countDistinct(text)).toBe(3);
    expect(grouped(text, Object.keys(expected), KEYS).values).toEqual(expected);
    expect(grouped(text, 'last', KEYS).values).toEqual(expected.last);
    expect(reduceSegments(text, Object.keys(expected), { offsets: OFFSETS })).toEqual(expected);
    expect(reduceSegments(text, 'first', { offsets: OFFSETS })).toEqual(expected.first);
  });

  test('is counted and selected in a window', async () => {
    const text = await INPUTS[name]();
    expect([...rolling(text, 'countDistinct', 3, { minCount: 0 })]).toEqual([0, 1, 2, 2, 2, 1, 1, 2]);
    expect(rolling(text, 'first', 2, { minCount: 1 })).toEqual([null, 'b', 'b', 'a', 'b', null, 'é', 'é']);
    expect(rolling(text, 'last', 2, { keys: KEYS })).toEqual([null, null, 'a', 'b', null, null, null, 'a']);
  });

  test('reaches a defined aggregate as strings', async () => {
    const text = await INPUTS[name]();
    expect(grouped(text, CONCATENATE, KEYS).values).toEqual(['bab', '', 'éa']);
    expect(reduceSegments(text, CONCATENATE, { offsets: OFFSETS })).toEqual(['bab', '', 'éa']);
    expect(rolling(text, CONCATENATE, 2, { minCount: 0 })).toEqual(['', 'b', 'ba', 'ab', 'b', '', 'é', 'éa']);
  });

  test('is a TypeError for a numeric statistic', async () => {
    const text = await INPUTS[name]();
    expect(() => grouped(text, ['count', 'max'], KEYS)).toThrow(TypeError);
    expect(() => rolling(text, 'median', 2)).toThrow(TypeError);
    expect(() => reduceSegments(text, 'sum', { count: 2 })).toThrow(TypeError);
  });
});

test('a list that mixes strings and numbers is an error that names the index', () => {
  expect(() => countDistinct(['1', null, 1])).toThrow(/index 2 is 1, not a string/);
  expect(() => countDistinct([1, '1'])).toThrow(/index 1 .* not a number/);
});

test('strings cannot be written to out', () => {
  expect(() => rolling(['a', 'b'], 'first', 1, { out: new Float64Array(2) })).toThrow(/options\.out/);
});

test('a pool decodes the results for a resident dictionary vector', async () => {
  const text = arrow.makeVector({
    type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32()),
    data: copyToMemory(Int32Array.from({ length: 1500000 }, (_, i) => i / 5000)),
    dictionary: arrow.vectorFromArray(
      Array.from({ length: 300 }, (_, i) => `item${i}`),
      new arrow.Utf8(),
    ),
  });
  const keys = copyToMemory(new Uint8Array(text.length).fill(1, 750000));
  await using pool = await createPool({ workers: 2 });
  expect(pool.explain(grouped, text, 'last', keys).workers).toBeGreaterThan(0);
  expect(await pool.countDistinct(text)).toBe(300);
  expect((await pool.grouped(text, 'last', keys)).values).toEqual(['item149', 'item299']);
  expect(await pool.reduceSegments(text, 'first', { count: 2 })).toEqual(['item0', 'item150']);
  expect((await pool.rolling(text, 'first', 5001)).at(-1)).toBe('item298');
});
