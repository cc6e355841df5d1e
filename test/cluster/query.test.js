import { appendFileSync, copyFileSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parquetWriteFile } from 'hyparquet-writer';
import { afterAll, expect, test } from 'vitest';
import { aggregate } from 'wasmfold';
import { ROOT } from '../support/run.js';
import { expectFailure, KILL_DURING_JOB, startCluster } from './processes.js';
import { query } from './sales-query.js';

const SALES_QUERY = ['--query', join(ROOT, 'test/cluster/sales-query.js'), '--range', '2'];
const COLUMN_TYPES = {
  shop: 'STRING',
  channel: 'STRING',
  amount: 'DOUBLE',
  quantity: 'INT32',
  weight: 'DOUBLE',
  id: 'INT64',
};
const COLUMN_NAMES = Object.keys(COLUMN_TYPES);

const directory = mkdtempSync(join(tmpdir(), 'wasmfold-cluster-'));
afterAll(() => rmSync(directory, { recursive: true }));
const writeDataFile = (path, text) => writeFileSync(join(directory, path), text);

/** The large amounts of opposite signs cancel, so any intermediate rounding changes a sum. */
const createRows = (sign) =>
  Array.from({ length: 4500 }, (_, i) => ({
    shop: ['north', '__proto__', null, `branch ${Math.floor(i / 1000)}`, 'south'][i % 5],
    channel: ['web', 'store', 'phone'][i % 3],
    amount: i % 97 === 0 ? null : i % 2 ? sign * Math.sin(i) * 2 ** (i % 200) : i / 7,
    quantity: i % 11,
    weight: (1 + (i % 13)) / 3,
    // Only the last row groups exceed 2^53, so the earlier ones are read as numbers.
    id: i < 4000 ? BigInt(i) : 2n ** 62n + BigInt(i),
  }));

function writeCsvFile(path, rows) {
  const lines = [COLUMN_NAMES, ...rows.map((row) => COLUMN_NAMES.map((name) => row[name]))];
  writeDataFile(path, `${lines.map((cells) => cells.join(',')).join('\n')}\n`);
}

const rowsByPath = {
  'a.parquet': createRows(1),
  'header.csv': [],
  'no-channel.csv': [{ ...createRows(1)[1], channel: null }],
  'b.csv': createRows(-1),
};
const PATHS = Object.keys(rowsByPath);
parquetWriteFile({
  filename: join(directory, 'a.parquet'),
  columnData: COLUMN_NAMES.map((name) => ({
    name,
    type: COLUMN_TYPES[name],
    data: rowsByPath['a.parquet'].map((row) => row[name]),
  })),
  rowGroupSize: 500,
});
for (const path of PATHS.slice(1)) writeCsvFile(path, rowsByPath[path]);

/** Writes a query module, and returns the arguments that select it. */
function writeQueryModule(name, exports) {
  const lines = Object.entries(exports).map(([key, value]) => `export const ${key} = ${JSON.stringify(value)};\n`);
  writeDataFile(`${name}.mjs`, lines.join(''));
  return ['--query', join(directory, `${name}.mjs`)];
}

