import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { TextDictionary } from '../../../src/io/tables/binary/text-dictionary.ts';
import { expandTexts } from '../../../src/io/tables/coded-texts.ts';

const encodeCells = (texts) => texts.map((text) => Buffer.from(text));
const createUniqueCells = (count) => encodeCells(Array.from({ length: count }, (_, index) => `id${index}`));

test('each distinct text has one label, across calls', async () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', '\0', 'é'), maxLength: 15 });
  await fc.assert(
    fc.property(fc.array(fc.array(text, { maxLength: 700, size: 'max' }), { maxLength: 4 }), (batches) => {
      const dictionary = new TextDictionary();
      const results = batches.map((texts) => dictionary.encode(encodeCells(texts), false));
      expect(results.map(expandTexts)).toEqual(batches);
      expect(results[0]?.labels ?? []).toEqual([...new Set(batches.flat())]);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('it stops for rows that are all distinct, but not for the entries of a dictionary', () => {
  const cells = createUniqueCells(20_000);
  expect(new TextDictionary().encode(cells, false)).toBeUndefined();
  expect(new TextDictionary().encode(cells, true).labels).toHaveLength(20_000);
});

test('it stops for distinct rows that follow the entries of a dictionary', () => {
  const cells = createUniqueCells(25_000);
  const dictionary = new TextDictionary();
  dictionary.encode(cells.slice(0, 5000), true);
  expect(dictionary.encode(cells.slice(5000), false)).toBeUndefined();
});

test('it stops at its limit of bytes', () => {
  const cells = Array.from({ length: 20 }, (_, index) => Buffer.alloc(900_000, 65 + index));
  expect(new TextDictionary().encode(cells, true)).toBeUndefined();
});

test('invalid UTF-8 throws on every attempt, and leaves the dictionary usable', () => {
  const dictionary = new TextDictionary();
  const cells = [Buffer.from('a'), Uint8Array.of(0xff)];
  expect(() => dictionary.encode(cells, false)).toThrow(TypeError);
  expect(() => dictionary.encode(cells, false)).toThrow(TypeError);
  expect(expandTexts(dictionary.encode(encodeCells(['b', 'a']), false))).toEqual(['b', 'a']);
});
