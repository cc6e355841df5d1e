// Generates the tables of the query benchmark, and caches them as files that each engine loads.
import { hash } from 'node:crypto';
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { connectDuckDb, loadPolars, quoteSqlString } from '../peers/native.js';

export type DatasetName = 'groups' | 'lineitem';
export type FileFormat = 'parquet' | 'csv' | 'arrows';

const CACHE_DIRECTORY = join(import.meta.dirname, '../peers/node_modules/.cache/wasmfold');

/** SQL for a uniform integer from 1 to `limit`. It depends only on the row index and `seed`. */
const drawInteger = (seed: number, limit: number): string => `(1 + hash(range * 16 + ${seed}) % ${limit})::INTEGER`;

/** Returns the SQL expression of each column. There are 100 rows for each value of `id3` and of `id6`. */
function defineColumns(dataset: DatasetName, rowCount: number): Record<string, string> {
  const keyCount = Math.ceil(rowCount / 100);
  if (dataset === 'groups')
    return {
      id1: `printf('id%03d', ${drawInteger(0, 100)})`,
      id2: `printf('id%03d', ${drawInteger(1, 100)})`,
      id3: `printf('id%010d', ${drawInteger(2, keyCount)})`,
      id4: drawInteger(3, 100),
      id5: drawInteger(4, 100),
      id6: drawInteger(5, keyCount),
      v1: drawInteger(6, 5),
      v2: drawInteger(7, 15),
      v3: `${drawInteger(8, 1e8)}::DOUBLE / 1e6`,
    };
  const shipDay = drawInteger(0, 2500);
  return {
    shipday: shipDay,
    returnflag: `CASE WHEN ${shipDay} > 1240 THEN 'N' WHEN ${drawInteger(1, 2)} = 1 THEN 'A' ELSE 'R' END`,
    linestatus: `CASE WHEN ${shipDay} > 1260 THEN 'O' ELSE 'F' END`,
    quantity: drawInteger(2, 50),
    price: `${drawInteger(3, 1e7)}::DOUBLE / 100`,
    discount: `(${drawInteger(4, 11)} - 1)::DOUBLE / 100`,
    tax: `(${drawInteger(5, 9)} - 1)::DOUBLE / 100`,
  };
}

export const TEXT_COLUMNS: Record<DatasetName, string[]> = {
  groups: ['id1', 'id2', 'id3'],
  lineitem: ['returnflag', 'linestatus'],
};

/** Returns the path of `dataset` in `format`, and writes the file unless it is cached. */
export async function prepareFile(dataset: DatasetName, format: FileFormat, rowCount: number): Promise<string> {
  const columns = Object.entries(defineColumns(dataset, rowCount)).map(([name, sql]) => `${sql} AS ${name}`);
  const select = `SELECT ${columns} FROM range(${rowCount})`;
  const path = join(CACHE_DIRECTORY, `${dataset}-${hash('sha1', select).slice(0, 8)}.${format}`);
  if (existsSync(path)) return path;
  mkdirSync(CACHE_DIRECTORY, { recursive: true });
  const temporaryPath = `${path}.${process.pid}`;
  if (format === 'arrows') {
    const polars = loadPolars();
    polars
      .readParquet(await prepareFile(dataset, 'parquet', rowCount))
      .withColumns(...TEXT_COLUMNS[dataset].map((name) => polars.col(name).cast(polars.Categorical)))
      .writeIPCStream(temporaryPath);
  } else {
    const connection = await connectDuckDb();
    await connection.run(`COPY (${select}) TO ${quoteSqlString(temporaryPath)} (FORMAT ${format})`);
    connection.closeSync();
  }
  renameSync(temporaryPath, path);
  return path;
}
