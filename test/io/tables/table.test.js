// The sources that readTable takes, and the columns that it gives.
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { cumsum, dot, explain, grouped, lazy, map2, max, mean, median, reduce, rolling, sum } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { readContent } from '../../support/csv.js';
import { createTempFileWriter } from '../../support/files.js';

const write = createTempFileWriter();
const TEXT = `a,b\n${'1.5,x\n'.repeat(400_000)}`;
const BYTES = Buffer.from(TEXT);

function createStream(bytes, size, log = {}) {
  // One buffer is filled again and again, as a producer may do.
  const buffer = new Uint8Array(size);
  let offset = 0;
  const pull = (controller) => {
    const part = bytes.subarray(offset, offset + size);
    offset += size;
    buffer.set(part);
    if (part.length > 0) controller.enqueue(buffer.subarray(0, part.length));
    else controller.close();
  };
  return new ReadableStream({ pull, cancel: () => Object.assign(log, { isCancelled: true }) }, { highWaterMark: 0 });
}

test.each(
  Object.entries({
    path: () => write('a.bin', TEXT),
    URL: () => pathToFileURL(write('b.parquet', TEXT)),
    Blob: () => new Blob([TEXT]),
    view: () => Buffer.concat([Buffer.from('xyz'), BYTES]).subarray(3),
    ArrayBuffer: () => Uint8Array.from(BYTES).buffer,
    'shared memory': () => Buffer.from(new SharedArrayBuffer(BYTES.length)).fill(BYTES),
    stream: () => createStream(BYTES, 1001),
    'gzipped stream': () => createStream(gzipSync(BYTES), 7),
  }),
)('reads a %s', async (_, source) => {
  const table = await readTable(source());
  expect([table.rows, sum(table.column('a')), table.notes]).toEqual([400_000, 600_000, []]);
});

test.each([
  [[5], /expected a path, a Blob, bytes or a ReadableStream, but got 5/],
  [[new Response('a')], /Pass its body/],
  [['a,b\n1,2'], /new Blob/],
  [[ReadableStream.from(['a,b'])], /a stream must give bytes/],
  [['absent.csv'], /absent\.csv/],
  [[BYTES, { colums: [] }], /unknown option 'colums'/],
  [[BYTES, { columns: 'a' }], /columns must be an array/],
  [[BYTES, { columns: ['c'] }], /no column “c”\. Its columns are “a”, “b”/],
  [[BYTES, { header: true }], /header must be the number of a line/],
  [[BYTES, { header: 0 }], /header must be an integer of at least 1/],
  [[BYTES, { header: 1e7 }], /empty or past the end/],
  [[BYTES, { decimal: ';' }], /decimal must be one of/],
  [[BYTES, { delimiter: '' }], /delimiter must be/],
  [[BYTES, { totals: true }], /totals must be one of/],
])('rejects call %#', async (args, cause) => {
  await expect(readTable(...args)).rejects.toThrow(cause);
});

