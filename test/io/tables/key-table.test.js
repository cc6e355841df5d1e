import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { BLOCK_LENGTH, KeyTable, writeByteKeys, writeStringKeys } from '../../../src/io/tables/key-table.ts';

function encodeAll(cells, writeKeys) {
  const labels = [];
  const table = new KeyTable(writeKeys, {
    addLabel: (cell) => labels.push(String(cell)),
    equalsLabel: (cell, code) => labels[code] === String(cell),
  });
  const codes = new Int32Array(cells.length);
  for (let start = 0; start < cells.length; start += BLOCK_LENGTH) table.encodeBlock(cells, start, codes);
  return [...codes];
}

function getExpectedCodes(texts) {
  const labels = [...new Set(texts)];
  return texts.map((text) => labels.indexOf(text));
}

// “š” is U+0161, so it shares its bytes with “\x01a”. The padding puts the lengths on both sides of the inline limit.
const suffix = fc.string({ unit: fc.constantFrom('a', '\0', '\x01', 'ÿ', 'š'), maxLength: 3 });
const text = fc.tuple(suffix, fc.constantFrom(0, 3, 9, 12), suffix).map(([a, count, b]) => a + 'a'.repeat(count) + b);

test.each([
  ['strings', writeStringKeys, (cell) => cell],
  ['bytes', writeByteKeys, (cell) => Buffer.from(cell)],
])('%s get codes in order of first appearance', async (_, writeKeys, toCell) => {
  await fc.assert(
    fc.property(fc.array(text, { maxLength: 1500, size: 'max' }), (texts) => {
      expect(encodeAll(texts.map(toCell), writeKeys)).toEqual(getExpectedCodes(texts));
    }),
    { seed: 1, numRuns: 15 },
  );
});

test('texts whose hashes collide keep separate codes', () => {
  const texts = Array.from({ length: 600 }, (_, row) => `label ${(row * 7) % 150}`);
  const sameTexts = texts.map(() => 'a text that is too long for a slot');
  const writeCollidingKeys = (_, start, count, seed) => writeStringKeys(sameTexts, start, count, seed);
  expect(encodeAll(texts, writeCollidingKeys)).toEqual(getExpectedCodes(texts));
});
