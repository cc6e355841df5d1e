import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { parquetMetadata } from 'hyparquet';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, onTestFinished, test, vi } from 'vitest';
import { explain, sum } from 'wasmfold';
import { aggregateTable, readTable } from 'wasmfold/table';
import { enableThreads } from 'wasmfold/threads';

const ROW_COUNT = 270_000;
const GROUP_ROW_COUNT = 30_000;
const MICROS = { type: 'INT64', logical_type: { type: 'TIMESTAMP', unit: 'MICROS', isAdjustedToUTC: true } };
const TEXT = { type: 'BYTE_ARRAY', converted_type: 'UTF8' };

const COLUMNS = [
  // New labels appear in every row group, and two spellings share the label “é”.
  ['city', TEXT, (row) => (row % 11 ? ['é', 'e\u0301', '', `c${row >> 10}`][row % 4] : null)],
  ['plain', TEXT, (row) => `k${(row * 7919) % 3001}`, 'PLAIN'],
  ['unique', TEXT, (row) => (row % 1000 ? `u${row}` : null), 'PLAIN'],
  ['small', { type: 'INT32' }, (row) => (row % 13) - 6],
  ['float', { type: 'DOUBLE' }, (row) => (row % 7 ? row / 8 : null), 'PLAIN'],
  ['wide', { type: 'INT64' }, (row) => (row === 200_000 ? 2n ** 60n + 1n : BigInt(row)), 'PLAIN'],
  ['flag', { type: 'BOOLEAN' }, (row) => (row % 5 ? row % 3 === 0 : null)],
  ['time', MICROS, (row) => (row === 250_000 ? 2n ** 63n - 2n : 1_600_000_000_000_000n + BigInt(125 * row)), 'PLAIN'],
];
const columnData = COLUMNS.map(([name, , getValue, encoding]) => ({
  name,
  encoding,
  data: Array.from({ length: ROW_COUNT }, (_, row) => getValue(row)),
}));
const schema = [
  { name: 'root', num_children: COLUMNS.length },
  ...COLUMNS.map(([name, element]) => ({ name, repetition_type: 'OPTIONAL', ...element })),
];
const bytes = new Uint8Array(
  parquetWriteBuffer({ columnData, schema, rowGroupSize: GROUP_ROW_COUNT, statistics: false }),
);
const serialTable = await readTable(bytes);

/** Enables threads for one test. Returns a function that counts the decoding tasks posted so far. */
async function startThreads(enable = enableThreads, threads = 3) {
  const handle = await enable({ threads });
  const spy = vi.spyOn(Worker.prototype, 'postMessage');
  onTestFinished(() => {
    spy.mockRestore();
    return handle.close();
  });
  const isDecodeTask = (task) => Object.values(task ?? {}).includes('decodeChunks');
  return {
    handle,
    countTasks: () => spy.mock.calls.filter(([message]) => Object.values(message).some(isDecodeTask)).length,
  };
}

/** Reads until the workers have imported the decoders, which no read waits for. */
async function warmUpWorkers(countTasks) {
  for (let attempt = 0; attempt < 20 && countTasks() === 0; attempt++) await readTable(bytes);
  expect(countTasks()).toBeGreaterThan(0);
}

const toBuffer = ({ buffer, byteOffset, byteLength }) => Buffer.from(buffer, byteOffset, byteLength);

function expectSerialResult(table) {
  expect([table.rows, table.schema, table.notes]).toEqual([ROW_COUNT, serialTable.schema, serialTable.notes]);
  for (const { name } of table.schema) {
    const [actual, expected] = [table.column(name), serialTable.column(name)];
    expect(toBuffer(actual.values).equals(toBuffer(expected.values)), name).toBe(true);
    expect(actual.labels?.join() === expected.labels?.join(), name).toBe(true);
    const expectedCells = expected.toArray();
    expect(
      actual.toArray().findIndex((cell, row) => cell !== expectedCells[row]),
      name,
    ).toBe(-1);
  }
}

