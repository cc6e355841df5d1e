import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { afterAll, describe, expect, test } from 'vitest';
import { aggregate, col } from 'wasmfold';
import { aggregateTable, countRowGroups, readTable, scanTable } from 'wasmfold/table';

const BATCH_ROWS = 2 ** 16;
const ROW_COUNT = 80_000;
const directory = mkdtempSync(join(tmpdir(), 'wasmfold-streams-'));
afterAll(() => rmSync(directory, { recursive: true }));

const createCsv = (header, rowCount, formatRow) =>
  `${header}\n${Array.from({ length: rowCount }, (_, row) => formatRow(row)).join('\n')}\n`;
const createParquet = (columnData, rowGroupSize) => parquetWriteBuffer({ columnData, rowGroupSize });
const scanAll = (source, options) => Array.fromAsync(scanTable(source, options));
const joinColumn = (batches, name) => batches.flatMap((batch) => batch.column(name).toArray());
const listTypes = ({ schema }) => schema.map(({ type }) => type);

/** Row 75,000 is on line 75,002, after the first batch. */
const createLateCell = (earlyCell, lateCell, rowIndex = 75_000) =>
  new Blob([createCsv('id;x', ROW_COUNT, (row) => `k${row % 7};${row === rowIndex ? lateCell : earlyCell}`)]);

const SALES = createCsv('shop,amount,day', ROW_COUNT, (row) =>
  [`s${row % 5}`, row % 11 ? (row % 997) / 4 : '', `2024-01-${10 + (row % 19)}`].join(),
);

