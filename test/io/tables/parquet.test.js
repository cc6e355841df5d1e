import { execFileSync } from 'node:child_process';
import { gzipSync, zstdCompressSync } from 'node:zlib';
import { parquetMetadata } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { sum } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { createByteStream, createSpyBlob, expectAsPyarrow, findFixtures, readFixture } from '../../support/tables.js';

test.each(findFixtures(/\.parquet$/))('%s has the values that pyarrow reads', async (name) => {
  expectAsPyarrow(await readTable(readFixture(name)), name);
});

test('it is read from a stream, from gzip and from an odd offset, and the options of CSV are ignored', async () => {
  const name = 'long-none.parquet';
  const bytes = readFixture(name);
  for (const source of [createByteStream(bytes, 333), gzipSync(bytes), Uint8Array.of(0, ...bytes).subarray(1)])
    expectAsPyarrow(await readTable(source, { header: false, decimal: ',', delimiter: ';', totals: 'drop' }), name);
});

test('statistics that omit a page are not an error', async () => {
  const bytes = readFixture('polars-nan.parquet');
  expect(parquetMetadata(bytes).row_groups[0].columns[0].meta_data.statistics.max_value).toBe(1);
  expect((await readTable(bytes)).column('x').toArray()).toEqual([null, 1000, ...Array(598).fill(1)]);
});

test('a large ZSTD page may have several frames, but must have its declared length', async () => {
  const data = Array.from({ length: 20_000 }, (_, row) => row / 4);
  const columnData = [{ name: 'x', data, type: 'DOUBLE', encoding: 'PLAIN' }];
  const readWithCompressor = (ZSTD) =>
    readTable(parquetWriteBuffer({ columnData, codec: 'ZSTD', compressors: { ZSTD } }));
  const compressInTwoFrames = (page) =>
    Buffer.concat([page.subarray(0, 1000), page.subarray(1000)].map((part) => zstdCompressSync(part)));
  for (const compress of [(page) => zstdCompressSync(page), compressInTwoFrames])
    expect((await readWithCompressor(compress)).column('x').toArray()).toEqual(data);
  for (const resize of [(page) => page.subarray(8), (page) => Buffer.concat([page, Buffer.alloc(8)])])
    await expect(readWithCompressor((page) => zstdCompressSync(resize(page)))).rejects.toThrow('damaged');
});

test('a NaN in a dictionary counts as missing, as a null does', async () => {
  const data = Array.from({ length: 100 }, (_, row) => [1.5, NaN, null, 2][row % 4]);
  const columnData = [{ name: 'x', data, type: 'DOUBLE', encoding: 'RLE_DICTIONARY' }];
  const table = await readTable(parquetWriteBuffer({ columnData }));
  expect(table.schema[0].missing).toBe(50);
  expect(table.column('x').toArray()).toEqual(data.map((value) => (Number.isNaN(value) ? null : value)));
});

test('a total row count of 0 is ignored, and any other wrong total is corruption', async () => {
  const columnData = [{ name: 'x', data: Array.from({ length: 37 }, (_, row) => row / 2), type: 'DOUBLE' }];
  const bytes = new Uint8Array(parquetWriteBuffer({ columnData, rowGroupSize: 20 }));
  // In Thrift, the next field as an int64 of 37, followed by a list.
  const offset = Buffer.from(bytes).lastIndexOf(Uint8Array.of(0x16, 2 * 37, 0x19)) + 1;
  expect(parquetMetadata(bytes.with(offset, 0)).num_rows).toBe(0n);
  expect((await readTable(bytes.with(offset, 0))).column('x').toArray()).toEqual(columnData[0].data);
  await expect(readTable(bytes.with(offset, 2 * 40))).rejects.toThrow('damaged');
});

test.each(['bool8.parquet', 'bool8.arrow'])('arrow.bool8 in %s is true for any byte but 0', async (name) => {
  const column = (await readTable(readFixture(name))).column('flag', 'boolean');
  expect(column.toArray()).toEqual([true, false, true, null, true]);
  expect(sum(column)).toBe(3);
});

test('notes report what was left out, converted or rounded', async () => {
  expect((await readTable(readFixture('types.parquet'))).notes).toEqual([
    'Column “wait” holds durations, which were read as milliseconds.',
    'Column “too wide” has integers past 64 bits, so it was rounded to float64.',
    'Column “record” was left out: it holds structs.',
    'Column “bytes” was left out: it holds binary data.',
    'Column “pairs” was left out: it holds maps.',
  ]);
});

test('only the requested columns are fetched, a row group at a time', async () => {
  const bytes = readFixture('types.parquet');
  const reads = [];
  const blob = createSpyBlob(bytes, (start, end) => reads.push(end - start));
  await readTable(blob, { columns: ['int8'] });
  const chunks = parquetMetadata(bytes).row_groups.map(({ columns }) =>
    columns.map((column) => column.meta_data).find((column) => column.path_in_schema[0] === 'int8'),
  );
  // Before them come the first bytes, the last bytes and the footer.
  expect(reads.slice(3)).toEqual(chunks.map((chunk) => Number(chunk.total_compressed_size)));
});

test('a row group of several batches keeps its rows aligned', async () => {
  const table = await readTable(readFixture('many.parquet'));
  const [numbers, words] = [table.column('n'), table.column('word')];
  const isRight = (row) =>
    numbers.get(row) === (row % 50_000 === 7 ? null : Math.floor(row / 1000)) &&
    words.get(row) === (row < 70_000 ? 'a' : 'b');
  expect(Array.from({ length: table.rows }, (_, row) => row).filter(isRight).length).toBe(150_000);
});

test('a decimal that has only a logical type is scaled', async () => {
  const logical = { type: 'DECIMAL', precision: 9, scale: 2 };
  const schema = [
    { name: 'root', num_children: 1 },
    { name: 'cost', type: 'INT32', repetition_type: 'REQUIRED', logical_type: logical },
  ];
  const bytes = parquetWriteBuffer({ schema, columnData: [{ name: 'cost', data: [30, -1999] }] });
  expect((await readTable(bytes)).column('cost').toArray()).toEqual([0.3, -19.99]);
});

test('a cell past the limit is rejected, unless its column is not read', async () => {
  const bytes = readFixture('essay.parquet');
  await expect(readTable(bytes)).rejects.toThrow(/“essay”.* longer than the limit of 1,000,000 characters/);
  expect((await readTable(bytes, { columns: ['n'] })).rows).toBe(1);
});

test('every codec works where WASM may not be compiled', () => {
  const script = `
    import { readTable } from 'wasmfold/table';
    WebAssembly.Module = function () { throw new WebAssembly.CompileError('forbidden'); };
    for (const codec of ['snappy', 'gzip', 'brotli', 'zstd', 'lz4'])
      console.log((await readTable('test/fixtures/tables/long-' + codec + '.parquet')).column('word').get(299));`;
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
  expect(output).toBe('w2\n'.repeat(5));
});