test('one thread reads the values that were written', () => {
  const toTime = (micros) => (micros > 2n ** 62n ? null : Number(micros) / 1000);
  for (const { name, data } of columnData) {
    const expected = data.map((value) => (name === 'time' ? toTime(value) : (value?.normalize?.() ?? value)));
    const cells = serialTable.column(name).toArray();
    expect(
      cells.findIndex((cell, row) => cell !== expected[row]),
      name,
    ).toBe(-1);
  }
  expect(serialTable.column('city').labels.slice(0, 4)).toEqual(['é', '', 'c0', 'c1']);
  expect(serialTable.notes).toHaveLength(1);
});

test('workers give the same table, also for concurrent reads, and leave the source intact', async () => {
  const { countTasks } = await startThreads();
  await warmUpWorkers(countTasks);
  const [original, earlierTaskCount] = [bytes.slice(), countTasks()];
  for (const table of await Promise.all([readTable(bytes), readTable(new Blob([bytes]))])) expectSerialResult(table);
  expect(countTasks()).toBeGreaterThan(earlierTaskCount);
  expect(toBuffer(bytes).equals(original)).toBe(true);
});

test('an uncompressed file gives the same table from a path and from bytes, which stay attached', async () => {
  const options = { columnData, schema, rowGroupSize: GROUP_ROW_COUNT, statistics: false, codec: 'UNCOMPRESSED' };
  const uncompressed = new Uint8Array(parquetWriteBuffer(options));
  const directory = mkdtempSync(join(tmpdir(), 'wasmfold-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const path = join(directory, 'table.parquet');
  writeFileSync(path, uncompressed);
  await warmUpWorkers((await startThreads()).countTasks);
  for (const source of [uncompressed, path]) expectSerialResult(await readTable(source));
  expect(uncompressed.buffer.detached).toBe(false);
});

test('workers give the error of the first damaged chunk', async () => {
  const damaged = bytes.slice();
  const groups = parquetMetadata(bytes.buffer).row_groups;
  for (const chunk of [groups[4].columns[4], groups[5].columns[1], groups[6].columns[0]]) {
    const start = Number(chunk.meta_data.data_page_offset);
    damaged.fill(255, start, start + 40);
  }
  const expected = await readTable(damaged).catch((error) => error);
  expect(expected.message).toContain('column “float” of row group 5');
  await warmUpWorkers((await startThreads()).countTasks);
  await expect(readTable(damaged)).rejects.toThrow(expected);
});

test('a read finishes on the calling thread if the workers close during it', async () => {
  const { handle, countTasks } = await startThreads();
  await warmUpWorkers(countTasks);
  const pendingTable = readTable(bytes);
  const earlierTaskCount = countTasks();
  await vi.waitUntil(() => countTasks() > earlierTaskCount, { interval: 1, timeout: 30_000 });
  await handle.close();
  expectSerialResult(await pendingTable);
});

test('a small file, a read with maxBytes or a streaming query posts no task', async () => {
  const { countTasks } = await startThreads();
  await warmUpWorkers(countTasks);
  const earlierTaskCount = countTasks();
  await readTable(bytes, { columns: ['small'] });
  await readTable(bytes, { maxBytes: 2 ** 30 });
  const select = Object.fromEntries(COLUMNS.map(([name]) => [name, ['count', name]]));
  await aggregateTable(bytes, { select });
  expect(countTasks()).toBe(earlierTaskCount);
});

test('a copy of the modules outside the package, as in a bundle, reads on the calling thread', async () => {
  mkdirSync('build', { recursive: true });
  const directory = mkdtempSync(resolve('build/bundle-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  cpSync('dist', directory, { recursive: true, filter: (path) => !/\.(map|cjs|c?ts)$|workerd$/.test(path) });
  const require = process.getBuiltinModule('node:module').createRequire(pathToFileURL(`${directory}/`));
  const { countTasks } = await startThreads(require('./threads-node.js').enableThreads, 2);
  expectSerialResult(await require('./table-node.js').readTable(bytes));
  expect(countTasks()).toBe(0);
});

test('workers can read a column that has nulls', async () => {
  const data = Array.from({ length: 3_000_000 }, (_, row) => (row % 9 ? 1 : null));
  const table = await readTable(
    parquetWriteBuffer({ columnData: [{ name: 'x', data, type: 'INT32' }], statistics: false }),
  );
  await startThreads(enableThreads, 2);
  expect(explain(sum, table.column('x')).threads).toBe(2);
  expect(sum(table.column('x'))).toBe(3_000_000 - Math.ceil(3_000_000 / 9));
});