describe('scanTable', () => {
  test.each([
    ['a Blob', () => new Blob([SALES])],
    ['a gzip stream', () => new Blob([gzipSync(SALES)]).stream()],
  ])('gives the cells and counts of readTable for %s', async (_, createSource) => {
    const [batches, table] = [await scanAll(createSource()), await readTable(createSource())];
    expect(batches.map(listTypes)).toEqual([listTypes(table), listTypes(table)]);
    for (const { name } of table.schema) expect(joinColumn(batches, name)).toEqual(table.column(name).toArray());
    expect(batches[0].schema[1].missing + batches[1].schema[1].missing).toBe(table.schema[1].missing);
  });

  test('gives one empty batch for a table without rows, and the notes with the last batch', async () => {
    expect(await scanAll(new Blob(['a,b\n']))).toMatchObject([{ rows: 0, schema: [{ name: 'a' }, { name: 'b' }] }]);
    const batches = await scanAll(createLateCell('1', 'pending'));
    expect(batches.map(({ notes }) => notes.length)).toEqual([0, 1]);
  });

  test('infers the types from the whole first batch', async () => {
    const batches = await scanAll(createLateCell('1', 'A1', 60_000));
    expect(batches.map(listTypes)).toEqual(Array(2).fill(['text', 'text']));
    expect(joinColumn(batches, 'x').slice(59_999, 60_001)).toEqual(['1', 'A1']);
  });

  test.each([
    ['1', 'A1', 'types'],
    ['1', '007', 'types'],
    ['1', '9007199254740993', 'types'],
    ['NA', 'note', 'types'],
    ['2024-01-05', '17', 'types'],
    ['1', '2,5', 'decimal'],
  ])('names the line where %j is followed by %j', async (earlyCell, lateCell, option) => {
    await expect(scanAll(createLateCell(earlyCell, lateCell))).rejects.toThrow(
      new RegExp(`line 75,002 has “${lateCell}” in column “x”.*Set ${option}$`),
    );
  });

  test.each([
    ['note', 'text', 'note'],
    ['2024-01-05', 'time', Date.UTC(2024, 0, 5)],
    ['true', 'boolean', true],
    ['9007199254740993', 'bigint', 9007199254740993n],
    ['2,5', 'number', 2.5],
  ])('takes the type of a column that is empty until %j', async (cell, type, value) => {
    const batches = await scanAll(createLateCell('', cell));
    expect(batches.map(({ schema }) => schema[1].type)).toEqual(['number', type]);
    expect(joinColumn(batches, 'x')).toEqual(Array(ROW_COUNT).fill(null).with(75_000, value));
  });

  test('keeps the type of such a column from its first values on', async () => {
    const csv = createCsv('id,x', 3 * BATCH_ROWS, (row) => `k${row % 7},${{ 75000: 1, 150000: 'A1' }[row] ?? ''}`);
    await expect(scanAll(new Blob([csv]))).rejects.toThrow(/line 150,002 has “A1”.*Set types$/);
  });

  test('accepts a later cell that types allows', async () => {
    const batches = await scanAll(createLateCell('', 'note'), { types: { x: 'text' } });
    expect(batches.map(listTypes)).toEqual(Array(2).fill(['text', 'text']));
    expect(joinColumn(batches, 'x')[75_000]).toBe('note');
  });

  test('keeps the type of Parquet integers, or names the row that exceeds 2^53', async () => {
    const createFile = (row) =>
      createParquet(
        [
          {
            name: 'id',
            type: 'INT64',
            data: Array(BATCH_ROWS + 9)
              .fill(1n)
              .with(row, 2n ** 60n + 1n),
          },
        ],
        BATCH_ROWS,
      );
    expect((await scanAll(createFile(0))).map(listTypes)).toEqual([['bigint'], ['bigint']]);
    await expect(scanAll(createFile(BATCH_ROWS + 2))).rejects.toThrow(/row 65,539 has 1152921504606846977.*Set types/);
  });

  test.runIf(process.platform === 'linux')('closes the file when the loop ends early', async () => {
    const path = join(directory, 'sales.csv');
    writeFileSync(path, SALES);
    const countDescriptors = () => readdirSync('/proc/self/fd').length;
    const expectedCount = countDescriptors();
    for await (const _ of scanTable(path)) {
      expect(countDescriptors()).toBe(expectedCount + 1);
      break;
    }
    expect(countDescriptors()).toBe(expectedCount);
  });

  test('reads an endless stream on demand, and cancels it', async () => {
    let isCancelled = false;
    const chunk = Buffer.from('1,2\n'.repeat(10_000));
    const stream = new ReadableStream({
      start: (controller) => controller.enqueue(Buffer.from('a,b\n')),
      pull: (controller) => controller.enqueue(chunk),
      cancel() {
        isCancelled = true;
      },
    });
    for await (const { rows } of scanTable(stream)) if (rows > 0) break;
    expect(isCancelled).toBe(true);
  });
});

