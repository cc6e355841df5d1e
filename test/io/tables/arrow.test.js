import { gzipSync } from 'node:zlib';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import lz4 from 'lz4js';
import { expect, test } from 'vitest';
import { readTable } from 'wasmfold/table';
import { createByteStream, createSpyBlob, expectAsPyarrow, findFixtures, readFixture } from '../../support/tables.js';

test.each(findFixtures(/\.(arrows?|feather)$/))('%s has the values that pyarrow reads', async (name) => {
  const bytes = readFixture(name);
  for (const source of [bytes, Uint8Array.of(0, ...bytes).subarray(1), createByteStream(bytes, 333), gzipSync(bytes)])
    expectAsPyarrow(await readTable(source), name);
  expect(bytes).toEqual(readFixture(name));
});

test('columns are picked from behind nested ones, and the options of CSV are ignored', async () => {
  const table = await readTable(readFixture('layouts.arrow'), { columns: ['amount'], header: 3, decimal: ',' });
  expect([table.column('amount').toArray(), table.notes]).toEqual([[100, 50], []]);
  await expect(readTable(readFixture('layouts.arrow'), { columns: ['pair'] })).rejects.toThrow('it holds lists');
});

test.each(['long.arrow', 'long.arrows'])('%s is fetched a batch at a time', async (name) => {
  const bytes = readFixture(name);
  const reads = [];
  await readTable(createSpyBlob(bytes, (start, end) => start > 0 && reads.push(end - start)));
  expect(Math.max(...reads)).toBeLessThan(bytes.length / 8);
});

test('a stream with no end marker gets a note', async () => {
  const bytes = readFixture('long.arrows');
  expect((await readTable(bytes)).notes).toEqual([]);
  expect((await readTable(bytes.subarray(0, -8))).notes).toEqual([expect.stringContaining('may have been cut off')]);
});

test.each(['file', 'stream'])('a long batch in a %s from Arrow JS keeps its rows aligned', async (format) => {
  const numbers = Array.from({ length: 70_001 }, (_, row) => (row % 11 === 0 ? null : row));
  const words = numbers.map((number) => number && `w${number % 5}`);
  const written = new arrow.Table({ n: arrow.vectorFromArray(numbers), word: arrow.vectorFromArray(words) });
  const table = await readTable(arrow.tableToIPC(written, format));
  expect(table.column('n').toArray().join()).toBe(numbers.join());
  expect(table.column('word').toArray().join()).toBe(words.join());
});

test('buffers that did not shrink are read as stored, and the codec that a user gave flechette is left alone', async () => {
  const { LZ4_FRAME } = flechette.CompressionType;
  const codec = { encode: (bytes) => lz4.compress(bytes), decode: () => expect.unreachable() };
  flechette.setCompressionCodec(LZ4_FRAME, codec);
  const columns = { same: new Float64Array(40).fill(2), byte: Int8Array.from({ length: 40 }, (_, row) => row) };
  const table = await readTable(flechette.tableToIPC(flechette.tableFromArrays(columns), { codec: LZ4_FRAME }));
  for (const [name, values] of Object.entries(columns)) expect(table.column(name).toArray()).toEqual([...values]);
  expect(flechette.getCompressionCodec(LZ4_FRAME)).toBe(codec);
});

test.each(['file', 'stream'])('a %s from flechette is read', async (format) => {
  const columns = { x: [1.5, null, 3], word: ['a', 'b', null] };
  const table = await readTable(flechette.tableToIPC(flechette.tableFromArrays(columns), { format }));
  for (const [name, values] of Object.entries(columns)) expect(table.column(name).toArray()).toEqual(values);
});

test('the 128-bit integers of polars are rejected by name', async () => {
  await expect(readTable(readFixture('int128.arrow'))).rejects.toThrow('a column has 128-bit integers');
});

test('a cell past the limit is rejected', async () => {
  const bytes = arrow.tableToIPC(arrow.tableFromArrays({ essay: ['a'.repeat(1_000_001)] }));
  await expect(readTable(bytes)).rejects.toThrow(/“essay”.* longer than the limit/);
});