async function readResult(run) {
  const { status, stdout, stderr } = await run.ended;
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Checks a run against one `aggregate` call over the rows from which the files were written. */
async function expectSameBits(run) {
  const actual = await readResult(run);
  const rows = Object.values(rowsByPath).flat();
  const expected = aggregate(rows, query);
  expect(actual.rows).toBe(9);
  expect(actual.keys).toEqual(expected.keys);
  const { variance, idSum, ...exactValues } = expected.values;
  for (const [name, values] of Object.entries(exactValues)) expect(actual.values[name], name).toEqual([...values]);
  expect(actual.values.idSum).toEqual(idSum.map(String));
  for (const [group, value] of variance.entries())
    expect(Math.abs(actual.values.variance[group] / value - 1)).toBeLessThan(1e-10);

  const northRows = rows.filter(({ shop, channel }) => shop === 'north' && channel !== 'phone');
  expect(actual.values.idSum[0]).toBe(String(northRows.reduce((sum, { id }) => sum + id, 0n)));
  const naiveSum = northRows.reduce((sum, { amount }) => sum + amount, 0);
  expect(Math.abs(naiveSum / actual.values.total[0])).toBeGreaterThan(1e6);
}

test('a query over Parquet and CSV on two workers has the bits of one process', async () => {
  const cluster = await startCluster();
  await Promise.all([cluster.startWorker(directory), cluster.startWorker(directory)]);
  await expectSameBits(cluster.submit(...PATHS, ...SALES_QUERY));
  const jobs = (await cluster.queue.getCompleted()).filter(({ name }) => name === 'aggregate');
  const ranges = jobs.map(({ data }) => data).sort((a, b) => a.index - b.index);
  expect(ranges.map(({ file, start, end }) => `${file.path} ${start}-${end}`)).toEqual([
    ...['0-2', '2-4', '4-6', '6-8', '8-9'].map((range) => `a.parquet ${range}`),
    ...PATHS.slice(1).map((path) => `${path} 0-1`),
  ]);
});

test('it has the same bits when a worker is killed while it holds a range of row groups', async () => {
  const cluster = await startCluster();
  const killedWorker = await cluster.startWorker(directory, KILL_DURING_JOB);
  const run = cluster.submit(...PATHS, ...SALES_QUERY, '--patience', '100');
  expect((await killedWorker.ended).signal).toBe('SIGKILL');
  const activeJobs = await cluster.queue.getActive();
  expect(activeJobs).toMatchObject([{ name: 'aggregate', data: { file: { path: 'a.parquet' } } }]);

  const secondWorker = await cluster.startWorker(directory);
  await expectSameBits(run);
  const retriedJob = await cluster.queue.getJob(activeJobs[0].id);
  expect(retriedJob.stalledCounter).toBeGreaterThan(0);
  expect(retriedJob.processedBy).toMatch(new RegExp(`-${secondWorker.pid}$`));
});

test('a query fails if a file changes during the run', async () => {
  const cluster = await startCluster();
  writeCsvFile('growing.csv', rowsByPath['b.csv']);
  const killedWorker = await cluster.startWorker(directory, KILL_DURING_JOB);
  const run = cluster.submit(...Array(4).fill('growing.csv'), ...SALES_QUERY, '--patience', '100');
  await killedWorker.ended;
  appendFileSync(join(directory, 'growing.csv'), 'north,web,1,1,1,1\n');
  await cluster.startWorker(directory);
  await expectFailure(run, /^error: growing\.csv: it has \d+ bytes, not \d+/);
});

test('column types that differ between files are an error, which options.types resolves', async () => {
  const cluster = await startCluster();
  await cluster.startWorker(directory);
  writeDataFile('berlin.csv', 'zip,amount\n10115,1\n');
  writeDataFile('dresden.csv', 'zip,amount\n01067,2\n10115,4\n');
  const query = { by: ['zip'], select: { total: ['sum', 'amount'] } };
  const submit = (exports) => cluster.submit('berlin.csv', 'dresden.csv', ...writeQueryModule('zip', exports));
  await expectFailure(submit({ query }), /"zip" has type number in berlin\.csv, but text in dresden\.csv/);
  expect(await readResult(submit({ query, options: { types: { zip: 'text' } } }))).toEqual({
    rows: 2,
    keys: { zip: ['10115', '01067'] },
    values: { total: [5, 2] },
  });
});

test('units that differ between files are an error, but two spellings of one currency are not', async () => {
  const cluster = await startCluster();
  await cluster.startWorker(directory);
  const pricesByPath = { 'plain.csv': '5', 'dollar.csv': '$5', 'usd.csv': '5 USD', 'euro.csv': '€5' };
  for (const [path, price] of Object.entries(pricesByPath)) writeDataFile(path, `shop,price\nnorth,${price}\n`);
  const queryArguments = writeQueryModule('price', { query: { select: { total: ['sum', 'price'] } } });
  const submit = (lastPath) => cluster.submit('plain.csv', 'dollar.csv', lastPath, ...queryArguments);
  await expectFailure(submit('euro.csv'), /"price" has unit \$ in dollar\.csv, but € in euro\.csv/);
  expect((await readResult(submit('usd.csv'))).values.total).toEqual([15]);
});

test("a query that reads no column counts the rows, and the reader's notes go to stderr", async () => {
  const cluster = await startCluster();
  await cluster.startWorker(directory);
  writeDataFile('titled.csv', 'Sales\nshop,amount\nnorth,10\nsouth,25\n');
  const run = cluster.submit(
    'a.parquet',
    'titled.csv',
    ...writeQueryModule('count', { query: { select: { n: ['count'] } } }),
  );
  expect((await readResult(run)).values.n).toEqual([4502]);
  expect(run.output.stderr).toMatch(/^note: titled\.csv: /);
});

test('a malformed query creates no job, and a wrong file or column is named', async () => {
  const cluster = await startCluster();
  const malformed = writeQueryModule('malformed', { query: { select: { total: ['sum'] } } });
  await expectFailure(cluster.submit('b.csv', ...malformed), /query\.select\.total/);
  expect(await cluster.queue.count()).toBe(0);

  await cluster.startWorker(directory);
  const unknownColumn = writeQueryModule('unknown', { query: { select: { total: ['sum', 'price'] } } });
  await expectFailure(cluster.submit('b.csv', ...unknownColumn), /b\.csv.*price/);
  symlinkSync(join(ROOT, 'test/fixtures/tables/polars.parquet'), join(directory, 'link.parquet'));
  await expectFailure(cluster.submit('link.parquet', ...SALES_QUERY), /link\.parquet: it is a link to outside/);
});

test('the sample query gives the result that the README shows', async () => {
  const cluster = await startCluster();
  await cluster.startWorker(directory);
  copyFileSync(join(ROOT, 'node_modules/vega-datasets/data/flights-3m.parquet'), join(directory, 'flights.parquet'));
  const { keys, values } = await readResult(cluster.submit('flights.parquet', '--query', 'src/sample-query.ts'));
  expect(keys.origin).toEqual(['ATL', 'LAX', 'ORD']);
  expect(values.meanDelay.map((minutes) => minutes.toFixed(1))).toEqual(['8.8', '7.4', '9.3']);
});