describe('aggregateTable', () => {
  const query = {
    by: ['shop', 'day'],
    where: col('amount').gt(3),
    select: { rows: ['count'], total: ['sum', 'amount'], p90: ['p90', 'amount', { accuracy: 0.01 }] },
  };

  test('gives the result of aggregate for the joined sources', async () => {
    const lines = SALES.split('\n');
    const parts = [lines.slice(0, 500), lines.toSpliced(1, 499)].map((part) => new Blob([part.join('\n')]));
    const expected = aggregate(await readTable(new Blob([SALES])), query);
    expect(await aggregateTable([parts[0], parts[1].stream()], query)).toEqual(expected);
    expect((await aggregateTable([], query)).rows).toBe(0);
  });

  test('adds fractions and 64-bit integers of different sources exactly, and rounds once', async () => {
    const big = 2n ** 53n + 1n;
    const integers = new Blob([`key,x\na,${big}\nb,${big}\nc,${big}\nc,${-big + 1n}\n`]);
    const fractions = new Blob(['key,x\na,1.5\na,0.5\nb,0.25\nc,0.125\n']);
    const query = { by: ['key'], select: { total: ['sum', 'x'] } };
    for (const sources of [
      [integers, fractions],
      [fractions, integers],
    ])
      expect((await aggregateTable(sources, query, { totals: 'keep' })).values.total).toEqual([
        big + 2n,
        2 ** 53 + 2,
        1.125,
      ]);
  });

  test('counts rows without reading a column', async () => {
    const sources = [new Blob(['a\n1\n2\n']), createParquet([{ name: 'a', data: [1, 2, 3] }])];
    expect((await aggregateTable(sources, { select: { n: ['count'] } })).values.n).toEqual(Float64Array.of(5));
  });

  test.each(['', '1'])('compares strings with a column that starts with many cells of %j', async (cell) => {
    const source = new Blob([`x,y\n${`${cell},1\n`.repeat(2 ** 19 + 20_000)}A1,5\n`]);
    const { values } = await aggregateTable(source, { where: col('x').eq('A1'), select: { y: ['sum', 'y'] } });
    expect(values.y).toEqual(Float64Array.of(5));
  });

  test('rejects a malformed query before it opens a source', async () => {
    const path = join(directory, 'absent.csv');
    await expect(aggregateTable(path, { select: { x: ['sum'] } })).rejects.toThrow(/^aggregateTable: query.select.x/);
    await expect(aggregateTable(path, { select: { x: ['p50', 'x'] } })).rejects.toThrow(/accuracy/);
    await expect(aggregateTable(path, query, { columns: ['a'] })).rejects.toThrow(/columns is not an option/);
  });

  test('rejects an unknown column, and a column with two types', async () => {
    const sources = [new Blob(['k,x\n1,2\n']), new Blob(['k,x\na,2\nb,3\n'])];
    await expect(aggregateTable(sources, query)).rejects.toThrow(/no column “shop”. Its columns are “k”, “x”/);
    await expect(aggregateTable(sources, { by: ['k'], select: {} })).rejects.toThrow(
      /^sources\[1\]: column “k” holds text here, but numbers in sources\[0\]/,
    );
  });

  test('identifies and sorts times by their exact values, whatever the precision of each source', async () => {
    const fractions = [
      ['001', '002'],
      ['001', '0015'],
      ['001500001', '001', '0015', '001499999'],
    ];
    const sources = fractions.map(
      (list) => new Blob([createCsv('t', list.length, (row) => `2024-01-05T00:00:00.${list[row]}Z`)]),
    );
    const { keys, values } = await aggregateTable(sources, { by: ['t'], select: { n: ['count'] }, sort: true });
    expect(keys.t.map((time) => time - Date.UTC(2024, 0, 5))).toEqual([1, 1.5, 1.5, 1.5, 2]);
    expect([...values.n]).toEqual([3, 1, 2, 1, 1]);
  });
});

describe('row groups', () => {
  const file = createParquet([{ name: 'x', data: [0, 1, 2, 3, 4, 5, 6] }], 3);

  test('every reader takes a range', async () => {
    expect(await countRowGroups(file)).toBe(3);
    expect((await readTable(file, { rowGroups: [1, 3] })).column('x').toArray()).toEqual([3, 4, 5, 6]);
    expect(joinColumn(await scanAll(file, { rowGroups: [0, 1] }), 'x')).toEqual([0, 1, 2]);
    const { values } = await aggregateTable(file, { select: { x: ['sum', 'x'] } }, { rowGroups: [1, 2] });
    expect(values.x[0]).toBe(12);
  });

  test('another format has one row group', async () => {
    const csv = new Blob(['x\n1\n']);
    expect([await countRowGroups(csv), (await readTable(csv, { rowGroups: [0, 1] })).rows]).toEqual([1, 1]);
    await expect(readTable(csv, { rowGroups: [1, 2] })).rejects.toThrow(/ends at 2, but it has 1 row group/);
  });

  test.each([[[0, 4]], [[1, 1]], [[-1, 1]], [[1]], [2]])('rejects %j', async (rowGroups) => {
    await expect(readTable(file, { rowGroups })).rejects.toThrow(/rowGroups/);
  });
});
