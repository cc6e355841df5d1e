// Checks queries against native DuckDB.
import { mkdtempDisposableSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as flechette from '@uwdata/flechette';
import { tableFromIPC } from 'apache-arrow';
import { afterAll, describe, expect, test } from 'vitest';
import { Aggregator, aggregate } from 'wasmfold';
import { readTable } from 'wasmfold/table';
import { connectDuckDb, quoteSqlString } from '../../bench/peers/native.ts';
import { createGenerator, formatSqlValue, SQL_TYPES } from './query-generator.js';

const QUERY_COUNT = 100;
const ARROW_TYPES = {
  INTEGER: flechette.int32,
  DOUBLE: flechette.float64,
  BIGINT: flechette.int64,
  BOOLEAN: flechette.bool,
  VARCHAR: () => flechette.dictionary(flechette.utf8()),
};

const connection = await connectDuckDb();
const directory = mkdtempDisposableSync(join(tmpdir(), 'wasmfold-'));
afterAll(() => {
  connection.closeSync();
  directory.remove();
});

const mapColumns = (convert) => Object.fromEntries(Object.keys(SQL_TYPES).map((name) => [name, convert(name)]));
const toRecord = (rows) => mapColumns((name) => rows.map((row) => row[name]));

function toFlechetteTable(rows) {
  const types = mapColumns((name) => ARROW_TYPES[SQL_TYPES[name]]());
  return flechette.tableFromArrays(toRecord(rows), { types, useBigInt: true, maxBatchRows: 704 });
}

/** Inserts `rows` into a new DuckDB table, and returns them in each form that `aggregate` takes. */
async function createTables(tableName, rows) {
  const path = join(directory.path, `${tableName}.parquet`);
  const tuples = rows.map((row) => `(${Object.values(row).map(formatSqlValue)})`);
  await connection.run(`
    CREATE TABLE ${tableName} (${Object.entries(SQL_TYPES).map((entry) => entry.join(' '))});
    ${rows.length > 0 ? `INSERT INTO ${tableName} VALUES ${tuples};` : ''}
    COPY ${tableName} TO ${quoteSqlString(path)}`);
  return {
    rows,
    record: toRecord(rows),
    flechette: toFlechetteTable(rows),
    arrow: tableFromIPC(flechette.tableToIPC(toFlechetteTable(rows))),
    parquet: await readTable(path),
  };
}

/** NaN is SQL's null, and a boolean key may be 0 or 1. Integers become bigints, so that they compare exactly. */
function normalizeValue(value) {
  if (Number.isNaN(value)) return null;
  return typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value) : value;
}

function isClose(actual, expected, tolerance) {
  if (actual === expected) return true;
  if (tolerance === 0 || actual === null || expected === null) return false;
  return Math.abs(Number(actual) - Number(expected)) <= tolerance * Math.max(1, Math.abs(Number(expected)));
}

/** Returns a function that asserts that a result is DuckDB's answer to `sql`. */
async function createAssertion({ sql, tolerances }) {
  const expectedColumns = await (await connection.run(sql)).getColumns();
  return ({ rows, keys, values }, label) => {
    const columns = [...Object.values(keys), ...Object.values(values)];
    const rowCount = expectedColumns[0]?.length ?? 0;
    const lengths = [rows, ...columns.map(({ length }) => length)];
    expect(lengths, `${label}: ${sql}`).toEqual([rowCount, ...tolerances.map(() => rowCount)]);
    for (const [index, expectedColumn] of expectedColumns.entries()) {
      const [actual, expected] = [columns[index], expectedColumn].map((column) => Array.from(column, normalizeValue));
      const row = actual.findIndex((value, group) => !isClose(value, expected[group], tolerances[index]));
      expect(actual[row], `${label}, column ${index}, row ${row}: ${sql}`).toBe(expected[row]);
    }
  };
}

describe.for([0, 1, 30, 3000])('on %i rows', async (rowCount) => {
  const tableName = `sales${rowCount}`;
  const { drawRow } = createGenerator(rowCount + 1);
  const rows = Array.from({ length: rowCount }, (_, position) => drawRow(position));
  const tables = await createTables(tableName, rows);
  const createGenerators = (offset) =>
    Array.from({ length: QUERY_COUNT }, (_, index) => createGenerator(1000 * rowCount + offset + index));

  test('aggregate gives the answer of DuckDB for each form of data', async () => {
    for (const { drawQuery } of createGenerators(1)) {
      const generated = drawQuery(tableName, true);
      const assertAnswer = await createAssertion(generated);
      for (const [name, data] of Object.entries(tables)) assertAnswer(aggregate(data, generated.query), name);
    }
  });

  test('an Aggregator that is split and merged through JSON gives the answer of DuckDB', async () => {
    for (const { drawQuery, drawInteger, drawItem } of createGenerators(501)) {
      const generated = drawQuery(tableName, false);
      const assertAnswer = await createAssertion(generated);
      const emptyJson = JSON.stringify(new Aggregator(generated.query));
      const cuts = Array.from({ length: 5 }, () => drawInteger(rowCount + 1));
      const offsets = [0, ...cuts.sort((a, b) => a - b), rowCount];
      const convert = (batch) => drawItem([(unchanged) => unchanged, toRecord, toFlechetteTable])(batch);
      const batches = offsets.slice(1).map((end, index) => convert(rows.slice(offsets[index], end)));
      let total = Aggregator.fromJSON(emptyJson);
      while (batches.length > 0) {
        const part = Aggregator.fromJSON(emptyJson);
        for (const batch of batches.splice(0, 2)) part.add(batch);
        total = Aggregator.fromJSON(JSON.stringify(total.merge(Aggregator.fromJSON(JSON.stringify(part)))));
      }
      assertAnswer(total.result(), `offsets ${offsets}`);
    }
  });
});