test('a signal ends a read, even of a stream that gives nothing, and the stream is cancelled', async () => {
  const log = {};
  const stalled = new ReadableStream({ cancel: () => Object.assign(log, { isCancelled: true }) });
  await expect(readTable(stalled, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(log.isCancelled).toBe(true);
  const long = Buffer.from(TEXT.repeat(20));
  await expect(readTable(long, { signal: AbortSignal.timeout(1) })).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('progress only rises, and ends at the size of the source', async () => {
  const reports = [];
  const long = Buffer.from(TEXT.repeat(4));
  await readTable(long, { progress: (report) => reports.push(report) });
  const done = reports.map((report) => report.done);
  expect(done).toEqual(done.toSorted((a, b) => a - b));
  expect(reports.at(-1)).toEqual({ done: long.length, total: long.length });
});

test('a column of many distinct strings keeps them all, in order', async () => {
  const names = Array.from({ length: 60_000 }, (_, i) => (i % 11 === 5 ? null : `user ${i % 50_000}`));
  const table = await readContent(`name,n\n${names.map((name) => `${name ?? ''},1\n`).join('')}`);
  expect(table.column('name').toArray()).toEqual(names);
  expect(table.column('name').labels).toEqual([...new Set(names)].filter(Boolean));
});

describe.each([7, 30_000])('the columns of %i rows', async (length) => {
  const rows = Array.from({ length }, (_, i) => ({
    n: i % 7 === 3 ? null : (i % 13) - 2.5,
    full: i % 5,
    id: i % 7 === 4 ? null : 2n ** 63n + BigInt(i % 3),
    paid: i % 7 === 5 ? null : i % 3 === 0,
    day: i % 7 === 6 ? null : Date.UTC(2024, 0, 1 + (i % 4)),
    shop: i % 7 === 1 ? null : ['north', 'south'][i % 2],
  }));
  const names = Object.keys(rows[0]);
  const formatRow = (row) => Object.values({ ...row, day: row.day && new Date(row.day).toISOString() }).join();
  const table = await readContent([names.join(), ...rows.map(formatRow)].join('\n'));
  const list = (name) => rows.map((row) => row[name]);

  test('have their types and values', () => {
    expect(table.schema.map(({ type }) => type)).toEqual(['number', 'number', 'bigint', 'boolean', 'time', 'text']);
    for (const name of names) expect([...table.column(name)]).toEqual(list(name));
    expect(() => table.column('price')).toThrow(/no column “price”. Its columns are “n”, “full”, “id”/);
    expect(() => table.column('shop', 'number')).toThrow(/“shop” is of type 'text'/);
  });

  test.each(['n', 'full', 'id', 'paid', 'day'])('%s folds as a list of its values does', (name) => {
    const values = name === 'paid' ? list(name).map((paid) => (paid === null ? null : Number(paid))) : list(name);
    const folds = [max, mean, (x) => grouped(x, 'count', list('full'))];
    if (name !== 'id')
      folds.push(
        sum,
        median,
        cumsum,
        (x) => rolling(x, 'max', 3),
        (x) => sum(lazy(x).mul(2)),
      );
    for (const fold of folds) expect(fold(table.column(name))).toEqual(fold(values));
  });

  test.each(names)('%s groups as a list of its values does', (name) => {
    for (const sort of [false, true])
      expect(grouped(table.column('n'), 'sum', table.column(name), { sort })).toEqual(
        grouped(list('n'), 'sum', list(name), { sort }),
      );
  });

  test('serve as a mask, in a record of keys and in the generic folds', () => {
    const [n, paid, shop] = ['n', 'paid', 'shop'].map((name) => table.column(name));
    expect(sum(n, { where: paid })).toBe(rows.reduce((all, row) => all + (row.paid ? row.n : 0), 0));
    expect(grouped(n, 'sum', { paid, shop })).toEqual(
      grouped(list('n'), 'sum', { paid: list('paid'), shop: list('shop') }),
    );
    expect(reduce(shop, 0, (all, name) => all + (name === 'north'))).toBe(
      list('shop').filter((name) => name === 'north').length,
    );
    expect(map2(shop, n, (a, b) => `${a}${b}`)).toEqual(rows.map((row) => `${row.shop}${row.n}`));
    expect(() => sum(shop)).toThrow(/text is not numeric/);
  });

  test.runIf(length > 1000)('are read in place', () => {
    const [n, full] = [table.column('n'), table.column('full')];
    for (const call of [
      [sum, n],
      [sum, full],
      [dot, n, full],
    ])
      expect(explain(...call).memory).toBe('resident');
  });
});

test('maxBytes counts cells and the characters of the texts that are kept', async () => {
  const read = (cells, maxBytes) => readTable(new Blob([['name', ...cells].join('\n')]), { header: 1, maxBytes });
  const same = Array(100).fill('abcde');
  expect((await read(same, 805)).rows).toBe(100);
  await expect(read(same, 804)).rejects.toThrow('it decompresses to more than the limit of 804 bytes');
  // So many distinct strings are kept as they are, with no codes.
  const different = Array.from({ length: 300_000 }, (_, i) => `n${1e6 + i}`);
  expect((await read(different, 4_800_000)).rows).toBe(300_000);
  await expect(read(different, 4_799_999)).rejects.toThrow(RangeError);
});

test('maxBytes stops gzip before its whole output is in memory', async () => {
  const compressed = gzipSync(Buffer.concat([Buffer.from('PAR1'), Buffer.alloc(1e7)]));
  await expect(readTable(compressed, { maxBytes: 1e6 })).rejects.toThrow('more than the limit of 1,000,000 bytes');
});
